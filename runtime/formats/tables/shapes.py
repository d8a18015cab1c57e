"""Tells adjacency lists, matrices and rows of ends from an edge list, by the shape of the first rows.

A shape counts only if an edge list would hardly have it. One that fits both is refused.
"""

import re

from graphswitch.formats.options import Format, Options
from graphswitch.formats.tables.dialect import BLANKS, Dialect, is_number, whole_number
from graphswitch.formats.tables.opening import opening_of
from graphswitch.formats.text import Text
from graphswitch.graph.tables.headings import Evidence, pairs
from graphswitch.graph.tables.table import SAMPLE_ROWS

Cells = list[list[str]]
# `1: 2 3` and `1 -> 2 3`
MARKED_OWNER = re.compile(r"\s*([^\s:]+?)\s*(?::(?=[\s\[{]|$)|:(?=[\d,]+$)|->|=>)\s*")
NO_ENTRY = frozenset(("", "-", "na", "nan", "inf", "false"))
_MEANINGS = {
    Format.ADJACENCY_LIST: "a vertex and its neighbours on each line",
    Format.MATRIX: "an adjacency matrix",
    Format.EDGE_INDEX: "a row of sources above a row of targets",
}
# Judging a matrix by its top left corner keeps a wide one quick.
_CORNER = 40


def table_format(text: Text, options: Options) -> Format:
    # Only NetworkX's adjacency lists have a header: the command, the time and the graph's name.
    if len(text.preamble) == 3 and re.match(r"GMT \w{3} \w{3} +\d", text.preamble[1].text):
        return Format.ADJACENCY_LIST
    opening = opening_of(text, options)
    dialect, rows = opening.dialect, opening.rows
    if not rows or text.rows[0].text.rstrip().endswith("}"):
        return Format.EDGE_LIST
    if text.preamble and _names_ends(dialect.split(text.preamble[-1].text), len(rows[0])):
        return Format.EDGE_LIST
    if options.heading is not False and _has_matching_labels(rows):
        return Format.MATRIX
    if len(rows) <= 3 and names_its_rows(rows):
        return Format.EDGE_INDEX
    is_marked = options.delimiter is None and _marks_its_owners([row.text for row in text.rows])
    if is_marked:
        return Format.ADJACENCY_LIST
    if is_marked is None:
        raise _two_meanings(text, rows, Format.ADJACENCY_LIST)
    is_series = len({cell.rstrip("0123456789")[:-1] for cell in rows[0]}) == 1  # node1,node2,node3
    if max(map(len, rows)) <= 2 or (not is_series and _names_ends(rows[0], len(rows[0]))):
        return Format.EDGE_LIST
    for kind, fits in ((Format.MATRIX, _is_matrix), (Format.EDGE_INDEX, _is_edge_index)):
        if verdict := fits(rows, options.heading):
            return kind
        if verdict is None:
            raise _two_meanings(text, rows, kind)
    return (
        Format.ADJACENCY_LIST
        if _is_adjacency_list(rows[bool(options.heading) :], dialect)
        else Format.EDGE_LIST
    )


def _two_meanings(text: Text, rows: Cells, kind: Format) -> Exception:
    meanings = {
        f"it is {_MEANINGS[kind]}": {"format": kind.value},
        "each row is an edge": {"format": "edges"},
    }
    return text.source.ambiguous("the table's shape has two meanings.", rows, meanings)


def _names_ends(cells: list[str], width: int) -> bool:
    return len(cells) == width < _CORNER and any(pair.evidence <= Evidence.ENTITIES for pair in pairs(cells))


def _marks_its_owners(lines: list[str]) -> bool | None:
    """With `a -> b 5` on every line, the last cell may be a weight."""
    if any("," in line for line in lines) and all(re.fullmatch(r"\d+([\t ][\d,]*)?", line) for line in lines):
        return True  # `1<tab>2,3,4`
    weighted = r"\S+\s*[-=]>\s*\S+\s+[-+.\deE]+\s*"
    if not all(map(MARKED_OWNER.match, lines)) or all(re.fullmatch(weighted, line) for line in lines):
        return False
    ids = [re.findall(r"\w+", line) or [""] for line in lines]  # In `key: value`, no value is a key.
    is_list = (
        ">" in lines[0]
        or ids[0][0].isdecimal()
        or {each[0] for each in ids} & {word for each in ids for word in each[1:]}
    )
    return True if is_list else None


def _is_adjacency_list(rows: Cells, dialect: Dialect) -> bool:
    """Ragged rows of ids, each for another vertex. Two widths alone may be weights that some edges lack."""
    widths, owners = set(map(len, rows)), {cells[0] for cells in rows}
    if len(widths) < 2 or len(owners) < len(rows):
        return False
    neighbours = {cell for cells in rows for cell in cells[1:]}
    if neighbours <= owners:
        return widths != {2, 3} or not any(map(is_number, neighbours))
    if len(widths) == 2 or not neighbours & owners:
        return False
    if all(map(str.isdecimal, owners | neighbours)):
        return 1 in widths or max(widths) > 5
    far = {cell for cells in rows for cell in cells[2:]}
    return dialect.delimiter != BLANKS and 2 * len(far & owners) >= len(far) and not any(map(is_number, far))


def numbers_its_columns(cells: list[str]) -> bool:
    """pandas writes 0, 1, 2... above columns that have no names."""
    return all(cell == str(column) for column, cell in enumerate(cells))


def names_its_rows(rows: Cells) -> bool:
    """`source,0,1,2` above `target,1,2,3`."""
    is_even = len(rows) > 1 and len(rows[0]) == len(rows[1]) > 2
    return is_even and any(pair[:3] == (Evidence.ENDS, 0, 1) for pair in pairs([rows[0][0], rows[1][0]]))


def _is_edge_index(rows: Cells, has_heading: bool | None) -> bool | None:
    if len(rows) > 2 and rows[0][0] == "" and numbers_its_columns(rows[0][1:]):
        return len(rows) == 3 and len(rows[0]) > 4
    rows = rows[bool(has_heading) :]
    if len(rows) not in (2, 3) or len(set(map(len, rows))) > 1 or (width := len(rows[0])) < 3 * len(rows) - 2:
        return False
    values = {whole_number(cell) for cells in rows[:2] for cell in cells}
    if None in values:
        is_named = width > 4 and len(rows) == 2 and not any(map(is_number, rows[0]))
        return is_named and len(set(rows[0]) & set(rows[1])) > 1
    ids = sorted(value for value in values if value is not None)
    # Two edges with a weight and a time each have four columns too, but their values lie further apart.
    return width > 5 or ids == list(range(len(ids))) or (None if ids[-1] - ids[0] < 2 * width else False)


def matrix_margins(rows: Cells, has_heading: bool | None) -> tuple[list[str] | None, bool]:
    """A matrix's column labels, if it has them, and whether its rows begin with a label."""
    top, body = rows[0], rows[1:]
    if has_heading is not False and _has_matching_labels(rows):
        return top[_corner_cells(rows) :], True
    if has_heading is None:
        counted = numbers_its_columns(top) and len(body) >= min(len(top), SAMPLE_ROWS - 1)
        has_heading = counted or not all(map(_is_entry, top[1:])) or (top[0] == "" and "" not in top[1:])
    if not has_heading:
        return None, not all(_is_entry(cells[0]) for cells in rows)
    if body and len(body[0]) == len(top) + 1:
        return top, True
    has_labels = top[0] == "" or not all(_is_entry(cells[0]) for cells in body)
    return top[has_labels:], has_labels


def _is_entry(cell: str) -> bool:
    return is_number(cell) or cell.lower() in NO_ENTRY or cell.lower() == "true"


def _corner_cells(rows: Cells) -> int:
    """R leaves out the cell above the row labels."""
    return int(max(map(len, rows[1:])) <= len(rows[0]))


def _has_matching_labels(rows: Cells) -> bool:
    if len(rows) < 3 or ((corner := _corner_cells(rows)) and is_number(rows[0][0])):
        return False
    across, down = rows[0][corner:], [cells[0] for cells in rows[1:]]
    return (
        (len(down) == len(across) or (len(rows) == SAMPLE_ROWS and len(down) < len(across)))
        and len(set(down)) == len(down)
        and set(down) <= set(across)
        and all(_is_entry(cell) for cells in rows[1:_CORNER] for cell in cells[1:_CORNER])
        and (bool(corner) or {len(cells) for cells in rows[1:]} == {len(across) + 1})
    )


def _is_matrix(rows: Cells, has_heading: bool | None) -> bool | None:
    if len(rows) > 4 and max(map(len, rows[:2])) <= 3:
        return False
    heading, has_labels = matrix_margins(rows, has_heading)
    body = [cells[has_labels:] for cells in rows[heading is not None :]]
    is_framed = heading is not None and has_labels and not is_number(rows[-1][0])
    if len(body) < 3 - is_framed or (width := len(body[0])) < 3 or any(len(cells) != width for cells in body):
        return False
    corner = [[cell.lower() for cell in cells[:_CORNER]] for cells in body[:_CORNER]]
    if not all(_is_entry(cell) for cells in corner for cell in cells):
        return False
    values = [
        [0 if cell in NO_ENTRY else 1 if cell == "true" else whole_number(cell) for cell in row]
        for row in corner
    ]
    is_binary = all(value in (0, 1) for row in values for value in row)
    if not (len(body) == width or (len(rows) == SAMPLE_ROWS and width > len(body))):
        return None if is_binary and (width > 3 or is_framed) else False  # It may be a bipartite graph's.
    is_loopless = all(row[at] == 0 for at, row in enumerate(values))
    is_symmetric = all(cell == corner[j][i] for i, row in enumerate(corner) for j, cell in enumerate(row))
    if width == 3:  # Three weighted edges, as a rule.
        is_fractional = heading is None and any(None in row[:2] for row in values)
        return is_binary or is_fractional or (is_loopless and (is_symmetric or heading is not None or None))
    is_sparse = 2 * sum(row.count(0) for row in values) >= len(values) ** 2
    if is_binary or is_loopless or is_sparse or is_symmetric or width > 6:
        return True
    if heading is not None or max(value or 0 for value in values[0]) >= 1900:  # Such as a column of times
        return False
    if any(None in row for row in values):  # Ids are whole numbers, and weights need not be.
        return any(None in row[:2] for row in values)
    return None
