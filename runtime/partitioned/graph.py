"""One graph, spread over the ranks of a communicator."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.graph import Graph
from graphswitch.graph.doubts import WeightDoubts
from graphswitch.graph.ids import Ids
from graphswitch.kernels.application import Along
from graphswitch.kernels.rows import csr
from graphswitch.kernels.topology import Csr, Topology
from graphswitch.partitioned.assembling import assemble, both_ways, turned
from graphswitch.partitioned.part import Part
from graphswitch.partitioned.shard import VERTEX_COST, Shard, rows_between
from graphswitch.partitioned.team import Team
from graphswitch.support.errors import InputError


@dataclass(frozen=True)
class Cut:
    """How a graph is divided. The tuples have a number for each rank, and an undirected edge is two arcs."""

    method: str
    vertices: tuple[int, ...]
    arcs: tuple[int, ...]
    cut_arcs: tuple[int, ...]
    ghosts: tuple[int, ...]

    @property
    def share(self) -> float:
        """Of the arcs, those whose ends have different owners."""
        return sum(self.cut_arcs) / max(sum(self.arcs), 1)

    @property
    def imbalance(self) -> float:
        """The largest load over the mean one."""
        loads = np.add(self.arcs, VERTEX_COST * np.array(self.vertices))
        return float(loads.max() / loads.mean()) if loads.any() else 1.0


class PartitionedGraph:
    """Make one with `partitioned.read` or `partitioned.scatter`. All ranks must call its methods together."""

    def __init__(self, team: Team, shard: Shard, doubts: WeightDoubts) -> None:
        self.doubts = doubts
        with team.together():
            loops = csr.count_self_loops(shard.among_all_rows())
        self.team, self.bounds, self.directed = team, shard.bounds, shard.directed
        self.num_vertices, self.weighted = int(shard.bounds[-1]), shard.rows.weights is not None
        self.num_arcs, self.self_loops = team.sum(len(shard.rows.targets)), team.sum(loops)
        self.num_edges = self.num_arcs if self.directed else (self.num_arcs + self.self_loops) // 2
        self.part = part = Part(team, shard)
        self._shard = replace(shard, rows=rows_between(part.rows, 0, 0))  # All but the rows.
        self._parts = {Along.OUT: part}
        counts = team.gather((part.owned, len(part.rows.targets), part.cut_arcs, part.ghosts))
        self.cut = Cut(shard.method.value, *zip(*counts, strict=True))

    @property
    def home(self) -> range:
        """The positions whose ids and results this rank keeps. Not collective."""
        return range(*self.bounds[self.team.rank : self.team.rank + 2].tolist())

    @property
    def ids(self) -> NDArray[Any]:
        """The ids at `home`. Not collective."""
        return np.arange(self.home.start, self.home.stop) if self._shard.ids is None else self._shard.ids

    def along(self, along: Along) -> Part:
        """The part whose arcs go the way that messages travel."""
        along = along if self.directed else Along.OUT
        if along not in self._parts:
            arcs = (turned if along is Along.IN else both_ways)(self.part.arcs(self.part.slots))
            rows = assemble(self.team, arcs, self.bounds, self.weight_type)
            self._parts[along] = Part(self.team, replace(self._shard, rows=rows, directed=along is Along.IN))
        return self._parts[along]

    @property
    def weight_type(self) -> np.dtype[Any] | None:
        return None if self.part.rows.weights is None else self.part.rows.weights.dtype

    def shard(self) -> Shard:
        """A copy of what this rank holds. Not collective."""
        rows = rows_between(self.part.rows, 0, self.part.owned)
        return replace(self._shard, rows=Csr(rows.offsets, self.part.slots[rows.targets], rows.weights))

    def index_of(self, vertex: Any) -> int:
        """The position of an id. A numeric id may be given as text."""
        return int(self.indices_of([vertex])[0])

    def indices_of(self, vertices: Iterable[Any]) -> NDArray[np.int32]:
        """`index_of` for many ids, which every rank must be given."""
        if self._shard.ids is None:
            return Ids(self.num_vertices).indices_of(vertices)
        if isinstance(vertices, str | bytes) or not np.iterable(vertices):
            raise InputError(f"expected a sequence of vertex ids, not {vertices!r}.")
        wanted = list(vertices)
        found = self.team.sums(list(map(self._one_past, wanted)), np.int64) - 1
        if (found < 0).any():
            raise InputError(f"vertex {wanted[found.argmin()]!r} is not in the graph.")
        return found.astype(np.int32)

    def _one_past(self, vertex: Any) -> int:
        try:
            return self.home.start + self._home_ids.index_of(vertex) + 1
        except InputError:
            return 0

    @cached_property
    def _home_ids(self) -> Ids:
        return Ids(len(self.home), self._shard.ids)

    def ids_at(self, positions: NDArray[Any]) -> NDArray[Any]:
        """The ids at any positions. Each rank asks for its own."""
        if self._shard.ids is None:
            return positions
        distinct, places = np.unique(positions, return_inverse=True)
        asked, askers = self.team.deal(distinct, np.searchsorted(distinct, self.bounds))
        return self.team.deal(self._shard.ids[asked - self.home.start], askers)[0][places]

    def homeward(self, values: NDArray[Any]) -> NDArray[Any]:
        """Values of the vertices that the rank owns become those of its home."""
        if (positions := self._shard.positions) is None:
            return values
        cuts = np.searchsorted(positions, self.bounds)
        arrived = self.team.deal(values, cuts)[0]
        ordered = np.empty_like(arrived)
        ordered[self.team.deal(positions, cuts)[0] - self.home.start] = arrived
        return ordered

    def gather(self) -> Graph | None:
        """The whole graph on rank 0, which must have room for it, and None on the others."""
        if self.team.size == 1:
            return self._alone
        everything = np.array([0] + [self.num_vertices] * self.team.size)
        rows = assemble(self.team, self.part.arcs(self.part.positions), everything, self.weight_type)
        ids = None if self._shard.ids is None else self.team.collect(self._shard.ids)
        return None if self.team.rank else self._whole(rows, ids)

    @cached_property
    def _alone(self) -> Graph:
        return self._whole(self.part.rows, self._shard.ids)

    def _whole(self, rows: Csr, ids: NDArray[Any] | None) -> Graph:
        graph = Graph.from_topology(Topology(rows, self.directed), ids)
        graph._doubts = self.doubts
        return graph

    def __repr__(self) -> str:
        size = f"{self.num_vertices:,} vertices, {self.num_edges:,} edges"
        return f"<PartitionedGraph: {size}, {self.cut.method} cut, rank {self.team.rank} of {self.team.size}>"
