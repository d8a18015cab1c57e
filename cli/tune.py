"""The command `tune`."""

import sys
from collections import Counter
from pathlib import Path
from typing import Annotated, Any

import typer

from graphswitch.cli.id_lists import listed_names
from graphswitch.cli.reading import load_graph, takes_reading_flags
from graphswitch.cli.running import BackendName, DeviceIndex, ThreadCount, check_outputs
from graphswitch.formats.destinations import require_suffix
from graphswitch.graph import Graph
from graphswitch.pipeline import tuning
from graphswitch.reports.advice import advice
from graphswitch.support.notices import notice


@takes_reading_flags
def tune(
    graph_paths: Annotated[list[str], typer.Argument(metavar="GRAPH...", help="Graph files, packed or not.")],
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
    **reading: Any,
) -> None:
    """Make a model that is faster on these graphs."""
    check_outputs({"-o": str(output)}, *graph_paths)
    require_suffix(output, "a model", ".json")
    graphs, names = _by_name(graph_paths, reading), listed_names(applications)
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


def _by_name(paths: list[str], reading: dict[str, Any]) -> dict[str, Graph]:
    """A graph goes by its file's name, or by its path if another has that name too."""
    names = {each: Path(each).name for each in paths}
    counts = Counter(names.values())
    return {
        name if counts[name] == 1 else path: load_graph(graph_path=path, **reading)
        for path, name in names.items()
    }
