"""Where a table's ids and values are, as a format's reader has worked it out."""

import re
from enum import Enum, auto
from typing import Any, NamedTuple

from numpy.typing import NDArray

from graphswitch.formats.tables.dialect import Dialect
from graphswitch.formats.text import COMMENT_MARKS

# A comment mark that could begin an id, as in #python or //host.
TAG = re.compile(r"\s*(?:#|%|//)\w")
# How a spreadsheet begins the row of sums below a table.
TOTAL = re.compile(r'(?i)"?(grand total|total|sum|summe)"?[,;|\t]')


class IdKind(Enum):
    # A vertex number within a declared range.
    INDEX = auto()
    NUMBER = auto()
    TEXT = auto()


class Layout(NamedTuple):
    dialect: Dialect
    first_line: int
    width: int
    id_columns: tuple[int, ...] = (0, 1)
    # Two columns are the parts of a complex number.
    value_columns: tuple[int, ...] = ()
    ids: IdKind = IdKind.NUMBER
    ranges: tuple[range, ...] = ()
    heading: list[str] | None = None
    comments: tuple[str, ...] = COMMENT_MARKS
    # Whether a line such as `#python,#numpy` is a comment or a row. None refuses it.
    tags_are_comments: bool | None = True
    # The word that opens each row, as `a` does in DIMACS. It does not count as a column.
    tag: str = ""
    # Once this many rows are read, a line that is no row ends the table.
    promised_rows: int | None = None
    allows_wider: bool = False
    value_name: str = "weight"
    # The ids that stand for a missing end. A row with one needs no value, and "" allows an empty id.
    missing: tuple[str, ...] = ()


class Rows(NamedTuple):
    """Part of a table, by column. Ids are integer arrays, lists of text or Arrow arrays of text."""

    ids: list[Any]
    values: list[NDArray[Any]]
