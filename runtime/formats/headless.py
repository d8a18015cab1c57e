"""Checks that a table without a heading really has its ends in the first two columns."""

import re
from operator import itemgetter

from graphswitch.formats.dialect import BLANKS, is_number, whole_number
from graphswitch.formats.heading import Opening
from graphswitch.formats.options import Options
from graphswitch.formats.text import Text, quoted

# Cytoscape's kinds of interaction, and arrows.
_RELATIONS = {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "->", "-->", "--", "-", "<->", "=>"}
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[/.]\d\d?[/.]\d{4}\b")
_CHOOSE = "--source-column and --target-column"


def with_ends_found(text: Text, opening: Opening, options: Options) -> Options:
    """`options`, with the ends filled in if they lie elsewhere. A table that makes no sense is refused."""
    rows = [cells for cells in opening.rows if len(cells) > 1]
    if not rows or options.source_column is not None or options.target_column is not None:
        return options
    columns = [_column(rows, at) for at in range(3)]
    if _has_relation_between(rows, columns) and options.weight_column not in (3, "3"):
        text.note(
            f"reading edges from column 1 to column 3, and leaving out column 2, which has relations such as "
            f"{quoted(rows[0][1])}. Choose others with {_CHOOSE}."
        )
        return options._replace(source_column=1, target_column=3)
    if (leading := _leading_column(rows, columns)) and options.weight_column not in (2, 3, "2", "3"):
        text.note(
            f"reading edges from column 2 to column 3, and leaving out column 1, which holds {leading}. "
            f"Choose others with {_CHOOSE}."
        )
        return options._replace(source_column=2, target_column=3)
    if options.format is None:
        _refuse_cut_names(text, opening, rows, columns, options)
        _note_other_readings(text, rows, columns)
    return options


def _column(rows: list[list[str]], at: int) -> set[str]:
    try:
        return set(map(itemgetter(at), rows))
    except IndexError:
        return {cells[at] for cells in rows if at < len(cells)}


def _has_relation_between(rows: list[list[str]], columns: list[set[str]]) -> bool:
    """`subject predicate object`: a few words in the middle, which never stand at an end."""
    if len(set(map(len, rows))) > 1 or len(rows[0]) not in (3, 4):
        return False
    first, middle, third = columns
    if middle <= _RELATIONS:
        return True
    if middle & (first | third) or any(is_number(cell) or cell.istitle() for cell in middle):
        return False
    repeats = 2 * len(middle) <= len(rows) and len(middle) < len(third)
    if all(map(is_number, third)):  # `ann shop 5`
        return repeats and bool(first & third)
    return repeats or (bool(first & third) and not any(map(is_number, third)))


def _leading_column(rows: list[list[str]], columns: list[set[str]]) -> str | None:
    """What the first column holds, if it is unlike the next two, and they are like each other."""
    if min(map(len, rows)) < 3:
        return None
    first, second, third = columns
    if first & (second | third) or not second & third:
        return None
    if all(map(_DATE.match, first)):
        return "dates"
    if all(map(str.isdecimal, second | third)):
        is_fractional = all(map(is_number, first)) and any(whole_number(cell) is None for cell in first)
        return "fractions" if is_fractional else None
    is_keyed = len(first) == len(rows) and all(cell[-1:].isdigit() for cell in first)
    return "keys" if is_keyed and not any(map(is_number, third)) else None


def _refuse_cut_names(
    text: Text, opening: Opening, rows: list[list[str]], columns: list[set[str]], options: Options
) -> None:
    start = rows[0][0]
    if any(start.startswith(pair[0]) and pair[1] not in start for pair in ("()", "[]")):
        raise text.error(
            f"the id {quoted(start)} is cut from something in brackets. Remove them, or set --delimiter.",
            opening.first_line,
        )
    ends = columns[0] | columns[1]
    if max(map(len, rows)) == 2 or all(map(is_number, ends)):
        return
    further = {cell for cells in rows for cell in cells[2:] if cell and not is_number(cell)}
    if not further:
        return
    ragged = len(set(map(len, rows))) > 1
    if opening.dialect.delimiter != BLANKS:
        if ragged and further & ends:
            cause = "the rows differ in length, and later cells are ids too."
            raise text.error(f"{cause} Pass --format adjlist or --format edges.", opening.first_line)
        return
    # In `ann bob likes`, the ends turn up on both sides, or the label repeats.
    labelled = columns[0] & columns[1] or not any(cell[0].isupper() for cell in further)
    third = [cells[2] for cells in rows if len(cells) > 2]
    if not any(map(str.isalpha, (cell[0] for cell in further))) or (
        not ragged and all(map(is_number, third))
    ):
        return
    if (ragged or further & ends or not labelled) and options.delimiter is None:
        line = next(row for row in text.rows if further.intersection(opening.dialect.split(row.text)[2:]))
        raise text.error(
            f"cannot tell the two ends in {quoted(line.text.strip())}. If names have spaces, quote them or "
            f"separate them by tabs or commas. Otherwise pass --format adjlist, or {_CHOOSE}.",
            line.number,
        )
    if options.weighted is not False and not columns[0] & columns[1]:
        text.note("splitting lines at spaces. If names have spaces, quote them or separate them by tabs.")


def _note_other_readings(text: Text, rows: list[list[str]], columns: list[set[str]]) -> None:
    """Rows of numbers are weighted edges, unless the values hint at something else."""
    if len(rows) < 2 or any(len(cells) < 3 or not all(map(str.isdecimal, cells)) for cells in rows):
        return
    first, second, third = columns
    alike = 2 * len(second & third) >= max(len(second), len(third), 2)
    if alike and len(second) > 1 and not first & second:
        text.note(
            "column 1 shares no id with column 2, but column 3 does. "
            "If column 1 has row numbers or times, pass --source-column 2 --target-column 3."
        )
    elif len(rows[0]) > 3 and len(first) == len(rows):
        is_square = {len(rows)} == set(map(len, rows))
        matrix = " If this is an adjacency matrix, pass --format matrix." if is_square else ""
        text.note(f"if each line is a vertex and its neighbours, pass --format adjlist.{matrix}")
    elif len(rows) == 3 and all(cells[at] == "0" for at, cells in enumerate(rows)):
        text.note("reading three weighted edges. If this is an adjacency matrix, pass --format matrix.")
