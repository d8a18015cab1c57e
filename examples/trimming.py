"""One k-core: vertices with fewer than k neighbours go, until none is left to go.

python examples/trimming.py GRAPH
"""

import sys
from typing import Any

import numpy as np

import graphswitch as gs


class Trim(gs.Application):
    along = gs.Along.BOTH
    stays = gs.PerVertex(np.bool_, fill=True)
    lost = gs.PerVertex(np.int32, reduce=gs.Reduction.ADD)
    k: int

    def filter(self, v: int) -> gs.Status:
        if not self.stays[v] or self.degree(v) - self.lost[v] >= self.k:
            return gs.Status.INACTIVE
        self.stays[v] = False
        return gs.Status.ACTIVE

    def emit(self, u: int) -> int:
        return 1


def trimming(graph: gs.Graph, k: int | None = None, **options: Any) -> gs.Result:
    """True for the vertices that stay. By default, k is just above the mean degree."""
    k = 2 * graph.num_edges // graph.num_vertices + 1 if k is None else k
    return gs.run(Trim(k=k), graph, **options)


if __name__ == "__main__":
    print("the 2-core:", trimming(gs.read(sys.argv[1]), 2).values)
