"""Typer reads a command's flags from its signature, so a wrapper that adds flags must declare them."""

import inspect
from collections.abc import Callable
from typing import Any

Command = Callable[..., None]


def parameters_of(function: Callable[..., Any]) -> list[inspect.Parameter]:
    return list(inspect.signature(function).parameters.values())


def posing_as(original: Callable[..., Any], wrapper: Command, *parameters: inspect.Parameter) -> Command:
    """`wrapper`, with the name and the help of `original`, and these parameters as keywords."""
    keywords = [each.replace(kind=each.KEYWORD_ONLY) for each in parameters]
    wrapper.__dict__["__signature__"] = inspect.Signature(keywords)
    wrapper.__annotations__ = {each.name: each.annotation for each in keywords}
    wrapper.__name__, wrapper.__doc__ = original.__name__, original.__doc__
    return wrapper
