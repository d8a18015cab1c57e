"""Max pooling, as in a graph neural network: each layer mixes a value with the greatest of its neighbours'.

python examples/max_pooling.py GRAPH
"""

import sys
from typing import Any

import numpy as np

import graphswitch as gs


class Pool(gs.Application):
    all_active = True
    value = gs.PerVertex(np.float32)
    greatest = gs.Inbox(np.float32, gs.Reduction.MAX)

    def emit(self, u: int) -> float:
        return self.value[u]

    def filter(self, v: int) -> None:
        if self.iteration == 0:
            self.value[v] = self.degree(v)
        else:
            self.value[v] = (self.value[v] + max(self.greatest[v], 0)) / 2


def max_pooling(graph: gs.Graph, layers: int = 6, **options: Any) -> gs.Result:
    """Every vertex starts with its degree."""
    return gs.run(Pool(), graph, iterations=layers, **options)


if __name__ == "__main__":
    print("pooled:", max_pooling(gs.read(sys.argv[1]), layers=1).values)
