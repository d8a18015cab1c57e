"""Betweenness from one source, in Brandes's two phases (2001)."""

import math

import numpy as np

from graphswitch.kernels.application import (
    Along,
    Application,
    Inbox,
    PerVertex,
    Reduction,
    Status,
    Total,
    compare_and_swap,
)

# Each level's path counts are scaled to sum to about _PLENTY. One below _SCARCE is about to lose digits.
_PLENTY = 2.0**900
_SCARCE = 2.0**-900


class CountPaths(Application):
    """Forward: a vertex's shortest paths are the sum of its parents'. Only ratios of counts are needed,
    so each level has its own scale, which keeps them from overflowing."""

    checked = False
    visit_once = True
    depth = PerVertex(np.int32, fill=-1)
    paths = PerVertex(np.float64, reduce=Reduction.ADD)
    scales = PerVertex(np.float64, fill=None)  # By level: the factor from it to the next.
    scale: float = 1.0
    underflowed: bool = False
    level_paths = Total()
    scarce = Total(int)

    def filter(self, v: int) -> Status:
        if self.iteration == 0:
            self.paths[v] = 1.0
        self.depth[v] = self.iteration
        self.level_paths += self.paths[v]
        self.scarce += self.paths[v] < _SCARCE
        return Status.ACTIVE

    def exit(self) -> bool:
        self.underflowed = self.scarce > 0
        if self.num_active > 0 and not self.underflowed:
            self.scale = min(_PLENTY / self.level_paths, _PLENTY)
            self.scales[self.iteration] = self.scale
        return self.underflowed

    def emit(self, u: int) -> float:
        return self.paths[u] * self.scale


class Accumulate(Application):
    """Backward: level by level, each vertex tells its parents what one path through it is worth."""

    checked = False
    along = Along.IN
    dependency = PerVertex(np.float64)
    received = Inbox(np.float64, Reduction.ADD)
    depth = PerVertex(np.int32)
    paths = PerVertex(np.float64)  # Once a vertex is filtered: its worth per path.
    scales = PerVertex(np.float64)

    def level(self, v: int) -> int:
        return self.depth[v] - 1  # The source depends on nothing.

    def filter(self, v: int) -> None:
        dependency = self.paths[v] * self.scales[self.depth[v]] * self.received[v]
        self.dependency[v] = dependency
        self.paths[v] = (1 + dependency) / self.paths[v]

    def emit(self, u: int) -> float:
        return self.paths[u]


class CountLogPaths(Application):
    """Forward in logarithms, for graphs where the counts within one level span more than a float64 does."""

    checked = False
    visit_once = True
    message_type = np.float64
    depth = PerVertex(np.int32, fill=-1)
    log_paths = PerVertex(np.float64, fill=-math.inf)

    def filter(self, v: int) -> Status:
        if self.iteration == 0:
            self.log_paths[v] = 0.0
        self.depth[v] = self.iteration
        return Status.ACTIVE

    def emit(self, u: int) -> float:
        return self.log_paths[u]

    def comp_atomic(self, v: int, message: float) -> bool:
        while True:
            held = self.log_paths[v]
            both = max(held, message) + math.log1p(math.exp(-abs(held - message)))
            if compare_and_swap(self.log_paths, v, held, both):
                return True


class AccumulateLog(Application):
    """Backward, from logarithms of path counts."""

    checked = False
    along = Along.IN
    dependency = PerVertex(np.float64, reduce=Reduction.ADD)
    depth = PerVertex(np.int32)
    log_paths = PerVertex(np.float64)

    def level(self, v: int) -> int:
        return self.depth[v] - 1

    def emit(self, u: int, weight: float, v: int) -> float:
        return math.exp(self.log_paths[v] - self.log_paths[u]) * (1 + self.dependency[u])
