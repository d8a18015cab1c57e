"""METIS and DIMACS10: a header, then line i lists the neighbours of vertex i. A blank line is a vertex."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphswitch.formats.matrices.indexed import check_size
from graphswitch.formats.names import format_by_name
from graphswitch.formats.options import Format, Options
from graphswitch.formats.tables.columns import Table
from graphswitch.formats.tables.dialect import Dialect, counts
from graphswitch.formats.text import Text, is_comment, quoted
from graphswitch.graph.edges import Direction, Edges

_BLOCK_BYTES = 1 << 20
_OTHERWISE = "If this is not a METIS file, set --format."


class _Header(NamedTuple):
    line: int
    vertices: int
    edges: int
    # A vertex's size and weights come before its neighbours.
    leading: int
    per_neighbour: int
    code: str


def read(text: Text, options: Options) -> Edges:
    header = _read_header(text)
    if header.code == "100":
        header = _settle_code_100(text, header)
    weighted = header.per_neighbour == 2 and options.weighted is not False
    table, seen = Table(2, weighted), 0
    for first_line, block in text.blocks(header.line + 1, _BLOCK_BYTES):
        block, lines = _without_comments(block, first_line)
        if len(lines):
            ends, weights = _read_block(text, header, block, lines, seen)
            table.append(ends, weights if weighted else [])
            seen += len(lines)
    arcs = table.take_indexed_arcs(1)
    is_declared = Format.METIS in (options.format, format_by_name(text.source.leaf))
    if not is_declared and header.edges not in (
        table.count,
        table.count // 2,
        (table.count + np.count_nonzero(arcs.sources == arcs.targets)) // 2,
    ):
        meanings = {
            "it is one": {"format": "metis"},
            "each line is a vertex and its neighbours": {"format": "adjlist"},
        }
        cause = "the file looks like METIS's, but its first line does not count its edges."
        raise text.source.ambiguous(cause, [row.text.split() for row in text.rows], meanings)
    if seen < header.vertices:
        shortfall = f"the header promises {header.vertices:,} vertices, but the file ends after {seen:,}."
        if 2 * header.edges not in (
            2 * table.count if header.code == "100" and not header.leading else table.count,
            table.count + np.count_nonzero(arcs.sources == arcs.targets),
        ):
            raise text.error(f"{shortfall} Was the download cut short? {_OTHERWISE}", header.line)
        text.note(f"{shortfall} The rest are isolated.", header.line)
    return Edges(arcs, header.vertices, Direction.LISTED_TWICE, announced_edges=header.edges)


def _read_header(text: Text) -> _Header:
    if not text.rows:
        raise text.error("the file has no header line.")
    line, content = text.rows[0]
    numbers = counts(content)
    code = f"{numbers[2] if len(numbers) > 2 else 0:03}"
    if not 2 <= len(numbers) <= 4 or len(code) > 3 or code.strip("01"):
        expected = "'vertices edges [format [weights per vertex]]'"
        raise text.error(f"expected {expected}, not {quoted(content.strip())}. {_OTHERWISE}", line)
    check_size(text, numbers[0], line)
    has_sizes, has_vertex_weights, has_edge_weights = map(int, code)
    per_vertex = min(max(numbers[3], 1), 2**31) if len(numbers) == 4 else 1
    leading = has_sizes + has_vertex_weights * per_vertex
    return _Header(line, numbers[0], numbers[1], leading, 1 + has_edge_weights, code)


def _settle_code_100(text: Text, header: _Header) -> _Header:
    """To METIS, each line then opens with a vertex's size. To DIMACS10, the graph has self-loops or repeated
    edges, and the header counts entries. How many numbers the file holds tells the two apart."""
    blocks = (_without_comments(block, line)[0] for line, block in text.blocks(header.line + 1, _BLOCK_BYTES))
    numbers = sum(len(block.split()) for block in blocks)
    if numbers == header.vertices + 2 * header.edges:
        return header
    if numbers != header.edges:
        cause = "the counts fit neither meaning of the code 100: METIS's vertex sizes, or DIMACS10's repeats."
        raise text.error(f"{cause} Was the download cut short?", header.line)
    return header._replace(leading=0)


def _without_comments(block: bytes, first_line: int) -> tuple[bytes, NDArray[np.int64]]:
    """The block's vertex lines, and their numbers in the file."""
    if b"%" not in block and b"#" not in block:
        return block, first_line + np.arange(block.count(b"\n"))
    kept = {
        at: line
        for at, line in enumerate(block.split(b"\n")[:-1], first_line)
        if not is_comment(line.decode())
    }
    return b"\n".join([*kept.values(), b""]), np.array(list(kept), np.int64)


def _read_block(
    text: Text, header: _Header, block: bytes, lines: NDArray[np.int64], seen: int
) -> tuple[list[NDArray[Any]], list[NDArray[Any]]]:
    numbers, widths = _numbers(text, block, lines)
    vertex = seen + 1 + np.arange(len(lines))

    def refuse(faulty: NDArray[np.bool_], at: NDArray[np.int64], cause: str) -> None:
        if faulty.any():
            raise text.error(cause, int(at[faulty.argmax()]))

    surplus = f"the header promises {header.vertices:,} vertices, but there are more lines. {_OTHERWISE}"
    refuse((vertex > header.vertices) & (widths > 0), lines, surplus)
    listed = np.where(widths > 0, widths - header.leading, 0)
    refuse(
        (listed < 0) | (listed % header.per_neighbour != 0),
        lines,
        "a weight that the header promises is missing.",
    )
    if header.leading:
        numbers = numbers[np.arange(len(numbers)) >= np.repeat(np.cumsum(widths) - listed, widths)]
    owners = np.repeat(np.arange(len(lines)), listed // header.per_neighbour)
    neighbours = numbers[:: header.per_neighbour]
    outside = (neighbours < 1) | (neighbours > header.vertices) | (neighbours != np.floor(neighbours))
    if outside.any():
        stray = f"{neighbours[outside.argmax()]:.15g}"
        refuse(
            outside,
            lines[owners],
            f"vertex {stray} is outside the declared range, 1 to {header.vertices}. {_OTHERWISE}",
        )
    return [vertex[owners], neighbours.astype(np.int64)], [numbers[1::2]]


def _numbers(text: Text, block: bytes, lines: NDArray[np.int64]) -> tuple[NDArray[Any], NDArray[np.int64]]:
    """Every number in the block, and how many each line has."""
    if not block.translate(None, b"0123456789 \t\n") and not block.isspace():
        data = np.frombuffer(block, np.uint8)
        digit = data > ord(" ")
        last_digits = np.flatnonzero(digit[:-1] > digit[1:])
        widths = np.diff(np.searchsorted(last_digits, np.flatnonzero(data == ord("\n"))), prepend=0)
        integers = np.fromstring(block, np.int64, sep=" ")
        if integers.max() < 2**53:  # An overflow saturates.
            return integers, widths
    dialect, numbers = Dialect(), []
    table = [line.split() for line in block.decode().split("\n")[:-1]]
    for line, cells in zip(lines.tolist(), table, strict=True):
        try:
            numbers += [dialect.number(cell) for cell in cells]
        except ValueError as error:
            raise text.error(f"{error}.", line) from None
    widths = np.array(list(map(len, table)), np.int64)
    if (missing := np.isnan(numbers)).any():
        raise text.error("a number is NaN.", int(np.repeat(lines, widths)[missing.argmax()]))
    return np.array(numbers, np.float64), widths
