"""Pajek's networks (.net): *Vertices, then any mix of *Arcs, *Edges, *Arcslist, *Edgeslist and *Matrix.

Vertices go by their labels, or by their numbers from 1 where they have none. NetworkX's reader is not used:
it skips lists, takes a second section for edges of the first, and joins vertices that share a label.
"""

import re
from collections.abc import Iterator
from itertools import groupby, takewhile
from typing import Any

import numpy as np

from graphswitch.formats.markup.network import Network, typed
from graphswitch.formats.matrices.indexed import check_size
from graphswitch.formats.options import Options
from graphswitch.formats.tables.dialect import Dialect, is_number
from graphswitch.formats.text import Line, Text, quoted
from graphswitch.graph.edges import Direction, Edges

_CELL = re.compile(r'"((?:\\"(?=.*")|[^"])*)"|(\S+)')
_ESCAPED_QUOTE = re.compile(r'\\"|&#34;')  # The second is igraph's.
_ARCS, _EDGES = {"*arcs", "*arcslist"}, {"*edges", "*edgeslist"}
# A project file (.paj) keeps these beside its network. Each has a *Vertices of its own.
_VERTEX_DATA = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
# Spelling out more numbers than this, to stand beside a few labels, would take too much memory.
_MOST_UNLABELLED = 1 << 20


def read(text: Text, options: Options) -> Edges:
    reader, in_network = _Reader(text, options), True
    for heading, rows in _sections(text):
        keyword = _cells(heading)[0].lower()
        if keyword == "*network" or keyword in _VERTEX_DATA:
            in_network = keyword == "*network"
        elif in_network:
            reader.read_section(keyword, heading, rows)
    if reader.size is None:
        raise text.error("the file has no line such as '*Vertices 12'.")
    return reader.edges(reader.size)


def _sections(text: Text) -> Iterator[tuple[Line, Iterator[Line]]]:
    heading = None

    def section_of(line: Line) -> Line:
        nonlocal heading
        if line.text.lstrip().startswith("*"):
            heading = line
        if heading is None:
            raise text.error(f"expected '*Vertices' and their number, not {quoted(line.text)}.", line.number)
        return heading

    for first, lines in groupby(text.content(), section_of):
        yield first, (line for line in lines if line is not heading)


def _cells(line: Line) -> list[str]:
    if '"' not in line.text:
        return line.text.split()
    return [bare or _ESCAPED_QUOTE.sub('"', in_quotes) for in_quotes, bare in _CELL.findall(line.text)]


def _vertex_attributes(cells: list[str]) -> dict[str, Any]:
    """A label, up to three coordinates, perhaps a shape, and then pairs such as `ic Red`."""
    place = [typed(cell, "double") for cell in takewhile(is_number, cells[1:4])]
    rest = cells[1 + len(place) :]
    found: dict[str, Any] = {"label": cells[0] if cells else None, **dict(zip("xyz", place, strict=False))}
    if len(rest) % 2:
        found["shape"] = rest.pop(0)
    return found | dict(zip(rest[::2], rest[1::2], strict=True))


class _Reader:
    def __init__(self, text: Text, options: Options) -> None:
        self._network = Network(text, options)
        self._labels: dict[int, str] = {}
        self._keywords: set[str] = set()
        self.size: int | None = None
        self._text, self._options, self._dialect = text, options, Dialect(decimal=options.decimal or ".")
        # In a two-mode network, how many vertices are of the first kind.
        self._first_mode = 0

    def edges(self, size: int) -> Edges:
        labels = []
        if self._labels and size - len(self._labels) > _MOST_UNLABELLED:
            self._text.note("few vertices have a label, so all go by their numbers instead.")
        elif self._labels:
            labels = [self._labels.get(vertex) or str(vertex + 1) for vertex in range(size)]
        if self._network.tell_apart(labels):
            self._network.forget("label")
            ids = self._network.ids(labels)
        else:
            ids = np.arange(1, size + 1)
            ids = ids.astype(str).astype(object) if self._options.text_ids else ids
        self._network.is_directed = bool(self._keywords & _ARCS) and not self._keywords & _EDGES
        edges = self._network.edges_among(ids)
        is_matrix = self._keywords == {"*vertices", "*matrix"} and not self._first_mode
        return edges._replace(direction=Direction.MATRIX) if is_matrix else edges

    def read_section(self, keyword: str, heading: Line, rows: Iterator[Line]) -> None:
        self._keywords.add(keyword)
        if keyword == "*vertices":
            self._read_vertices(heading, rows)
        elif self.size is None:
            raise self._text.error(f"expected '*Vertices' before {quoted(keyword)}.", heading.number)
        elif keyword in ("*arcs", "*edges"):
            for row in rows:
                self._read_edge(row, one_way=keyword == "*arcs")
        elif keyword in ("*arcslist", "*edgeslist"):
            for row in rows:
                source, *targets = (self._vertex(cell.removeprefix("-"), row) for cell in _cells(row))
                for target in targets:
                    self._network.connect(source, target, keyword == "*arcslist", {}, row.number)
        elif keyword == "*matrix":
            self._read_matrix(heading, rows, self.size)
        else:
            raise self._text.error(f"Pajek's {quoted(keyword)} is not supported.", heading.number)

    def _read_vertices(self, heading: Line, rows: Iterator[Line]) -> None:
        if self.size is not None:
            raise self._text.error("the file holds several networks. Save each on its own.", heading.number)
        counts = re.fullmatch(r"\s*\S+\s+([0-9]{1,18})(?:\s+([0-9]{1,18}))?\s*(?:%.*)?", heading.text)
        if not counts or int(counts[2] or 0) > int(counts[1]):
            cause = f"expected a line such as '*Vertices 12', not {quoted(heading.text.strip())}."
            raise self._text.error(cause, heading.number)
        self.size, self._first_mode = int(counts[1]), int(counts[2] or 0)
        check_size(self._text, self.size, heading.number)
        for row in rows:
            number, *rest = _cells(row)
            if (vertex := self._vertex(number, row)) in self._labels:
                cause = f"vertex {number} is listed twice. Is a line such as '*Edges' missing?"
                raise self._text.error(cause, row.number)
            self._labels[vertex] = rest[0] if rest else ""
            self._network.describe(vertex, _vertex_attributes(rest))

    def _read_edge(self, row: Line, one_way: bool) -> None:
        cells = _cells(row)
        if len(cells) < 2:
            raise self._text.error(f"an edge needs two vertices, not {quoted(row.text.strip())}.", row.number)
        # Drawing parameters, such as `c Blue`, may follow the weight or stand in its place.
        has_weight = len(cells) > 2 and (len(cells) == 3 or is_number(cells[2])) and cells[2][:1] not in "[%"
        if has_weight:
            self._network.defaults["weight"] = "1"
        ends = self._vertex(cells[0], row), self._vertex(cells[1], row)
        self._network.connect(*ends, one_way, {"weight": cells[2]} if has_weight else {}, row.number)

    def _read_matrix(self, heading: Line, rows: Iterator[Line], size: int) -> None:
        """A row may run over several lines. A two-mode matrix has the first kind's rows alone."""
        height, width, found = self._first_mode or size, size - self._first_mode, 0
        for row in rows:
            for cell in row.text.split():
                try:
                    value = self._dialect.number(cell)
                except ValueError as error:
                    raise self._text.error(f"{error}.", row.number) from None
                if value and found < height * width:
                    source, target = found // width, self._first_mode + found % width
                    self._network.connect(source, target, not self._first_mode, {"weight": cell}, row.number)
                found += 1
        if found != height * width:
            cause = f"the matrix should have {height:,} rows of {width:,} values, but has {found:,} values."
            raise self._text.error(cause, heading.number)

    def _vertex(self, cell: str, row: Line) -> int:
        """The position of a vertex number."""
        if not (cell.isdecimal() and len(cell) < 19 and 1 <= int(cell) <= (self.size or 0)):
            raise self._text.error(f"{quoted(cell)} is no vertex number from 1 to {self.size:,}.", row.number)
        return int(cell) - 1
