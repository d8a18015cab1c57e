"""The forms in which `profile` and the command `run` take an application, each as a function of a graph."""

import inspect
from collections.abc import Callable
from typing import Any

import graphswitch as gs
from graphswitch.graph import Graph
from graphswitch.kernels.application import Application
from graphswitch.pipeline.labelling.workloads import Workload
from graphswitch.support.errors import InputError

ApplicationChoice = str | Callable[..., Any] | Application


def named_function(app: ApplicationChoice) -> tuple[str, Callable[..., Any]]:
    """`app` is a built-in's name, file.py:name, a function, or an Application class or instance."""
    if isinstance(app, str):
        is_ours = "graph" in getattr(getattr(gs, app, None), "__annotations__", ())
        workload = Workload.named(getattr(gs, app) if is_ours else app)
        name, app = workload.name, workload.function
    else:
        name = getattr(getattr(app, "func", app), "__name__", type(app).__name__)
    given = app() if isinstance(app, type) and issubclass(app, Application) else app
    if isinstance(given, Application):
        return name, lambda graph, source=None, **options: gs.run(given, graph, source, **options)
    if isinstance(given, type) or not callable(given):
        raise InputError(f"an application is a name such as 'bfs', a function or an Application, not {app!r}")
    return name, given


def needs_source(function: Callable[..., Any]) -> bool:
    parameter = inspect.signature(function).parameters.get("source")
    return parameter is not None and parameter.default is not None


def call(name: str, function: Callable[..., Any], graph: Graph, **keywords: Any) -> Any:
    try:
        inspect.signature(function).bind(graph, **keywords)
    except TypeError as error:
        raise InputError(
            f"{name} cannot be called so: {error}. A function takes the graph, perhaps `source`, "
            "and **options, which it passes on to gs.run or Operators."
        ) from None
    return function(graph, **keywords)
