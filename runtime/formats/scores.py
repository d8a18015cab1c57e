"""Reads one score for each vertex: a value a line in vertex order, or `id,value` rows in any order."""

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.formats.options import Options
from graphswitch.formats.results import is_escaped
from graphswitch.formats.tables.dialect import Dialect, is_number
from graphswitch.formats.tables.heading import below_heading
from graphswitch.formats.tables.layout import IdKind, Layout
from graphswitch.formats.tables.opening import Opening, opening_of
from graphswitch.formats.tables.rows import Fault, RowError, read_table
from graphswitch.formats.text import Text, quoted
from graphswitch.formats.unpacking import open_source
from graphswitch.graph import Graph
from graphswitch.support.errors import InputError
from graphswitch.support.notices import notice

_ID_NAMES = ("vertex", "node", "id")
_VALUE_NAMES = ("value", "score")


def read_scores(path: str | os.PathLike[str], graph: Graph) -> NDArray[np.float64]:
    """Scores in the order of `graph.ids`. Too few, too many, a repeated or unknown id, and NaN are errors."""
    text = Text(open_source(path))
    opening = below_heading(opening_of(text, Options(), 1), lambda cells, _below: _is_heading(cells), None)
    opening.note_titles(text)
    if not opening.rows:
        raise text.error("the file holds no scores.")
    if len(opening.rows) == 1 and len(opening.rows[0]) == graph.num_vertices > 1:
        scores = _read_one_line(text, opening)
    elif _has_ids(opening, graph):
        scores = _read_by_id(text, opening, graph)
    else:
        scores = _read_in_order(text, opening, graph)
    for note in text.source.notes:
        notice(note)
    return scores


def _is_heading(cells: list[str]) -> bool:
    return any(cell.lower() in _VALUE_NAMES for cell in cells)


def _has_ids(opening: Opening, graph: Graph) -> bool:
    """`0,5` is a score with a decimal comma, or the score 5 of vertex 0."""
    rows = opening.rows
    if opening.heading is not None and opening.dialect.delimiter == ",":
        return len(opening.heading) > 1
    if opening.dialect.delimiter != "," or not all(is_number(",".join(cells)) for cells in rows):
        return len(rows[0]) > 1
    firsts = {cells[0] for cells in rows}
    # Whole parts of scores repeat or are no ids; a few wrong ids must still be reported as such.
    known = sum(_is_vertex(cell, graph) for cell in firsts)
    return all(len(cells) > 1 for cells in rows) and 2 * known > len(rows)


def _is_vertex(cell: str, graph: Graph) -> bool:
    try:
        graph.index_of(cell)
    except InputError:
        return False
    return True


def _read_one_line(text: Text, opening: Opening) -> NDArray[np.float64]:
    dialect = opening.dialect.with_decimal(opening.rows[0], None)
    try:
        scores = np.array([dialect.number(cell) for cell in opening.rows[0]])
    except ValueError as error:
        raise text.error(f"the score {error}.", opening.first_line) from None
    if np.isnan(scores).any():
        raise text.error("a score is NaN.", opening.first_line)
    return scores


def _read_in_order(text: Text, opening: Opening, graph: Graph) -> NDArray[np.float64]:
    if opening.heading and opening.heading[0].lower() in _ID_NAMES:
        raise text.error("there is a column of ids, but none of scores.", opening.first_line - 1)
    cells = [opening.dialect.delimiter.join(row) for row in opening.rows]
    dialect = Dialect(";" if opening.dialect.delimiter in ",;" else " ").with_decimal(cells, None)
    layout = Layout(dialect, opening.first_line, 1, (), (0,), value_name="score")
    scores = read_table(text, layout).take_values()
    assert scores is not None
    if len(scores) != graph.num_vertices:
        raise text.error(
            f"there are {len(scores):,} scores for {graph.num_vertices:,} vertices. "
            "Give one a line in vertex order, or 'id,value' rows."
        )
    return scores.astype(np.float64)


def _read_by_id(text: Text, opening: Opening, graph: Graph) -> NDArray[np.float64]:
    names = [name.lower() for name in opening.heading or ()]
    width = max(2, len(names))
    value_column = next((place for place, name in enumerate(names) if name in _VALUE_NAMES), 1)
    id_column = next((place for place, name in enumerate(names) if name in _ID_NAMES), int(value_column == 0))
    if id_column == value_column or (width > 2 and not _is_heading(names)):
        raise text.error("name the columns of ids and scores 'vertex' and 'value'.", opening.first_line - 1)
    values = [cells[value_column] for cells in opening.rows if value_column < len(cells)]
    layout = Layout(
        opening.dialect.with_decimal(values, None),
        opening.first_line,
        width,
        id_columns=(id_column,),
        value_columns=(value_column,),
        ids=IdKind.TEXT if graph.ids.dtype == object else IdKind.NUMBER,
        heading=opening.heading,
        value_name="score",
    )
    try:
        table = read_table(text, layout)
    except RowError as error:
        if error.fault is not Fault.ID:
            raise
        raise text.error(f"vertex {quoted(error.cell)} is not in the graph.", error.line) from None
    (codes,), labels = table.take_labels()
    try:
        vertices = graph.indices_of(_unescaped(labels, graph))[codes]
    except InputError as error:
        raise text.error(str(error)) from None
    listed = np.bincount(vertices, minlength=graph.num_vertices)
    for faulty, fault in ((listed > 1, "more than one score"), (listed == 0, "no score")):
        if count := int(np.count_nonzero(faulty)):
            others = f", like {count - 1:,} more" if count > 1 else ""
            raise text.error(f"vertex {graph.ids[faulty][:1].tolist()[0]!r} has {fault}{others}.")
    scores = np.empty(graph.num_vertices)
    scores[vertices] = table.take_values()
    return scores


def _unescaped(labels: NDArray[Any], graph: Graph) -> Any:
    """Results protect an id such as =1+1 with an apostrophe, and may come back here as scores."""
    if labels.dtype != object or not any(label.startswith("'") for label in labels):
        return labels
    known = set(graph.ids.tolist())
    return (
        labels
        if known.issuperset(labels)
        else [label[1:] if is_escaped(label) else label for label in labels]
    )
