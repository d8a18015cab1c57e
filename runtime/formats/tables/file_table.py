"""What the tables in files have in common, be they text or Parquet."""

from typing import Any

from graphswitch.formats.options import Column, Options
from graphswitch.formats.source import Source
from graphswitch.graph.doubts import Meanings, explained
from graphswitch.graph.tables.headings import plain
from graphswitch.graph.tables.table import Choices, EdgeTable


class FileTable(EdgeTable):
    def __init__(self, source: Source, options: Options, heading: list[str]) -> None:
        """`heading` is as the file has it, whether or not its names mean anything."""
        self.source, self.options, self.heading = source, options, heading
        self.if_empty: dict[str, Any] = {} if "" in options.missing else {"missing": [""]}
        self.other_readings = {}

    @property
    def shown(self) -> list[list[str]]:
        return [self.heading, *self.sample] if self.heading else self.sample

    def explain(self, cause: str, meanings: Meanings) -> str:
        return self.source.at(explained(cause, self.shown, meanings), None)

    def note(self, remark: str) -> None:
        self.source.note(remark)

    def choices(self) -> Choices:
        options = self.options
        source, target, weight = (
            None if column is None else self._find(column) for column in options.columns
        )
        return Choices(source, target, weight, options.weighted, options.directed, options.bipartite)

    def _find(self, column: Column) -> int:
        """A number counts the columns, even where pandas has named them by numbers."""
        if str(column).isdecimal() and 1 <= int(column) <= self.width:
            return int(column) - 1
        for same in (str, plain):
            if (name := same(str(column))) in (known := list(map(same, self.heading))):
                return known.index(name)
        names = f"one of {', '.join(map(repr, self.heading))}, or " if self.heading else ""
        raise self.source.error(
            f"there is no column {column!r}. Give {names}a number from 1 to {self.width}."
        )
