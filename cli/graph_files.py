"""`graphswitch info` and `graphswitch convert`."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer
from numpy.typing import NDArray

import graphswitch as gs
from graphswitch.cli.reading import takes_graph
from graphswitch.formats import binary
from graphswitch.formats.names import format_by_name, unwrapped
from graphswitch.formats.options import Format
from graphswitch.formats.writing import note_left_out, write
from graphswitch.graph import Graph
from graphswitch.support.errors import InputError
from graphswitch.support.notices import notice


@takes_graph
def info(
    graph: Graph,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Show how a file is read: its counts, direction, weights, ids, components and degrees."""
    facts = _facts(graph)
    if as_json:
        # JSON has no number for an infinite weight.
        print(
            json.dumps(
                {name: str(fact) if fact in (np.inf, -np.inf) else fact for name, fact in facts.items()}
            )
        )
        return
    for name, fact in facts.items():
        if isinstance(fact, bool):
            fact = "yes" if fact else "no"
        elif isinstance(fact, int) and not name.endswith("_id"):
            fact = f"{fact:,}"
        elif name in ("density", "mean_degree"):
            fact = f"{fact:.4g}"
        elif isinstance(fact, str | list):
            fact = repr(fact) if sys.stdout.encoding.lower() == "utf-8" else ascii(fact)
        if name == "weights_in_doubt":
            notice(str(graph.weight_doubt))
        print(f"{name.replace('_', ' '):<18}{fact}")


def _facts(graph: Graph) -> dict[str, Any]:
    rows = graph.topology.outgoing
    degrees = np.diff(rows.offsets)
    touched = degrees > 0
    if graph.directed:
        touched[rows.targets] = True
    facts: dict[str, Any] = {
        "vertices": graph.num_vertices,
        "edges": graph.num_edges,
        "self_loops": graph.self_loops,
        "merged_edges": graph.merged_edges,
        "isolated_vertices": graph.num_vertices - int(np.count_nonzero(touched)),
        "max_degree": int(degrees.max(initial=0)),
        "directed": graph.directed,
        "weighted": graph.weighted,
    }
    if graph.weight_doubt:
        facts["weights_in_doubt"] = True
    if rows.weights is not None and len(rows.weights):
        facts |= {"min_weight": float(rows.weights.min()), "max_weight": float(rows.weights.max())}
    if graph.num_vertices:
        facts["first_id"], facts["last_id"] = graph.ids[[0, -1]].tolist()
        facts |= _structure(graph, degrees)
    if names := list(graph.vertex_attributes):
        facts["vertex_attributes"] = names
    return facts


def _structure(graph: Graph, degrees: NDArray[Any]) -> dict[str, Any]:
    """Components ignore direction, degrees count the edges that leave, and density leaves out self-loops."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    rows, size = graph.topology.outgoing, graph.num_vertices
    if rows.offsets.dtype == np.int32:  # SciPy needs no compiler, but cannot number more arcs.
        matrix = csr_array(
            (np.ones(len(rows.targets)), rows.targets.copy(), rows.offsets.copy()), (size, size)
        )
        labels = connected_components(matrix, directed=False)[1]
    else:
        labels = gs.cc(graph).values
    sizes = np.unique(labels, return_counts=True)[1]
    least, median, high = np.percentile(degrees, [0, 50, 99], method="inverted_cdf").tolist()
    return {
        "components": len(sizes),
        "largest_component": int(sizes.max()),
        "density": (len(rows.targets) - graph.self_loops) / max(size * (size - 1), 1),
        "min_degree": int(least),
        "median_degree": int(median),
        "mean_degree": float(degrees.mean()),
        "p99_degree": int(high),
    }


@takes_graph
def convert(
    graph: Graph,
    graph_path: str,
    destination: Annotated[
        Path | None,
        typer.Argument(
            metavar="[OUTPUT]",
            help="Default: the graph's name with .gsg, in this folder.",
            show_default=False,
        ),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="The same as OUTPUT.", show_default=False)
    ] = None,
) -> None:
    """Store a graph as .gsg, which opens at once, or as .graphml, .gexf, .csv, .parquet or .mtx."""
    if destination and output:
        raise InputError("the output is named twice. Pass OUTPUT or -o.")
    path = destination or output or Path()
    if path.is_dir():
        path /= _default_name(graph_path)
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}.")
    if path.exists() and Path(graph_path).exists() and path.samefile(graph_path):
        raise InputError(f"{path} is the file being read. Name another output.")
    if (
        path.name != "-"
        and path.suffix.lower() in ("", ".bin")
        and format_by_name(path.name) in (None, Format.BINARY)
    ):
        binary.write(graph, path)
        note_left_out(graph)
    else:
        write(graph, path)
    print(path)


def _default_name(graph_path: str) -> str:
    if graph_path == "-":
        raise InputError("a graph from standard input has no name. Name the output.")
    inner = unwrapped(graph_path)
    known = format_by_name(f"graph{inner.suffix}") is not None
    return Path(graph_path).name[: len(inner.stem if known else inner.name)] + binary.SUFFIX
