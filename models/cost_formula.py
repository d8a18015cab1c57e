"""A kernel's time as a sum of costs: so much for each vertex, for each edge, for waking the team, and so on.

It fits the labels less closely than trees do, but it still holds on graphs larger than any that was labelled.
"""

import numpy as np
from scipy.optimize import nnls

from graphswitch.features.table import Kind
from graphswitch.kernels.variants import Balance, Direction, Threads
from graphswitch.models.decisions import Decisions, Floats
from graphswitch.models.teacher import at_stake

_FEWEST_ROWS, _REFITS = 5, 3
_LEAST_SECONDS = 1e-9


class CostFormula:
    """One fit for each kind of application and each kernel. No cost is negative."""

    def __init__(self, data: Decisions, size_emphasis: float) -> None:
        self._costs: dict[tuple[Kind, int], Floats] = {}
        stakes, kinds = at_stake(data, size_emphasis), data.by_kind()
        for choice, name in enumerate(data.choices):
            amounts = _amounts(data, name)
            for kind, rows in kinds.items():
                if len(timed := rows[data.valid[rows, choice]]) >= _FEWEST_ROWS:
                    seconds = data.seconds[timed, choice].astype(float)
                    self._costs[kind, choice] = _fitted(amounts[timed], seconds, stakes[timed])

    def log_ratios(self, data: Decisions) -> Floats:
        """The logarithm of each choice's time over the best one's, or NaN where there is no formula."""
        seconds, kinds = np.full(data.valid.shape, np.nan), data.by_kind()
        for choice, name in enumerate(data.choices):
            amounts = _amounts(data, name)
            for kind, rows in kinds.items():
                if (costs := self._costs.get((kind, choice))) is not None:
                    seconds[rows, choice] = amounts[rows] @ costs + _LEAST_SECONDS
        seconds[~data.valid] = np.nan
        return np.asarray(np.log(seconds / np.fmin.reduce(seconds, axis=1, keepdims=True)))

    def explained(self, data: Decisions) -> float:
        """The share of the variance that it explains, in how each choice's ratio moves from row to row."""
        measured = np.ma.masked_invalid(np.log(data.seconds / np.nanmin(data.seconds, axis=1, keepdims=True)))
        errors = measured - np.ma.masked_invalid(self.log_ratios(data))
        left, whole = (float(each.var(axis=0).filled(0).sum()) for each in (errors, measured))
        return 1 - left / whole if whole and errors.count() else 0.0


def _amounts(data: Decisions, kernel: str) -> Floats:
    """A column for each thing that the kernel may spend time on."""
    feature, words = data.feature, kernel.split("-")
    vertices, waiting = feature("vertices"), feature("inactive_vertices")
    pulls = Direction.PULL.value in words
    visits = feature("pull_work" if pulls else "active_edges")
    misses = visits * (1 - feature("id_locality")) * np.log2(1 + feature("values_over_cache"))
    newly_reached = np.minimum(feature("active_edges") * feature("inactive_edge_share"), waiting)
    columns: list[Floats] = [
        np.ones(len(data)),
        vertices,
        feature("active_vertices"),
        visits,
        misses,
        newly_reached,
    ]
    columns += [vertices * feature("previous_bitmap")]
    columns += [waiting] * pulls + [feature("edges")] * (Balance.TILED.value in words)
    if Threads.SOLO.value not in words:
        distance = feature("core_distance")
        columns += (
            distance,
            distance * np.sqrt(visits),
            feature("active_max_degree"),
            1 - feature("previous_team"),
        )
    return np.nan_to_num(np.column_stack(columns).astype(float))


def _fitted(amounts: Floats, seconds: Floats, stakes: Floats) -> Floats:
    """Least relative error. Relative to the measured time alone, a lucky timing would count too much."""
    typical = seconds
    for _ in range(_REFITS):
        weights = np.sqrt(stakes) / typical
        weighted = amounts * weights[:, None]
        scales = np.abs(weighted).max(axis=0) + 1e-30
        costs = nnls(weighted / scales, seconds * weights, maxiter=1000)[0] / scales
        typical = np.sqrt((amounts @ costs + _LEAST_SECONDS) * seconds)
    return np.asarray(costs)
