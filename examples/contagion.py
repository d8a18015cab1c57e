"""Granovetter's threshold model: a vertex adopts an idea once enough of its senders have.

python examples/contagion.py GRAPH
"""

import sys
from typing import Any

import numpy as np

import graphswitch as gs


class Adopt(gs.Application):
    adopted_in = gs.PerVertex(np.int32, fill=-1)
    pressure = gs.PerVertex(np.float64, reduce=gs.Reduction.ADD)
    threshold: float

    def filter(self, v: int) -> gs.Status:
        if self.adopted_in[v] >= 0:
            return gs.Status.FIXED
        if self.iteration > 0 and self.pressure[v] < self.threshold * self.degree(v):
            return gs.Status.INACTIVE
        self.adopted_in[v] = self.iteration
        return gs.Status.ACTIVE

    def emit(self, u: int) -> float:
        return 1


def contagion(graph: gs.Graph, spacing: int = 20, threshold: float = 0.15, **options: Any) -> gs.Result:
    """The round in which each vertex adopts, or -1. Every `spacing`-th vertex does so at the start."""
    return gs.run(Adopt(threshold=threshold), graph, sources=graph.ids[::spacing], **options)


if __name__ == "__main__":
    print("rounds:", contagion(gs.read(sys.argv[1])).values)
