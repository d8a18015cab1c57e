"""Hook classes that stand in for built-in ones which look beyond their own vertex."""

import numpy as np

from graphswitch.algorithms.paths.sssp_hooks import BellmanFord
from graphswitch.algorithms.ranking.pagerank_hooks import DeltaRank, PersonalRank, SweptRank
from graphswitch.kernels.application import Along, Application, Inbox, PerVertex, Reduction, Status, Total

# As in algorithms/centrality/bc_hooks.py.
_PLENTY, _SCARCE = 2.0**900, 2.0**-900


class WatchedBellmanFord(BellmanFord):
    """Stops at a sign of a negative cycle: a distance that no path can have, or more hops than one has."""

    floor: float
    padding: float = 0.0  # The share of a sum's terms that is added to it, against rounding.
    has_cycle: bool = False
    too_low = Total(int)

    def emit(self, u: int, weight: float) -> float:
        offer = self.distance[u] + weight
        return offer + self.padding * (abs(self.distance[u]) + abs(weight)) if self.padding else offer

    def filter(self, v: int) -> Status:
        self.too_low += self.distance[v] < self.floor
        return Status.ACTIVE

    def exit(self) -> bool:
        self.has_cycle = self.too_low > 0 or (self.num_active > 0 and self.iteration >= self.num_vertices)
        return self.has_cycle or self.num_active == 0


class CountScaledPaths(Application):
    """CountPaths, with each level's scale kept at its vertices."""

    checked = False
    visit_once = True
    depth = PerVertex(np.int32, fill=-1)
    paths = PerVertex(np.float64, reduce=Reduction.ADD)
    scaled_by = PerVertex(np.float64)  # The factor from the level above.
    scale: float = 1.0
    underflowed: bool = False
    level_paths = Total()
    scarce = Total(int)

    def filter(self, v: int) -> Status:
        paths = self.paths[v] if self.iteration else 1.0
        self.depth[v], self.paths[v] = self.iteration, paths
        self.scaled_by[v] = self.scale if self.iteration else 0.0
        self.level_paths += paths
        self.scarce += paths < _SCARCE
        return Status.ACTIVE

    def exit(self) -> bool:
        self.underflowed = self.scarce > 0
        self.scale = min(_PLENTY / max(self.level_paths, _SCARCE), _PLENTY)
        return self.underflowed

    def emit(self, u: int) -> float:
        return self.paths[u] * self.scale


class AccumulateScaled(Application):
    """Accumulate, for the counts of CountScaledPaths. It works in their arrays, to spare memory."""

    checked = False
    along = Along.IN
    dependency = PerVertex(np.float64)  # Until a vertex is filtered: its `scaled_by`.
    received = Inbox(np.float64, Reduction.ADD)
    depth = PerVertex(np.int32)
    paths = PerVertex(np.float64)  # Once a vertex is filtered: its worth per path of a parent.

    def level(self, v: int) -> int:
        return self.depth[v] - 1

    def filter(self, v: int) -> None:
        dependency = self.paths[v] * self.received[v]
        self.paths[v] = (1 + dependency) * (self.dependency[v] / self.paths[v])
        self.dependency[v] = dependency

    def emit(self, u: int) -> float:
        return self.paths[u]


class BorderedRank(SweptRank):
    """Over-relaxing a vertex could diverge if another rank sweeps its neighbour at the same time."""

    races = PerVertex(np.bool_)

    def filter(self, v: int) -> None:
        if self.iteration == 0:
            rank = self.jump + self.head_start * self.degree(v)
        else:
            relaxation = 1.0 if self.races[v] else self.relaxation
            kept = (1 - relaxation) * self.rank[v] + relaxation * self.jump
            rank = kept + relaxation * self.damping * self.received[v]
            self.change += abs(rank - self.rank[v])
        self.in_sinks += 0.0 if self.degree(v) else rank
        self.mass += rank
        self.rank[v] = rank


class FlowRank(PersonalRank):
    """It is given `out_weight`."""

    weighted: bool
    init = None  # type: ignore[assignment]

    def emit(self, u: int, weight: float) -> float:  # type: ignore[override]
        share = weight if self.weighted else 1.0
        return self.rank[u] * share / self.out_weight[u] if share > 0 else 0.0


class FlowDeltaRank(DeltaRank):
    """It is given `out_weight`."""

    out_weight = PerVertex(np.float64)

    def outflow(self, v: int) -> float:
        return self.out_weight[v]

    def emit(self, u: int, weight: float) -> float:  # type: ignore[override]
        return self.share[u] * weight
