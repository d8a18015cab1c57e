"""One pass of Goldberg and Radzik's form of Bellman-Ford (1993), in one thread.

An iteration of Bellman-Ford carries an improvement along one arc. This pass first sorts the vertices that an
improvement will reach, so that it is carried along a whole chain at once.
"""

import math

import numpy as np

from graphswitch.kernels.application import Array, Computation, Total


class OrderedScan(Computation):
    """One call makes a pass."""

    checked = False
    distance = Array(np.float64, partitioned=True)
    active = Array(np.uint8, partitioned=True)  # The vertex has not offered its present distance yet.
    next_edge = Array(np.int64, partitioned=True)  # In the depth-first search. It begins as -1.
    stack = Array(np.int32, partitioned=True)
    finished = Array(np.int32, partitioned=True)
    edges = Total(int)

    def compute(self, _: int) -> None:
        count = 0
        for root in range(self.num_vertices):
            if self.active[root] != 0 and self.next_edge[root] < 0:
                count = self.search(root, count)
        for place in range(count - 1, -1, -1):
            u = self.finished[place]
            self.next_edge[u] = -1
            self.edges += self.degree(u)
            if self.active[u] != 0:
                self.active[u] = 0
                for edge in range(self.first_edge(u), self.first_edge(u + 1)):
                    v, offer = self.edge_target(edge), self.distance[u] + self.edge_weight(edge)
                    if offer < self.distance[v]:
                        self.distance[v], self.active[v] = offer, 1

    def search(self, root: int, count: int) -> int:
        """Follows the arcs that would pass an improvement on. Returns how many vertices are finished."""
        self.stack[0], self.next_edge[root], depth = root, self.first_edge(root), 1
        while depth > 0:
            u = self.stack[depth - 1]
            edge = self.next_edge[u]
            if edge == self.first_edge(u + 1) or self.distance[u] == math.inf:
                self.finished[count] = u
                count, depth = count + 1, depth - 1
            else:
                self.next_edge[u] = edge + 1
                v = self.edge_target(edge)
                if self.next_edge[v] < 0 and self.distance[u] + self.edge_weight(edge) <= self.distance[v]:
                    self.stack[depth], self.next_edge[v] = v, self.first_edge(v)
                    depth += 1
        return count
