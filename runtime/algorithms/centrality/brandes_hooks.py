"""Betweenness from many sources, side by side: each thread runs Brandes's method alone, on state of its own.

Nothing is shared, so there are no atomics and no barriers. The search lists the edges of the shortest paths
without a branch, and both of Brandes's phases are then flat loops over that list.
"""

import numpy as np

from graphswitch.algorithms.multi_source.per_thread_hooks import Striped
from graphswitch.kernels.application import Array, Total

#: Rows are padded to a multiple of this, with a vertex that is neither unseen nor seen.
ROW_STEP = 4
UNSEEN, SEEN = 1, 2
_MOST_PATHS = 1e290
_LOW_HALF = 2**32 - 1


class Brandes(Striped):
    """A task adds one source's dependencies to its stripe's part of `scores`.

    A vertex stands for `mass` targets, and for `starters` sources.
    """

    starts = Array(np.int32)
    padded = Array(np.int32)
    mass = Array(np.float64)
    starters = Array(np.float64)
    sources = Array(np.int32)
    # By source, if `symmetric` or if it stands for others: the mass that it reaches, its own included.
    reach = Array(np.float64, partitioned=True)
    # Each thread has `stride` of these, and `room` of `edges`.
    state = Array(np.uint8, partitioned=True)
    queue = Array(np.int32, partitioned=True)
    paths = Array(np.float64, partitioned=True)
    worth = Array(np.float64, partitioned=True)  # Of one path to the vertex, with all that lies beyond it.
    edges = Array(np.int64, partitioned=True)  # Tail and head, level after level.
    scores = Array(np.float64, partitioned=True)  # `stride` for each stripe.
    vertices: int
    symmetric: bool
    room: int
    overflows = Total(int)

    def perform(self, task: int, thread: int) -> None:
        base, first_edge = thread * self.stride, thread * self.room
        source = self.sources[task]
        self.queue[base], self.state[base + source], self.paths[base + source] = source, SEEN, 1.0
        begin, end, listed, unseen_edges = base, base + 1, first_edge, self.starts[self.vertices]
        while begin < end:
            level_edges, level_start = 0, listed
            if self.symmetric:
                for place in range(begin, end):
                    level_edges += self.starts[self.queue[place] + 1] - self.starts[self.queue[place]]
            unseen_edges -= level_edges
            if unseen_edges + self.vertices < level_edges:
                listed = self.list_from_heads(base, end, listed)
            else:
                listed = self.list_from_tails(base, begin, end, listed)
            begin = end
            for edge in range(level_start, listed):
                tail, head = self.edges[edge] >> 32, self.edges[edge] & _LOW_HALF
                self.queue[end] = head
                end += self.state[base + head] & UNSEEN
                self.state[base + head] = SEEN
                self.paths[base + head] += self.paths[base + tail]
        reached = self.accumulate(base, end, first_edge, listed, task % self.stripes * self.stride)
        # Threads share these cache lines, which a directed graph's short searches would feel.
        if self.symmetric or self.starters[source] > 1:
            self.reach[task] = reached

    def list_from_tails(self, base: int, begin: int, end: int, listed: int) -> int:
        for place in range(begin, end):
            tail = self.queue[place]
            for slot in range(self.starts[tail], self.starts[tail + 1], ROW_STEP):
                for step in range(ROW_STEP):
                    head = self.padded[slot + step]
                    self.edges[listed] = tail << 32 | head
                    listed += self.state[base + head] & UNSEEN
        return listed

    def list_from_heads(self, base: int, begin: int, listed: int) -> int:
        """A seen neighbour of an unseen vertex is in the present level. The queue's free end lists those."""
        end = begin
        for v in range(self.vertices):
            self.queue[end] = v
            end += self.state[base + v] & UNSEEN
        for place in range(begin, end):
            head = self.queue[place]
            for slot in range(self.starts[head], self.starts[head + 1], ROW_STEP):
                for step in range(ROW_STEP):
                    tail = self.padded[slot + step]
                    self.edges[listed] = tail << 32 | head
                    listed += self.state[base + tail] >> 1
        return listed

    def accumulate(self, base: int, end: int, first_edge: int, listed: int, scores: int) -> float:
        """Adds to the scores, and leaves its state as the search found it. Returns the mass reached."""
        reached, all_paths = 0.0, 0.0
        for place in range(base, end):
            v = self.queue[place]
            self.worth[base + v] = self.mass[v] / self.paths[base + v]
            reached += self.mass[v]
            all_paths += self.paths[base + v]
        self.overflows += not all_paths < _MOST_PATHS
        for edge in range(listed - 1, first_edge - 1, -1):
            self.worth[base + (self.edges[edge] >> 32)] += self.worth[base + (self.edges[edge] & _LOW_HALF)]
        source_mass = self.starters[self.queue[base]]
        for place in range(base, end):
            v = self.queue[place]
            paths = self.paths[base + v]
            if place > base:
                self.scores[scores + v] += source_mass * paths * (self.worth[base + v] - self.mass[v] / paths)
            self.state[base + v], self.paths[base + v] = UNSEEN, 0.0
        return reached
