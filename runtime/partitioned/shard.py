"""What one rank holds of a graph, before it has met the others."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.kernels.rows import csr
from graphswitch.kernels.topology import Csr
from graphswitch.support.errors import InputError

#: When parts are balanced, a vertex counts as this many arcs.
VERTEX_COST = 4
#: Arrays the size of a part are worked through in chunks, so that temporaries stay small.
CHUNK = 1 << 19


class Method(StrEnum):
    RANGE = "range"
    RANDOM = "random"
    METIS = "metis"

    @classmethod
    def named(cls, name: Any) -> "Method":
        if not isinstance(name, str) or name not in list(cls):
            raise InputError(f"the partition method must be 'range', 'random' or 'metis', not {name!r}.")
        return cls(name)


@dataclass(frozen=True, eq=False)
class Shard:
    """A vertex has a *position*, as in `Graph.ids`, and a *slot*. Rank r owns the slots from `bounds[r]` to
    `bounds[r + 1]`, and their outgoing arcs. Under a range cut, slot and position are the same.

    Ids and results go by position: rank r keeps those of the positions that equal its slots, its *home*.
    """

    rank: int
    bounds: NDArray[np.int64]
    rows: Csr  # Targets are slots.
    directed: bool
    ids: NDArray[Any] | None = None  # None if they are the positions.
    method: Method = Method.RANGE
    positions: NDArray[np.int32] | None = None  # Of the slots, ascending. None under a range cut.

    @property
    def first(self) -> int:
        return int(self.bounds[self.rank])

    def among_all_rows(self) -> Csr:
        """With an empty row for each other slot, as the functions for whole graphs need."""
        around = self.first, int(self.bounds[-1] - self.bounds[self.rank + 1])
        return Csr(np.pad(self.rows.offsets, around, "edge"), self.rows.targets, self.rows.weights)


def balanced_bounds(offsets: NDArray[Any], parts: int, vertices: int, step: int = 1) -> NDArray[np.int64]:
    """Ranges of equal cost. `offsets[i]` arcs come before vertex `i * step`. Few of them are read."""
    from bisect import bisect_left

    def cost(index: int) -> int:
        return int(offsets[index]) + VERTEX_COST * min(index * step, vertices)

    indices, whole = range(len(offsets)), cost(len(offsets) - 1)
    starts = [bisect_left(indices, whole * part // parts, key=cost) * step for part in range(1, parts)]
    return np.minimum(np.array([0, *starts, vertices], np.int64), vertices)


def rows_between(rows: Csr, first: int, end: int) -> Csr:
    """Targets and weights are views."""
    arcs = slice(int(rows.offsets[first]), int(rows.offsets[end]))
    offsets = fitted(rows.offsets[first : end + 1] - rows.offsets[first])
    return Csr(offsets, rows.targets[arcs], None if rows.weights is None else rows.weights[arcs])


def fitted(offsets: NDArray[Any]) -> NDArray[Any]:
    return offsets.astype(np.int64 if offsets[-1] >= csr.WIDE_OFFSETS_FROM else np.int32, copy=False)


def arcs_of(rows: Csr) -> Iterator[csr.Arcs]:
    """In chunks. Sources are row numbers."""
    for start in range(0, len(rows.targets), CHUNK):
        end = min(start + CHUNK, len(rows.targets))
        first, last = (
            np.searchsorted(rows.offsets, np.array([start, end - 1], rows.offsets.dtype), "right") - 1
        )
        degrees = np.diff(np.clip(rows.offsets[first : last + 2], start, end))
        sources = np.repeat(np.arange(first, last + 1, dtype=np.int32), degrees)
        yield csr.Arcs(
            sources, rows.targets[start:end], None if rows.weights is None else rows.weights[start:end]
        )


def renumber(column: NDArray[np.int32], table: NDArray[np.int32]) -> None:
    for start in range(0, len(column), CHUNK):
        column[start : start + CHUNK] = table.take(column[start : start + CHUNK])
