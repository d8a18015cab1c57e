"""A rank's rows as a graph of their own, which the engine runs on like any other."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from graphswitch.kernels.rows.csr import Arcs
from graphswitch.kernels.topology import Csr, Topology
from graphswitch.partitioned.boundary import Boundary
from graphswitch.partitioned.shard import CHUNK, Shard, arcs_of, renumber
from graphswitch.partitioned.team import Team


class Part:
    """The rank's own vertices come first. After them come ghosts, without arcs, which stand for the other
    ranks' vertices that its arcs lead to. The shard's targets are overwritten, to spare a copy.

    A row stays in the order of its slots, so its local numbers need not ascend. No kernel relies on that.
    """

    def __init__(self, team: Team, shard: Shard) -> None:
        rows, first = shard.rows, shard.first
        self.owned = owned = len(rows.offsets) - 1
        self.symmetric = not shard.directed  # Among its own vertices.
        with team.together():
            self.slots = _own_and_ghosts(shard)
            if len(self.slots) > owned or first:
                local = np.empty(shard.bounds[-1], np.int32)
                local[self.slots] = np.arange(len(self.slots), dtype=np.int32)
                renumber(rows.targets, local)
                del local
            offsets = np.pad(rows.offsets, (0, len(self.slots) - owned), "edge")
        self.rows = Csr(offsets, rows.targets, rows.weights)
        self.topology = Topology(self.rows, directed=True)
        self.boundary = Boundary(team, self.slots[owned:], shard.bounds)
        #: Each local vertex's position in the whole graph.
        self.positions = self.slots
        if shard.positions is not None:
            fetched = self.boundary.to_ghosts(None, shard.positions[self.boundary.mirrored])
            self.positions = np.concatenate([shard.positions, *(positions for _, positions in fetched)])

    @property
    def ghosts(self) -> int:
        return len(self.slots) - self.owned

    @cached_property
    def cut_arcs(self) -> int:
        chunks = (self.rows.targets[at : at + CHUNK] for at in range(0, len(self.rows.targets), CHUNK))
        return sum(int(np.count_nonzero(chunk >= self.owned)) for chunk in chunks)

    @cached_property
    def neighbours(self) -> NDArray[np.int32]:
        """The targets as hooks list them: by position, ascending in each row."""
        targets = self.positions[self.rows.targets]
        if self.positions is self.slots:
            return targets
        return targets[
            np.lexsort((targets, np.repeat(np.arange(len(self.slots)), np.diff(self.rows.offsets))))
        ]

    def find(self, positions: NDArray[np.int32]) -> NDArray[np.int32]:
        """The local numbers of those among the positions that this rank owns."""
        own = self.positions[: self.owned]
        places = np.searchsorted(own, positions)
        inside = places < self.owned
        return places[inside][own[places[inside]] == positions[inside]].astype(np.int32)

    def arcs(self, numbers: NDArray[np.int32]) -> Iterator[Arcs]:
        """In chunks, between the `numbers` of their ends: `slots` or `positions`."""
        return (
            Arcs(numbers[each.sources], numbers[each.targets], each.weights) for each in arcs_of(self.rows)
        )


def _own_and_ghosts(shard: Shard) -> NDArray[np.int32]:
    first, end, targets = shard.first, int(shard.bounds[shard.rank + 1]), shard.rows.targets
    reached = np.zeros(shard.bounds[-1], bool)
    if end - first < len(reached):
        for start in range(0, len(targets), CHUNK):
            reached[targets[start : start + CHUNK]] = True
        reached[first:end] = False
    return np.concatenate([np.arange(first, end, dtype=np.int32), np.flatnonzero(reached)], dtype=np.int32)
