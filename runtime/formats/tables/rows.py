"""Reads the rows of any text format that has one edge a line.

`_ExactReader` defines what a table means, and is the only source of errors. Blocks are first offered to the
native parsers in `bulk`, which take those they are sure to read the same way and decline the rest.
"""

from collections import deque
from collections.abc import Iterator
from enum import Enum, auto
from itertools import chain

import numpy as np

from graphswitch.formats.tables import bulk
from graphswitch.formats.tables.columns import Table
from graphswitch.formats.tables.dialect import BLANKS, DecimalError, is_rule, numeric_id, whole_number
from graphswitch.formats.tables.layout import TAG, TOTAL, IdKind, Layout, Rows
from graphswitch.formats.text import Line, Text, is_comment, quoted
from graphswitch.kernels.cpu.processor import usable_cores
from graphswitch.support.errors import FormatError

# One thread reads and decodes, and cannot feed more parsers than this.
_MOST_PARSERS = 4
_MOST_QUOTED_LINES = 100


class Fault(Enum):
    """Why a row does not fit its layout, where the caller may know another layout or an option."""

    ID = auto()
    EMPTY_END = auto()
    WIDTH = auto()
    DECIMAL = auto()
    TAG = auto()
    OPEN_QUOTE = auto()


class RowError(FormatError):
    fault: Fault
    cause: str
    line: int
    cell: str


def read_table(text: Text, layout: Layout) -> Table:
    table, exact = Table(len(layout.id_columns), bool(layout.value_columns)), _ExactReader(text, layout)
    for number, block, rows in _offered(text.blocks(layout.first_line), layout):
        table.append(*(rows if rows and not exact.open_row else exact.parse(block, number, table.count)))
        if exact.finished:
            break
    if exact.open_row:
        raise exact.unclosed(exact.open_row.number)
    return table


def _offered(blocks: Iterator[tuple[int, bytes]], layout: Layout) -> Iterator[tuple[int, bytes, Rows | None]]:
    """Each block with its rows, if `bulk` takes it. Large blocks are parsed while the next is read."""
    size = 0
    for number, block in blocks:
        is_large = bulk.is_large(size := size + len(block), layout)
        if is_large and (parsers := min(usable_cores(), _MOST_PARSERS)) > 1:
            break
        yield number, block, bulk.parse(block, layout, is_large)
    else:
        return
    from concurrent.futures import Future, ThreadPoolExecutor

    pending: deque[tuple[int, bytes, Future[Rows | None]]] = deque()
    with ThreadPoolExecutor(parsers) as pool:
        for first_line, lines in chain([(number, block)], blocks):
            pending.append((first_line, lines, pool.submit(bulk.parse, lines, layout, True)))
            if len(pending) > parsers:
                number, block, parsed = pending.popleft()
                yield number, block, parsed.result()
        for number, block, parsed in pending:
            yield number, block, parsed.result()


class _ExactReader:
    def __init__(self, text: Text, layout: Layout) -> None:
        self.text, self.layout = text, layout
        self.needed = 1 + max(chain(layout.id_columns, layout.value_columns))
        self.finished = False
        # A row whose quoted cell goes on in the next line, which may be in the next block.
        self.open_row: Line | None = None

    def parse(self, block: bytes, first_line: int, rows_before: int) -> Rows:
        layout, values = self.layout, []
        ids: list[list[int | str]] = []
        for number, line, cells in self._rows(block, first_line):
            try:
                self._check_width(cells, number)
                row = [self._id(cells[at], end, number, line) for end, at in enumerate(layout.id_columns)]
                is_edge = not any(end in layout.missing for end in row[:2])
                values.append(
                    [self._value(cells, at, number) if is_edge else 0 for at in layout.value_columns]
                )
            except FormatError as error:
                if (
                    getattr(error, "fault", None) is Fault.ID
                    or rows_before + len(ids) != layout.promised_rows
                ):
                    raise
                self.text.note("ignoring the rest of the file, which follows the last entry.", number)
                self.finished = True
                break
            ids.append(row)
        columns = [[row[end] for row in ids] for end in range(len(layout.id_columns))]
        numbers = list(np.array(values, np.float64).reshape(len(ids), len(layout.value_columns)).T)
        return Rows(
            columns if layout.ids is IdKind.TEXT else [np.array(each, np.int64) for each in columns], numbers
        )

    def _rows(self, block: bytes, first_line: int) -> Iterator[tuple[int, str, list[str]]]:
        layout, dialect = self.layout, self.layout.dialect
        for number, line in enumerate(block.decode().split("\n")[:-1], first_line):
            if self.open_row:
                number, line, self.open_row = self.open_row.number, f"{self.open_row.text}\n{line}", None
            elif (is_comment(line, layout.comments) and self._is_comment(line, number)) or is_rule(line):
                continue
            if '"' in line and dialect.delimiter != BLANKS and dialect.quoted_cells(line) is None:
                if dialect.quoted_cells(line + '"') is not None:
                    if line.count("\n") > _MOST_QUOTED_LINES:
                        raise self.unclosed(number)
                    self.open_row = Line(number, line)
                    continue
                if dialect.delimiter != "\t" or "\n" in line:  # Between tabs, quotes may be part of a name.
                    raise self.text.error(f"the quotation marks in {quoted(line)} do not pair up.", number)
            if 0 not in layout.id_columns and TOTAL.match(line) and block.endswith(f"{line}\n".encode()):
                raise self.text.error("this row holds totals, and is no edge. Remove it.", number)
            cells = dialect.split(line)
            if cells and cells != layout.heading:  # Files that were joined repeat their heading.
                yield number, line, cells

    def _is_comment(self, line: str, number: int) -> bool:
        layout = self.layout
        if (
            layout.tags_are_comments
            or not TAG.match(line)
            or len(cells := layout.dialect.split(line)) != layout.width
        ):
            return True
        if layout.tags_are_comments is False:
            return False
        # Among numbers, `#3,4` is an edge that is switched off, and `#see below` is a remark.
        is_numeric = [numeric_id(cells[at].lstrip("#%/")) is not None for at in layout.id_columns]
        if layout.ids is IdKind.NUMBER and (all(is_numeric) or not any(is_numeric)):
            return True
        raise self._fault(Fault.TAG, f"{quoted(line.strip())} may be a comment or an edge.", number)

    def _check_width(self, cells: list[str], number: int) -> None:
        layout = self.layout
        if layout.tag and cells.pop(0) != layout.tag:
            raise self.text.error(f"expected a line that begins with {layout.tag!r}.", number)
        if len(cells) <= max(layout.id_columns, default=-1) and "" not in layout.missing:
            raise self._fault(Fault.EMPTY_END, f"a column is missing in {quoted(' '.join(cells))}.", number)
        if len(cells) > layout.width and not layout.allows_wider:
            raise self._fault(
                Fault.WIDTH, f"there are {len(cells)} columns here, but {layout.width} above.", number
            )
        cells += [""] * (self.needed - len(cells))

    def _id(self, cell: str, end: int, number: int, line: str) -> int | str:
        kind = self.layout.ids
        if not cell and "" not in self.layout.missing:
            raise self._fault(Fault.EMPTY_END, "a vertex id is empty.", number)
        if kind is IdKind.TEXT:
            return cell
        if kind is IdKind.NUMBER:
            # Quotes keep "7.0" apart from "7".
            if (label := numeric_id(cell)) is not None and (cell == str(label) or f'"{cell}"' not in line):
                return label
            raise self._fault(Fault.ID, f"the id {quoted(cell)} is not a whole number.", number, cell)
        if (index := whole_number(cell)) is None:
            raise self.text.error(f"{quoted(cell)} is not a vertex number.", number)
        if index not in (valid := self.layout.ranges[end]):
            cause = f"vertex {index} is outside the declared range, {valid.start} to {valid.stop - 1}."
            raise self._fault(Fault.ID, cause, number, str(index))
        return index

    def _value(self, cells: list[str], at: int, number: int) -> float:
        noun = self.layout.value_name
        way_out = " Pass -i to ignore weights." if noun == "weight" else ""
        if not cells[at]:
            raise self._fault(Fault.WIDTH, f"the {noun} is missing.", number)
        try:
            value = self.layout.dialect.number(cells[at])
        except DecimalError as error:
            raise self._fault(Fault.DECIMAL, f"the {noun} {error}.", number) from None
        except ValueError as error:
            raise self.text.error(f"the {noun} {error}.{way_out}", number) from None
        if value != value:
            raise self.text.error(f"the {noun} is NaN.{way_out}", number)
        return value

    def unclosed(self, number: int) -> RowError:
        return self._fault(Fault.OPEN_QUOTE, "a quotation mark is never closed.", number)

    def _fault(self, fault: Fault, cause: str, number: int, cell: str = "") -> RowError:
        way_out = {Fault.WIDTH: " Pass -i to read only the ends.", Fault.DECIMAL: " Set --decimal."}.get(
            fault, ""
        )
        error = RowError(self.text.source.at(cause + way_out * (self.layout.value_name == "weight"), number))
        error.fault, error.cause, error.line, error.cell = fault, cause, number, cell
        return error
