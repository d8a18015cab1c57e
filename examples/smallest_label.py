"""Label spreading: each vertex ends with the first position from which it can be reached.

python examples/smallest_label.py GRAPH
"""

import sys
from typing import Any

import numpy as np

import graphswitch as gs


class Spread(gs.Application):
    """Every vertex starts with a label of its own, and passes on each smaller one that it hears."""

    label = gs.PerVertex(np.int32, reduce=gs.Reduction.MIN)

    def init(self, v: int) -> None:
        self.label[v] = v

    def emit(self, u: int) -> int:
        return self.label[u]


def smallest_label(graph: gs.Graph, **options: Any) -> gs.Result:
    """In an undirected graph, the labels name the components."""
    return gs.run(Spread(), graph, **options)


if __name__ == "__main__":
    print(len(set(smallest_label(gs.read(sys.argv[1])).values)), "labels are left")
