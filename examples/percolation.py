"""Site percolation: how far a search gets when each vertex has failed with some chance.

python examples/percolation.py GRAPH SOURCE
"""

import sys
from typing import Any

import numpy as np

import graphswitch as gs


class Seep(gs.Application):
    hops = gs.PerVertex(np.int32, fill=-1, reduce=gs.Reduction.FIRST)
    source: int
    failure: float

    def init(self, v: int) -> None:
        if v == self.source:
            self.hops[v] = 0

    def cond(self, v: int) -> bool:
        return gs.random_unit(0, v, 0) >= self.failure

    def emit(self, u: int) -> int:
        return self.hops[u] + 1


def percolation(graph: gs.Graph, source: Any, failure: float = 0.05, **options: Any) -> gs.Result:
    """The hops from the source through vertices that work, or -1."""
    return gs.run(Seep(source=graph.index_of(source), failure=failure), graph, source, **options)


if __name__ == "__main__":
    print("hops:", percolation(gs.read(sys.argv[1]), sys.argv[2]).values)
