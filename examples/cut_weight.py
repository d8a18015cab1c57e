"""How much of each vertex's weight leaves its part, for a given split of the vertices.

python examples/cut_weight.py GRAPH
"""

import sys
from typing import Any

import numpy as np

import graphswitch as gs


class Cut(gs.EdgeApplication):
    crossing = gs.PerVertex(np.float64)
    part = gs.PerVertex(np.int32)

    def filter(self, u: int, v: int) -> gs.Status:
        return gs.Status.ACTIVE if self.part[u] != self.part[v] else gs.Status.INACTIVE

    def comp_atomic(self, u: int, v: int, weight: float) -> None:
        gs.atomic_add(self.crossing, u, weight)


def cut_weight(graph: gs.Graph, parts: Any = None, **options: Any) -> gs.Result:
    """`parts` has a number for each vertex. By default, the ids are cut into two halves."""
    halves = 2 * np.arange(graph.num_vertices) // graph.num_vertices
    return gs.run(Cut(part=halves if parts is None else parts), graph, **options)


if __name__ == "__main__":
    print("crossing:", cut_weight(gs.read(sys.argv[1])).values)
