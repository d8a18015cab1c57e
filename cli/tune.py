"""The command `tune`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from graphswitch.cli.id_lists import listed_names
from graphswitch.cli.reading import takes_graphs
from graphswitch.cli.running import BackendName, DeviceIndex, ThreadCount, check_destination
from graphswitch.formats.destinations import require_suffix
from graphswitch.graph import Graph
from graphswitch.pipeline import tuning
from graphswitch.reports.advice import advice
from graphswitch.support.notices import notice


@takes_graphs
def tune(
    graphs: dict[str, Graph],
    output: Annotated[Path, typer.Option("-o", "--output", help="The model file to write.")] = Path(
        "model.json"
    ),
    applications: Annotated[
        list[str] | None,
        typer.Option(
            "-a",
            "--apps",
            metavar="NAMES",
            help="Such as bfs,sssp, or file.py:function. Default: the five built in.",
        ),
    ] = None,
    seconds: Annotated[float, typer.Option(help="The time to spend, for all graphs together.")] = 60,
    model: Annotated[
        str | None, typer.Option(metavar="FILE", help="The model to improve on. Default: the one in use.")
    ] = None,
    backend: BackendName = "auto",
    threads: ThreadCount = None,
    device: DeviceIndex = None,
) -> None:
    """Make a model that is faster on these graphs."""
    check_destination(str(output))
    require_suffix(output, "a model", ".json")
    names = listed_names(applications)
    lines = None if sys.stderr.isatty() else lambda step, done: notice(f"{done:4.0%} {step}")
    tuned = tuning.tune(
        graphs, names, seconds, model=model, backend=backend, threads=threads, device=device, progress=lines
    )
    tuned.save(output)
    print(tuned.verdict.sentence, *tuned.verdict.caveats, "", sep="\n")
    width = max(len(f"{application} on {graph}") for graph, application in tuned.speed_ups)
    for (graph, application), speed_up in tuned.speed_ups.items():
        found = "nothing better found" if speed_up is None else f"{speed_up:.2f} times as fast"
        print(f"  {f'{application} on {graph}':{width}}  {found}")
    print(f"\nThe model is {output}.", *advice(tuned.verdict, str(output), tuned.model.device.kind), sep="\n")
