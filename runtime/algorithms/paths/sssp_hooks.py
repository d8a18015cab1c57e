"""Single-source shortest paths."""

import math

import numpy as np

from graphswitch.kernels.application import Application, PerVertex, Reduction

_UNREACHED = 2**31 - 1


class BellmanFord(Application):
    """Every vertex whose distance fell offers it to its neighbours. Weights may be negative."""

    checked = False
    # Filled by `init`, so that one compiled program serves whether or not the distances are given.
    distance = PerVertex(np.float64, fill=None, reduce=Reduction.MIN)
    source: int  # -1 where they are.

    def init(self, v: int) -> None:
        if self.source >= 0:
            self.distance[v] = 0 if v == self.source else math.inf

    def emit(self, u: int, weight: float) -> float:
        return self.distance[u] + weight


class Sssp(BellmanFord):
    """Near vertices go first, as in delta-stepping (Meyer and Sanders, 2003), so few are improved twice."""

    adds_weight = True

    def priority(self, v: int) -> float:
        return self.distance[v]


class NarrowSssp(Sssp):
    """For whole weights, and distances below 2^31. Half the bytes a distance means fewer cache misses."""

    output = "length"
    distance = PerVertex(np.int32, fill=None, reduce=Reduction.MIN)
    length = PerVertex(np.float64, fill=None)

    def init(self, v: int) -> None:
        if self.source >= 0:
            self.distance[v] = 0 if v == self.source else _UNREACHED

    def emit(self, u: int, weight: float) -> float:
        return min(self.distance[u] + weight, _UNREACHED)

    def finish(self, v: int) -> None:
        self.length[v] = math.inf if self.distance[v] == _UNREACHED else self.distance[v]
