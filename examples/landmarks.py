"""Which landmarks reach each vertex, for eight of them in one run: a bit for each, folded by OR.

python examples/landmarks.py GRAPH
"""

import sys
from typing import Any

import numpy as np

import graphswitch as gs


class Reach(gs.Application):
    reached_by = gs.PerVertex(np.int64)

    def emit(self, u: int) -> int:
        return self.reached_by[u]

    def comp_atomic(self, v: int, message: int) -> bool:
        while True:
            known = self.reached_by[v]
            if known | message == known:
                return False
            if gs.compare_and_swap(self.reached_by, v, known, known | message):
                return True


def landmarks(graph: gs.Graph, **options: Any) -> gs.Result:
    """Bit i says whether the i-th landmark reaches the vertex. They are evenly spaced among the ids."""
    chosen = np.arange(0, graph.num_vertices, graph.num_vertices // 8 + 1)
    bits = np.zeros(graph.num_vertices, np.int64)
    bits[chosen] = 1 << np.arange(len(chosen))
    return gs.run(Reach(reached_by=bits), graph, sources=graph.ids[chosen], **options)


if __name__ == "__main__":
    print("bits:", landmarks(gs.read(sys.argv[1], directed=True)).values)
