"""Heat diffusion: in each step, a vertex keeps half of its heat and shares out the rest.

python examples/heat.py GRAPH
"""

import sys
from typing import Any

import numpy as np

import graphswitch as gs


class Diffuse(gs.Application):
    all_active = True
    heat = gs.PerVertex(np.float32, fill=1)
    received = gs.Inbox(np.float32, gs.Reduction.ADD)

    def emit(self, u: int) -> float:
        return self.heat[u] / (2 * self.degree(u))

    def filter(self, v: int) -> None:
        if self.iteration > 0:
            self.heat[v] = self.heat[v] / (2 if self.degree(v) else 1) + self.received[v]


def heat(graph: gs.Graph, steps: int = 8, **options: Any) -> gs.Result:
    """Every vertex starts with 1. The heat gathers where the degrees are high."""
    return gs.run(Diffuse(), graph, iterations=steps, **options)


if __name__ == "__main__":
    print("heat:", heat(gs.read(sys.argv[1])).values.round(2))
