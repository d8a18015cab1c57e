"""The commands simulate and dram."""

import inspect
import json
from pathlib import Path
from typing import Annotated, Any

import typer

from graphswitch import accelerators
from graphswitch.accelerators.comparison import DIRECTED_CC
from graphswitch.cli import simulation_output as shown
from graphswitch.cli.printing import check_forms, speaker
from graphswitch.cli.reading import takes_graph
from graphswitch.cli.running import VALUES_HELP, check_outputs
from graphswitch.formats.destinations import form_of
from graphswitch.formats.results import write_text, write_values
from graphswitch.graph import Graph
from graphswitch.reports.accelerators import render_comparison
from graphswitch.support.errors import InputError
from graphswitch.support.notices import notice

_MEMORIES = "hitgraph, accugraph, comparability or a file of timings."
# Arguments of the functions, which --set must not reach.
_NOT_PARAMETERS = {
    name
    for each in (accelerators.simulate, accelerators.compare)
    for name in inspect.signature(each).parameters
}


def _option(metavar: str | None, help: str, *flags: str, panel: str | None = None) -> Any:
    return typer.Option(*flags, metavar=metavar, help=help, rich_help_panel=panel, show_default=False)


def _hardware(metavar: str | None, help: str, *flags: str) -> Any:
    return _option(metavar, help, *flags, panel="Hardware")


AsJson = Annotated[bool, _option(None, "Print the results as JSON.", "-j", "--json")]


def dram(
    trace: Annotated[
        str,
        typer.Argument(help="Lines such as '0x1f40 R' and '0x80 W', packed or not, or - for standard input."),
    ],
    memory: Annotated[str, typer.Option(metavar="NAME", help=_MEMORIES)] = "hitgraph",
    as_json: AsJson = False,
) -> None:
    """Simulate a trace of requests on DDR3 or DDR4 memory."""
    with shown.status_line() as show:
        results = accelerators.play_trace(
            trace, memory, progress=lambda so_far: show(f"{so_far.requests:,} requests simulated")
        )
    if results.requests == 0:
        notice(f"{trace} holds no requests")
    print(shown.as_json(results) if as_json else shown.describe_trace(results))


@takes_graph
def simulate(
    graph: Graph,
    graph_path: str,
    app: Annotated[str, _option("NAME", "HitGraph runs spmv, pr, sssp and cc; AccuGraph bfs, pr and cc.")],
    accelerator: Annotated[
        str | None, _option("NAME", "hitgraph, accugraph or a design's .hpp file.")
    ] = None,
    compare: Annotated[
        bool, _option(None, "Run both accelerators on one memory, and time this machine.", "--compare")
    ] = False,
    source: Annotated[
        str | None, _option("ID", "For bfs and sssp. Default: the vertex of highest degree.", "-r", "--src")
    ] = None,
    as_json: AsJson = False,
    output: Annotated[str | None, _option("FILE", VALUES_HELP, "-o", "--output")] = None,
    trace: Annotated[
        str | None, _option("FILE", "Write the requests, as graphswitch dram reads them.")
    ] = None,
    report: Annotated[
        str | None, _option("FILE", "With --compare: write a page of HTML with charts.")
    ] = None,
    threads: Annotated[
        int | None, _option("N", "With --compare: this machine's threads. Default: all.")
    ] = None,
    preset: Annotated[
        str | None,
        _hardware("NAME", "hitgraph, accugraph or comparability (the default with --compare)."),
    ] = None,
    memory: Annotated[str | None, _hardware("NAME", f"{_MEMORIES} Default: the preset's.")] = None,
    mhz: Annotated[float | None, _hardware("MHZ", "The accelerator's clock. Default: 200.", "--mhz")] = None,
    partition_size: Annotated[str | None, _hardware("N", "Vertices in a partition, or all.")] = None,
    prefetch_skipping: Annotated[
        bool | None, _hardware(None, "AccuGraph: do not fetch a partition that is on chip. Default: off.")
    ] = None,
    partition_skipping: Annotated[
        bool | None, _hardware(None, "Pass over partitions with nothing new. Default: on for HitGraph only.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        _hardware("NAME=VALUE", "Any parameter, such as pipelines=16. May be repeated.", "--set"),
    ] = None,
) -> None:
    """Estimate what an FPGA accelerator would do on a graph, by simulating its DRAM requests."""
    if compare:
        _refuse({"--accelerator": accelerator, "-o": output, "--trace": trace}, "does not go with --compare")
    elif accelerator is None:
        raise InputError("pass --accelerator hitgraph, --accelerator accugraph or --compare")
    else:
        _refuse({"--report": report, "--threads": threads}, "needs --compare")
    output, trace, report = check_outputs(
        {"-o": output, "--trace": trace, "--report": report}, graph_path, memory, accelerator
    )
    check_forms(output, None)
    page_form = form_of(report or "-", "the report", [".html"])
    flags = {
        "preset": preset,
        "memory": memory,
        "mhz": mhz,
        "partition_size": partition_size and _value(partition_size),
        "prefetch_skipping": prefetch_skipping,
        "partition_skipping": partition_skipping,
    }
    hardware = dict(map(_setting, settings or ())) | _given(flags)
    say = speaker(to_stderr="-" in (output, trace, report))
    if app == "cc" and graph.directed:
        notice(DIRECTED_CC)

    results: accelerators.Simulation | accelerators.Comparison
    with shown.status_line() as show:

        def progress(at: accelerators.Progress) -> None:
            show(f"{at.accelerator}, iteration {at.iteration:,}: {at.requests:,} requests simulated")

        if accelerator is None:
            results = accelerators.compare(graph, app, threads=threads, progress=progress, **hardware)
        else:
            results = accelerators.simulate(
                graph, accelerator, app, source, trace=trace, progress=progress, **hardware
            )

    if isinstance(results, accelerators.Comparison):
        if report is not None:
            page = render_comparison(results, Path(graph_path).name)
            write_text([page.encode(errors="replace").decode()], report, page_form)
        say(shown.as_json(results) if as_json else shown.describe_comparison(results))
    else:
        if output is not None:
            write_values(results.ids, results.values, output)
        say(shown.as_json(results) if as_json else shown.describe_simulation(results))


def _refuse(flags: dict[str, Any], reason: str) -> None:
    if given := list(_given(flags)):
        raise InputError(f"{given[0]} {reason}")


def _given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _setting(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    name = name.strip().replace("-", "_")
    if not equals or name in _NOT_PARAMETERS:
        raise InputError(
            f"--set takes a parameter of the hardware and its value, as in pipelines=16, not {text!r}"
        )
    return name, _value(value)


def _value(text: str) -> Any:
    """A number or a truth value if it spells one. What it may be is checked with the other parameters."""
    try:
        value = json.loads(text.lower().replace("_", ""))
    except ValueError:
        return text
    return value if isinstance(value, int | float) else text
