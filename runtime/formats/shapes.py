"""Tells adjacency lists, matrices and rows of edges from an edge list, by the shape of the first rows."""

import re

from graphswitch.formats.dialect import BLANKS, Dialect, is_number, whole_number
from graphswitch.formats.heading import below_titles
from graphswitch.formats.options import Format, Options
from graphswitch.formats.text import SAMPLE_ROWS, Text
from graphswitch.graph.headings import Evidence, pairs

Cells = list[list[str]]
# `1: 2 3` and `1 -> 2 3`
MARKED_OWNER = re.compile(r"\s*([^\s:]+?)\s*(?::(?=[\s\[{]|$)|:(?=[\d,]+$)|->|=>)\s*")
_PAIRS = re.compile(r"\d+[\t ,]\d+(?:\n\d+[\t ,]\d+)*")
NO_ENTRY = frozenset(("", "-", "na", "nan", "inf", "false"))
_NAMES = {Format.ADJACENCY_LIST: "an adjacency list: a vertex, then its neighbours"}
_NAMES |= {Format.MATRIX: "an adjacency matrix", Format.EDGE_INDEX: "a row of sources above a row of targets"}
# Judging a matrix by its top left corner keeps a wide one quick.
_CORNER = 40


def table_format(text: Text, options: Options) -> Format:
    """A shape that the file's own words do not confirm is announced."""
    if _written_by_networkx(text):
        return Format.ADJACENCY_LIST
    if len(text.rows) == SAMPLE_ROWS and _PAIRS.fullmatch("\n".join([row.text for row in text.rows[1:]])):
        return Format.EDGE_LIST  # The usual case, settled without splitting the rows.
    if has_printed_attributes(text):
        return Format.EDGE_LIST
    dialect, _, _, rows = below_titles(text, options.delimiter, announce=False)
    if not rows or (text.preamble and _names_ends(dialect.split(text.preamble[-1].text), len(rows[0]))):
        return Format.EDGE_LIST
    if _has_matching_labels(rows) and options.heading is not False:
        return Format.MATRIX
    if names_its_rows(rows) and len(rows) <= 3:
        return Format.EDGE_INDEX
    if options.delimiter is None and _marks_its_owners(text):
        kind = Format.ADJACENCY_LIST
    elif max(map(len, rows)) <= 2 or (_names_ends(rows[0], len(rows[0])) and not _is_series(rows[0])):
        return Format.EDGE_LIST
    elif _is_matrix(text, rows, options.heading):
        kind = Format.MATRIX
    elif _is_edge_index(rows, options.heading):
        kind = Format.EDGE_INDEX
    elif _is_adjacency_list(rows[bool(options.heading) :], dialect):
        kind = Format.ADJACENCY_LIST
    else:
        return Format.EDGE_LIST
    text.note(f"reading this as {_NAMES[kind]}. Pass --format {kind} to confirm, or --format edges.")
    return kind


def has_printed_attributes(text: Text) -> bool:
    """`1 2 {'weight': 3}`, as NetworkX writes an edge."""
    first = text.rows[0].text.strip() if text.rows else ""
    return first.endswith("}") and re.search(r"""[^:][\s,;|]\{['"}]""", first) is not None


def _names_ends(cells: list[str], width: int) -> bool:
    return len(cells) == width < _CORNER and any(pair.evidence <= Evidence.ENTITIES for pair in pairs(cells))


def _is_series(cells: list[str]) -> bool:
    """`node1,node2,node3` are vertices, though the first two would name an edge's ends."""
    return len({cell.rstrip("0123456789")[:-1] for cell in cells}) == 1


def _written_by_networkx(text: Text) -> bool:
    """Only its adjacency lists have a header: the command, the time and the graph's name."""
    return len(text.preamble) == 3 and re.match(r"GMT \w{3} \w{3} +\d", text.preamble[1].text) is not None


def _marks_its_owners(text: Text) -> bool:
    """With `a -> b 5` on every line, the last cell is rather a weight."""
    lines = [row.text for row in text.rows]
    weighted = re.compile(r"\S+\s*[-=]>\s*\S+\s+[-+.\deE]+\s*")
    if any("," in line for line in lines) and all(re.fullmatch(r"\d+([\t ][\d,]*)?", line) for line in lines):
        return True  # `1<tab>2,3,4`
    return all(map(MARKED_OWNER.match, lines)) and not all(map(weighted.fullmatch, lines))


def _is_adjacency_list(rows: Cells, dialect: Dialect) -> bool:
    """Ragged rows of ids, each for another vertex. Two widths alone may be weights that some edges lack."""
    widths, owners = set(map(len, rows)), {cells[0] for cells in rows}
    if len(widths) < 2 or len(owners) < len(rows):
        return False
    neighbours = {cell for cells in rows for cell in cells[1:]}
    if neighbours <= owners:
        return len(widths) > 2 or widths != {2, 3} or not any(map(is_number, neighbours))
    numeric = all(cell.isdecimal() for cell in owners | neighbours)
    far = {cell for cells in rows for cell in cells[2:]}
    named = dialect.delimiter != BLANKS and 2 * len(far & owners) >= len(far) and not any(map(is_number, far))
    return (numeric or named) and len(widths) > 2 and bool(neighbours & owners)


def numbers_its_columns(cells: list[str]) -> bool:
    """pandas writes 0, 1, 2... above columns that have no names."""
    return all(cell == str(column) for column, cell in enumerate(cells))


def names_its_rows(rows: Cells) -> bool:
    """`source,0,1,2` above `target,1,2,3`."""
    if len(rows) < 2 or len(rows[0]) != len(rows[1]) or len(rows[0]) < 3:
        return False
    return pairs([rows[0][0], rows[1][0]])[:1] == [(Evidence.ENDS, 0, 1)]


def _is_edge_index(rows: Cells, has_heading: bool | None) -> bool:
    if len(rows) > 2 and rows[0][0] == "" and numbers_its_columns(rows[0][1:]):
        return len(rows) == 3 and len(rows[0]) > 4
    rows = rows[bool(has_heading) :]
    if len(rows) not in (2, 3) or len(set(map(len, rows))) > 1 or (width := len(rows[0])) < 3 * len(rows) - 2:
        return False
    ids = [{whole_number(cell) for cell in cells} for cells in rows[:2]]
    if None in ids[0] | ids[1]:
        return (
            width > 4
            and len(rows) == 2
            and len(set(rows[0]) & set(rows[1])) > 1
            and not any(is_number(cell) for cell in rows[0][:_CORNER])
        )
    # Two edges with a weight and a time each have four columns too, but their values lie further apart.
    values = sorted(value for value in ids[0] | ids[1] if value is not None)
    return width > 5 or values[-1] - values[0] < 2 * width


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
    if len(rows) < 3:
        return False
    across, down = rows[0][_corner_cells(rows) :], [cells[0] for cells in rows[1:]]
    if _corner_cells(rows) and is_number(rows[0][0]):
        return False
    is_whole = len(down) == len(across) or (len(rows) == SAMPLE_ROWS and len(down) < len(across))
    return (
        is_whole
        and len(set(down)) == len(down)
        and set(down) <= set(across)
        and all(_is_entry(cell) for cells in rows[1:_CORNER] for cell in cells[1:_CORNER])
        and (bool(_corner_cells(rows)) or {len(cells) for cells in rows[1:]} == {len(across) + 1})
    )


def _is_matrix(text: Text, rows: Cells, has_heading: bool | None) -> bool:
    if len(rows) > 4 and max(map(len, rows[:2])) <= 3:
        return False  # Weighted edges, as a rule.
    heading, has_labels = matrix_margins(rows, has_heading)
    body = [cells[has_labels:] for cells in rows[heading is not None :]]
    is_framed = heading is not None and has_labels and not is_number(rows[-1][0])
    if len(body) < 3 - is_framed or (width := len(body[0])) < 3 or any(len(cells) != width for cells in body):
        return False
    corner = [[cell.lower() for cell in cells[:_CORNER]] for cells in body[:_CORNER]]
    if not all(_is_entry(cell) for cells in corner for cell in cells):
        return False
    empty = [[cell in NO_ENTRY or whole_number(cell) == 0 for cell in cells] for cells in corner]
    binary = all(
        cell in NO_ENTRY or cell == "true" or whole_number(cell) in (0, 1) for row in corner for cell in row
    )
    if not (len(body) == width or (len(rows) == SAMPLE_ROWS and width > len(body))):
        if binary and (width > 3 or is_framed):
            raise text.error(
                "this table of 0 and 1 is not square, so it is no adjacency matrix. "
                "--format matrix reads it as a bipartite graph, and --format edges as an edge list."
            )
        return False
    size = len(corner)
    loopless = all(empty[at][at] for at in range(size))
    symmetric = all(
        corner[row][column] == corner[column][row] for row in range(size) for column in range(row)
    )
    sparse = 2 * sum(map(sum, empty)) > size * size
    fractional = any("." in cells[1] and whole_number(cells[1]) is None for cells in corner) and (
        heading is None or symmetric
    )
    if width == 3:  # Three weighted edges are a square too.
        return binary or (loopless and (symmetric or sparse)) or (fractional and not has_labels)
    return (
        binary
        or loopless
        or sparse
        or fractional
        or width > 6
        or (symmetric and corner[0][0] == corner[1][1])
    )
