"""XGBoost predicts how much slower than the best each choice is. It is too slow to ask at run time, so it
teaches the trees that are exported."""

from typing import Any

import numpy as np
import xgboost
from numpy.typing import NDArray

from graphswitch.features.table import FEATURES
from graphswitch.models.decisions import Decisions, Floats, Indices
from graphswitch.models.settings import TrainSettings

# Beyond this, it does not matter how bad a choice is.
WORST_RATIO = 30
# Light iterations get this share of a case's weight, because a wrong choice can make them heavy.
_EVEN_SHARE = 0.3
_PAIRS_A_PREDICTION = 200_000
_PAIRS_FOR_THREADS = 100_000
_ALL = slice(None)


class Teacher:
    """One regression over pairs of a decision and a choice. A choice is described by its patterns, so what
    is learnt of Pull-Bitmap-WM carries over to Pull-Bitmap-CM."""

    def __init__(self, data: Decisions, depth: int, settings: TrainSettings, pairs: int) -> None:
        best = np.nanmin(data.seconds, axis=1)
        ratios = np.minimum(data.seconds / best[:, None], WORST_RATIO)
        stakes = at_stake(data, settings.size_emphasis)
        rows, choices = np.nonzero(data.valid)
        # Pairs are drawn by the time at stake, close contenders first, instead of being weighted by it.
        weights = (stakes / data.valid.sum(axis=1))[rows] / np.sqrt(ratios[rows, choices])
        expected = weights * (min(pairs, len(rows)) / weights.sum())
        kept = np.random.default_rng(settings.seed).random(len(rows)) < expected
        kept[expected.argmax()] = True
        rows, choices = rows[kept], choices[kept]
        # A small fit is all barriers, at which threads on a busy machine wait for each other.
        threads = 1 if len(rows) < _PAIRS_FOR_THREADS else 0
        matrix = xgboost.QuantileDMatrix(
            pair_matrix(data, rows, choices),
            np.log(ratios[rows, choices]),
            weight=np.maximum(expected[kept], 1),
            max_bin=64,
            nthread=threads,
        )
        options = {"max_depth": depth, "eta": settings.learning_rate, "seed": settings.seed, "max_bin": 64}
        self._booster = xgboost.train(
            options | {"min_child_weight": 8, "nthread": threads}, matrix, settings.rounds
        )

    def log_ratios(self, data: Decisions) -> Floats:
        """The logarithm of each valid choice's time over the best one's."""
        return predicted(self._booster, data)

    def importance(self) -> dict[str, float]:
        """Each feature's share of the gain that features bring."""
        gains = self._booster.get_score(importance_type="total_gain")
        return shares({name: gains.get(f"f{index}", 0.0) for index, name in enumerate(FEATURES)})


def at_stake(data: Decisions, size_emphasis: float) -> Floats:
    """How much each row matters."""
    even, time = 1 / np.bincount(data.cases)[data.cases], data.shares * np.nanmin(data.seconds, axis=1)
    return np.asarray(data.case_weights(size_emphasis) * ((1 - _EVEN_SHARE) * time + _EVEN_SHARE * even))


def pair_matrix(data: Decisions, rows: Indices, choices: Indices, columns: Any = _ALL) -> NDArray[np.float32]:
    """For each pair, the row's features, or those `columns` of them, and then the choice's patterns."""
    words = sorted({word for name in data.choices for word in name.split("-")})
    patterns = np.array([[word in name.split("-") for word in words] for name in data.choices], "f4")
    return np.hstack([np.nan_to_num(data.features[:, columns], nan=np.nan)[rows], patterns[choices]])


def predicted(booster: xgboost.Booster, data: Decisions, columns: Any = _ALL) -> Floats:
    """A value for each row and valid choice."""
    values = np.full(data.valid.shape, np.nan, np.float32)
    rows, choices = np.nonzero(data.valid)
    for start in range(0, len(rows), _PAIRS_A_PREDICTION):
        part = rows[start : start + _PAIRS_A_PREDICTION], choices[start : start + _PAIRS_A_PREDICTION]
        values[part] = booster.inplace_predict(pair_matrix(data, *part, columns))
    return values


def smoothed_seconds(data: Decisions, log_ratios: Floats, share: float) -> Floats:
    """The measured times, drawn towards the teacher's. Hopeless choices stay as bad as they were."""
    best = np.nanmin(data.seconds, axis=1, keepdims=True)
    measured = np.log(data.seconds / best)
    return np.asarray(
        best * np.exp(measured + share * (log_ratios - np.minimum(measured, np.log(WORST_RATIO))))
    )


def shares(amounts: dict[str, Any]) -> dict[str, float]:
    total = sum(amounts.values()) or 1.0
    return {name: float(amount / total) for name, amount in amounts.items()}
