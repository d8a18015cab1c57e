"""Finds the sources of a directed graph whose searches another source can make for them.

A vertex with one arc out, and on no cycle, sees just what the head of that arc sees, and that head besides.
Such vertices form trees, each of which runs into a root.
"""

import numpy as np

from graphswitch.kernels.application import Array, Computation


class Funnels(Computation):
    """One call does it all. It goes in topological order, and so stops at the first cycles."""

    checked = False
    unmet = Array(np.int32, partitioned=True)  # Arcs into each vertex, from 0.
    order = Array(np.int32, partitioned=True)
    # These begin as 1, the vertex itself, and 0.
    mass = Array(np.float64, partitioned=True)  # The vertex, and all that run into it.
    root = Array(np.int32, partitioned=True)
    hops = Array(np.int32, partitioned=True)  # To the root.

    def compute(self, _: int) -> None:
        for edge in range(self.first_edge(self.num_vertices)):
            self.unmet[self.edge_target(edge)] += 1
        place, end = 0, 0
        for v in range(self.num_vertices):
            self.order[end] = v
            end += self.unmet[v] == 0 and self.degree(v) > 0
        while place < end:
            u = self.order[place]
            for v in self.neighbours(u):
                self.unmet[v] -= 1
                self.order[end] = v
                end += self.unmet[v] == 0 and self.degree(v) > 0
                self.mass[v] += self.mass[u] if self.degree(u) == 1 else 0.0
            place += 1
        for back in range(end - 1, -1, -1):
            u = self.order[back]
            if self.degree(u) == 1:
                v = self.edge_target(self.first_edge(u))
                self.root[u], self.hops[u] = self.root[v], self.hops[v] + 1
