"""Writes a graph as a table of edges that reads back as the same graph."""

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.formats.results import write_columns
from graphswitch.formats.tables.ids import MISSING_MARKS
from graphswitch.graph import Graph
from graphswitch.support.errors import InputError


def write_edges(graph: Graph, destination: str | os.PathLike[str]) -> None:
    """`source`, `target` and `weight`, and further columns for what those alone would not tell."""
    graph.doubts.check_export()
    ids, (sources, targets, weights) = graph.ids, graph.edges()
    is_text = ids.dtype.kind != "i"
    for label in ids.tolist() if is_text else ():
        if not isinstance(label, str) or not label or any(mark in label for mark in "\r\0\ufeff"):
            raise InputError(f"a table of text cannot hold the id {label!r}. Write a .gsg file.")
    alone = np.setdiff1d(np.arange(len(ids)), np.union1d(sources, targets))

    def with_gaps(cells: NDArray[Any]) -> NDArray[Any]:
        return np.concatenate([cells.astype(object), np.full(len(alone), None)]) if len(alone) else cells

    columns = {"source": ids[np.concatenate([sources, alone])], "target": with_gaps(ids[targets])}
    if weights is not None:
        columns["weight"] = with_gaps(weights)
    if graph.directed:
        columns["type"] = np.full(len(columns["source"]), "Directed", object)  # As Gephi reads it.
    if len(alone) or not (all(map(_is_plain_name, ids.tolist())) if is_text else ids.min(initial=0) >= 0):
        columns["id_type"] = np.full(len(columns["source"]), "text" if is_text else "number", object)
    write_columns(columns, destination)


def _is_plain_name(label: str) -> bool:
    """Whether no reader would take it for a number, a comment, a heading or a missing value."""
    is_word = label[0].isalpha() and label.isprintable() and label == label.strip() and "\\" not in label
    return is_word and label not in (*MISSING_MARKS, "source", "target")
