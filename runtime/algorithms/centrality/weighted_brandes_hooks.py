"""Betweenness by weighted paths, with searches of its own for each thread.

After Dijkstra's search, one pass without a branch lists the arcs of the shortest paths. They are then put in
topological order (Kahn, 1962), which the order of distances is not where an arc has no length.
"""

import math

import numpy as np

from graphswitch.algorithms.multi_source.dijkstra_hooks import Dijkstra
from graphswitch.kernels.application import Array, Total

_MOST_PATHS = 1e290


class WeightedBrandes(Dijkstra):
    """A task adds one source's dependencies to the thread's part of `scores`.

    A vertex stands for `mass` vertices, as source and as target.
    """

    mass = Array(np.float64)
    reach = Array(np.float64, partitioned=True)  # By source: the mass that it reaches, its own included.
    # Each thread has `stride` of these, and `room` of `heads`.
    waiting = Array(np.int32, partitioned=True)  # Listed arcs into the vertex that are not yet followed.
    begins = Array(np.int64, partitioned=True)  # Where the vertex's arcs lie in `heads`.
    ends = Array(np.int64, partitioned=True)
    paths = Array(np.float64, partitioned=True)
    carried = Array(np.float64, partitioned=True)  # The mass that is reached at the vertex or through it.
    scores = Array(np.float64, partitioned=True)
    heads = Array(np.int32, partitioned=True)
    room: int
    logarithms: bool  # Of `paths`, for when they outgrow a float64.
    overflows = Total(int)
    cycles = Total(int)

    def perform(self, task: int, thread: int) -> None:
        base, source = thread * self.stride, self.sources[task]
        end = self.search(base, source)
        self.list_arcs(base, end, thread * self.room)
        if self.waiting[base + source] == 0 and self.count_paths(base) == end:
            self.reach[task] = self.accumulate(base, end)
        else:
            self.cycles += 1

    def list_arcs(self, base: int, end: int, listed: int) -> None:
        first = listed
        for place in range(base, end):
            u = self.settled[place]
            self.begins[base + u], near = listed, self.distance[base + u]
            for edge in range(self.first_edge(u), self.first_edge(u + 1)):
                v = self.edge_target(edge)
                self.heads[listed] = v
                listed += near + self.edge_weight(edge) - self.distance[base + v] <= 0  # inf - inf is not.
            self.ends[base + u] = listed
            self.paths[base + u] = -math.inf if self.logarithms else 0.0
        for arc in range(first, listed):
            self.waiting[base + self.heads[arc]] += 1

    def count_paths(self, base: int) -> int:
        """Rewrites `settled` in topological order, and returns its end. A cycle cuts it short."""
        self.paths[base + self.settled[base]] = 0.0 if self.logarithms else 1.0
        place, end = base, base + 1
        while place < end:
            u = base + self.settled[place]
            for arc in range(self.begins[u], self.ends[u]):
                v = self.heads[arc]
                self.paths[base + v] = self.added(self.paths[base + v], self.paths[u])
                self.waiting[base + v] -= 1
                self.settled[end] = v
                end += self.waiting[base + v] == 0
            place += 1
        return end

    def added(self, some: float, more: float) -> float:
        return max(some, more) + math.log1p(math.exp(-abs(some - more))) if self.logarithms else some + more

    def share(self, part: float, whole: float) -> float:
        return math.exp(part - whole) if self.logarithms else part / whole

    def accumulate(self, base: int, end: int) -> float:
        """Adds to the scores, and leaves its state as the search found it. Returns the mass reached."""
        source_mass, reached, most_paths = self.mass[self.settled[base]], 0.0, 0.0
        for place in range(end - 1, base - 1, -1):
            u, dependency = self.settled[place], 0.0
            for arc in range(self.begins[base + u], self.ends[base + u]):
                v = base + self.heads[arc]
                dependency += self.share(self.paths[base + u], self.paths[v]) * self.carried[v]
            self.carried[base + u] = self.mass[u] + dependency
            self.scores[base + u] += source_mass * dependency if place > base else 0.0
            self.distance[base + u] = math.inf
            reached += self.mass[u]
            most_paths = max(most_paths, self.paths[base + u])
        self.overflows += most_paths > _MOST_PATHS
        return reached
