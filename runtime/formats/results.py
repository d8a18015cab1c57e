"""Writes results and tables, in the format that the file's suffix names."""

import json
import math
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.formats.destinations import Destination, Form, form_of, opened
from graphswitch.support.errors import InputError
from graphswitch.support.progress import progress_bar
from graphswitch.support.terminal import printable_lines

#: Equally long columns, a run of rows at a time.
Parts = Iterable[Sequence[NDArray[Any]]]

_SEPARATORS = {".csv": ",", ".tsv": "\t"}
_OF_COLUMNS = (*_SEPARATORS, ".parquet", ".arrow", ".json", ".jsonl")
_OF_A_MATRIX = (*_SEPARATORS, ".npy", ".parquet", ".arrow")
_ROWS_PER_PIECE = 1 << 16
# A spreadsheet evaluates a cell that begins with one of these, unless an apostrophe comes first.
_FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r", "\n")


def columns_form(destination: Destination) -> Form:
    """How `write_columns` would write there. Ask before the work is done, since it may refuse."""
    return form_of(destination, "results", _OF_COLUMNS)


def matrix_form(destination: Destination) -> Form:
    """The same for `write_matrix`."""
    return form_of(destination, "a table of distances", _OF_A_MATRIX)


def write_values(ids: NDArray[Any], values: NDArray[Any], destination: Destination) -> None:
    """One row a vertex; `-` is standard output. Floats read back exactly, and a file appears whole or not."""
    if len(ids) != len(values):
        raise InputError(f"there are {len(ids):,} ids but {len(values):,} values.")
    write_parts(("vertex", "value"), [(ids, values)], destination)


def write_columns(columns: Mapping[str, NDArray[Any]], destination: Destination) -> None:
    """Equally long columns under their names. None is an empty cell."""
    write_parts(list(columns), [list(columns.values())], destination)


def write_parts(names: Sequence[str], parts: Parts, destination: Destination) -> None:
    """`write_columns` for rows that come a part at a time."""
    form = columns_form(destination)
    if form.suffix in _SEPARATORS:
        write_text(_pieces(names, parts, _SEPARATORS[form.suffix]), destination, form)
    elif form.suffix in (".json", ".jsonl"):
        write_text(_json_pieces(names, parts, one_a_line=form.suffix == ".jsonl"), destination, form)
    else:
        _write_arrow(names, parts, destination, form)


def write_matrix(
    sources: NDArray[Any], ids: NDArray[Any], table: NDArray[Any], destination: Destination
) -> None:
    """A row for each source, and a column for each id."""
    form = matrix_form(destination)

    def lines(separator: str, show: Callable[[int], None]) -> Iterator[str]:
        yield separator.join(["source", *map(str, _cells(ids))]) + "\n"
        for done, (source, row) in enumerate(zip(_cells(sources), table, strict=True), 1):
            yield separator.join(map(str, [source, *row.tolist()])) + "\n"
            if os.fspath(destination) != "-":  # The rows may be going to the bar's own terminal.
                show(done)

    if form.suffix in _SEPARATORS:
        with progress_bar("writing", len(table)) as show:
            write_text(lines(_SEPARATORS[form.suffix], show), destination, form)
    elif form.suffix == ".npy":
        with opened(destination, form) as file:
            np.save(file, table)
    else:
        names, first = list(map(str, ids.tolist())), "source"
        while first in names:  # Readers refuse two columns of one name.
            first += "_"
        _write_arrow([first, *names], [[sources, *table.T]], destination, form)


def write_text(pieces: Iterable[str], destination: Destination, form: Form) -> None:
    """UTF-8, whatever the locale. Only for a terminal are control characters spelt out."""
    if os.fspath(destination) == "-":
        pieces = map(printable_lines, pieces) if sys.stdout.isatty() else pieces
        if not hasattr(sys.stdout, "buffer"):
            sys.stdout.writelines(pieces)
            return
    with opened(destination, form) as file:
        file.writelines(piece.encode() for piece in pieces)


def text_cell(label: Any) -> str:
    """An id as a CSV cell that no spreadsheet takes for a formula."""
    if isinstance(label, int | float):
        return str(label)
    cell = "" if label is None else str(label)
    # An id that already begins with an apostrophe gets one more, so that removing one always restores it.
    if cell.lstrip("' ").startswith(_FORMULA_MARKS):
        cell = "'" + cell
    if not cell.isalnum() and (cell != cell.strip() or any(mark in cell for mark in ',";\t\r\n')):
        cell = '"' + cell.replace('"', '""') + '"'
    return cell


def is_escaped(cell: str) -> bool:
    """Whether `text_cell` put this cell's first apostrophe there."""
    return cell.startswith("'") and cell.lstrip("' ").startswith(_FORMULA_MARKS)


def _pieces(names: Sequence[str], parts: Parts, separator: str) -> Iterator[str]:
    yield separator.join(names) + "\n"
    for columns in _short(parts):
        width, rows = len(columns), len(columns[0])
        cells: list[Any] = [None] * (width * rows)
        for place, column in enumerate(columns):
            cells[place::width] = _cells(column)
        # One formatting call for the whole piece keeps the loop over rows out of Python.
        yield (separator.join(["%s"] * width) + "\n") * rows % tuple(cells)


def _json_pieces(names: Sequence[str], parts: Parts, one_a_line: bool) -> Iterator[str]:
    """An object for each row. JSON has no infinity, so that is null."""
    opening, between, closing = ("", "\n", "") if one_a_line else ("[\n", ",\n", "]\n")
    yield opening
    gap = ""
    for columns in _short(parts):
        for row in zip(*(column.tolist() for column in columns), strict=True):
            cells = (None if isinstance(cell, float) and not math.isfinite(cell) else cell for cell in row)
            yield gap + json.dumps(dict(zip(names, cells, strict=True)), default=str)
            gap = between
    yield "\n" * bool(gap) + closing


def _write_arrow(names: Sequence[str], parts: Parts, destination: Destination, form: Form) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    def array(column: NDArray[Any]) -> Any:
        try:
            return pa.array(column)
        except (pa.ArrowException, OverflowError):  # Such as whole numbers of over 64 bits.
            return pa.array([None if cell is None else str(cell) for cell in column.tolist()], pa.string())

    tables = (pa.table(list(map(array, columns)), names=list(names)) for columns in parts)
    first = next(tables, pa.table([[]] * len(names), names=list(names)))
    make = pq.ParquetWriter if form.suffix == ".parquet" else pa.ipc.new_file
    with opened(destination, form) as file, make(file, first.schema) as writer:
        for table in chain([first], tables):
            writer.write_table(table.cast(first.schema))


def _short(parts: Parts) -> Parts:
    for columns in parts:
        for start in range(0, len(columns[0]), _ROWS_PER_PIECE):
            yield [column[start : start + _ROWS_PER_PIECE] for column in columns]


def _cells(column: NDArray[Any]) -> list[Any]:
    return column.tolist() if column.dtype.kind in "biuf" else list(map(text_cell, column.tolist()))
