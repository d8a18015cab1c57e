"""Shortest paths side by side, a source to each thread.

A heap spends most of its time on branches that cannot be predicted. So the waiting vertices lie in a plain
list, and each round expands those that are no farther than the nearest of a sample. A few are expanded too
early, and then again. If that gets out of hand, the search starts over as Dijkstra's, with a heap of four
children a node. Both end with the least float64 sums, so they agree to the last bit.
"""

import math

import numpy as np

from graphswitch.algorithms.multi_source.per_thread_hooks import PerThread
from graphswitch.kernels.application import Array

# A vertex's marks.
_WAITS, _LISTED = 1, 2
_LONG_ROW = 12  # In longer rows few offers win, so a branch is cheaper than storing every time.


class Dijkstra(PerThread):
    """Between searches, `distance` and `keys` are all infinite, and `marks` are all 0."""

    sources = Array(np.int32)
    # Each thread has `stride` of these.
    distance = Array(np.float64, partitioned=True)
    settled = Array(np.int32, partitioned=True)
    keys = Array(np.float64, partitioned=True)  # The heap. Infinite keys past its end spare a test.
    items = Array(np.int32, partitioned=True)
    place = Array(np.int32, partitioned=True)  # Of a vertex in the heap.
    marks = Array(np.int32, partitioned=True)
    sample: int  # Of the waiting vertices. A round takes about one in this many.
    budget: int  # The steps after which a search takes to the heap.
    cutoff: float
    symmetric: bool

    def search(self, base: int, source: int) -> int:
        """Sets the distances, lists the vertices reached in `settled`, and returns that list's end."""
        self.distance[base + source], self.items[base], self.marks[base + source] = 0.0, source, _WAITS
        waiting, end, steps = base + 1, base, 0
        while waiting > base and steps <= self.budget:
            steps += waiting - base >> 2
            taken = self.take_near(base, waiting)
            waiting -= taken - base
            for at in range(base, taken):
                u = self.place[at]
                self.settled[end] = u
                end += self.marks[base + u] < _LISTED
                self.marks[base + u] = _LISTED
                waiting = self.expand(base, u, waiting)
                steps += self.degree(u) + 1
        for at in range(base, end):
            self.marks[base + self.settled[at]] = 0
        if waiting == base:
            return end
        for v in range(base, base + self.num_vertices):
            self.distance[v], self.marks[v] = math.inf, 0
        return self.search_by_heap(base, source)

    def take_near(self, base: int, waiting: int) -> int:
        """Moves the round's vertices from `items` to `place`, and returns where they end."""
        limit = math.inf
        for at in range(base, waiting, 1 + (waiting - base) // self.sample):
            limit = min(limit, self.distance[base + self.items[at]])
        taken = base
        for at in range(base, waiting):
            v = self.items[at]
            self.place[taken], self.items[at - (taken - base)] = v, v
            taken += self.distance[base + v] <= limit
        return taken

    def expand(self, base: int, u: int, waiting: int) -> int:
        near, cutoff, first, last = (
            self.distance[base + u],
            self.cutoff,
            self.first_edge(u),
            self.first_edge(u + 1),
        )
        if last - first >= _LONG_ROW:
            for edge in range(first, last):
                v, offer = self.edge_target(edge), near + self.edge_weight(edge)
                if offer < self.distance[base + v] and offer <= cutoff:
                    waiting = self.lower(base, v, offer, waiting)
        else:
            for edge in range(first, last):
                if (near + self.edge_weight(edge)) <= cutoff:
                    waiting = self.lower(base, self.edge_target(edge), near + self.edge_weight(edge), waiting)
        return waiting

    def lower(self, base: int, v: int, offer: float, waiting: int) -> int:
        """Takes the offer if it is better, without a branch. Returns the new end of `items`."""
        held, marks = self.distance[base + v], self.marks[base + v]
        better = int(offer < held)
        self.distance[base + v], self.marks[base + v], self.items[waiting] = (
            min(held, offer),
            marks | better,
            v,
        )
        return waiting + (better & ~marks)

    def search_by_heap(self, base: int, source: int) -> int:
        self.distance[base + source] = 0.0
        self.rise(base, 0, source, 0.0)
        size, end = 1, base
        while size:
            u, near = self.items[base], self.keys[base]
            size -= 1
            self.drop_first(base, size)
            self.settled[end] = u
            end += 1
            for edge in range(self.first_edge(u), self.first_edge(u + 1)):
                v, offer = self.edge_target(edge), near + self.edge_weight(edge)
                held = self.distance[base + v]
                if offer < held and offer <= self.cutoff:
                    self.distance[base + v] = offer
                    if self.degree(v) == self.symmetric:  # No path goes on from here: skip the heap.
                        self.settled[end] = v
                        end += held == math.inf
                    else:
                        self.rise(base, size if held == math.inf else self.place[base + v], v, offer)
                        size += held == math.inf
        return end

    def put(self, base: int, at: int, v: int, key: float) -> None:
        self.keys[base + at], self.items[base + at], self.place[base + v] = key, v, at

    def rise(self, base: int, at: int, v: int, key: float) -> None:
        while at > 0 and key < self.keys[base + (at - 1 >> 2)]:
            above = at - 1 >> 2
            self.put(base, at, self.items[base + above], self.keys[base + above])
            at = above
        self.put(base, at, v, key)

    def drop_first(self, base: int, size: int) -> None:
        """The gap sinks to the bottom, with no branch on a key, and the last item rises from there."""
        last, key = self.items[base + size], self.keys[base + size]
        self.keys[base + size] = math.inf
        at = 0
        while 4 * at + 1 < size:
            child = base + 4 * at + 1
            a, b, c, d = self.keys[child], self.keys[child + 1], self.keys[child + 2], self.keys[child + 3]
            left, right = int(b < a), 2 + (d < c)
            child += left + (right - left & -(min(c, d) < min(a, b)))
            self.put(base, at, self.items[child], self.keys[child])
            at = child - base
        if size:
            self.rise(base, at, last, key)


class WeightedSearch(Dijkstra):
    """With `tabulate`, each source's distances go to its row of `table`. Without it, each vertex adds up how
    many sources reach it, and from how far."""

    table = Array(np.float64, partitioned=True)
    reachers = Array(np.float64, partitioned=True)
    farness = Array(np.float64, partitioned=True)
    tabulate: bool
    reciprocal: bool = False  # `farness` adds up 1 over the distances instead.

    def perform(self, task: int, thread: int) -> None:
        base = thread * self.stride
        end = self.search(base, self.sources[task])
        if self.tabulate:
            for v in range(self.num_vertices):
                self.table[task * self.num_vertices + v] = self.distance[base + v]
                self.distance[base + v] = math.inf
        else:
            for place in range(base, end):
                v = base + self.settled[place]
                self.reachers[v] += 1
                distance = self.distance[v]
                self.farness[v] += 1 / distance if self.reciprocal and distance > 0 else distance
                self.distance[v] = math.inf
