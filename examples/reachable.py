"""Which vertices a source can reach. A flag spreads, so most messages find their target flagged already.

python examples/reachable.py GRAPH SOURCE
"""

import sys
from typing import Any

import numpy as np

import graphswitch as gs


class Flag(gs.Application):
    flagged = gs.PerVertex(np.int32, fill=0, reduce=gs.Reduction.MAX)
    source: int

    def init(self, v: int) -> None:
        if v == self.source:
            self.flagged[v] = 1

    def emit(self, u: int) -> int:
        return self.flagged[u]


def reachable(graph: gs.Graph, source: Any, **options: Any) -> gs.Result:
    """1 for the vertices that a path from the source leads to, and 0 for the others."""
    return gs.run(Flag(source=graph.index_of(source)), graph, source, **options)


if __name__ == "__main__":
    print("reached:", reachable(gs.read(sys.argv[1]), sys.argv[2]).values.sum())
