"""Tables whose lines are not one edge each: adjacency lists, Cytoscape's SIF, and rows of ends."""

import re
from array import array
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.formats.options import Options
from graphswitch.formats.tables import ids as words
from graphswitch.formats.tables.dialect import BLANKS, Dialect
from graphswitch.formats.tables.layout import TAG
from graphswitch.formats.tables.opening import opening_of
from graphswitch.formats.tables.shapes import MARKED_OWNER, names_its_rows, numbers_its_columns
from graphswitch.formats.text import Line, Text, is_comment, quoted
from graphswitch.graph.edges import Direction, Edges
from graphswitch.graph.ids import sort_labels
from graphswitch.graph.tables.assembly import without_missing
from graphswitch.graph.tables.headings import Evidence, pairs
from graphswitch.kernels.rows.csr import Arcs, narrowed

# `1<tab>2,3,4` sets the vertex apart from its neighbours.
_NESTED = re.compile(r"\s*([^\s,;|]+)(?:\t|\s*$| +(?=\d+\s*(?:[,;|]|$)))")


def read_adjacency_list(text: Text, options: Options) -> Edges:
    """`1 2 3`, `1: 2, 3`, `1 -> [2, 3]`, and Gephi's `a;b;c`."""
    if options.weight_column is not None:
        raise text.error("--weight-column does not apply: this adjacency list has no weights.")
    rows = [row.text for row in text.rows[bool(options.heading) :]]
    is_marked = all(map(MARKED_OWNER.match, rows))
    lists = [MARKED_OWNER.sub("", row, count=1) for row in rows] if is_marked else rows
    marks = (mark for mark in ";,|\t" if any(mark in row.strip() for row in lists))
    dialect = Dialect(options.delimiter or next(marks, BLANKS))
    is_nested = dialect.delimiter not in ("\t", BLANKS) and all(map(_NESTED.match, rows))
    owner = MARKED_OWNER if is_marked else _NESTED if is_nested else None
    lists_of = _Lists(text, options)
    for line in lists_of.lines(options.heading):
        if owner is None:
            cells = dialect.split(line.text)
        elif found := owner.match(line.text):
            listed = dialect.split(line.text[found.end() :].strip("[]{}(), \t"))
            cells = [found[1].strip("'\""), *(cell.strip("'") for cell in listed)]
        else:
            raise text.error("this line does not begin with a vertex as the lines above do.", line.number)
        if (
            any(re.fullmatch(r"[(\[].*|.*[)\]]|\w+:[\d.]+", cell) for cell in cells[1:2])
            and owner
            and not options.text_ids
        ):
            cause = f"{quoted(cells[1])} may hold a weight, which an adjacency list cannot have."
            raise text.source.ambiguous(cause, [cells], {"it is an id": {"text_ids": True}}, line.number)
        if cells:
            lists_of.add(cells[0], list(filter(None, cells[1:])))
    has_arrows = is_marked and all("->" in row for row in rows)
    return lists_of.edges(Direction.ONE_WAY if has_arrows else Direction.LISTS)


def read_sif(text: Text, options: Options) -> Edges:
    """A vertex, a kind of interaction, and any number of targets."""
    has_tabs = any(b"\t" in block for _, block in text.blocks())  # Only then may names hold spaces.
    dialect = Dialect(options.delimiter or ("\t" if has_tabs else BLANKS))
    has_heading = options.heading
    if has_heading is None and text.rows:
        has_heading = any(
            pair[:3] == (Evidence.ENDS, 0, 2) for pair in pairs(dialect.split(text.rows[0].text))
        )
    lists_of = _Lists(text, options)
    for line in lists_of.lines(has_heading):
        if len(cells := list(filter(None, dialect.split(line.text)))) == 2:
            cause = f"expected 'source interaction target', not {quoted(line.text.strip())}."
            raise text.error(f"{cause} If this is an edge list, pass --format edges.", line.number)
        if cells:
            lists_of.add(cells[0], cells[2:])
    return lists_of.edges(Direction.UNSTATED)


def read_edge_index(text: Text, options: Options) -> Edges:
    """Like PyTorch Geometric's `edge_index`: the sources, the targets, and perhaps the weights."""
    opening = opening_of(text, options)
    opening.note_titles(text)
    rows = opening.rows
    has_heading = bool(options.heading or (len(rows) > 2 and rows[0][0] == ""))
    if options.heading is None and not has_heading and len(rows) == 3 and numbers_its_columns(rows[0]):
        meanings = {"it holds the sources": {"heading": False}, "it numbers the columns": {"heading": True}}
        raise text.source.ambiguous("the first row may be pandas' heading.", rows, meanings)
    has_labels = (has_heading and rows[0][0] == "") or names_its_rows(rows[has_heading:])
    rows = [cells[has_labels:] for cells in rows[has_heading:]]
    if len(rows) not in (2, 3) or len(set(map(len, rows))) > 1:
        raise text.error("expected two or three rows of one length: sources, targets and weights.")
    lists_of, weights = _Lists(text, options), None
    for source, target in zip(rows[0], rows[1], strict=True):
        lists_of.add(source, (target,))
    if len(rows) == 3 and options.weighted is not False:
        dialect, line = opening.dialect.with_decimal(rows[2], options.decimal), opening.lines[-1].number
        if np.isnan(weights := numbers_in(text, rows[2], dialect, line)).any():
            raise text.error("a weight is NaN. Pass -i to ignore weights.", line)
    return lists_of.edges(Direction.UNSTATED, None if weights is None else narrowed(weights))


def numbers_in(text: Text, cells: Sequence[str], dialect: Dialect, line: int) -> NDArray[np.float64]:
    try:
        return np.array([dialect.number(cell) for cell in cells], np.float64)
    except ValueError as error:
        raise text.error(f"{error}.{' Set --decimal.' * ('decimals' in str(error))}", line) from None


class _Lists:
    """Gathers each vertex's neighbours. Ids follow an edge list's rules."""

    def __init__(self, text: Text, options: Options) -> None:
        self._text, self._options = text, options
        self._positions: dict[str, int] = {}
        self._sources, self._targets = array("i"), array("i")
        self._skipped_tag: Line | None = None

    def lines(self, skip_heading: bool | None) -> Iterator[Line]:
        return islice(filter(self._is_row, self._text.lines()), bool(skip_heading), None)

    def _is_row(self, line: Line) -> bool:
        if not is_comment(line.text):
            return True
        if TAG.match(line.text) and self._options.comments is None and self._positions:
            self._skipped_tag = line
        return self._options.comments is False and bool(TAG.match(line.text))

    def add(self, vertex: str, neighbours: Sequence[str]) -> None:
        positions = self._positions
        self._sources.extend([positions.setdefault(vertex, len(positions))] * len(neighbours))
        self._targets.extend([positions.setdefault(neighbour, len(positions)) for neighbour in neighbours])

    def edges(self, direction: Direction, weights: NDArray[Any] | None = None) -> Edges:
        source, options = self._text.source, self._options
        if not self._positions:
            raise source.error("the file holds no vertices.")
        if "" in self._positions and "" not in options.missing:
            raise source.error("a vertex id is empty.")
        ends = [np.array(self._sources, np.int32), np.array(self._targets, np.int32)]
        ids = np.array(list(self._positions), object)
        if options.missing:
            ids = words.without_marks(source, sort_labels(ids, ends), ends, options.missing, True)
        ids = ids if options.text_ids else words.as_numbers_if_all_are(ids, ends)
        if ids.dtype == object:
            ids, rows = (
                ids if options.missing else sort_labels(ids, ends),
                [[row.text] for row in self._text.rows],
            )
            if tagged := self._skipped_tag:
                meanings = {"it is a comment": {"comments": True}, "it is a vertex": {"comments": False}}
                raise source.ambiguous(
                    f"{quoted(tagged.text)} may be a comment.", rows, meanings, tagged.number
                )
            words.review_words(self._text, ids, rows, options, lambda _word: False)
        return without_missing(Edges(Arcs(ends[0], ends[1], weights), len(ids), direction, ids))
