"""A tree of shortest paths, from finished distances. The search itself then pays nothing for it, and the
tree does not depend on the variants that ran.

An arc is tight if its tail's distance and its weight add up to its head's distance.
"""

import math

import numpy as np

from graphswitch.kernels.application import Array, Computation, PerVertex, atomic_min

NO_PARENT = 2**31 - 1


class NearerParents(Computation):
    """Each vertex takes the first tail of a tight arc that is strictly nearer, so there can be no cycle."""

    checked = False
    distance = PerVertex(np.float64)
    parent = PerVertex(np.int32, fill=NO_PARENT)
    symmetric: bool

    def reached(self, v: int) -> bool:
        return self.distance[v] < math.inf

    def leads(self, u: int, edge: int, v: int) -> bool:
        near, far = self.distance[u], self.distance[v]
        return near + self.edge_weight(edge) == far and near < far < math.inf

    def compute(self, v: int) -> None:
        if not self.reached(v):
            return
        for edge in range(self.first_edge(v), self.first_edge(v + 1)):
            other = self.edge_target(edge)
            if self.symmetric:
                if self.leads(other, edge, v):
                    self.parent[v] = other
                    return
            elif self.leads(v, edge, other) and v < self.parent[other]:
                atomic_min(self.parent, other, v)


class HopParents(NearerParents):
    """The same for the depths of a breadth-first search."""

    distance = PerVertex(np.int32)

    def reached(self, v: int) -> bool:
        return self.distance[v] >= 0

    def leads(self, u: int, edge: int, v: int) -> bool:
        return self.distance[u] + 1 == self.distance[v] and self.distance[u] >= 0


class MarkTightArcs(Computation):
    """Marks the arcs that are tight, or within `slack` of it."""

    checked = False
    distance = PerVertex(np.float64)
    tight = Array(np.bool_, partitioned=True)
    slack: float

    def compute(self, u: int) -> None:
        if self.distance[u] == math.inf:
            return
        for edge in range(self.first_edge(u), self.first_edge(u + 1)):
            offer, held = self.distance[u] + self.edge_weight(edge), self.distance[self.edge_target(edge)]
            self.tight[edge] = (
                held < math.inf and offer < math.inf and (offer == held or offer - held <= self.slack)
            )
