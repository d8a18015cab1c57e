"""A tree of fewest hops, in which each vertex hangs from its lightest edge to the level above.

python examples/cheapest_parent.py GRAPH SOURCE
"""

import sys
from typing import Any

import numpy as np

import graphswitch as gs


class Attach(gs.Application):
    """A vertex is visited once, but hears all the messages of that iteration."""

    visit_once = True
    cost = gs.PerVertex(np.float32, reduce=gs.Reduction.MIN)

    def emit(self, u: int, weight: float) -> float:
        return weight


def cheapest_parent(graph: gs.Graph, source: Any, **options: Any) -> gs.Result:
    """The weight of each vertex's edge in the tree: inf at the source, and where it cannot reach."""
    return gs.run(Attach(), graph, source, **options)


if __name__ == "__main__":
    print("costs:", cheapest_parent(gs.read(sys.argv[1]), sys.argv[2]).values)
