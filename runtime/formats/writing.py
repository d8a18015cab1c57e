"""From a graph to a file that reads back as the same graph."""

import os
from collections.abc import Mapping
from itertools import compress
from pathlib import PurePath
from typing import Any

import numpy as np

from graphswitch.formats import binary
from graphswitch.formats.destinations import Destination, Form, form_of, opened, require_suffix
from graphswitch.formats.edge_writer import write_edges
from graphswitch.formats.markup import writer
from graphswitch.formats.results import write_text
from graphswitch.graph import Graph
from graphswitch.graph.attributes import present
from graphswitch.graph.other_libraries import wrong_kind
from graphswitch.kernels.memory import on_host
from graphswitch.running.result import Result
from graphswitch.support.errors import InputError
from graphswitch.support.keywords import checks_keywords
from graphswitch.support.notices import notice

_MARKUP = {".graphml": writer.graphml, ".gexf": writer.gexf}
_SUFFIXES = (binary.SUFFIX, *_MARKUP, ".csv", ".parquet", ".mtx")


@checks_keywords
def write(graph: Graph, path: Destination, nodes: Mapping[str, Any] | None = None) -> None:
    """Write a graph as the suffix says: .graphml, .gexf, .csv, .parquet, .mtx or .gsg.

    `nodes` adds vertex attributes by name, which only GraphML and GEXF can hold. A result, a mapping or a
    Series is matched by id, and an array is in the order of `graph.ids`.
    """
    if not isinstance(graph, Graph):
        raise wrong_kind("a graphswitch.Graph", graph)
    form = graph_form(path)
    if nodes is not None and not (isinstance(nodes, Mapping) or hasattr(nodes, "columns")):
        raise InputError('nodes must give each attribute a name, as in nodes={"rank": result}.')
    added = {
        str(name): _by_id(graph, values, name) for name, values in ({} if nodes is None else nodes).items()
    }
    if form.suffix in _MARKUP:
        write_text(_MARKUP[form.suffix](graph, graph.vertex_attributes | added), path, form)
        return
    if added:
        raise InputError(
            f"{os.fspath(path)}: {form.suffix} holds no values for vertices. Write .graphml or .gexf, "
            "or save them apart with result.to_pandas()."
        )
    if form.suffix == binary.SUFFIX:
        binary.write(graph, path)
    elif form.suffix == ".mtx":
        _write_matrix_market(graph, path, form)
    elif form.suffix == ".csv" and not graph.num_vertices:
        raise InputError(
            f"{os.fspath(path)}: the graph has no vertices, and a CSV file without rows does not read back. "
            "Write another format."
        )
    else:
        write_edges(graph, path)
    note_left_out(graph)


def graph_form(path: Destination) -> Form:
    """How `write` would write there. Ask before the work is done, since it may refuse."""
    form = form_of(path, "a graph", _SUFFIXES)
    if form.suffix == binary.SUFFIX:
        if PurePath(path).suffix.lower() != binary.SUFFIX and not form.compressor:
            raise InputError(f"{os.fspath(path)}: end the name of a graph in {' or '.join(_SUFFIXES)}.")
        require_suffix(path, "a binary graph", binary.SUFFIX)
    return form


def note_left_out(graph: Graph) -> None:
    if names := ", ".join(map(repr, graph.vertex_attributes)):
        notice(f"the vertices' {names} are left out. Only .graphml and .gexf hold attributes.")


def _by_id(graph: Graph, values: Any, name: str) -> dict[Any, Any]:
    if hasattr(values, "columns") or isinstance(values, str) or not np.iterable(values):
        raise InputError(f"nodes[{name!r}] must be a result, a mapping by id, a Series or an array.")
    if not hasattr(values, "items"):
        cells = list(on_host(values) if hasattr(values, "__cuda_array_interface__") else values)
        if len(cells) != graph.num_vertices:
            raise InputError(
                f"nodes[{name!r}] has {len(cells):,} values for {graph.num_vertices:,} vertices."
            )
        return present(graph.ids.tolist(), cells)
    pairs = list(compress(values.items(), values.searched) if isinstance(values, Result) else values.items())
    try:
        ids = graph.ids[graph.indices_of([each for each, _ in pairs])].tolist()
    except InputError as error:
        raise InputError(f"nodes[{name!r}] goes by its labels, but {error}") from None
    if len(set(ids)) < len(ids):
        raise InputError(f"nodes[{name!r}] has several values for one vertex.")
    return present(ids, [value for _, value in pairs])


def _write_matrix_market(graph: Graph, path: Destination, form: Form) -> None:
    from scipy.io import mmwrite

    graph.doubts.check_export()  # First, since the way out below would hide the doubt.
    if graph.ids.tolist() != list(range(graph.num_vertices)):
        raise InputError(
            f"{os.fspath(path)}: Matrix Market holds no ids but 0 to n-1. Write another format, or give up "
            "the ids with Graph.from_scipy(graph.to_scipy(), graph.directed)."
        )
    matrix, symmetry = graph.to_scipy(), "general" if graph.directed else "symmetric"
    with opened(path, form) as file:
        mmwrite(file, matrix, field="real" if graph.weighted else "pattern", symmetry=symmetry)
