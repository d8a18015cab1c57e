"""Parses the regular blocks of a large file with pyarrow."""

from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv

from graphswitch.formats.tables.dialect import BLANKS
from graphswitch.formats.tables.layout import IdKind, Layout, Rows
from graphswitch.formats.text import count_lines
from graphswitch.graph.encoding import POOL, to_numpy

_ID_TYPES = {IdKind.INDEX: pa.int32(), IdKind.NUMBER: pa.int64(), IdKind.TEXT: pa.string()}


def parse(block: bytes, layout: Layout) -> Rows | None:
    """The rows of a block in which every line has the same cells, or None."""
    delimiter = _single_delimiter(block, layout)
    has_quotes = b'"' in block
    # Arrow would read 0x10 as 16.
    hexadecimal = layout.ids is not IdKind.TEXT and any(
        x in block and b"0" + x in block for x in (b"x", b"X")
    )
    if delimiter is None or hexadecimal or (has_quotes and not _is_well_quoted(block, layout)):
        return None
    first_line = block[: block.index(b"\n")]
    width = layout.width if has_quotes else first_line.count(delimiter.encode()) + 1
    types = dict.fromkeys(layout.id_columns, _ID_TYPES[layout.ids])
    types |= dict.fromkeys(layout.value_columns, pa.float64())
    types |= dict.fromkeys(() if layout.allows_wider else range(layout.width, width), pa.null())
    try:
        table = csv.read_csv(
            pa.BufferReader(block),
            csv.ReadOptions(column_names=list(map(str, range(width))), use_threads=False),
            csv.ParseOptions(delimiter=delimiter),
            csv.ConvertOptions(
                column_types={str(column): kind for column, kind in types.items()},
                include_columns=list(map(str, types)),
                null_values=[""],
                decimal_point=layout.dialect.decimal[0],
            ),
            POOL,
        )
    except pa.ArrowException:
        return None
    ids = [table[str(column)] for column in layout.id_columns]
    values = [table[str(column)] for column in layout.value_columns]
    if any(column.null_count for column in ids + values):
        return None
    if has_quotes and len(table) != count_lines(block):
        return None
    if layout.ids is not IdKind.TEXT:
        ids = [to_numpy(column, f"int{column.type.bit_width}") for column in ids]
    elif not all(_is_trimmed(labels, _may_have_blanks(block, delimiter, has_quotes)) for labels in ids):
        return None
    return Rows(ids, [to_numpy(column, np.float64) for column in values])


def _is_well_quoted(block: bytes, layout: Layout) -> bool:
    """Whether quotes enclose whole cells. Arrow would make something of any others, and not say so."""
    data = np.frombuffer(b"\n" + block, np.uint8)
    quotes = np.flatnonzero(data == ord('"'))
    outside = np.concatenate([data[quotes[0::2] - 1], data[quotes[1::2] + 1]])
    is_parted = (outside == ord(layout.dialect.delimiter)) | (outside == ord("\n")) | (outside == ord('"'))
    return layout.dialect.delimiter != BLANKS and len(quotes) % 2 == 0 and bool(is_parted.all())


def _single_delimiter(block: bytes, layout: Layout) -> str | None:
    """Arrow splits at one character, and takes two in a row for an empty cell."""
    if layout.dialect.delimiter != BLANKS:
        return layout.dialect.delimiter
    if any(mark in block for mark in (b"#", b"%")):
        return None
    used = sorted(layout.id_columns + layout.value_columns)
    if used != list(range(len(used))) or not block.isascii() or (b"\t" in block and b" " in block):
        return None
    return "\t" if b"\t" in block else " "


def _may_have_blanks(block: bytes, delimiter: str, has_quotes: bool) -> bool:
    """Whether a cell could have any. Looking for a byte is far quicker than trimming."""
    blanks = set(b" \t\v\f\x1c\x1d\x1e\x1f") - (set() if has_quotes else {ord(delimiter)})
    return not block.isascii() or any(blank in block for blank in blanks)


def _is_trimmed(labels: Any, may_have_blanks: bool) -> bool:
    from pyarrow import compute

    lengths = compute.binary_length(labels)
    if may_have_blanks and not lengths.equals(compute.binary_length(compute.utf8_trim_whitespace(labels))):
        return False
    return bool(compute.min(lengths).as_py() > 0)
