"""The user's class, and how one of its methods and an operator become a class that can be translated."""

import inspect
from dataclasses import replace
from functools import lru_cache
from types import FunctionType
from typing import Any

import numpy as np

from graphswitch.kernels.application import Along, Array, Hooks, Inbox, PerVertex
from graphswitch.kernels.translator import translate
from graphswitch.operators.hooks import EdgeRaces, Gather, Rows, VertexRaces
from graphswitch.support.errors import InputError, TranslationError

# A functor may have one of these names, but must not be taken for a hook of the operator.
_HOOKS = frozenset(
    {"init", "prepare", "filter", "update", "exit", "emit", "cond", "comp", "comp_atomic"}
    | {"priority", "level", "finish", "compute"}
)
_SETTINGS = frozenset({"all_active", "visit_once", "message_type", "output", "iteration", "num_active"})


class Problem(Hooks):
    """An algorithm's state, declared as an Application's fields are, and its functors, as methods.

    Once `Operators` has it, its fields are ordinary attributes, to read and to set between operators.
    """


def members(cls: type[Problem]) -> dict[str, Any]:
    """The fields, methods and constants that a problem declares or inherits."""
    found: dict[str, Any] = {}
    for base in _own_classes(cls):
        found.update((name, member) for name, member in vars(base).items() if not name.startswith("__"))
    for name in found.keys() | annotations(cls).keys():
        member = found.get(name)
        if isinstance(member, Inbox):
            raise InputError(
                f"{cls.__name__}.{name} is an Inbox, which only an Application has. Use PerVertex(reduce=...)"
            )
        if name in _SETTINGS or (name in _HOOKS and not isinstance(member, FunctionType)):
            raise InputError(f"{cls.__name__}.{name} has a name that the engine uses. Choose another")
    return found


def annotations(cls: type[Problem]) -> dict[str, Any]:
    return {name: kind for base in _own_classes(cls) for name, kind in inspect.get_annotations(base).items()}


def _own_classes(cls: type[Problem]) -> list[type]:
    return [base for base in reversed(cls.__mro__) if base not in Problem.__mro__]


def functor_of(problem: Problem, given: Any, parameters: tuple[str, ...], least: int) -> FunctionType:
    """The function behind a method of `problem`, which takes `least` or more of `parameters`."""
    name, function = type(problem).__name__, getattr(given, "__func__", given)
    declared = any(each is function for base in type(problem).__mro__ for each in vars(base).values())
    if (
        not (declared and isinstance(function, FunctionType))
        or getattr(given, "__self__", problem) is not problem
    ):
        raise InputError(f"a functor must be a method of the {name} that Operators was given, not {given!r}")
    if not least <= arity(function) <= len(parameters):
        optional = f". Those after {parameters[least - 1]} may be left out" if least < len(parameters) else ""
        raise TranslationError(
            f"{_place(function)}: here {name}.{function.__name__} must take "
            f"(self, {', '.join(parameters)}){optional}"
        )
    return function


def arity(function: FunctionType) -> int:
    return function.__code__.co_argcount - 1


def _place(function: FunctionType) -> str:
    return f"{function.__code__.co_filename}, line {function.__code__.co_firstlineno}"


@lru_cache(maxsize=256)
def specialised(
    operator: type,
    cls: type,
    functor: FunctionType | None,
    *,
    into: str | None = None,
    where: FunctionType | None = None,
    dtype: np.dtype[Any] | None = None,
) -> type[Any]:
    """A subclass of both classes, in which only the field `into` keeps its reduction."""
    body: dict[str, Any] = {"__module__": cls.__module__, "along": Along.OUT}  # The graph comes turned.
    for name, member in members(cls).items():
        if name in _HOOKS and not hasattr(operator, name):
            body[name] = None
        elif isinstance(member, PerVertex) and member.reduce and name != into:
            body[name] = replace(member, reduce=None)
    body["_functor"] = functor = functor or vars(Rows)["_any_edge"]
    body["_where"], body["cond"] = where or Rows._any_vertex, where
    if operator is Gather:
        body["emit"] = getattr(operator, f"_emit_{arity(functor)}")
    elif arity(functor) > 1:
        body["_call"] = getattr(operator, f"_call_{arity(functor)}")
    if dtype is not None:
        body["_folded"] = Array(dtype)
    if operator not in (Gather, EdgeRaces, VertexRaces):
        _refuse_races(cls, functor)
    return type(cls.__name__, (operator, cls), body)


def _refuse_races(cls: type, functor: FunctionType) -> None:
    """Edges share their ends, and vertices their neighbours. An edge hook is checked for lost updates."""
    try:
        translate(
            specialised(EdgeRaces if arity(functor) > 1 else VertexRaces, cls, functor),
            np.dtype(np.int32),
            None,
        )
    except TranslationError as error:
        # Its other rules do not all bind a functor. Those that do are checked with the operator itself.
        if "`comp_atomic` could lose an update" in str(error):
            message = str(error).replace("comp_atomic", functor.__name__, 1).replace(", or write `comp`", "")
            raise TranslationError(message) from None
