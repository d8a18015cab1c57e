"""The commands `run` and `profile`, which take one's own application."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

import typer

from graphswitch.cli import printing
from graphswitch.cli.applications import Call, Source, Top, application, source_of
from graphswitch.cli.reading import takes_graph
from graphswitch.cli.running import (
    BackendName,
    DeviceIndex,
    ModelFile,
    ThreadCount,
    check_outputs,
    model_path,
)
from graphswitch.cli.signatures import Command, parameters_of, posing_as
from graphswitch.graph import Graph
from graphswitch.pipeline.callables import call, named_function, needs_source
from graphswitch.running.result import Result
from graphswitch.support.errors import InputError


def _loaded(app: str) -> str:
    """A mistake in the file shows before the graph is read."""
    named_function(app)
    return app


App = Annotated[
    str,
    typer.Argument(
        metavar="APP", help="file.py:function, file.py:Class, or a built-in such as bfs.", callback=_loaded
    ),
]


def _app_first(command: Command) -> Command:
    return posing_as(command, command, *sorted(parameters_of(command), key=lambda each: each.name != "app"))


def _file_of(app: str) -> str:
    """Empty for a built-in."""
    return app.rpartition(":")[0]


def _source_for(function: Callable[..., Any], graph: Graph, given: str | None) -> dict[str, Any]:
    return source_of(graph, given) if given or needs_source(function) else {}


def _summary(result: Result, top: int) -> str:
    is_by_vertex = result.values.dtype.kind in "biuf" and len(result.values) == len(result.ids)
    return printing.leaders(result, top) if is_by_vertex else printing.many(len(result.values), "value")


@_app_first
@application
def run(graph: Graph, app: App, source: Source = None, top: Top = printing.LEADERS) -> Call:
    """Run your own application."""
    name, function = named_function(app)

    def checked(graph: Graph, **keywords: Any) -> Result:
        # Only flags that were given are passed, so a function need not take the others.
        defaults = {"backend": "auto", "explain": False}
        given = {
            key: value for key, value in keywords.items() if value is not None and value != defaults.get(key)
        }
        if not isinstance(result := call(name, function, graph, **given), Result):
            raise InputError(f"{name} must return a Result, as gs.run does, and not {type(result).__name__}")
        return result

    shared = _source_for(function, graph, source)
    return Call(name, partial(_summary, top=top), shared, function=checked, file=_file_of(app))


def _file(*flags: str, help: str) -> Any:
    return typer.Option(*flags, metavar="FILE", help=help)


@_app_first
@takes_graph
def profile(
    graph: Graph,
    graph_path: str,
    app: App,
    source: Source = None,
    output: Annotated[str | None, _file("-o", "--output", help="Write the table, by default as CSV.")] = None,
    plot: Annotated[str | None, _file("--plot", help="Draw it, as .png, .svg or .pdf.")] = None,
    oracle: Annotated[
        str | None, _file("--oracle", help="Write each iteration's fastest variant, for --configs.")
    ] = None,
    seconds: Annotated[float, typer.Option(help="About the most time to spend on a long run.")] = 20,
    backend: BackendName = "auto",
    device: DeviceIndex = None,
    threads: ThreadCount = None,
    model: ModelFile = None,
) -> None:
    """Time every variant in each iteration of one run."""
    from graphswitch.formats.destinations import form_of
    from graphswitch.formats.results import write_columns, write_text
    from graphswitch.pipeline import profiling
    from graphswitch.reports.profile import check_picture

    output, plot, oracle = files = check_outputs(
        {"-o": output, "--plot": plot, "--oracle": oracle}, graph_path, _file_of(app), model_path(model)
    )
    printing.check_forms(output, None)
    oracle_form = form_of(oracle or "-", "a list of variants", [".txt"])
    if plot:
        check_picture(plot)
    found = profiling.profile(
        app, graph, **_source_for(named_function(app)[1], graph, source),
        seconds=seconds, backend=backend, threads=threads, device=device, model=model,
    )  # fmt: skip
    if output:
        write_columns(found.columns(), output)
    if oracle:
        write_text([f"{each}\n" for each in found.oracle], oracle, oracle_form)
    if plot:
        found.plot(plot)
    printing.speaker(to_stderr="-" in files)(repr(found))
