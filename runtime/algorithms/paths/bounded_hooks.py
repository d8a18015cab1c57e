"""Searches that end early: at a target, or at a distance."""

import math

from graphswitch.algorithms.paths.bfs_hooks import Bfs
from graphswitch.algorithms.paths.sssp_hooks import Sssp


class BfsToTarget(Bfs):
    """Ends with the level that holds the target."""

    target: int

    def exit(self) -> bool:
        return self.depth[self.target] >= 0


class BoundedSssp(Sssp):
    """Offers nothing beyond the cutoff, nor beyond the best distance that the target has so far."""

    adds_weight = False  # Putting off heavy edges ends in a pass over all the vertices that were not reached.
    cutoff: float
    target: int  # -1 for none.

    def bound(self) -> float:
        return self.cutoff if self.target < 0 else min(self.cutoff, self.distance[self.target])

    def emit(self, u: int, weight: float) -> float:
        offer = self.distance[u] + weight
        return offer if offer <= self.bound() else math.inf

    def finish(self, v: int) -> None:
        # What was offered before the bound fell below it may not be the shortest.
        if self.distance[v] > self.bound():
            self.distance[v] = math.inf
