"""The tables that make a scored step O(1), built once from the scores."""

import numpy as np

from graphswitch.kernels.application import Array, Computation, prefetch

# An alias table has a slot for each edge. A step draws a slot, and goes to OWN if a second draw, below
# CERTAIN, is also below THRESHOLD, and otherwise to ALIAS. The three lie together to cost one cache miss.
THRESHOLD, OWN, ALIAS, SLOT = range(4)
CERTAIN = 2**30

_AHEAD = 32  # Edges between a score's prefetch and its use.


class BuildTable(Computation):
    """Each vertex's best neighbour, or with `proportional` its alias table (Walker, 1977)."""

    checked = False
    scores = Array(np.float64)
    table = Array(np.int32)
    proportional: bool
    last_edge: int

    def compute(self, v: int) -> None:
        best = self.best_neighbour(v)
        if not self.proportional:
            self.table[v] = best
        elif best >= 0:
            self.fill_slots(v, best)

    def best_neighbour(self, v: int) -> int:
        best, top = -1, 0.0
        for edge in range(self.first_edge(v), self.first_edge(v + 1)):
            prefetch(self.scores, self.edge_target(min(edge + _AHEAD, self.last_edge)))
            u = self.edge_target(edge)
            better = (best < 0) | (self.scores[u] > top)
            best, top = u if better else best, self.scores[u] if better else top
        return best

    def share(self, edge: int, top: float, scale: float) -> int:
        """The edge's part of its vertex's slots, where one slot is CERTAIN."""
        return int(self.scores[self.edge_target(edge)] / top * scale) if top > 0 else CERTAIN

    def fill_slots(self, v: int, best: int) -> None:
        # Dividing by the top score keeps the sum finite. No product is added to anything, so no compiler
        # can fuse the two and round otherwise.
        first, end, top = self.first_edge(v), self.first_edge(v + 1), self.scores[best]
        total = 0.0
        for u in self.neighbours(v):
            total += self.scores[u] / top if top > 0 else 1.0
        scale = self.degree(v) / total * CERTAIN
        for edge in range(first, end):
            self.table[SLOT * edge + THRESHOLD] = min(self.share(edge, top, scale), CERTAIN)
            self.table[SLOT * edge + OWN] = self.edge_target(edge)
            self.table[SLOT * edge + ALIAS] = best  # What rounding leaves over never goes to a zero score.

        # One sweep, with no work list: each heavy edge tops up light slots until it is light itself, and
        # the next heavy one tops that up.
        light, previous, left = first, -1, 0
        for heavy in range(first, end):
            share = self.share(heavy, top, scale)
            if share <= CERTAIN:
                continue
            if previous >= 0:
                self.table[SLOT * previous + THRESHOLD] = left
                self.table[SLOT * previous + ALIAS] = self.edge_target(heavy)
                share -= CERTAIN - left
            while share > CERTAIN and light < end:
                lack = CERTAIN - self.share(light, top, scale)
                if lack > 0:
                    self.table[SLOT * light + ALIAS] = self.edge_target(heavy)
                    share -= lack
                light += 1
            previous, left = heavy, min(share, CERTAIN)
