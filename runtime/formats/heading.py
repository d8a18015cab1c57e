"""Finds where a table's rows begin, below any title and heading."""

from collections.abc import Callable
from typing import NamedTuple

from graphswitch.formats.dialect import Dialect, is_number, sniff_dialect
from graphswitch.formats.text import Line, Text, quoted

_MOST_TITLE_ROWS = 12
_TYPING_ROWS = 40
# Whether a row is a heading, given the rows below it.
IsKnown = Callable[[list[str], list[list[str]]], bool]


class Opening(NamedTuple):
    """The top of a table."""

    dialect: Dialect
    heading: list[str] | None
    first_line: int
    # The cells of the first rows.
    rows: list[list[str]]


def find_opening(
    text: Text,
    is_known: IsKnown,
    delimiter: str | None = None,
    has_heading: bool | None = None,
    fewest_cells: int = 2,
) -> Opening:
    """A heading has names that `is_known` accepts, or words above columns of numbers."""
    dialect, numbered = _split_rows(text, delimiter)
    rows = [cells for _, cells in numbered]
    place = None if has_heading is False else _heading_place(rows, is_known, fewest_cells)
    titles = _count_titles(rows, fewest_cells) if place is None else place
    if place is None and has_heading and titles < len(rows):
        place = titles
    _note_titles(text, numbered, titles)
    start = titles if place is None else place + 1
    first_line = numbered[start - 1][0].number + 1 if start else numbered[0][0].number if numbered else 1
    return Opening(dialect, None if place is None else rows[place], first_line, rows[start:])


def below_titles(text: Text, delimiter: str | None, announce: bool = True) -> Opening:
    """The top of a table whose reader judges the heading itself."""
    dialect, numbered = _split_rows(text, delimiter)
    rows = [cells for _, cells in numbered]
    titles = _count_titles(rows, 2)
    if announce:
        _note_titles(text, numbered, titles)
    return Opening(dialect, None, numbered[titles][0].number if numbered else 1, rows[titles:])


def _split_rows(text: Text, delimiter: str | None) -> tuple[Dialect, list[tuple[Line, list[str]]]]:
    if delimiter not in text.split_samples:
        text.split_samples[delimiter] = _split(text.rows, delimiter)
    dialect, numbered = text.split_samples[delimiter]
    return dialect, numbered


def _split(lines: list[Line], delimiter: str | None) -> tuple[Dialect, list[tuple[Line, list[str]]]]:
    if lines and len(hint := lines[0].text.strip(' "')) == 5 and hint.lower().startswith("sep="):
        lines, delimiter = lines[1:], delimiter or (hint[4] if hint[4] in ",;|\t" else None)  # Excel's hint
    dialect = sniff_dialect(lines, delimiter)
    return dialect, [(line, cells) for line in lines if (cells := dialect.split(line.text))]


def _note_titles(text: Text, numbered: list[tuple[Line, list[str]]], titles: int) -> None:
    if titles:
        more = f" and {titles - 1} more above the table" if titles > 1 else ""
        text.note(f"skipping the title {quoted(numbered[0][0].text.strip())}{more}.", numbered[0][0].number)


def _count_titles(rows: list[list[str]], fewest_cells: int) -> int:
    for place, cells in enumerate(rows[:_MOST_TITLE_ROWS]):
        if len(cells) >= fewest_cells or is_number(cells[0]):
            return place
    return 0


def _heading_place(rows: list[list[str]], is_known: IsKnown, fewest_cells: int) -> int | None:
    body = rows[1:_TYPING_ROWS][len(rows[1:_TYPING_ROWS]) // 2 :]
    numeric = [
        column
        for column in range(min(max(map(len, body), default=0), _TYPING_ROWS))
        if 2 * sum(column < len(cells) and is_number(cells[column]) for cells in body) > len(body)
    ]
    candidate = None
    for place, cells in enumerate(rows[:_MOST_TITLE_ROWS]):
        if is_known(cells, rows[place + 1 :]):
            return place
        found = [is_number(cells[column]) for column in numeric if column < len(cells) and cells[column]]
        if len(cells) < fewest_cells and not is_number(cells[0]):
            continue
        is_row = any(found) and (all(found) or is_number(cells[0]))
        # Without numbers to go by, only a phrase or a short row can be a title.
        is_row |= not numeric and len(cells) >= len(rows[-1]) and " " not in cells[0]
        if is_row:
            break
        # Names that turn up again as ids make an edge whose weight is missing, not a heading.
        ids_below = {cell for below in rows[place + 1 :] if below != cells for cell in below[:2]}
        if ids_below.intersection(cells[:2]) - {""}:
            break
        if found and not any(found):
            candidate = place
    return candidate
