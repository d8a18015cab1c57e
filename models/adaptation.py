"""Moves a prior to this device.

Only the difference between the devices is learnt from the new labels: how much slower or faster each pattern
is here, at each size. It counts for as much as it predicts families that it was not fitted to. So a few noisy
labels change little, and leave what the prior knows of real graphs standing.
"""

from dataclasses import replace

import numpy as np
import xgboost
from sklearn.model_selection import GroupKFold

from graphswitch.features.table import FEATURES, KIND_FEATURES
from graphswitch.models.decisions import Decisions, Floats, Indices
from graphswitch.models.search import SEARCH_PAIRS
from graphswitch.models.settings import TrainSettings
from graphswitch.models.teacher import Teacher, at_stake, pair_matrix, predicted

# Devices differ in caches, threads and the cost of branches, which show in size and not in a graph's shape.
_SIZES = ("vertices", "edges", "push_work", "pull_work", "values_over_cache", "mean_degree", "workers")
_COLUMNS = [list(FEATURES).index(name) for name in (*_SIZES, *KIND_FEATURES)]
_CONTENDER_RATIO, _GREATEST_SURPRISE = 3, 4
_ROUNDS, _DEPTH, _LEARNING_RATE = 30, 3, 0.2
_TRUST_IN_ONE_FAMILY = 0.5


def adapted(data: Decisions, depth: int, settings: TrainSettings) -> Decisions:
    """The labels, with the prior's times as they would be on this device."""
    is_prior = data.rows.prior.to_numpy()
    prior = data.where(is_prior)
    # In an application that the prior lacks, a surprise says nothing about the device.
    own = data.where(~is_prior & data.rows.phase.isin(prior.rows.phase))
    if len(own) == 0:
        return data
    expected = Teacher(prior, depth, settings, SEARCH_PAIRS).log_ratios(own)
    factors = np.ones_like(data.first)
    factors[is_prior] = np.exp(_difference(own, expected, prior, settings))
    return replace(data, first=data.first * factors, second=data.second * factors)


def _difference(own: Decisions, expected: Floats, everywhere: Decisions, settings: TrainSettings) -> Floats:
    """For each row of `everywhere` and each choice, the logarithm of its time here over the prior's."""
    # Contenders are picked by what was expected. Picking by the measured would mistake luck for a difference.
    contends = expected - np.nanmin(expected, axis=1, keepdims=True) <= np.log(_CONTENDER_RATIO)
    surprises = np.where(contends, np.log(own.seconds) - expected, np.nan)
    surprises -= np.nanmedian(surprises, axis=1, keepdims=True)
    rows, choices = np.nonzero(contends & (contends.sum(axis=1, keepdims=True) > 1))
    if len(rows) == 0:
        return np.zeros(everywhere.valid.shape, np.float32)
    targets = np.clip(surprises[rows, choices], -np.log(_GREATEST_SURPRISE), np.log(_GREATEST_SURPRISE))
    weights = at_stake(own, settings.size_emphasis)[rows]
    pairs, weights = pair_matrix(own, rows, choices, _COLUMNS), weights / weights.mean()

    def learn(kept: Indices) -> xgboost.Booster:
        options = {"max_depth": _DEPTH, "eta": _LEARNING_RATE, "base_score": 0, "nthread": 1, "lambda": 20}
        return xgboost.train(
            options, xgboost.DMatrix(pairs[kept], targets[kept], weight=weights[kept]), _ROUNDS
        )

    families, trust = own.rows.family.to_numpy()[rows], _TRUST_IN_ONE_FAMILY
    if (folds := min(settings.folds, len(set(families)))) > 1:
        foreseen = np.zeros(len(rows))
        for kept, left in GroupKFold(folds).split(pairs, groups=families):
            foreseen[left] = learn(kept).inplace_predict(pairs[left])
        trust = float(
            np.clip((weights * foreseen) @ targets / max((weights * foreseen) @ foreseen, 1e-12), 0, 1)
        )
    return trust * predicted(learn(np.arange(len(rows))), everywhere, _COLUMNS)
