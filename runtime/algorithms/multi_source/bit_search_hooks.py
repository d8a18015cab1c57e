"""Breadth-first search from 64 sources at once, a bit for each (Then and others, 2014).

A vertex is expanded once for all the sources that are equally far from it. That is most of them in a small
world, and elsewhere if the sources lie close together, which `Neighbourhoods` sees to.
"""

import math

import numpy as np

from graphswitch.algorithms.multi_source.per_thread_hooks import PerThread
from graphswitch.kernels.application import Array, Computation

WORD = 64
# Every 6 bits in a row differ in this, so the top 6 of its product with a single bit tell which bit it was.
_DE_BRUIJN = 0x03F79D71B4CB0A89


def count_bits(word: int) -> int:
    word -= word >> 1 & 0x5555555555555555
    word = (word & 0x3333333333333333) + (word >> 2 & 0x3333333333333333)
    return (word + (word >> 4) & 0x0F0F0F0F0F0F0F0F) * 0x0101010101010101 >> 56 & 0xFF


def slot_of(bit: int) -> int:
    return bit * _DE_BRUIJN >> 58 & WORD - 1


class BitSearch(PerThread):
    """A task is WORD sources. With `tabulate`, their hops go to their rows of `table`. Without it, each
    vertex adds up how many of them reach it, and in how many hops."""

    sources = Array(np.int32)
    table_rows = Array(np.int64)
    table = Array(np.float64, partitioned=True)
    # Each thread has `stride` of these.
    seen = Array(np.int64, partitioned=True)
    offered = Array(np.int64, partitioned=True)
    touched = Array(np.int32, partitioned=True)
    frontier = Array(np.int32, partitioned=True)
    arrived = Array(np.int64, partitioned=True)  # By place in `frontier`.
    row_starts = Array(np.int64, partitioned=True)  # By a bit's slot.
    reachers = Array(np.float64, partitioned=True)
    farness = Array(np.float64, partitioned=True)
    cutoff: float
    tabulate: bool
    reciprocal: bool = False  # `farness` adds up 1 over the hops instead.

    def perform(self, task: int, thread: int) -> None:
        base = thread * self.stride
        end, everyone, hops = base, 0, 0
        for index in range(task * WORD, min((task + 1) * WORD, len(self.sources))):
            bit = 1 << index % WORD
            end = self.offer(base, self.sources[index], bit, end)
            everyone |= bit
            if self.tabulate:
                self.row_starts[base + slot_of(bit)] = self.table_rows[index] * self.num_vertices
        while end > base:
            level_end, end = self.admit(base, end), base
            worth = 1 / hops if self.reciprocal and hops > 0 else hops
            for place in range(base, level_end):
                u, bits = self.frontier[place], self.arrived[place]
                self.record(base, u, bits, worth)
                if hops + 1 <= self.cutoff:
                    for v in self.neighbours(u):
                        end = self.offer(base, v, bits, end)
            hops += 1
        for v in range(self.num_vertices):
            if self.tabulate:
                self.record(base, v, everyone & ~self.seen[base + v], math.inf)
            self.seen[base + v] = 0

    def offer(self, base: int, v: int, bits: int, end: int) -> int:
        held = self.offered[base + v]
        self.offered[base + v] = held | bits
        self.touched[end] = v
        return end + (held == 0)

    def admit(self, base: int, end: int) -> int:
        """Makes a frontier of the touched vertices that are new to some source, and returns its end."""
        kept = base
        for place in range(base, end):
            v = self.touched[place]
            bits = self.offered[base + v] & ~self.seen[base + v]
            self.offered[base + v] = 0
            self.seen[base + v] |= bits
            self.frontier[kept], self.arrived[kept] = v, bits
            kept += bits != 0
        return kept

    def record(self, base: int, v: int, bits: int, hops: float) -> None:
        if self.tabulate:
            while bits:
                self.table[self.row_starts[base + slot_of(bits & -bits)] + v] = hops
                bits &= bits - 1
        else:
            count = count_bits(bits)
            self.reachers[base + v] += count
            self.farness[base + v] += count * hops


class Neighbourhoods(Computation):
    """One call puts the vertices in an order in which each `group` of them lie close together."""

    checked = False
    order = Array(np.int32, partitioned=True)
    rank = Array(np.int32, partitioned=True)  # -1 until the vertex has its place.
    group: int

    def compute(self, _: int) -> None:
        end = 0
        for seed in range(self.num_vertices):
            if self.rank[seed] >= 0:
                continue
            place, full = end, end - end % self.group + self.group
            self.order[end], self.rank[seed] = seed, end
            end += 1
            while place < end < full:
                for v in self.neighbours(self.order[place]):
                    if self.rank[v] < 0 and end < full:
                        self.order[end], self.rank[v] = v, end
                        end += 1
                place += 1
