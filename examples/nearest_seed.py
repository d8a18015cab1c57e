"""Voronoi cells: every vertex joins the seed that is the fewest hops away.

python examples/nearest_seed.py GRAPH
"""

import sys
from typing import Any

import numpy as np

import graphswitch as gs


class Grow(gs.Application):
    """The hops and the seed are packed into one number, so that one MIN settles both."""

    output = "seed"
    nearest = gs.PerVertex(np.int64, reduce=gs.Reduction.MIN)
    seed = gs.PerVertex(np.int32, fill=-1)
    spacing: int

    def init(self, v: int) -> None:
        if v % self.spacing == 0:
            self.nearest[v] = v

    def emit(self, u: int) -> int:
        return self.nearest[u] + (1 << 32)

    def finish(self, v: int) -> None:
        if self.nearest[v] >> 32 < self.num_vertices:
            self.seed[v] = self.nearest[v] % (1 << 32)


def nearest_seed(graph: gs.Graph, spacing: int = 1000, **options: Any) -> gs.Result:
    """The position of each vertex's seed, or -1. Every `spacing`-th vertex is one. The first wins a tie."""
    return gs.run(Grow(spacing=spacing), graph, sources=graph.ids[::spacing], **options)


if __name__ == "__main__":
    print("seeds:", nearest_seed(gs.read(sys.argv[1]), spacing=3).values)
