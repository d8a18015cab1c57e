"""Grows a decision tree whose splits save the most time, rather than mend the most mistakes."""

import heapq
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array

from graphswitch.features.table import FEATURES, SUPERSEDED
from graphswitch.kernels.variants import Threads
from graphswitch.models.decisions import Decisions, Floats, Indices, pick
from graphswitch.selection.trees import Leaf, Split, Tree, pruned

_BINS = 48
_FEWEST_ROWS = 5
_DEEPEST = 14  # Each level costs a division at run time.
# With one thread, a leaf's first Solo kernel is taken. Splits must serve that choice too.
_SOLO_WEIGHT = 0.25
# Labels come from one thread count, so a split on the first two would be a guess at every other.
_UNLEARNABLE = ("workers", "active_edges_per_worker", *SUPERSEDED)


@dataclass(frozen=True)
class Incumbent:
    """The tree that a leaf hands over to, unless a choice of its own is faster by the share `margin`."""

    tree: Tree  # Its leaves rank the positions of the data's choices.
    margin: float


@dataclass(eq=False)
class _Node:
    rows: Indices
    depth: int
    #: Each choice's lost time here, with a trace of the ancestors' to break ties.
    scores: Floats
    feature: int = 0
    cut: int = 0
    gain: float = 0.0
    urgent: bool = False
    turn: int = 0  # This was the turn-th split made.
    children: tuple["_Node", ...] = ()
    leaf: Leaf | None = None

    @property
    def priority(self) -> float:
        return -np.inf if self.urgent else -self.gain


class CostTree:
    """The best split anywhere is always made next, so one growth holds the tree of every smaller size.

    The features in `kinds` are split on first. Kinds of application turn from push to pull at different
    points, and a greedy search would give them all one compromise, which it cannot undo.
    """

    def __init__(
        self,
        data: Decisions,
        seconds: Floats,
        size_emphasis: float,
        most_leaves: int,
        kinds: Sequence[str] = (),
        incumbent: Incumbent | None = None,
    ) -> None:
        self._incumbent, self._choices = incumbent, len(data.choices)
        self._kinds = [list(FEATURES).index(name) for name in kinds]
        self._valid = data.valid
        seconds = np.take_along_axis(seconds, data.stand_ins, axis=1)
        lost = (seconds - seconds.min(axis=1, keepdims=True)) * data.shares[:, None]
        if incumbent is not None:  # It is one more choice, in the last column.
            handicaps = incumbent.margin * seconds.min(axis=1) * data.shares
            usual = pick(lost, data.choose(incumbent.tree))
            lost = np.column_stack([lost + handicaps[:, None], usual])
        # The goal is a geometric mean over cases, to which a loss adds its logarithm.
        self._costs = (np.log1p(lost) * data.case_weights(size_emphasis)[:, None]).astype(np.float32)
        solo = [data.decision == "kernel" and Threads.SOLO.value in name for name in data.choices]
        self._solo = np.flatnonzero(solo)
        self._thresholds = [
            _thresholds(column[:0] if name in _UNLEARNABLE else column)
            for name, column in zip(FEATURES, data.features.T, strict=True)
        ]
        binned = (
            np.searchsorted(cuts, column, "right")
            for cuts, column in zip(self._thresholds, data.features.T, strict=True)
        )
        self._bins = np.column_stack(list(binned)).astype(np.int32)

        self._root = self._node(np.arange(len(data)), 0, 0.0)
        candidates = [(self._root.priority, 0, self._root)]
        self._splits: list[_Node] = []
        least_gain = 1e-6 * float(self._root.scores.min())
        while len(self._splits) + 1 < most_leaves and -candidates[0][0] > least_gain:
            node = heapq.heappop(candidates)[2]
            self._splits.append(node)
            node.turn = len(self._splits)
            below = self._bins[node.rows, node.feature] <= node.cut
            sides = node.rows[below], node.rows[~below]
            node.children = tuple(
                self._node(rows, node.depth + 1, node.scores / len(node.rows)) for rows in sides
            )
            for side, child in enumerate(node.children):
                heapq.heappush(candidates, (child.priority, 2 * node.turn + side, child))

    def tree(self, leaves: int) -> Tree:
        names = list(FEATURES)

        def build(node: _Node) -> Tree:
            if node.children and node.turn < leaves:
                threshold = float(self._thresholds[node.feature][node.cut])
                return Split(names[node.feature], threshold, *map(build, node.children))
            if self._incumbent is not None and node.scores.argmin() == self._choices:
                return self._incumbent.tree
            node.leaf = node.leaf or self._leaf(node)
            return node.leaf

        return pruned(build(self._root), {})

    def gains(self, leaves: int) -> dict[str, float]:
        """The time that each feature's splits save."""
        names, gains = list(FEATURES), defaultdict[str, float](float)
        for node in self._splits[: leaves - 1]:
            gains[names[node.feature]] += node.gain
        return gains

    def _node(self, rows: Indices, depth: int, inherited: Floats | float) -> _Node:
        costs = self._costs[rows]
        totals = costs.sum(axis=0, dtype=np.float64)
        node = _Node(rows, depth, totals + 1e-4 * inherited)
        if depth == _DEEPEST or len(rows) < 2 * _FEWEST_ROWS:
            return node
        # One sparse product sums every choice's cost, and the rows, by feature and bin.
        width = self._bins.shape[1]
        cells = (self._bins[rows] + np.arange(width, dtype=np.int32) * _BINS).ravel()
        starts = np.arange(0, len(cells) + 1, width)
        members = csc_array((np.ones(len(cells), np.float32), cells, starts), (width * _BINS, len(rows)))
        counts = np.bincount(cells, minlength=width * _BINS).reshape(width, _BINS)
        before = counts.cumsum(axis=1)
        features, cuts = np.nonzero(
            (counts > 0) & (before >= _FEWEST_ROWS) & (len(rows) - before >= _FEWEST_ROWS)
        )
        if kinds := [each for each in self._kinds if each in features]:
            features, cuts = features[features == kinds[0]], cuts[features == kinds[0]]
        if len(features):
            sums = (members @ costs).reshape(width, _BINS, -1).cumsum(axis=1)
            below = sums[features, cuts]
            losses = self._loss(below) + self._loss(sums[features, -1] - below)
            best = losses.argmin()
            node.feature, node.gain = int(features[best]), float(self._loss(totals) - losses[best])
            node.urgent = bool(kinds)
            # Where no row falls between the two sides, cut in the middle of the gap.
            node.cut = int(cuts[best] + np.argmax(counts[node.feature, cuts[best] + 1 :] > 0) // 2)
        return node

    def _loss(self, totals: Floats) -> Floats:
        solo = _SOLO_WEIGHT * totals[..., self._solo].min(axis=-1) if len(self._solo) else 0.0
        return np.asarray(totals.min(axis=-1) + solo)

    def _leaf(self, node: _Node) -> Leaf:
        """The best choice, then the best for the rows that cannot take it, and so on; then all the others."""
        ranking: list[int] = []
        rows, overall = node.rows, node.scores[: self._choices]
        while len(rows):
            scores = self._costs[rows, : self._choices].sum(axis=0) + 1e-4 * overall if ranking else overall
            ranking.append(int(np.where(self._valid[rows].any(axis=0), scores, np.inf).argmin()))
            rows = rows[~self._valid[rows, ranking[-1]]]
        return Leaf(tuple(dict.fromkeys([*ranking, *np.argsort(overall, kind="stable").tolist()])))


def _thresholds(column: Floats) -> Floats:
    """Up to _BINS - 1 cuts. Half follow the rows' quantiles. The others are evenly spaced in the logarithm,
    since the few largest frontiers hold most of the time."""
    values = np.unique(column[np.isfinite(column)])
    if len(values) > _BINS:
        positive = values[values > 0]
        wanted = np.quantile(column, np.linspace(0, 1, _BINS // 2 + 1)[1:-1], method="lower")
        if len(positive):
            wanted = np.append(
                wanted, np.geomspace(np.quantile(positive, 0.02), positive[-1], _BINS // 2 + 1)[:-1]
            )
        above = np.unique(np.clip(np.searchsorted(values, wanted, "right"), 1, len(values) - 1))
    else:
        above = np.arange(1, len(values))
    return np.unique(values[above - 1] / 2 + values[above] / 2)
