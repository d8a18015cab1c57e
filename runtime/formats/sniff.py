"""Tells a file's format from its contents, and from its name where the contents leave a doubt."""

import re
from itertools import islice

from graphswitch.formats import foreign, konect
from graphswitch.formats.dialect import counts
from graphswitch.formats.names import format_by_name
from graphswitch.formats.options import Format, Options
from graphswitch.formats.shapes import table_format
from graphswitch.formats.source import Source, is_zip
from graphswitch.formats.text import SAMPLE_ROWS, Line, Text

_OPENINGS = {
    Format.GRAPHML: r"(?=<)[\s\S]*?<(\w+:)?graphml[\s>]",
    Format.GEXF: r"(?=<)[\s\S]*?<(\w+:)?gexf[\s>]",
    Format.GML: r"""(\w+\s+("[^"]*"|[\d.]+)\s+){0,4}graph\s*\[|creator\s+".*"\s+version""",
    Format.PAJEK: r"\*(vertices|network)\b",
}
_OPENING_ROWS = 40
_OPENING_LETTERS = 2000


def binary_format(source: Source) -> Format | None:
    """The format, if it is not text."""
    if source.head.startswith(b"\x89GSG"):
        return Format.BINARY
    if source.head.startswith(b"PAR1\x15"):
        return Format.PARQUET
    if is_zip(source.head):
        return Format.WORKBOOK if source.is_workbook else Format.NPZ
    foreign.refuse_binary(source)
    named = format_by_name(source.leaf)
    return named if named in (Format.BINARY, Format.PARQUET, Format.NPZ) else None


def text_format(text: Text, options: Options) -> Format:
    if banner(text) is not None:
        return Format.MATRIX_MARKET
    if not text.rows:
        return Format.MATRIX_MARKET if options.with_header else Format.EDGE_LIST
    if marked := _marked_format(text):
        return marked
    foreign.refuse_by_name(text.source)
    foreign.refuse_text(text)
    if options.with_header:
        return Format.MATRIX_MARKET
    named = format_by_name(text.source.leaf)
    if options.source_column is not None or options.target_column is not None or konect.header(text):
        return Format.EDGE_LIST
    if named in (Format.ADJACENCY_LIST, Format.SIF, Format.GRAPHML, Format.GEXF, Format.GML):
        return named
    if _looks_like_dimacs(text.rows, named):
        return Format.DIMACS
    if not options.describes_columns:
        if _looks_like_metis(text.rows, named):
            return Format.METIS
        if _has_size_line(text.rows, named):
            return Format.MATRIX_MARKET
    return Format.EDGE_LIST if options.names_columns else table_format(text, options)


def _marked_format(text: Text) -> Format | None:
    """The format whose keywords open the file."""
    if text.rows[0].text.lstrip()[0].isdigit():
        return None
    opening = "\n".join(row.text[:_OPENING_LETTERS].strip() for row in text.rows[:_OPENING_ROWS])
    return next((kind for kind, start in _OPENINGS.items() if re.match(start, opening, re.IGNORECASE)), None)


def banner(text: Text) -> Line | None:
    """Matrix Market's first line, however many percent signs it has."""
    opening = text.sample[:5]
    return next(
        (line for line in opening if line.text.lstrip("%# \t").lower().startswith("matrixmarket")), None
    )


def could_be_size_line(rows: list[Line]) -> bool:
    """Whether the first row is three counts that leave room for the rows below it."""
    if len(size := counts(rows[0].text)) != 3 or size[2] < len(rows) - 1:
        return False
    entries = [counts(" ".join(row.text.replace(",", " ").split()[:2])) for row in rows[1:]]
    return all(len(entry) == 2 and entry[0] <= size[0] and entry[1] <= size[1] for entry in entries)


def _has_size_line(rows: list[Line], named: Format | None) -> bool:
    """Whether a file without a banner opens with `rows columns entries`."""
    if len(size := counts(rows[0].text)) != 3:
        return False
    pairs_follow = len(rows) > 1 and all(len(counts(row.text)) == 2 for row in rows[1:])
    if named is Format.MATRIX_MARKET:
        return pairs_follow or size[0] == size[1] > 1 or (len(rows) > 1 and could_be_size_line(rows))
    return (
        pairs_follow and could_be_size_line(rows) and (len(rows) == SAMPLE_ROWS or size[2] == len(rows) - 1)
    )


def _looks_like_dimacs(rows: list[Line], named: Format | None) -> bool:
    table = (row.text.split() for row in rows)
    content = list(islice((cells for cells in table if not cells[0].startswith("c")), 2))
    if not content:
        return (
            len(rows) == SAMPLE_ROWS
            and named is not Format.EDGE_LIST
            and all(row.text.split()[0] == "c" for row in rows)
        )
    if named is Format.DIMACS:
        return content[0][0] in ("p", "a", "e")
    has_problem_line = content[0][0] == "p" and len(counts(" ".join(content[0][2:]))) == 2
    return has_problem_line and all(cells[0] in "aendvx" or cells[0].isdecimal() for cells in content[1:2])


def _looks_like_metis(rows: list[Line], named: Format | None) -> bool:
    header = counts(rows[0].text)
    if not 2 <= len(header) <= 4 or "," in rows[0].text:
        return False
    if len(rows) - 1 > header[0] and named is not Format.METIS:
        return False
    code = header[2] if len(header) > 2 else 0
    if code not in (0, 1, 10, 11, 100, 101, 110, 111):
        return False
    widths = [len(row.text.split()) for row in rows[1:]]
    if named is Format.METIS:
        # Edge lists go by the name .graph too. They have rows of one width, and more of them than "vertices".
        return len(set(widths)) > 1 or widths[:1] != [len(header)] or len(widths) <= header[0]
    if len(rows) == SAMPLE_ROWS:
        return len(set(widths)) > 3 and not code and all(counts(row.text) for row in rows)
    if code == 100 and sum(widths) == header[1] and len(set(widths)) > 1:
        return all(counts(row.text) for row in rows)  # DIMACS10 counts the entries of such a file.
    ragged = len({len(header), *widths}) > 1
    return (
        ragged
        and code <= 1
        and sum(widths) == 2 * header[1] * (1 + code)
        and all(counts(row.text) for row in rows)
    )
