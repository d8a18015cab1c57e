"""PageRank around one vertex, by the local push of Andersen, Chung and Lang (2006).

python examples/local_push.py GRAPH SOURCE
"""

import sys
from typing import Any

import numpy as np

import graphswitch as gs


class Push(gs.Application):
    """A vertex with enough residual for its degree keeps a share as rank, and hands on the rest."""

    rank = gs.PerVertex(np.float64)
    residual = gs.PerVertex(np.float64)
    share = gs.PerVertex(np.float64)
    received = gs.Inbox(np.float64, gs.Reduction.ADD)
    restart: float
    tolerance: float

    def filter(self, v: int) -> gs.Status:
        self.residual[v] += 1.0 if self.iteration == 0 else self.received[v]
        if self.residual[v] < self.tolerance * max(self.degree(v), 1):
            return gs.Status.INACTIVE
        self.rank[v] += self.restart * self.residual[v]
        self.share[v] = (1 - self.restart) * self.residual[v] / max(self.degree(v), 1)
        self.residual[v] = 0
        return gs.Status.ACTIVE

    def emit(self, u: int) -> float:
        return self.share[u]


def local_push(
    graph: gs.Graph, source: Any, restart: float = 0.15, tolerance: float = 1e-7, **options: Any
) -> gs.Result:
    """In an undirected graph, each rank is too low by at most `tolerance` times the vertex's degree."""
    return gs.run(Push(restart=restart, tolerance=tolerance), graph, source, **options)


if __name__ == "__main__":
    print("ranks:", local_push(gs.read(sys.argv[1]), sys.argv[2]).values.round(2))
