"""How a table's lines split into cells, and how its cells spell numbers."""

import csv
import re
from collections.abc import Iterable, Sequence
from string import ascii_lowercase
from typing import NamedTuple

from graphswitch.formats.text import quoted
from graphswitch.graph.ids import PLAIN_NUMBER

# As a delimiter, this stands for any run of spaces and tabs.
BLANKS = " "
# A later one may well stand inside the cells that an earlier one parts. Hive's is byte 1.
DELIMITERS = ("\x01", "\x1f", "\t", ";", ",", "|")
# As a decimal mark, this says that the first rows do not tell, and that a point may mark thousands.
EITHER = ".,"
_EXACT_IN_FLOAT = 2**53
_GROUPED = {
    ".": r"[+-]?[1-9]\d{0,2}(?:[,' \xa0\u202f\u2019]\d{3})+(?:\.\d*)?",
    ",": r"[+-]?[1-9]\d{0,2}(?:[.' \xa0\u202f\u2019]\d{3})+(?:,\d*)?",
}
_AS_FLOAT = re.compile(r"-?(?:0|[1-9]\d*)\.0*|-?\d(?:\.\d+)?[eE]\+\d{1,3}|-?\d\.\d+E\d{1,2}", re.ASCII)


class DecimalError(ValueError):
    """A number's value depends on which mark is the decimal one."""


class Dialect(NamedTuple):
    delimiter: str = BLANKS
    decimal: str = "."
    trims: bool = True

    def split(self, line: str) -> list[str]:
        """The cells of a line, without the empty ones at its end."""
        if self.delimiter == BLANKS and ("#" in line or "%" in line):  # A comment after the ids
            line = re.sub(r"^(\s*\S+\s+\S+(?:\s+[^\s\"]+)*?)\s+[#%](?:\s.*)?$", r"\1", line)
        if '"' in line:
            cells = self.quoted_cells(line) or line.split(
                None if self.delimiter == BLANKS else self.delimiter
            )
        elif self.delimiter == BLANKS:
            return line.split()
        else:
            cells = line.split(self.delimiter)
        cells = list(map(str.strip, cells)) if self.trims else cells
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def quoted_cells(self, line: str) -> list[str] | None:
        """By the CSV standard, or else with Spark's backslashes. None if the quotes fit neither."""
        mark = self.delimiter if len(self.delimiter) == 1 else "\0"
        line = line.replace("\t", " ").strip() if mark == BLANKS else line.replace(self.delimiter, mark)
        tidy = re.sub(rf'" +(?={re.escape(mark)}|$)', '"', line) if '" ' in line and mark != BLANKS else line
        for spelling, escape in ((line, None), (line, "\\"), (tidy, None)):
            rules = {
                "escapechar": escape,
                "doublequote": not escape,
                "skipinitialspace": True,
                "strict": True,
            }
            try:
                if not escape or '\\"' in line:
                    cells = next(csv.reader([spelling], delimiter=mark, **rules))  # type: ignore[arg-type]
                    return [cell.replace("\0", self.delimiter) for cell in cells]
            except csv.Error:
                continue
        return None

    def quotes(self, line: str) -> list[bool]:
        """Which cells are in quotes."""
        masked = re.sub(r'"(?:[^"]|"")*"', '"', line)
        return [
            cell.strip() == '"' for cell in masked.split(None if self.delimiter == BLANKS else self.delimiter)
        ]

    def number(self, cell: str) -> float:
        """The value of a cell. Raises ValueError, with a cause for the user, unless it has exactly one."""
        if "_" not in cell and (self.decimal == "." or "." not in cell):
            try:
                return float(cell)
            except ValueError:
                pass
        readings = {value for mark in self.decimal if (value := _read_number(cell, mark)) is not None}
        if len(readings) == 1:
            return readings.pop()
        if is_number(cell):
            raise DecimalError(f"{quoted(cell)} has a mark that may be for decimals or for thousands")
        raise ValueError(f"{quoted(cell)} is not a number")

    def with_decimal(self, cells: Iterable[str], stated: str | None) -> "Dialect":
        """This dialect with the decimal mark that the user states, or else that `cells` prove."""
        if stated:
            return self._replace(decimal=stated)
        cells = list(cells)
        marked = [cell for cell in cells if "," in cell or "." in cell]
        for cell in marked:
            if len(marks := [mark for mark in EITHER if _read_number(cell, mark) is not None]) == 1:
                return self._replace(decimal=marks[0])
        # All that are left are like 1.200. A program that writes 950 would have written that as 1.2.
        has_whole = any(map(str.isdecimal, cells))
        if self.delimiter == ";":  # Spreadsheets use semicolons where the comma is the decimal mark.
            only_commas = marked and not has_whole and not any("." in cell for cell in marked)
            return self._replace(decimal="," if only_commas else EITHER)
        is_open = any("," in cell or (has_whole and cell.endswith("0")) for cell in marked)
        return self._replace(decimal=EITHER if is_open else ".")


def _read_number(cell: str, decimal: str) -> float | None:
    other = "," if decimal == "." else "."
    cell = cell.replace("\N{MINUS SIGN}", "-")
    if (other in cell or not cell.replace(decimal, "").isdigit()) and re.fullmatch(_GROUPED[decimal], cell):
        cell = "".join(letter for letter in cell if letter.isdigit() or letter in ("-", decimal))
    if other in cell or "_" in cell:
        return None
    cell = cell.replace(decimal, ".")
    try:
        return float(cell.lower().replace("d", "e") if "." in cell else cell)  # Fortran writes 1.5D+02.
    except ValueError:
        return None


def is_number(cell: str) -> bool:
    if cell.isdecimal() or cell.replace(".", "", 1).isdecimal():
        return True
    return _read_number(cell, ".") is not None or _read_number(cell, ",") is not None


def whole_number(cell: str) -> int | None:
    """The integer that a cell spells in any way."""
    try:
        value = float(cell) if cell.isascii() and "_" not in cell else 0.5
    except ValueError:
        return None
    return int(value) if abs(value) < _EXACT_IN_FLOAT and value.is_integer() else None


def numeric_id(cell: str) -> int | None:
    """An id is a number if it is spelled as one: 12, 12.0 or 1.2e+01. 012, +12 and 1E2 are text."""
    if PLAIN_NUMBER.fullmatch(cell):
        return value if -(2**63) <= (value := int(cell)) < 2**63 else None
    return whole_number(cell) if _AS_FLOAT.fullmatch(cell) and not is_rounded(cell) else None


def is_rounded(cell: str) -> bool:
    """Whether an id has lost digits, as 1.23457E+14 has. R's 1e+05 is exact, and just the shorter form."""
    if not _AS_FLOAT.fullmatch(cell):
        return False
    value, digits = abs(float(cell)), sum(map(str.isdigit, cell.lower().partition("e")[0][:20]))
    is_short = "+" in cell and value >= 10**digits
    return value >= _EXACT_IN_FLOAT or (is_short and ("E" in cell or digits > 4 or value >= 1e11))


def counts(line: str) -> list[int]:
    """The numbers of a line that holds nothing but counts, or else an empty list."""
    cells = line.replace(",", " ").replace(";", " ").split()
    return [int(cell) for cell in cells] if all(cell.isdecimal() and len(cell) < 40 for cell in cells) else []


def is_rule(line: str) -> bool:
    """A line that is drawn across a table, or Markdown's fence around one."""
    is_drawn = ("---" in line or "===" in line) and not line.strip('-=+|:,;" \t')
    return is_drawn or line.rstrip(ascii_lowercase) == "```"


def delimiter_of(lines: Sequence[str]) -> str:
    """The mark that parts the most lines, or blanks if none parts half of them."""
    bare = [re.sub(r'"[^"]*"', '""', line) if '"' in line else line for line in lines]
    parted = {mark: [line for line in bare if mark in line] for mark in DELIMITERS}
    mark = max(parted, key=lambda each: len(parted[each]))
    if not parted[mark] or 2 * len(parted[mark]) < len(lines):
        return BLANKS
    if mark == "\t":  # `1 2<tab>5`, as KONECT has it
        return BLANKS if any(re.match(r" *\d+ +\d+(\s|$)", line) for line in bare) else mark
    is_decimal = mark == "," and all(
        re.fullmatch(r"[^,\s]+\s+[^,\s]+(\s+-?[\d.]+(,\d+)?)+\s*", each) for each in parted[mark]
    )
    return BLANKS if is_decimal else mark  # `ann bob 0,5`
