"""Whole searches side by side. Each thread has state of its own, so there are no atomics and no barriers."""

import numpy as np

from graphswitch.kernels.application import Array, Computation, atomic_add


class PerThread(Computation):
    """Thread i performs every `threads`-th task from `first + i` on, up to `last`."""

    checked = False
    threads: int
    stride: int  # From one thread's part of an array to the next's.
    first: int
    last: int

    def compute(self, thread: int) -> None:
        for task in range(self.first + thread, self.last, self.threads):
            self.perform(task, thread)

    def perform(self, task: int, thread: int) -> None:
        raise NotImplementedError


class Striped(PerThread):
    """Every `stripes`-th task forms a stripe, and a thread that is free takes the next one.

    So a slow core holds up no other. Sums that are kept by stripe are still the same in every run.
    """

    stripes: int
    claims = Array(np.int64)  # One number, from 0.

    def compute(self, thread: int) -> None:
        stripe = self.claim()
        while stripe < self.stripes:
            for task in range(self.first + (stripe - self.first) % self.stripes, self.last, self.stripes):
                self.perform(task, thread)
            stripe = self.claim()

    def claim(self) -> int:
        """Each thread's last claim is in vain, and then the count comes round for the next batch."""
        return int(atomic_add(self.claims, 0, 1) % (self.stripes + self.threads))
