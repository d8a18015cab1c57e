"""Entry point: finds the command, runs it, and turns errors into one message."""

import io
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from graphswitch.cli.flags import StrictCommand
from graphswitch.cli.launcher import speak_with_one_voice
from graphswitch.support.errors import GraphswitchError
from graphswitch.support.interrupts import comes_of_ctrl_c
from graphswitch.support.keywords import nearest
from graphswitch.support.notices import print_message, printed_notices

# Command name: the module under cli/ and the function, or group of commands, in it.
_COMMANDS = {
    "bfs": "applications:bfs",
    "cc": "applications:cc",
    "pr": "applications:pr",
    "sssp": "applications:sssp",
    "bc": "applications:bc",
    "betweenness": "applications:betweenness",
    "closeness": "applications:closeness",
    "harmonic": "measures:harmonic",
    "degree": "measures:degree",
    "cores": "measures:cores",
    "triangles": "measures:triangles",
    "clustering": "measures:clustering",
    "communities": "measures:communities",
    "eigenvector": "measures:eigenvector",
    "katz": "measures:katz",
    "hits": "measures:hits",
    "diameter": "diameter:diameter",
    "distances": "distances:distances",
    "subgraph": "subgraph:subgraph",
    "walk": "walk:walk",
    "run": "own:run",
    "profile": "own:profile",
    "simulate": "simulation:simulate",
    "dram": "simulation:dram",
    "info": "graph_files:info",
    "convert": "graph_files:convert",
    "partition": "partitioning:partition",
    "fetch": "fetch:fetch",
    "tune": "tune:tune",
    "label": "slots:label",
    "race": "slots:race",
    "model": "model:app",
    "init": "workspace:init",
    "doctor": "doctor:doctor",
}
# What other tools, and our own functions, call the commands.
_OTHER_NAMES = {
    "bfs": "breadth-first-search breadth-first hops",
    "cc": "components connected-components connected wcc scc strong-components",
    "pr": "pagerank page-rank rank",
    "sssp": "dijkstra bellman-ford shortest-path shortest-paths route path",
    "bc": "dependency",
    "betweenness": "betweenness-centrality centrality brandes",
    "closeness": "closeness-centrality",
    "harmonic": "harmonic-centrality",
    "degree": "degrees strength degree-centrality",
    "cores": "core-numbers core-number k-core kcore coreness",
    "triangles": "tc triangle-count",
    "clustering": "lcc clustering-coefficient transitivity",
    "eigenvector": "eigenvector-centrality",
    "katz": "katz-centrality",
    "hits": "hubs authorities",
    "distances": "all-pairs apsp distance-matrix",
    "subgraph": "largest-component giant-component induced-subgraph",
    "walk": "walks random-walk rw",
    "info": "stats describe",
    "fetch": "download",
    "tune": "autotune optimise optimize",
    "init": "train",
}


def build_app(arguments: list[str]) -> typer.Typer:
    """The command line. Only the command that was asked for is imported, to start quickly."""
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback()(_root)
    asked = [name for name in arguments[:1] if name in _COMMANDS]
    for name in () if arguments == ["--version"] else asked or _COMMANDS:
        module, attribute = _COMMANDS[name].split(":")
        command = getattr(import_module(f"graphswitch.cli.{module}"), attribute)
        if isinstance(command, typer.Typer):
            for inner in command.registered_commands:
                inner.cls = StrictCommand
            app.add_typer(command, name=name)
        else:
            app.command(name, cls=StrictCommand)(command)
    return app


def _print_version(asked: bool) -> None:
    if asked:
        print(f"graphswitch {import_module('graphswitch').__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version and exit.", callback=_print_version, is_eager=True),
    ] = False,
) -> None:
    """Graph algorithms that pick the fastest kernel for every iteration."""


@printed_notices()
def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    speak_with_one_voice(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding.lower() != "utf-8":
        sys.stdout.reconfigure(errors="backslashreplace")  # Names may hold letters that the terminal lacks.
    if arguments and not arguments[0].startswith("-") and arguments[0] not in _COMMANDS:
        _refuse_command(arguments[0])
    try:
        try:
            build_app(arguments)(arguments, prog_name="graphswitch")
        finally:
            sys.stdout.flush()
    except BrokenPipeError:
        # The reader has all it wants. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise SystemExit(141) from None
    except GraphswitchError as error:
        _fail(str(error))
    except MemoryError:
        _fail("out of memory")
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except (Exception, KeyboardInterrupt) as error:
        if not comes_of_ctrl_c(error):
            raise
        raise SystemExit(130) from None


def _refuse_command(name: str) -> None:
    meant = nearest(name.replace("_", "-"), _COMMANDS, _OTHER_NAMES)
    hint = f" Did you mean {meant!r}?" if meant else ""
    _fail(f"there is no command {name!r}.{hint} The commands are: {', '.join(_COMMANDS)}.", status=2)


def _fail(message: str, status: int = 1) -> None:
    print_message(f"error: {message}")
    raise SystemExit(status)
