"""The most reliable path, where a signal survives an edge with the chance exp(-weight / scale).

python examples/reliable_path.py GRAPH SOURCE
"""

import math
import sys
from typing import Any

import numpy as np

import graphswitch as gs


class Fade(gs.Application):
    chance = gs.PerVertex(np.float32, fill=0, reduce=gs.Reduction.MAX)
    source: int
    scale: float

    def init(self, v: int) -> None:
        if v == self.source:
            self.chance[v] = 1

    def emit(self, u: int, weight: float) -> float:
        return self.chance[u] * math.exp(-weight / self.scale)


def reliable_path(graph: gs.Graph, source: Any, scale: float = 100, **options: Any) -> gs.Result:
    """The chance that a signal from the source arrives at each vertex by its best path."""
    return gs.run(Fade(source=graph.index_of(source), scale=scale), graph, source, **options)


if __name__ == "__main__":
    print("chances:", reliable_path(gs.read(sys.argv[1]), sys.argv[2]).values.round(2))
