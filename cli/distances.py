"""The command `distances`."""

from typing import Annotated, Any

import numpy as np
import typer
from numpy.typing import NDArray

import graphswitch as gs
from graphswitch.cli.id_lists import listed_ids
from graphswitch.cli.printing import many, speaker
from graphswitch.cli.reading import takes_graph
from graphswitch.cli.running import (
    BackendName,
    Configs,
    Cutoff,
    DeviceIndex,
    ModelFile,
    ThreadCount,
    Validation,
    check_outputs,
    model_path,
)
from graphswitch.formats.results import matrix_form, write_matrix
from graphswitch.graph import Graph
from graphswitch.support.errors import GraphswitchError


@takes_graph
def distances(
    graph: Graph,
    graph_path: str,
    source: Annotated[
        list[str] | None,
        typer.Option("-r", "--src", metavar="ID", help="A source. May be repeated. Default: every vertex."),
    ] = None,
    sources_path: Annotated[
        str | None, typer.Option("--sources", metavar="FILE", help="Sources, one id a line.")
    ] = None,
    target: Annotated[
        list[str] | None,
        typer.Option("--to", metavar="ID", help="A target. May be repeated. Default: every vertex."),
    ] = None,
    targets_path: Annotated[
        str | None, typer.Option("--targets", metavar="FILE", help="Targets, one id a line.")
    ] = None,
    cutoff: Cutoff = None,
    output: Annotated[
        str,
        typer.Option(
            "-o",
            "--output",
            metavar="FILE",
            help="CSV, or as the suffix says: .tsv, .npy, .parquet or .arrow. - is standard output.",
        ),
    ] = "-",
    validation: Validation = False,
    configs: Configs = None,
    backend: BackendName = "auto",
    device: DeviceIndex = None,
    threads: ThreadCount = None,
    model: ModelFile = None,
) -> None:
    """A table of distances, with a row for each source. With -i they are hops."""
    inputs = graph_path, sources_path, targets_path, model_path(model)
    output = check_outputs({"-o": output}, *inputs)[0] or "-"
    matrix_form(output)
    named = listed_ids(source, sources_path, "sources")
    sources = graph.ids if named is None else graph.ids[graph.indices_of(named)]
    wanted = listed_ids(target, targets_path, "targets")
    targets = graph.ids if wanted is None else graph.ids[graph.indices_of(wanted)]
    table = gs.distances(
        graph,
        sources,
        targets=wanted,
        cutoff=cutoff,
        backend=backend,
        threads=threads,
        device=device,
        config=configs,
        model=model,
    )
    write_matrix(sources, targets, table, output)
    say = speaker(to_stderr=output == "-")
    say(f"distances from {many(len(sources), 'source')} to {many(len(targets), 'vertex', 'vertices')}")
    if validation:
        _validate(graph, sources, targets, cutoff, table)
        say("validation passed")


def _validate(
    graph: Graph,
    sources: NDArray[Any],
    targets: NDArray[Any],
    cutoff: float | None,
    table: NDArray[np.float64],
) -> None:
    from graphswitch.validation import reference

    columns = graph.indices_of(targets)
    for source, row in zip(sources, table, strict=True):
        expected = reference.nearest("sssp", graph, [source], cutoff)
        found = np.array(expected, np.float64)
        found[columns] = row if cutoff is None else np.where(np.isnan(row), np.inf, row)
        if problem := reference.disagreement(graph, found, expected):
            raise GraphswitchError(f"validation failed: from {source}, {problem}")
