"""The highest degree within a few hops of each vertex.

python examples/nearby_hub.py GRAPH
"""

import sys
from typing import Any

import numpy as np

import graphswitch as gs


class Gossip(gs.Application):
    """Messages wait in an inbox, so that news travels exactly one hop an iteration."""

    highest = gs.PerVertex(np.int32)
    heard = gs.Inbox(np.int32, gs.Reduction.MAX)

    def filter(self, v: int) -> gs.Status:
        news = self.degree(v) if self.iteration == 0 else self.heard[v]
        if news <= self.highest[v]:
            return gs.Status.INACTIVE
        self.highest[v] = news
        return gs.Status.ACTIVE

    def emit(self, u: int) -> int:
        return self.highest[u]


def nearby_hub(graph: gs.Graph, hops: int = 6, **options: Any) -> gs.Result:
    return gs.run(Gossip(), graph, iterations=hops, **options)


if __name__ == "__main__":
    print("degrees:", nearby_hub(gs.read(sys.argv[1]), hops=1).values)
