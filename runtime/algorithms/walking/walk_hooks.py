"""Walks, as Gunrock's graph search takes them. Every step is O(1), in every mode.

A step is two reads that depend on each other and miss the cache, so a lone walk mostly waits. One call
moves a batch of walks in lock step instead: each read is prefetched in one pass over the batch and used
in the next, so the misses overlap.
"""

import numpy as np

from graphswitch.algorithms.walking.walk_table_hooks import ALIAS, CERTAIN, OWN, SLOT, THRESHOLD
from graphswitch.kernels.application import Array, Computation, prefetch, random_unit

UNIFORM, GREEDY, STOCHASTIC_GREEDY = range(3)


class Walk(Computation):
    """Takes the steps from `first_step` up to `end_step`. Step 1 leads to a walk's second vertex.

    A lane holds one walk. A draw depends on the seed, the walk's number and the step, never on the lane.
    """

    checked = False
    walk = Array(np.int32)  # By lane: the walk, counted from `first_walk`.
    at = Array(np.int32)  # By lane: its vertex, or -1 where the lane has emptied.
    choice = Array(np.int64)  # By lane: the edge to take, or a greedy successor. -1 at a dead end.
    lengths = Array(np.int64)  # By walk: set when it meets a dead end.
    places = Array(np.int64)  # By walk: where in `trail` its step 0 belongs.
    trail = Array(np.int32)
    table = Array(np.int32)  # The mode's table, from walk_tables.py.
    offsets = Array(np.int32)  # These two are the graph's own memory, named only to be prefetched.
    targets = Array(np.int32)
    offset_words: int
    mode: int
    seed: int
    recording: bool
    lanes: int
    batch: int
    first_walk: int
    first_step: int
    end_step: int

    def compute(self, batch: int) -> None:
        low = batch * self.batch
        high = min(low + self.batch, self.lanes)
        for step in range(self.first_step, self.end_step):
            if self.choose(low, high, step):
                high = self.retire(low, high, step)
                if high == low:
                    return
            for lane in range(low, high):
                v = self.follow(lane, step)
                self.at[lane] = v
                if self.mode == GREEDY:
                    prefetch(self.table, v)
                else:
                    prefetch(self.offsets, v * self.offset_words)
                if self.recording:
                    self.trail[self.places[self.walk[lane]] + step] = v

    def choose(self, low: int, high: int, step: int) -> bool:
        """Make each lane's choice, and say whether any is at a dead end."""
        stuck = False
        for lane in range(low, high):
            v = self.at[lane]
            if self.mode == GREEDY:
                choice = self.table[v]
            else:
                degree = self.degree(v)
                choice = self.first_edge(v) + self.draw(lane, step, degree) if degree > 0 else -1
                if self.mode == UNIFORM:
                    prefetch(self.targets, choice)
                else:
                    prefetch(self.table, SLOT * choice)
                    prefetch(self.table, SLOT * choice + SLOT - 1)
            self.choice[lane] = choice
            stuck |= choice < 0
        return stuck

    def follow(self, lane: int, step: int) -> int:
        choice = self.choice[lane]
        if self.mode == UNIFORM:
            return self.edge_target(choice)
        if self.mode == GREEDY:
            return choice
        stays = self.draw(lane, -step, CERTAIN) < self.table[SLOT * choice + THRESHOLD]
        return self.table[SLOT * choice + (OWN if stays else ALIAS)]

    def retire(self, low: int, high: int, step: int) -> int:
        """Close the gaps that dead ends leave, so that finished walks cost nothing. Returns the new end."""
        kept = low
        for lane in range(low, high):
            if self.choice[lane] < 0:
                self.lengths[self.walk[lane]] = step
            else:
                self.walk[kept] = self.walk[lane]
                self.choice[kept] = self.choice[lane]
                kept += 1
        for lane in range(kept, high):
            self.at[lane] = -1
        return kept

    def draw(self, lane: int, turn: int, bound: int) -> int:
        # One product, exactly rounded, is the same on every device, and stays below `bound`.
        return int(random_unit(self.seed, self.first_walk + self.walk[lane], turn) * bound)
