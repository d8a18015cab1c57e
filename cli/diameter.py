"""The command diameter."""

import math
from typing import Annotated, Any

import typer

import graphswitch as gs
from graphswitch.cli.applications import Lengths
from graphswitch.cli.flags import ignores_weights
from graphswitch.cli.printing import size_of
from graphswitch.cli.reading import takes_graph
from graphswitch.cli.running import BackendName, Configs, DeviceIndex, ModelFile, ThreadCount, Validation
from graphswitch.graph import Graph
from graphswitch.support.errors import GraphswitchError
from graphswitch.support.progress import waiting


@ignores_weights("pass --weighted to measure paths by them.")
@takes_graph
def diameter(
    graph: Graph,
    weighted: Lengths = False,
    largest: Annotated[
        bool,
        typer.Option("--largest", help="Measure the largest component, or with -d the largest strong one."),
    ] = False,
    validation: Validation = False,
    configs: Configs = None,
    backend: BackendName = "auto",
    device: DeviceIndex = None,
    threads: ThreadCount = None,
    model: ModelFile = None,
) -> None:
    """The greatest distance between two vertices."""
    options: dict[str, Any] = {"backend": backend, "threads": threads, "device": device, "model": model}
    if largest:
        graph = gs.largest_component(graph, strong=graph.directed, **options)
    found = gs.diameter(graph, weighted=weighted, config=configs, **options)
    print(size_of(graph))
    print(f"the diameter is {found:.15g}")
    if validation:
        from graphswitch.validation import measures

        with waiting("validating"):
            expected = measures.diameter(graph, weighted)
        if not math.isclose(found, expected):
            raise GraphswitchError(f"validation failed: the reference has {expected:.15g}")
        print("validation passed")
