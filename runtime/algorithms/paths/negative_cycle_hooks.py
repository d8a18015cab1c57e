"""Where an unfinished search for shortest paths could still improve."""

import numpy as np

from graphswitch.kernels.application import Array, Computation, PerVertex


class MarkGains(Computation):
    """Marks the arcs that offer their target less than it has."""

    checked = False
    distance = PerVertex(np.float64)
    gains = Array(np.bool_, partitioned=True)

    def compute(self, u: int) -> None:
        for edge in range(self.first_edge(u), self.first_edge(u + 1)):
            offer = self.distance[u] + self.edge_weight(edge)
            self.gains[edge] = offer < self.distance[self.edge_target(edge)]
