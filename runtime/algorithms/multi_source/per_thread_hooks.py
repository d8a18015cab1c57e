"""Whole searches side by side. Each lane has state of its own, so there are no atomics and no barriers."""

import numpy as np

from graphswitch.kernels.application import Array, Computation, atomic_add


class InLanes(Computation):
    """Lane i performs every `lanes`-th task from `first + i` on, up to `last`."""

    checked = False
    lanes: int
    stride: int  # From one lane's part of an array to the next's.
    first: int
    last: int

    def compute(self, lane: int) -> None:
        for task in range(self.first + lane, self.last, self.lanes):
            self.perform(task, lane)

    def perform(self, task: int, lane: int) -> None:
        raise NotImplementedError


class InStrands(InLanes):
    """Every `strands`-th task forms a strand, and a lane that is free takes the next one.

    So a slow core holds up no other. Sums that are kept by strand are still the same in every run.
    """

    strands: int
    claims = Array(np.int64)  # One number, from 0.

    def compute(self, lane: int) -> None:
        strand = self.claim()
        while strand < self.strands:
            for task in range(self.first + (strand - self.first) % self.strands, self.last, self.strands):
                self.perform(task, lane)
            strand = self.claim()

    def claim(self) -> int:
        """Each lane's last claim is in vain, and then the count comes round for the next batch."""
        return int(atomic_add(self.claims, 0, 1) % (self.strands + self.lanes))
