"""The top of a text table, split into cells."""

import re
from typing import NamedTuple

from graphswitch.formats.options import Options
from graphswitch.formats.tables.dialect import BLANKS, Dialect, delimiter_of, is_number, is_rule
from graphswitch.formats.tables.layout import TAG
from graphswitch.formats.text import Line, Text, is_comment, quoted
from graphswitch.graph.tables.table import SAMPLE_ROWS

MOST_TITLE_ROWS = 12
_DELIMITED_ROWS = 40


class Opening(NamedTuple):
    dialect: Dialect
    # The first rows, as lines and as cells.
    lines: list[Line]
    rows: list[list[str]]
    # The line after any title and heading.
    first_line: int
    # Whether a line such as `#python,#numpy` is a comment, or None if nothing shows that.
    tags_are_comments: bool | None
    heading: list[str] | None = None
    titles: tuple[Line, ...] = ()

    def below(self, titles: int, heading: bool = False) -> "Opening":
        if not (start := titles + heading):
            return self
        return self._replace(
            lines=self.lines[start:],
            rows=self.rows[start:],
            first_line=self.lines[start - 1].number + 1,
            heading=self.rows[titles] if heading else None,
            titles=(*self.titles, *self.lines[:titles]),
        )

    def note_titles(self, text: Text) -> None:
        if self.titles:
            more = f" and {len(self.titles) - 1} more above the table" if len(self.titles) > 1 else ""
            text.note(
                f"skipping the title {quoted(self.titles[0].text.strip())}{more}.", self.titles[0].number
            )


def opening_of(text: Text, options: Options, fewest_cells: int = 2) -> Opening:
    """The first rows, below any lines that are too short to be rows."""
    if (key := (options.delimiter, options.comments, fewest_cells)) not in text.split_samples:
        opening = _split(text, options.delimiter, options.comments)
        rows = opening.rows
        for titles, cells in enumerate(rows[:MOST_TITLE_ROWS]):
            word = next(filter(None, cells))
            is_vertex = len(cells) < fewest_cells and any(word in row for row in rows if len(row) > 1)
            if len(cells) >= fewest_cells or is_number(word) or is_vertex:
                opening = opening.below(titles)
                break
        text.split_samples[key] = opening
    return text.split_samples[key]


def _split(text: Text, delimiter: str | None, comments: bool | None) -> Opening:
    lines, first_line = text.rows, 1
    if comments is None and len(text.sample) > len(lines):
        # If ids begin with a comment mark in the second column, they do so in the first.
        tagged = r"[^\s,;|]+(\s*[\t,;|]\s*| )(#|%|//)[^\W\d]\S*([\t,;|].*| [-.\d]+)?\s*$"
        is_tagged = any(re.match(tagged, line.text) for line in text.sample[-SAMPLE_ROWS:])
        comments = False if is_tagged and not any(line.text[:1].isdigit() for line in lines) else None
    if comments is False:
        lines = [line for line in text.sample if TAG.match(line.text) or not is_comment(line.text)][
            :SAMPLE_ROWS
        ]
    if lines and len(hint := lines[0].text.strip(' "')) == 5 and hint.lower().startswith("sep="):  # Excel's
        first_line, lines, delimiter = lines[0].number + 1, lines[1:], delimiter or hint[4]
    lines = [line for line in lines if line.text[0].isalnum() or not is_rule(line.text)]
    dialect = Dialect(delimiter or delimiter_of([line.text for line in lines[:_DELIMITED_ROWS]]))
    split = [(line, cells) for line in _joined(lines, dialect) if (cells := dialect.split(line.text))]
    return Opening(dialect, [line for line, _ in split], [cells for _, cells in split], first_line, comments)


def _joined(lines: list[Line], dialect: Dialect) -> list[Line]:
    """A quoted cell may run over several lines."""
    if not any('"' in line.text for line in lines):
        return lines
    joined: list[Line] = []
    for line in lines:
        above = joined[-1].text if joined and dialect.delimiter != BLANKS else ""
        if '"' in above and dialect.quoted_cells(above) is None and dialect.quoted_cells(above + '"'):
            joined[-1] = Line(joined[-1].number, f"{above}\n{line.text}")
        else:
            joined.append(line)
    return joined
