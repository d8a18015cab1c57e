"""Refuses an edge list whose lines could as well be split otherwise, or whose first row could be either."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.formats.options import Options
from graphswitch.formats.source import Source
from graphswitch.formats.tables.dialect import BLANKS, DELIMITERS, counts, is_number
from graphswitch.formats.tables.file_table import FileTable
from graphswitch.formats.tables.heading import could_be_heading
from graphswitch.formats.tables.ids import Ends, has
from graphswitch.formats.tables.opening import Opening
from graphswitch.formats.tables.preamble import could_be_size_line
from graphswitch.formats.text import Text, quoted

# Marks that part the cells in some files, and are rare in names.
_OTHER_DELIMITERS = re.compile(r"::|[~^*]\|[~^*]|[~^¦§]+|[\x02-\x08]")
_AS_AN_EDGE = {"it is an edge": {"heading": False}}
_HEADING_OR_EDGE = {"it names the columns": {"heading": True}, **_AS_AN_EDGE}
_LISTS_OR_EDGES: Any = {
    "each line is a vertex and its neighbours": {"format": "adjlist"},
    "the first two cells are the ends": {"format": "edges", "weighted": False},
}


def check_splitting(text: Text, opening: Opening, options: Options, is_declared: bool) -> None:
    rows, line, delimiter = opening.rows, opening.lines[0].number, opening.dialect.delimiter
    if max(map(len, [opening.heading or [], *rows])) < 2:
        marks = re.findall(r'(?<=\w)[^\w\s".+-]+(?=\w)', rows[0][0])[:1]
        cause = f"expected two vertex ids, not {quoted(rows[0][0])}. Set --delimiter or --format."
        raise text.source.ambiguous(cause, [], _as_delimiters(marks), line)
    if opening.heading or options.delimiter:
        return
    if (
        len(rows[0]) == 1
        and rows[0][0].isdecimal()
        and len(opening.dialect.quotes(opening.lines[0].text)) == 1
    ):
        meanings: Any = {
            "it is a count": {"heading": True},
            "it is a vertex without neighbours": {"format": "adjlist"},
        }
        raise text.source.ambiguous("the first row has only one number.", rows, meanings, line)
    if re.match(r"(\w*\(\[|[(\[])[^)\]]*$", rows[0][0]):
        raise text.error(f"the id {quoted(rows[0][0])} is cut from something in brackets. Remove them.", line)
    if mark := _rival_delimiter(opening):
        raise text.source.ambiguous(
            "the lines split in two ways.", rows, _as_delimiters([mark, delimiter]), line
        )
    odd = next((at for at, cells in enumerate(rows) if len(cells) != len(rows[0])), None)
    if odd and delimiter == BLANKS and not (is_declared or options.names_ends):
        cause, line = "the rows differ in length.", opening.lines[odd].number
        if max(map(len, rows)) > 2 and not all(is_number(cell) for cells in rows for cell in cells[:2]):
            raise text.source.ambiguous(
                f"{cause} Names with spaces need quotes.", rows, _LISTS_OR_EDGES, line
            )
        if len(rows[0]) > 3 and options.weighted is not False:
            raise text.source.ambiguous(cause, rows, _LISTS_OR_EDGES, line)


def _rival_delimiter(opening: Opening) -> str | None:
    """A mark that stands within the ids of every row."""
    delimiter, lines = opening.dialect.delimiter, [line.text for line in opening.lines]
    found = {tuple(_OTHER_DELIMITERS.findall(line)) for line in lines}
    if len(found) == 1 and len(marks := found.pop()) == 1 and (delimiter == BLANKS or delimiter in marks[0]):
        return str(marks[0])
    if delimiter not in ";,|" or any('"' in line for line in lines):
        return None
    ends = [" ".join(cells[:2]) for cells in opening.rows]
    patterns = {BLANKS: r"^\d+ +\d+ \D", **{mark: rf"[{mark}]\S" for mark in DELIMITERS}}  # Not `Smith, Jo`
    return next(
        (mark for mark, within in patterns.items() if all(re.search(within, each) for each in ends)), None
    )


def _as_delimiters(marks: list[str]) -> dict[str, Any]:
    typed = (
        "space" if mark == BLANKS else mark if mark.isprintable() else f"\\x{ord(mark[0]):02x}"
        for mark in marks
    )
    return {f"{mark!r} parts the cells": {"delimiter": name} for mark, name in zip(marks, typed, strict=True)}


def check_heading(table: FileTable, ids: NDArray[Any], ends: list[int]) -> None:
    """A third name, or the caller's use of a name, shows a heading to be one. Two words may be an edge."""
    is_used = any(isinstance(each, str) and not each.isdecimal() for each in table.options.columns)
    if ids.dtype == object and len(table.heading) == table.width == 2 and not is_used:
        for name in (table.heading[at] for at in ends):
            if has(ids, name):
                cause = f"the first row may be a heading, but {quoted(name)} is also a vertex."
                raise table.refusal(cause, _HEADING_OR_EDGE)


def check_first_edge(source: Source, opening: Opening, ids: NDArray[Any], columns: Ends) -> None:
    """Only all the rows can show that the first may be none."""
    rows, line, others = opening.rows, opening.lines[0].number, len(columns[0]) - 1
    if ids.dtype == object and others > 0:
        is_alone = not any((column[1:] == each[0]).any() for column in columns for each in columns)
        if is_alone and could_be_heading(opening, others_share_ids=len(ids) < 2 * others + 2):
            raise source.ambiguous("the first row may be a heading or an edge.", rows, _HEADING_OR_EDGE, line)
    elif counted_rows(opening) == others and np.all(ids[-1:] <= max(counts(" ".join(rows[0]))[:2])):
        meanings: dict[str, Any] = {
            "it holds counts": {"with_header" if len(rows[0]) == 3 else "heading": True},
            **_AS_AN_EDGE,
        }
        if rows[0] == [str(others)] * 2:
            meanings["it opens a METIS file"] = {"format": "metis"}
        raise source.ambiguous("the first row may count the vertices and edges.", rows, meanings, line)


def counted_rows(opening: Opening) -> int | None:
    """How many rows follow, if the first is `vertices edges` or a size line and not an edge."""
    size, below = counts(" ".join(opening.rows[0])), opening.rows[1:]
    if opening.heading or len(size) not in (2, 3) or size[-1] < len(below):
        return None
    if len(size) == 3:
        is_telling = size[2] > 3 or (size[0] == size[1] and size[2] > 1)
        return size[2] if is_telling and could_be_size_line(opening.lines) else None
    fits = all(cell.isdecimal() and int(cell) <= size[0] for cells in below for cell in cells[:2])
    return size[1] if fits and size[1] > 2 else None
