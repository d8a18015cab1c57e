"""Tells a file's format from its contents, and from its name where the contents leave a doubt."""

import re
from itertools import islice

from graphswitch.formats import foreign
from graphswitch.formats.names import format_by_name
from graphswitch.formats.options import Format, Options
from graphswitch.formats.source import Source
from graphswitch.formats.tables.dialect import counts, is_number
from graphswitch.formats.tables.preamble import banner, could_be_size_line, konect_header
from graphswitch.formats.text import Line, Text, quoted
from graphswitch.graph.tables.table import SAMPLE_ROWS

_OPENINGS = {
    Format.GRAPHML: r"(?=<)[\s\S]*?<(\w+:)?graphml[\s>]",
    Format.GEXF: r"(?=<)[\s\S]*?<(\w+:)?gexf[\s>]",
    Format.GML: r"""(\w+\s+("[^"]*"|[\d.]+)\s+){0,4}graph\s*\[|creator\s+".*"\s+version""",
    Format.PAJEK: r"\*(vertices|network)\b",
}
_PAIR = re.compile(r"\d+[\t ,]\d+")
_OPENING_ROWS, _OPENING_LETTERS = 40, 2000


def binary_format(source: Source, options: Options) -> Format | None:
    """The format, if it is stated or is not text."""
    if "xl/workbook.xml" in source.members:
        return Format.WORKBOOK
    if source.sheet is not None:
        raise source.error(f"this is no archive, so it has no member {source.sheet!r}.")
    if options.format:
        return (
            Format.MATRIX_MARKET
            if options.with_header and options.format is Format.EDGE_LIST
            else options.format
        )
    if source.members:
        return Format.NPZ
    if source.head.startswith(b"\x89GSG"):
        return Format.BINARY
    if source.head.startswith((b"PAR1\x15", b"PAR1\x19")):
        return Format.PARQUET
    foreign.refuse_binary(source)
    named = format_by_name(source.leaf)
    return named if named in (Format.BINARY, Format.PARQUET, Format.NPZ) else None


def text_format(text: Text, options: Options) -> Format:
    if banner(text) is not None:
        return Format.MATRIX_MARKET
    if text.rows:
        if not text.rows[0].text.lstrip()[0].isdigit():
            opening = "\n".join(row.text[:_OPENING_LETTERS].strip() for row in text.rows[:_OPENING_ROWS])
            for kind, start in _OPENINGS.items():
                if re.match(start, opening, re.IGNORECASE):
                    return kind
        foreign.refuse_text(text)
    if options.with_header:
        return Format.MATRIX_MARKET
    if not text.rows or options.names_ends or konect_header(text):
        return Format.EDGE_LIST
    named = format_by_name(text.source.leaf)
    if named in (Format.ADJACENCY_LIST, Format.SIF, Format.GRAPHML, Format.GEXF, Format.GML):
        return named
    if _is_dimacs(text.rows, named):
        return Format.DIMACS
    if not options.describes_columns:
        if _is_metis(text.rows, named):
            return Format.METIS
        if _has_size_line(text.rows, named):
            return Format.MATRIX_MARKET
    if named is Format.MATRIX_MARKET and not text.rows[-1].text.lstrip()[0].isdigit():
        cause = f"expected a Matrix Market banner or numbers, not {quoted(text.rows[-1].text)}."
        raise text.source.ambiguous(
            cause, [], {"it is an edge list": {"format": "edges"}}, text.rows[-1].number
        )
    has_only_pairs = len(text.rows) == SAMPLE_ROWS and all(_PAIR.fullmatch(row.text) for row in text.rows[1:])
    if has_only_pairs or options.weight_column is not None:
        return Format.EDGE_LIST
    from graphswitch.formats.tables.shapes import table_format

    return table_format(text, options)


def has_printed_attributes(text: Text) -> bool:
    """`1 2 {'weight': 3}`, as NetworkX writes an edge, or a neighbour below its vertex."""
    lines = (row.text.rstrip() for row in text.rows if "}" in row.text)
    return any(line.endswith("}") and re.search(r"""[^:][\s,;|]\{['}]""", line) for line in lines)


def _has_size_line(rows: list[Line], named: Format | None) -> bool:
    """Whether a file without a banner opens with `rows columns entries`."""
    if len(size := counts(rows[0].text)) != 3:
        return False
    pairs_follow = len(rows) > 1 and all(len(counts(row.text)) == 2 for row in rows[1:])
    if named is Format.MATRIX_MARKET:
        return pairs_follow or size[0] == size[1] > 1 or (len(rows) > 1 and could_be_size_line(rows))
    return pairs_follow and could_be_size_line(rows) and len(rows) in (SAMPLE_ROWS, size[2] + 1)


def _is_dimacs(rows: list[Line], named: Format | None) -> bool:
    table = (row.text.split() for row in rows)
    content = list(islice((cells for cells in table if not cells[0].startswith("c")), 2))
    if not content:
        only_comments = all(row.text.split()[0] == "c" for row in rows)
        return only_comments and len(rows) == SAMPLE_ROWS and named is not Format.EDGE_LIST
    if named is Format.DIMACS:
        return content[0][0] in ("p", "a", "e")
    has_problem_line = content[0][0] == "p" and len(counts(" ".join(content[0][2:]))) == 2
    return has_problem_line and all(cells[0] in "aendvx" or cells[0].isdecimal() for cells in content[1:2])


def _is_metis(rows: list[Line], named: Format | None) -> bool:
    """Under another suffix, the header must fit the lines. The reader checks that for the whole file."""
    header = counts(rows[0].text)
    code = f"{header[2] if len(header) > 2 else 0:03}"
    if not 2 <= len(header) <= 4 or "," in rows[0].text or len(code) > 3 or code.strip("01"):
        return False
    widths = [len(row.text.split()) for row in rows[1:]]
    if named is Format.METIS:
        # Edge lists go by the name .graph too. They have rows of one width, and more of them than "vertices".
        return len(set(widths)) > 1 or widths[:1] != [len(header)] or len(widths) <= header[0]
    if len(widths) > header[0] or len({len(header), *widths}) == 1:
        return False
    leading = int(code[0]) + int(code[1]) * (header[3] if len(header) > 3 else 1)
    promised = header[0] * leading + 2 * header[1] * (1 + int(code[2]))
    fits = sum(widths) in (promised, header[1] if code == "100" else None)  # DIMACS10 counts entries.
    may_fit = len(rows) == SAMPLE_ROWS and sum(widths) < promised and len(set(widths)) > 2
    return (fits or may_fit) and all(is_number(cell) for row in rows for cell in row.text.split())
