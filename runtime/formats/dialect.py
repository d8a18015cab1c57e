"""How a table's lines split into cells, and how its cells spell numbers."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from graphswitch.formats.text import Line, quoted

# As a delimiter, this stands for any run of spaces and tabs.
BLANKS = " "
_DELIMITERS = ("\t", ";", ",", "|", BLANKS)
_SNIFFED_ROWS = 40
_EXACT_IN_FLOAT = 2**53
_SIGN = "[+-]?"
_GROUPED = {
    ".": _SIGN + r"[1-9]\d{0,2}(?:[,' \xa0\u202f\u2019]\d{3})+(?:\.\d*)?",
    ",": _SIGN + r"[1-9]\d{0,2}(?:[.' \xa0\u202f\u2019]\d{3})+(?:,\d*)?",
}


class Dialect(NamedTuple):
    delimiter: str = BLANKS
    # None until some number shows which mark the file uses.
    decimal: str | None = None

    def split(self, line: str) -> list[str]:
        """The cells of a line, trimmed, without the empty ones at its end."""
        if self.delimiter == BLANKS and ("#" in line or "%" in line):
            line = _without_comment(line)
        if '"' in line:
            cells = self._split_quoted(line)
        elif self.delimiter == BLANKS:
            return line.split()
        else:
            cells = line.split(self.delimiter)
        cells = list(map(str.strip, cells))
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def _split_quoted(self, line: str) -> list[str]:
        import csv

        spaced = line.replace("\t", " ").strip() if self.delimiter == BLANKS else line
        try:
            return next(csv.reader([spaced], delimiter=self.delimiter, skipinitialspace=True))
        except csv.Error:
            return spaced.split(self.delimiter)

    def number(self, cell: str) -> float:
        """The value of a cell. Raises ValueError, with a cause for the user, if it has none or two."""
        if self.decimal != "," and "_" not in cell:
            try:
                return float(cell)
            except ValueError:
                pass
        readings = {_read_number(cell, mark) for mark in self.decimal or ".,"} - {None}
        if len(readings) > 1:
            raise ValueError(
                f"{quoted(cell)} may have a decimal comma or a thousands separator. Set --decimal"
            )
        for value in readings:
            assert value is not None
            return value
        mark = f" with the decimal mark {self.decimal!r}" if is_number(cell) else ""
        raise ValueError(f"{quoted(cell)} is not a number{mark}")

    def with_decimal(self, cells: Iterable[str], stated: str | None) -> "Dialect":
        """This dialect with the decimal mark that the user states, or else that `cells` give away."""
        if stated:
            return self._replace(decimal=stated)
        marked = [cell for cell in cells if "," in cell or "." in cell]
        if not any("," in cell for cell in marked):
            return self
        for cell in marked:
            marks = [mark for mark in ".," if _read_number(cell, mark) is not None]
            if len(marks) == 1:
                return self._replace(decimal=marks[0])
        # Spreadsheets use semicolons exactly where the comma is the decimal mark.
        return self._replace(decimal=",") if self.delimiter == ";" else self


def _without_comment(line: str) -> str:
    """Drop a comment after the ids."""
    return re.sub(r"^(\s*\S+\s+\S+(?:\s+[^\s\"]+)*?)\s+[#%](?:\s.*)?$", r"\1", line)


def _read_number(cell: str, decimal: str) -> float | None:
    other = "," if decimal == "." else "."
    cell = cell.replace("\N{MINUS SIGN}", "-")
    if (other in cell or not cell.replace(decimal, "").isdigit()) and re.fullmatch(_GROUPED[decimal], cell):
        cell = "".join(letter for letter in cell if letter.isdigit() or letter in ("-", decimal))
    if other in cell or "_" in cell:
        return None
    cell = cell.replace(decimal, ".")
    try:
        # Fortran writes 1.5D+02.
        return float(cell.lower().replace("d", "e") if "." in cell else cell)
    except ValueError:
        return None


def is_number(cell: str) -> bool:
    if cell.isdecimal() or cell.replace(".", "", 1).isdecimal():
        return True
    return _read_number(cell, ".") is not None or _read_number(cell, ",") is not None


def whole_number(cell: str) -> int | None:
    """The integer that a cell spells, as 12 or as 1.2e+01."""
    if not cell.isascii() or "_" in cell:
        return None
    try:
        return int(cell)
    except ValueError:
        pass
    try:
        value = float(cell)
    except ValueError:
        return None
    return int(value) if math.fabs(value) < _EXACT_IN_FLOAT and value.is_integer() else None


def numeric_id(cell: str) -> int | None:
    """Like `whole_number`, but a code such as 00501, or one beyond 64 bits, is text."""
    value, digits = whole_number(cell), cell.lstrip("+-")
    if value is None or not -(2**63) <= value < 2**63 or (digits[0] == "0" and digits[1:2].isdigit()):
        return None
    return value


def counts(line: str) -> list[int]:
    """The numbers of a line that holds nothing but counts, or else an empty list."""
    cells = line.replace(",", " ").replace(";", " ").split()
    return [int(cell) for cell in cells] if all(cell.isdecimal() and len(cell) < 40 for cell in cells) else []


def sniff_dialect(rows: Sequence[Line], stated: str | None) -> Dialect:
    """The delimiter that gives the most rows two numeric ids, or failing that, two cells."""
    if stated:
        return Dialect(stated)
    lines = [row.text for row in rows[:_SNIFFED_ROWS]]
    candidates = [mark for mark in _DELIMITERS if mark == BLANKS or any(mark in line for line in lines)]
    if "," in candidates and all(map(_has_only_decimal_commas, lines[-10:])):
        candidates.remove(",")
    if len(candidates) == 1:
        return Dialect(candidates[0])

    def score(delimiter: str) -> tuple[int, bool, int]:
        table = [cells for cells in map(Dialect(delimiter).split, lines) if len(cells) >= 2]
        numeric = sum(
            whole_number(cells[0]) is not None and whole_number(cells[1]) is not None for cells in table
        )
        # Blanks split titles and names as well, so they must not win by a row or two.
        return (
            numeric if 2 * numeric >= len(table) else 0,
            delimiter != BLANKS and 2 * len(table) >= len(lines),
            len(table),
        )

    return Dialect(max(candidates, key=score))


def _has_only_decimal_commas(line: str) -> bool:
    """As in `ann bob 0,5`."""
    cells = line.split()
    return len(cells) >= 3 and "," not in "".join(cells[:2]) and all(is_number(c) for c in cells if "," in c)
