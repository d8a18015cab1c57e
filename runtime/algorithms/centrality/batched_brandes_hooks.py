"""Betweenness from WIDTH sources at once: a vertex has a row of numbers, with a column for each source.

A search with a bit for each source lists the visits: a vertex, and the sources that are equally far from it.
A visit adds up its neighbours' rows with vector instructions, and tests no distance. The only numbers
written so far that a neighbour can have are those of the level next to the visit's, and the rest are zero.

It wins when the sources share visits, as they do in a small world, and elsewhere if they lie close together.
"""

import numpy as np

from graphswitch.algorithms.centrality.brandes_hooks import ROW_STEP
from graphswitch.algorithms.multi_source.bit_search_hooks import count_bits
from graphswitch.algorithms.multi_source.per_thread_hooks import Striped
from graphswitch.kernels.application import Array, Total, simd_range

WIDTH = 16


class BatchedBrandes(Striped):
    """A task adds the dependencies of WIDTH sources to its stripe's part of `scores`.

    A vertex stands for `mass` targets, and for `starters` sources. A score is not finite if its path counts
    outgrow a float64.
    """

    starts = Array(np.int32)  # Of the outgoing rows, and from `incoming` on, of the incoming ones.
    padded = Array(np.int32)
    mass = Array(np.float64)
    starters = Array(np.float64)
    sources = Array(np.int32)
    reach = Array(np.float64, partitioned=True)  # By source: the mass that it reaches, its own included.
    # Each thread has `stride` of these.
    seen = Array(np.int32, partitioned=True)
    offered = Array(np.int32, partitioned=True)  # The padding's vertex is never 0 here, so never touched.
    touched = Array(np.int32, partitioned=True)
    reached = Array(np.int32, partitioned=True)
    level_ends = Array(np.int64, partitioned=True)
    source_mass = Array(np.float64, partitioned=True)
    # And WIDTH times as many of these.
    visited = Array(np.int32, partitioned=True)
    visitors = Array(np.int32, partitioned=True)
    # A row for each vertex: its paths, later its dependencies; and the worth of one path, with all beyond.
    cells = Array(np.float64, partitioned=True)
    sums = Array(np.float64, partitioned=True)  # A row for each visit of the level, until the level is done.
    scores = Array(np.float64, partitioned=True)  # `stride` for each stripe.
    incoming: int
    visits = Total(int)
    pairs = Total(int)  # Of a source and a vertex that it reaches.

    def perform(self, task: int, thread: int) -> None:
        base, first = thread * self.stride, task * WIDTH
        paths, worth = 2 * base, 2 * base + self.stride
        count = min(WIDTH, len(self.sources) - first)
        for column in range(count):
            source = self.sources[first + column]
            self.visited[base * WIDTH + column], self.reached[base + column] = source, source
            self.visitors[base * WIDTH + column] = self.seen[base + source] = 1 << column
            self.cells[(paths + source) * WIDTH + column] = 1.0
            self.source_mass[base + column] = self.starters[source]

        begin, end, reached, level = base * WIDTH, base * WIDTH + count, base + count, base
        while begin < end:
            self.level_ends[level] = end
            touched, begin = self.offer(base, begin, end), end
            for place in range(base, touched):
                v = self.touched[place]
                seen = self.seen[base + v]
                self.visited[end], self.visitors[end] = v, self.offered[base + v] & ~seen
                self.seen[base + v], self.offered[base + v] = seen | self.offered[base + v], 0
                self.reached[reached] = v
                end += self.visitors[end] != 0
                reached += seen == 0
            self.count_paths(base, paths, begin, end)
            level += 1
        self.visits += end - base * WIDTH

        for deepest in range(level - 1, base, -1):
            self.accumulate(base, paths, worth, self.level_ends[deepest - 1], self.level_ends[deepest])
        for column in range(count):
            self.cells[(paths + self.sources[first + column]) * WIDTH + column] = 0.0
        # The reach is added up in a row of the thread's own: threads share the cache lines of `reach`.
        for column in range(WIDTH):
            self.sums[base * WIDTH + column] = 0.0
        scores = task % self.stripes * self.stride
        for place in range(base, reached):
            self.pairs += self.collect(base, paths, worth, scores, self.reached[place])
        for column in range(count):
            self.reach[first + column] = self.sums[base * WIDTH + column]

    def offer(self, base: int, begin: int, end: int) -> int:
        """Passes a level's bits on to the neighbours, and returns the end of those in `touched`."""
        touched = base
        for visit in range(begin, end):
            u, bits = self.visited[visit], self.visitors[visit]
            for slot in range(self.starts[u], self.starts[u + 1], ROW_STEP):
                for step in range(ROW_STEP):
                    v = self.padded[slot + step]
                    held = self.offered[base + v]
                    self.offered[base + v], self.touched[touched] = held | bits, v
                    touched += held == 0
        return touched

    def count_paths(self, base: int, paths: int, begin: int, end: int) -> None:
        for visit in range(begin, end):
            self.add_up(paths, self.incoming + self.visited[visit], (base + visit - begin) * WIDTH)
        for visit in range(begin, end):
            own, at = (paths + self.visited[visit]) * WIDTH, (base + visit - begin) * WIDTH
            for column in simd_range(WIDTH):
                held, found = self.cells[own + column], self.sums[at + column]
                self.cells[own + column] = found if held == 0 else held

    def accumulate(self, base: int, paths: int, worth: int, begin: int, end: int) -> None:
        for visit in range(begin, end):
            v, bits, at = self.visited[visit], self.visitors[visit], (base + visit - begin) * WIDTH
            self.add_up(worth, v, at)
            own, mass = (paths + v) * WIDTH, self.mass[v]
            for column in simd_range(WIDTH):
                held, beyond = self.cells[own + column], self.sums[at + column]
                with_own = beyond + mass * self.source_mass[base + column] / held
                self.sums[at + column] = with_own if bits >> column & 1 else 0.0
                self.cells[own + column] = held * beyond if bits >> column & 1 else held
        for visit in range(begin, end):
            own, at = (worth + self.visited[visit]) * WIDTH, (base + visit - begin) * WIDTH
            for column in simd_range(WIDTH):
                self.cells[own + column] += self.sums[at + column]

    def add_up(self, table: int, row: int, at: int) -> None:
        """The sum of the neighbours' rows. Four at a time hide the wait for the sum so far."""
        for column in simd_range(WIDTH):
            self.sums[at + column] = 0.0
        for slot in range(self.starts[row], self.starts[row + 1], ROW_STEP):
            a, b = (table + self.padded[slot]) * WIDTH, (table + self.padded[slot + 1]) * WIDTH
            c, d = (table + self.padded[slot + 2]) * WIDTH, (table + self.padded[slot + 3]) * WIDTH
            for column in simd_range(WIDTH):
                pair = self.cells[a + column] + self.cells[b + column]
                self.sums[at + column] += pair + (self.cells[c + column] + self.cells[d + column])

    def collect(self, base: int, paths: int, worth: int, scores: int, v: int) -> int:
        """Adds to the vertex's score, and leaves it as the search found it. Returns how many reached it."""
        score, seen, mass = 0.0, self.seen[base + v], self.mass[v]
        for column in range(WIDTH):
            score += self.cells[(paths + v) * WIDTH + column]
        for column in simd_range(WIDTH):
            self.sums[base * WIDTH + column] += mass if seen >> column & 1 else 0.0
            self.cells[(paths + v) * WIDTH + column] = self.cells[(worth + v) * WIDTH + column] = 0.0
        self.scores[scores + v] += score
        self.seen[base + v] = 0
        return count_bits(seen)
