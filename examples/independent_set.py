"""A maximal independent set by Luby's method: no two members are neighbours, and none can be added.

python examples/independent_set.py GRAPH
"""

import sys
from typing import Any

import numpy as np

import graphswitch as gs


class Elect(gs.Application):
    """A vertex joins once its lot is the lowest among its undecided neighbours, who then drop out."""

    along = gs.Along.BOTH
    member = gs.PerVertex(np.bool_, fill=True)
    elected = gs.PerVertex(np.bool_)
    lowest = gs.Inbox(np.float64, gs.Reduction.MIN)
    seed: int

    def emit(self, u: int) -> float:
        return -1.0 if self.elected[u] else gs.random_unit(self.seed, u, 0)

    def filter(self, v: int) -> gs.Status:
        if self.elected[v]:
            return gs.Status.FIXED
        if self.lowest[v] < 0:
            self.member[v] = False
            return gs.Status.FIXED
        self.elected[v] = self.iteration > 0 and gs.random_unit(self.seed, v, 0) <= self.lowest[v]
        return gs.Status.ACTIVE


def independent_set(graph: gs.Graph, seed: int = 0, **options: Any) -> gs.Result:
    """True for the members. Direction and self-loops are ignored."""
    return gs.run(Elect(seed=seed), graph, **options)


if __name__ == "__main__":
    print("members:", independent_set(gs.read(sys.argv[1])).values.sum())
