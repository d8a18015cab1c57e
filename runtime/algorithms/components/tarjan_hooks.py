"""Strong components in one depth-first search (Tarjan, 1972), with one number a vertex (Pearce, 2016).

Methods that peel components off by repeated parallel searches take quadratic time on a chain of components.
This one follows each arc once, whatever the shape.
"""

import numpy as np

from graphswitch.kernels.application import Array, Computation, Total

#: `low` holds this plus the first vertex of the component, once that is known. It is above every rank.
PLACED = 2**31
# The places in `paused`.
ROOT, DEPTH, HEIGHT, PAUSED_WORDS = range(4)


class Tarjan(Computation):
    """One call goes on with the search for about `budget` steps. It is over when ROOT is the vertex count.

    A vertex's rank is its place on the stack, counted from 1.
    """

    checked = False
    low = Array(np.uint32, partitioned=True)  # 0 if unseen, or else the lowest rank known to be in reach.
    stack = Array(np.int32, partitioned=True)
    path = Array(np.int32, partitioned=True)  # By depth: the vertex, and how many of its arcs are followed.
    followed = Array(np.int32, partitioned=True)
    paused = Array(np.int64, partitioned=True)
    budget: int
    entered = Total(int)

    def compute(self, _: int) -> None:
        root, depth, height, steps = self.paused[ROOT], self.paused[DEPTH], self.paused[HEIGHT], 0
        while steps < self.budget:
            if depth == 0:
                while root < self.num_vertices and self.low[root] != 0:
                    root += 1
                if root == self.num_vertices:
                    break
                self.enter(root, 0, 0)
                v, start, depth, height = root, self.first_edge(root), 1, 1
            else:
                v = self.path[depth - 1]
                start = self.first_edge(v) + self.followed[depth - 1]
            while True:  # On the way down, the vertex and its arc stay in registers.
                end = self.first_edge(v + 1)
                edge = self.skip_seen(v, start, end)
                steps += edge - start + 1
                if edge == end:
                    depth -= 1
                    height = self.leave(v, depth, height)
                    break
                self.followed[depth - 1] = edge + 1 - self.first_edge(v)
                v = self.edge_target(edge)
                self.enter(v, depth, height)
                start, depth, height = self.first_edge(v), depth + 1, height + 1
                if steps >= self.budget:
                    self.followed[depth - 1] = 0
                    break
        self.paused[ROOT], self.paused[DEPTH], self.paused[HEIGHT] = root, depth, height

    def enter(self, v: int, depth: int, height: int) -> None:
        self.path[depth], self.stack[height], self.low[v] = v, v, height + 1
        self.entered += 1

    def skip_seen(self, v: int, edge: int, end: int) -> int:
        """Returns the next arc to an unseen vertex, or `end`."""
        low = self.low[v]
        while edge < end and self.low[self.edge_target(edge)] != 0:
            low = min(low, self.low[self.edge_target(edge)])
            edge += 1
        self.low[v] = low
        return edge

    def leave(self, v: int, depth: int, height: int) -> int:
        """If `v` reaches nothing below itself, the stack from it up is its component. Returns the height."""
        bottom = self.low[v] - 1
        if self.stack[bottom] != v:
            parent = self.path[depth - 1]
            self.low[parent] = min(self.low[parent], self.low[v])
            return height
        first = v
        for place in range(bottom + 1, height):
            first = min(first, self.stack[place])
        for place in range(bottom, height):
            self.low[self.stack[place]] = PLACED + first
        return bottom
