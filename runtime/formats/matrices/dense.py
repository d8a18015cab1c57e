"""A matrix written out in full, with or without labels. As in SciPy, 0, infinity and NaN are no edge."""

from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.formats.options import Options
from graphswitch.formats.tables.columns import Table
from graphswitch.formats.tables.dialect import BLANKS, Dialect, is_rule
from graphswitch.formats.tables.ids import as_numbers_if_all_are
from graphswitch.formats.tables.lists import numbers_in
from graphswitch.formats.tables.opening import opening_of
from graphswitch.formats.tables.shapes import NO_ENTRY, matrix_margins
from graphswitch.formats.text import Text, quoted
from graphswitch.graph.edges import Direction, Edges
from graphswitch.graph.ids import sort_labels
from graphswitch.kernels.rows.csr import Arcs


def read(text: Text, options: Options) -> Edges:
    opening = opening_of(text, options)
    opening.note_titles(text)
    dialect, sample = opening.dialect, opening.rows
    if not sample:
        raise text.error("the file holds no matrix.")
    heading, has_row_labels = matrix_margins(sample, options.heading)
    body = [cells[has_row_labels:] for cells in sample[heading is not None :]]
    dialect = dialect.with_decimal((cell for cells in body[:20] for cell in cells), options.decimal)
    width = len(heading) if heading else max(map(len, body), default=0)
    table, row_labels, rows = Table(2, True), [], 0
    lines = (line for line in text.content() if line.number >= opening.first_line and not is_rule(line.text))
    split = ((line, cells) for line in lines if (cells := dialect.split(line.text)))
    for line, cells in islice(split, heading is not None, None):
        row_labels += cells[:has_row_labels]
        cells = cells[has_row_labels:]
        # Cells at the end of a row may be empty, if their delimiters are there.
        if len(cells) > width or max(len(cells), _fields(line.text, dialect) - has_row_labels) < width:
            raise text.error(
                f"this row has {len(cells):,} entries, and the matrix {width:,} columns.", line.number
            )
        values = _entries(text, cells, dialect, line.number)
        columns = np.flatnonzero(np.isfinite(values) & (values != 0))
        table.append([np.full(len(columns), rows), columns], [values[columns]])
        rows += 1
    arcs = table.take_indexed_arcs(0)
    if not options.weighted and arcs.weights is not None and (arcs.weights == 1).all():
        arcs.weights = None
    if rows != width and options.format is None:
        cause = f"this looks like an adjacency matrix, but has {rows:,} rows and {width:,} columns."
        raise text.error(f"{cause} Was the download cut short? --format matrix reads it as bipartite.")
    if heading is None and not row_labels:
        is_square = rows == width and not options.bipartite
        if options.text_ids:
            raise text.error("--text-ids does not apply: this matrix has no labels.")
        arcs.targets += 0 if is_square else rows
        return Edges(arcs, rows if is_square else rows + width, Direction.MATRIX)
    return _labelled(text, arcs, row_labels, heading or [], (rows, width), options)


def _fields(line: str, dialect: Dialect) -> int:
    return 0 if dialect.delimiter == BLANKS else line.count(dialect.delimiter) + 1


def _entries(text: Text, cells: list[str], dialect: Dialect, line: int) -> NDArray[np.float64]:
    if dialect.decimal == "." and "_" not in "".join(cells):
        with suppress(ValueError):
            return np.array(cells, np.float64)
    spelled = ["0" if cell.lower() in NO_ENTRY else "1" if cell.lower() == "true" else cell for cell in cells]
    return numbers_in(text, spelled, dialect, line)


def _labelled(
    text: Text, arcs: Arcs, rows: list[str], columns: list[str], shape: tuple[int, int], options: Options
) -> Edges:
    """Columns are matched to rows by label. If the two share no label, they are two sides."""
    is_square = shape[0] == shape[1] and not options.bipartite
    if not is_square and not (rows and columns):
        raise text.error("a matrix that is not square needs labels for both its rows and its columns.")
    counted = ([str(row) for row in range(first, first + len(rows))] for first in (0, 1))
    if is_square and columns and rows in counted and set(rows).isdisjoint(columns):
        rows = columns  # pandas and R number the rows that have no names.
    elif is_square and rows and columns == [f"X{label}" if label[:1].isdigit() else label for label in rows]:
        columns = rows  # R allows no name to begin with a digit.
    rows, columns = rows or columns, columns or rows
    for labels in (rows, columns):
        if len(set(labels)) < len(labels) or "" in labels:
            twice = next(label for at, label in enumerate(labels) if not label or label in labels[:at])
            raise text.error(f"the label {quoted(twice)} is empty or appears twice.")
    if options.bipartite:
        rows, columns = [f"row:{label}" for label in rows], [f"column:{label}" for label in columns]
    elif options.bipartite is None and set(rows) & set(columns) and set(rows) != set(columns):
        meanings = {
            "they are two kinds of vertex": {"bipartite": True},
            "one label is one vertex": {"bipartite": False},
        }
        raise text.source.ambiguous(
            "the rows and the columns share only some labels.", [["", *columns], rows[:1]], meanings
        )
    positions = {label: at for at, label in enumerate(dict.fromkeys(rows + columns))}
    ends = [arcs.sources, np.array([positions[label] for label in columns], np.int32)[arcs.targets]]
    ids: NDArray[Any] = np.array(list(positions), object)
    ids = ids if options.text_ids else as_numbers_if_all_are(ids, ends)
    ids = sort_labels(ids, ends) if ids.dtype == object else ids
    return Edges(Arcs(ends[0], ends[1], arcs.weights), len(ids), Direction.MATRIX, ids)
