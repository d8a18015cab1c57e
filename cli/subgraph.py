"""The command `subgraph`."""

from typing import Annotated

import typer

import graphswitch as gs
from graphswitch.cli.id_lists import listed_ids
from graphswitch.cli.printing import many, speaker
from graphswitch.cli.reading import takes_graph
from graphswitch.cli.running import BackendName, DeviceIndex, ThreadCount, check_outputs
from graphswitch.formats.edge_writer import write_edges
from graphswitch.formats.writing import graph_form, note_left_out, write
from graphswitch.graph import Graph
from graphswitch.support.errors import InputError


@takes_graph
def subgraph(
    graph: Graph,
    graph_path: str,
    largest: Annotated[bool, typer.Option("--largest", help="Keep the largest component.")] = False,
    strong: Annotated[
        bool, typer.Option("--strong", help="With --largest, if directed: the largest strong one.")
    ] = False,
    keep: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="A vertex to keep. May be repeated.")
    ] = None,
    ids_path: Annotated[
        str | None, typer.Option("--ids", metavar="FILE", help="Vertices to keep, one id a line.")
    ] = None,
    output: Annotated[
        str,
        typer.Option(
            "-o", "--output", metavar="FILE", help="Any format of convert. - is CSV on standard output."
        ),
    ] = "-",
    backend: BackendName = "auto",
    device: DeviceIndex = None,
    threads: ThreadCount = None,
) -> None:
    """Cut out some vertices, or the largest component, with the edges between them."""
    output = check_outputs({"-o": output}, graph_path, ids_path)[0] or "-"
    named = listed_ids(keep, ids_path, "vertices")
    if output != "-":
        graph_form(output)
    if named is None and not largest:
        raise InputError("say what to keep: --largest, --keep ID or --ids FILE.")
    if strong and not largest:
        raise InputError("--strong is a kind of component. Pass --largest too.")
    part = graph if named is None else graph.subgraph(named)
    if largest:
        part = gs.largest_component(part, strong=strong, backend=backend, threads=threads, device=device)
    if output == "-":
        write_edges(part, output)
        note_left_out(part)
    else:
        write(part, output)
    speaker(to_stderr=output == "-")(
        f"kept {part.num_vertices:,} of {many(graph.num_vertices, 'vertex', 'vertices')}, "
        f"and {part.num_edges:,} of {many(graph.num_edges, 'edge')}"
    )
