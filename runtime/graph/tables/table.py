"""What a table of edges offers, whatever holds it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphswitch.graph.doubts import AmbiguousError, Meanings
from graphswitch.graph.edges import Edges

SAMPLE_ROWS = 200


class Choices(NamedTuple):
    """What the caller has said. None leaves a matter to the table."""

    source: int | None = None
    target: int | None = None
    weight: int | None = None
    weighted: bool | None = None
    directed: bool | None = None
    bipartite: bool | None = None
    # The format lays down that the ends come first.
    ends_come_first: bool = False


class EdgeTable(ABC):
    # Empty, or a name for each column.
    names: list[str]
    width: int
    # The first column numbers the rows, and the others have no names.
    has_row_numbers = False
    # The first rows as text. A row may lack cells at its end.
    sample: list[list[str]]
    # The options that leave out rows with an empty end, and that read the rows as something else than edges.
    if_empty: dict[str, Any]
    other_readings: Meanings

    @abstractmethod
    def is_numeric(self, column: int) -> bool:
        """Whether a column holds numbers, perhaps with gaps."""

    @abstractmethod
    def edges(self, source: int, target: int, weight: int | None) -> Edges:
        """An arc for each row. An end that is to be left out as missing is -1."""

    @abstractmethod
    def texts(self, columns: Sequence[int]) -> tuple[list[NDArray[np.int32]], NDArray[Any]]:
        """Each column as positions among the distinct cells, and those cells as text."""

    @abstractmethod
    def explain(self, cause: str, meanings: Meanings) -> str:
        """A doubt, as its message."""

    def note(self, remark: str) -> None:  # noqa: B027
        """Tell the user of something that is certain, but may surprise."""

    def refusal(self, cause: str, meanings: Meanings) -> AmbiguousError:
        return AmbiguousError(self.explain(cause, meanings))

    @cached_property
    def _sampled_columns(self) -> dict[int, tuple[str, ...]]:
        return dict(enumerate(zip_longest(*self.sample, fillvalue="")))

    def cells(self, column: int) -> Sequence[str]:
        return self._sampled_columns.get(column) or [""] * len(self.sample)

    def name(self, column: int) -> str:
        return self.names[column] if self.names else ""

    def key(self, column: int) -> Any:
        """How an option names a column."""
        name = self.name(column)
        return name if name and self.names.count(name) == 1 and name.isprintable() else column + 1

    def title(self, column: int) -> str:
        return f"column {self.key(column)!r}"
