"""The route with the fewest tolls, where an edge has one if its weight is above a limit.

python examples/fewest_tolls.py GRAPH SOURCE
"""

import sys
from typing import Any

import numpy as np

import graphswitch as gs


class Pay(gs.Application):
    tolls = gs.PerVertex(np.int32, reduce=gs.Reduction.MIN)
    source: int
    limit: float

    def init(self, v: int) -> None:
        if v == self.source:
            self.tolls[v] = 0

    def emit(self, u: int, weight: float) -> int:
        return self.tolls[u] + (weight > self.limit)


def fewest_tolls(graph: gs.Graph, source: Any, limit: float = 8, **options: Any) -> gs.Result:
    """Each vertex's count, or the largest int32 where there is no route."""
    return gs.run(Pay(source=graph.index_of(source), limit=limit), graph, source, **options)


if __name__ == "__main__":
    print("tolls:", fewest_tolls(gs.read(sys.argv[1]), sys.argv[2]).values)
