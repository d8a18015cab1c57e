"""Finds the names of a table's columns: in its first row, below a title, or in the comment above it."""

import re
from collections import Counter
from collections.abc import Callable
from functools import partial

from graphswitch.formats.options import Options
from graphswitch.formats.tables.dialect import BLANKS, is_number
from graphswitch.formats.tables.ids import MISSING_MARKS
from graphswitch.formats.tables.opening import MOST_TITLE_ROWS, Opening, opening_of
from graphswitch.formats.text import Text, is_comment
from graphswitch.graph.tables import headings
from graphswitch.graph.tables.exports import export_of
from graphswitch.graph.tables.headings import Evidence

_ROWS_COMPARED = 40
_TYPE = re.compile(r"(?i)<?(str|string|text|chr|character|varchar|int|integer|bigint|dbl|float|double)\d*>?")
# Whether a row is a heading by its words, given the rows below it.
IsKnown = Callable[[list[str], list[list[str]]], bool]


def below_heading(opening: Opening, is_known: IsKnown, has_heading: bool | None) -> Opening:
    if has_heading is False or not opening.rows:
        return opening
    if (place := _heading_place(opening, is_known)) is None:
        return opening.below(0, True) if has_heading else opening
    opening = opening.below(place, True)
    if opening.rows and all(map(_TYPE.fullmatch, opening.rows[0])):  # A second heading gives the types.
        return opening.below(0, True)._replace(heading=opening.heading)
    return opening


def _heading_place(opening: Opening, is_known: IsKnown) -> int | None:
    """A heading has known names, or words above columns of numbers."""
    rows, place = opening.rows, None
    body = rows[1:_ROWS_COMPARED][len(rows[1:_ROWS_COMPARED]) // 2 :]
    numbers = Counter(at for row in body for at, cell in enumerate(row[:_ROWS_COMPARED]) if is_number(cell))
    for at, cells in enumerate(rows[:MOST_TITLE_ROWS]):
        if is_known(cells, rows[at + 1 :]):
            return at
        above = [cell for column, cell in enumerate(cells) if cell and 2 * numbers[column] > len(body)]
        words = [cell for cell in above if not is_number(cell) and cell not in MISSING_MARKS]
        if is_number(cells[0]) or (above and not words):
            break
        # Names that turn up again as ids make an edge whose weight is damaged.
        if {cell for row in rows[at + 1 :] if row != cells for cell in row[:2] if cell}.intersection(
            cells[:2]
        ):
            break
        is_full = len(cells) == len(rows[-1])
        place = at if words and not (is_full and any(map(is_number, above))) else place
        if is_full and " " not in cells[0] and opening.dialect.delimiter != BLANKS:  # It is no title.
            is_above_heading = words and rows[at + 1 :] and is_known(rows[at + 1], rows[at + 2 :])
            return at + 1 if is_above_heading else place
    return place


def edge_opening(text: Text, options: Options) -> tuple[Opening, list[str]]:
    """The top of an edge list, and its columns' names if it has any."""
    top, is_known = opening_of(text, options), partial(_names_edges, options=options)
    if options.heading is not False and top.rows and not is_known(top.rows[0], top.rows[1:]):
        commented = _commented_names(text, top)
        if commented and is_known(commented[1], top.rows):
            return top._replace(heading=commented[0], first_line=top.lines[0].number), commented[1]
    firsts = [opening_of(Text(part, text.encoding), options).rows[:1] for part in text.source.parts]
    opens_every_part = len(firsts) > 1 and firsts.count(firsts[0]) == len(firsts)
    opening = below_heading(
        top, is_known, (opens_every_part or None) if options.heading is None else options.heading
    )
    for part, first in zip(text.source.parts, firsts, strict=True):
        if first not in ([], firsts[0], [opening.heading]) and is_known(first[0], opening.rows):
            raise part.error("this part has another heading than the first. Give all parts the same columns.")
    names, rows = opening.heading or [], [cells for cells in opening.rows if cells != opening.heading]
    lines = [line for line, cells in zip(opening.lines, opening.rows, strict=True) if cells != names]
    opening, widest = opening._replace(rows=rows, lines=lines), max(map(len, rows), default=0)
    if len(names) < 2 or (opening.dialect.delimiter == BLANKS and len(names) > widest):
        return opening, []  # A title, or names with spaces in them, such as "From Node".
    return opening, ["", *names] if _has_row_names(text, opening, names, options) else names


def _names_edges(cells: list[str], below: list[list[str]], options: Options) -> bool:
    """Whether a row is a heading, going by its words."""
    stated = [column for column in options.columns if isinstance(column, str) and not column.isdecimal()]
    if stated and set(map(headings.plain, stated)) <= set(map(headings.plain, cells)):
        return True
    has_row_numbers = not cells[0] and all(row[0] for row in below)
    if headings.are_made_up(named := cells[has_row_numbers:]):
        return has_row_numbers or _stands_apart(named, [row[:2] for row in below])
    if any(map(is_number, cells)):
        return False
    found = headings.pairs(cells)
    if (found and found[0].evidence is Evidence.ENDS) or export_of(cells) or headings.lists_vertices(cells):
        return True
    names_weight = any(len(cells[at]) > 1 for at in headings.weight_columns(cells, range(2, len(cells))))
    is_weak = not found or found[0].evidence is Evidence.ORDINALS
    is_telling = has_row_numbers or names_weight or sum(map(headings.names_a_vertex, cells)) > 1
    return (is_telling or not is_weak) and _stands_apart(cells, below)


def could_be_heading(opening: Opening, others_share_ids: bool) -> bool:
    """Whether a first row whose words are in no other row is also unlike the others."""
    first, below = opening.rows[0], opening.rows[1:]
    if any(map(is_number, first)) or not _stands_apart(first, below):
        return False
    if all(len(cell) == 1 for cell in first[:2]):
        return bool(headings.pairs(first)) and (first[0] in "uixUIX" or len(below[0][0]) > 1)
    are_words = all(re.fullmatch(r"[^\W\d]+( [^\W\d]+)?", cell) for cell in first)
    is_unlike = first[0].islower() and not any(row[0].islower() for row in below) and len(below) > 1
    is_isolated = others_share_ids and opening.dialect.delimiter != BLANKS
    is_telling = bool(headings.pairs(first)) or any(map(headings.names_a_vertex, first))
    return is_telling or (are_words and (is_isolated or is_unlike))


def _stands_apart(cells: list[str], below: list[list[str]]) -> bool:
    """`gene1,gene2` names the columns above `TP53,MDM2`, but is an edge above `gene2,gene3`."""
    rows = [row for row in below[:_ROWS_COMPARED] if row != cells]
    series = set(map(_series, cells)) - {""}
    return bool(rows) and not any(_series(cell) in series for row in rows for cell in row)


def _series(name: str) -> str:
    """A name without the number or the letter that tells it from its like."""
    return re.sub(r"\d+|(?:(?<=[a-z])[A-Z]|(?<=[ _.-])[A-Za-z])$", "#", name)


def _commented_names(text: Text, opening: Opening) -> tuple[list[str], list[str]] | None:
    """SNAP, BioGRID, MITAB and STRING put a `#` before the heading. Returns its cells with and without."""
    above = [line.text for line in text.sample if line.number < opening.lines[0].number]
    dialect, comment = opening.dialect, next(filter(is_comment, reversed(above)), "")
    names, widest = dialect.split(comment.strip().lstrip("#%/")), max(map(len, opening.rows))
    fits = len(names) == widest or (len(names) > widest and dialect.delimiter != BLANKS)
    # In prose such as `# edges from A to B`, the words do not stand above their columns.
    is_prose = dialect.delimiter == BLANKS and {"edges", "edge", "links", "the"} & set(map(str.lower, names))
    return (dialect.split(comment), names) if fits and not is_prose else None


def _has_row_names(text: Text, opening: Opening, names: list[str], options: Options) -> bool:
    """R's `write.table` begins each row with its name, and has no cell for that in the heading."""
    rows = opening.rows
    firsts = {cells[0] for cells in rows if len(cells) == len(names) + 1 and cells[0].isdecimal()}
    if len(firsts) < len(rows) or not rows:
        return False
    quotes = opening.dialect.quotes(opening.lines[0].text)
    if (quotes[0] and not all(quotes)) or not is_number(rows[0][1]):
        return True
    if any(cells[0] != str(number) for number, cells in enumerate(rows, 1)):
        return False
    if quotes[0] or len(names) > 2 or options.names_ends:
        return quotes[0] or len(names) > 2
    meanings = {
        "the first is R's row number": {"source_column": 2, "target_column": 3},
        "the last is the weight": {"source_column": 1, "target_column": 2},
    }
    raise text.source.ambiguous("the rows have one cell more than the heading.", [names, *rows], meanings)
