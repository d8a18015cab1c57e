"""Hands regular blocks of a table to a native parser: pyarrow's for large files, NumPy's otherwise.

A block is declined whenever the parser might read it differently from `rows`' line-by-line reader.
"""

import re
from io import BytesIO
from typing import Any

import numpy as np

from graphswitch.formats.tables.dialect import BLANKS, EITHER
from graphswitch.formats.tables.layout import TOTAL, IdKind, Layout, Rows
from graphswitch.formats.text import FAILED_CELLS, count_lines

# Below this, importing pyarrow takes longer than parsing without it.
ARROW_FROM_BYTES = 2 << 20
_NUMERIC_BYTES = b"0123456789+-.eE \t\n"
_DIGITS_TO_ZERO = bytes.maketrans(b"123456789", b"0" * 9)
_WEIGHTED_EDGE = np.dtype("i8,i8,f8")
_EXACT_IN_FLOAT = 2**53


def is_large(size: int, layout: Layout) -> bool:
    # NumPy's parser does not take text ids, and going line by line is about eight times slower.
    return size * (8 if layout.ids is IdKind.TEXT else 1) >= ARROW_FROM_BYTES


def parse(block: bytes, layout: Layout, large: bool) -> Rows | None:
    if len(delimiter := layout.dialect.delimiter.encode()) > 1:
        if b'"' in block or b"\x1f" in block:
            return None
        block, layout = (
            block.replace(delimiter, b"\x1f"),
            layout._replace(dialect=layout.dialect._replace(delimiter="\x1f")),
        )
    if layout.dialect.decimal == EITHER and layout.value_columns and (b"." in block or b"," in block):
        return None
    if 0 not in layout.id_columns and TOTAL.match(block[block.rfind(b"\n", 0, -1) + 1 :].decode()):
        return None
    plain = _rows_only(block, layout)
    if plain is None or not plain or plain.isspace():
        return None
    rows = None
    if large:
        from graphswitch.formats.tables import arrow

        rows = arrow.parse(plain, layout)
    if rows is None and layout.ids is not IdKind.TEXT:
        rows = _parse_numbers(plain, layout)
    if rows is None or any(np.isnan(values.min()) for values in rows.values):
        return None
    if layout.ids is IdKind.NUMBER and _has_padded_id(plain, layout):
        return None
    for column, valid in zip(rows.ids, layout.ranges, strict=False):
        if column.min() < valid.start or column.max() >= valid.stop:
            return None
    return rows


def _rows_only(block: bytes, layout: Layout) -> bytes | None:
    """The block without comments and tags."""
    marks = [mark.encode() for mark in layout.comments if mark.encode()[:1] in block]
    if layout.ids is IdKind.TEXT:
        repeated_heading = layout.heading and layout.heading[-1].encode() in block
        commented = any(block.startswith(mark) or b"\n" + mark in block for mark in marks)
        is_ruled = (b"-" in block and b"---" in block) or (b"=" in block and b"===" in block) or b"`" in block
        return (
            None if commented or is_ruled or (repeated_heading and _repeats_heading(block, layout)) else block
        )
    if marks:
        may_be_row = not layout.tags_are_comments and re.search(rb"\n(?:#|%|//)[^ \n]", b"\n" + block)
        if may_be_row or any(cell.encode() in block for cell in FAILED_CELLS):
            return None
        block = re.sub(rb"\n(?:%b)[^\n]*" % b"|".join(map(re.escape, marks)), b"", b"\n" + block)[1:]
    if layout.tag:
        lines, opening = b"\n" + block, f"\n{layout.tag} ".encode()
        untagged = lines.replace(opening, b"\n")[1:]
        return untagged if len(block) - len(untagged) == (len(opening) - 1) * count_lines(block) else None
    return block


def _repeats_heading(block: bytes, layout: Layout) -> bool:
    assert layout.heading
    between = rb'[ \t"%b]+' % re.escape(layout.dialect.delimiter.encode())
    return (
        re.search(between.join(re.escape(name.encode()) for name in layout.heading if name), block)
        is not None
    )


def _parse_numbers(block: bytes, layout: Layout) -> Rows | None:
    delimiter, decimal, _ = layout.dialect
    if decimal == "," != delimiter:
        if b"." in block:
            return None
        block = block.replace(b",", b".")
    if block.translate(None, _NUMERIC_BYTES + delimiter.encode()):
        return None
    dtype = _quickest_type(block, layout)
    if dtype == np.float64 and layout.ids is IdKind.NUMBER and _has_odd_id(block, layout):
        return None
    try:
        cells = np.loadtxt(
            BytesIO(block), dtype, delimiter=None if delimiter == BLANKS else delimiter, ndmin=2
        )
    except ValueError:
        return None
    cells = np.array([cells[name][:, 0] for name in dtype.names] if dtype.names else cells.T, np.float64)
    if (
        not max(*layout.id_columns, *layout.value_columns, 0)
        < len(cells)
        <= (len(cells) if layout.allows_wider else layout.width)
    ):
        return None
    ids = cells[list(layout.id_columns)]
    if not (np.abs(ids) < _EXACT_IN_FLOAT).all() or (ids != np.floor(ids)).any():
        return None
    if decimal == "," and ids.size and re.search(rb"\.0*(?![0-9])|[eE]", block):
        return None  # An id such as 1,0 is text, but has just been read as 1.
    return Rows(list(ids.astype(np.int64)), [cells[column] for column in layout.value_columns])


def _quickest_type(block: bytes, layout: Layout) -> np.dtype[Any]:
    """Integers parse three times as fast, but only runs of digits that are too short to overflow are safe."""
    zeros, delimiter = block.translate(_DIGITS_TO_ZERO), layout.dialect.delimiter.encode()
    if not zeros.translate(None, b"0 \t\n" + delimiter) and b"0" * 16 not in zeros:
        return np.dtype(np.int64)
    if layout.width == 3 and layout.value_columns == (2,):
        count = rb"0{1,15}" + (rb"[ \t]" if delimiter == b" " else re.escape(delimiter))
        if not re.search(rb"\n(?!%b%b|\Z)" % (count, count), b"\n" + zeros):
            return _WEIGHTED_EDGE
    return np.dtype(np.float64)


def _has_padded_id(block: bytes, layout: Layout) -> bool:
    """Whether an id has a leading zero, which the parsers would drop."""
    data, delimiter = np.frombuffer(block, np.uint8), ord(layout.dialect.delimiter)
    # Blanks, quotes, commas and signs all come before the point.
    starts = (
        data[:-1] < ord(".") if delimiter < ord(".") else (data[:-1] < ord(".")) | (data[:-1] == delimiter)
    )
    starts &= data[1:] == ord("0")
    suspects = np.flatnonzero(starts)
    suspects = suspects[data[suspects + 2] - np.uint8(ord("0")) < 10]
    # Most are innocent: 1e-05, 2024-01-09, 0,05.
    before, earlier = data[suspects], data[suspects - 1]
    inside = (before == ord("-")) | (before == ord("+"))
    inside &= (earlier - np.uint8(ord("0")) < 10) | (earlier | 0x20 == ord("e"))
    if layout.dialect.decimal == "," != layout.dialect.delimiter:
        inside |= before == ord(",")
    if inside.all() and not re.match(rb"0\d", block):
        return False
    return (b'"' in block and max(layout.id_columns) > 1) or _has_id(block, layout, rb'["+-]*0[0-9]')


def _has_odd_id(block: bytes, layout: Layout) -> bool:
    """NumPy would also read +7, 7E0, .0 and 1.23457e+06 as whole numbers."""
    shapes = block.translate(_DIGITS_TO_ZERO)
    is_plain = not any(mark in block for mark in b"+eE") and shapes.count(b".") == shapes.count(b"0.")
    whole = rb"(?:-?\d+(?:\.0*)?|-?\d\.\d{15,}e\+\d\d)(?![-+.\deE])"
    return not is_plain and _has_id(block, layout, rb"(?!%b)[-+.\deE]" % whole)


def _has_id(block: bytes, layout: Layout, start: bytes) -> bool:
    """Whether some id begins with this pattern."""
    mark = re.escape(layout.dialect.delimiter.encode())
    cell = rb"[ \t]*\S+[ \t]" if layout.dialect.delimiter == BLANKS else rb"[^\n%b]*%b" % (mark, mark)
    return any(
        re.search(rb"\n(?:%b){%d}[ \t]*%b" % (cell, at, start), b"\n" + block) for at in layout.id_columns
    )
