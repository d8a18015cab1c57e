"""Shortest paths by Bellman and Ford: no priorities, so a vertex may improve many times.

python examples/bellman_ford.py GRAPH SOURCE
"""

import sys
from typing import Any

import numpy as np

import graphswitch as gs


class Relax(gs.Application):
    distance = gs.PerVertex(np.float64, reduce=gs.Reduction.MIN)
    source: int

    def init(self, v: int) -> None:
        if v == self.source:
            self.distance[v] = 0

    def emit(self, u: int, weight: float) -> float:
        return self.distance[u] + weight


def bellman_ford(graph: gs.Graph, source: Any, **options: Any) -> gs.Result:
    """Each vertex's distance, or inf. The graph must have no negative cycle."""
    return gs.run(Relax(source=graph.index_of(source)), graph, source, **options)


if __name__ == "__main__":
    print("distances:", bellman_ford(gs.read(sys.argv[1]), sys.argv[2]).values)
