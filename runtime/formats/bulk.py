"""Hands regular blocks of a table to a native parser: pyarrow's for large files, NumPy's otherwise.

A block is declined whenever the parser might read it differently from `table`'s line-by-line reader.
"""

import re
from io import BytesIO
from typing import Any

import numpy as np

from graphswitch.formats.dialect import BLANKS
from graphswitch.formats.layout import IdKind, Layout, Rows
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
    plain = _rows_only(block, layout)
    if plain is None or not plain or plain.isspace():
        return None
    rows = None
    if large:
        from graphswitch.formats import arrow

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
        repeated_heading = layout.heading and layout.heading[layout.id_columns[0]].encode() in block
        commented = any(block.startswith(mark) or b"\n" + mark in block for mark in marks)
        return None if commented or (repeated_heading and _repeats_heading(block, layout)) else block
    if marks:
        if any(cell.encode() in block for cell in FAILED_CELLS):
            return None
        block = re.sub(rb"\n(?:%b)[^\n]*" % b"|".join(map(re.escape, marks)), b"", b"\n" + block)[1:]
    if layout.tag:
        lines, opening = b"\n" + block, f"\n{layout.tag} ".encode()
        untagged = lines.replace(opening, b"\n")[1:]
        return untagged if len(block) - len(untagged) == (len(opening) - 1) * count_lines(block) else None
    return block


def _repeats_heading(block: bytes, layout: Layout) -> bool:
    assert layout.heading
    return (
        re.search(rb'[ \t,;|"]+'.join(re.escape(name.encode()) for name in layout.heading), block) is not None
    )


def _parse_numbers(block: bytes, layout: Layout) -> Rows | None:
    delimiter, decimal = layout.dialect
    if decimal == "," != delimiter:
        if b"." in block:
            return None
        block = block.replace(b",", b".")
    if block.translate(None, _NUMERIC_BYTES + delimiter.encode()):
        return None
    dtype = _quickest_type(block, layout)
    try:
        cells = np.loadtxt(
            BytesIO(block), dtype, delimiter=None if delimiter == BLANKS else delimiter, ndmin=2
        )
    except ValueError:
        return None
    cells = np.array([cells[name][:, 0] for name in dtype.names] if dtype.names else cells.T, np.float64)
    if not max(*layout.id_columns, *layout.value_columns, 0) < len(cells) <= layout.width:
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
    data = np.frombuffer(b"\n" + block, np.uint8)
    digit = data - np.uint8(ord("0")) < 10
    suspects = np.flatnonzero((data[1:-1] == ord("0")) & (digit[2:] > digit[:-2]))
    # Most are innocent: 0.05, 1e-05, 2024-01-09, 10:05.
    before = data[suspects]
    inside = (before == ord(".")) | (before == ord(":")) | (before == ord("/"))
    if layout.dialect.decimal == "," != layout.dialect.delimiter:
        inside |= before == ord(",")
    signed = (before == ord("-")) | (before == ord("+"))
    inside |= signed & (digit[suspects - 1] | (data[suspects - 1] | 0x20 == ord("e")))
    if inside.all():
        return False
    mark = re.escape(layout.dialect.delimiter.encode())
    cell = rb"[ \t]*\S+[ \t]" if layout.dialect.delimiter == BLANKS else rb"[^\n%b]*%b" % (mark, mark)
    patterns = (rb'\n(?:%b){%d}[ \t"+-]*0[0-9]' % (cell, column) for column in layout.id_columns)
    unsure = b'"' in block and max(layout.id_columns) > 1
    return unsure or any(re.search(pattern, b"\n" + block) for pattern in patterns)
