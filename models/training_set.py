"""What an exported tree is grown on: the labels, smoothed, and augmented states where labels are few."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from graphswitch.models.augmentation import augmented
from graphswitch.models.cost_formula import CostFormula
from graphswitch.models.decisions import Decisions, Floats
from graphswitch.models.settings import TrainSettings
from graphswitch.models.teacher import WORST_RATIO, Teacher, smoothed_seconds

# With this many labels, augmented ones were found to add nothing.
_ENOUGH_LABELS, _MOST_COPIES = 10_000, 7
_LEAST_EXPLAINED = 0.5


class TrainingSet:
    def __init__(self, labels: Decisions, teacher: Teacher, settings: TrainSettings) -> None:
        self._labels, self._teacher = labels, teacher
        self._formula = _formula(labels, settings)
        random = np.random.default_rng(settings.seed)
        copies = min(2 * _ENOUGH_LABELS // len(labels), _MOST_COPIES) if self._formula else 0
        self._taught = self._log_ratios(labels)
        states = [augmented(labels, random) for _ in range(copies)]
        best = np.nanmin(labels.seconds, axis=1, keepdims=True)
        self._augmented_seconds = [
            best * np.exp(taught - np.nanmin(taught, axis=1, keepdims=True))
            for taught in map(self._log_ratios, states)
        ]
        #: The labels, and after them the augmented states.
        self.states = _joined([labels, *states]) if states else labels

    def seconds(self, smoothing: float) -> Floats:
        """For each of `states` and each choice. `smoothing` draws measured times towards the taught."""
        return np.vstack([smoothed_seconds(self._labels, self._taught, smoothing), *self._augmented_seconds])

    def _log_ratios(self, states: Decisions) -> Floats:
        """Halfway between XGBoost and the formula. Only the formula knows how bad a hopeless choice is."""
        learnt = self._teacher.log_ratios(states)
        if self._formula is None:
            return learnt
        reckoned = self._formula.log_ratios(states)
        both = reckoned + (learnt - np.minimum(reckoned, np.log(WORST_RATIO))) / 2
        return np.where(np.isnan(reckoned), learnt, both)


def _formula(labels: Decisions, settings: TrainSettings) -> CostFormula | None:
    """None if it is not needed, or if this device's times do not follow it."""
    if labels.decision != "kernel" or len(labels) >= _ENOUGH_LABELS:
        return None
    formula = CostFormula(labels, settings.size_emphasis)
    return formula if formula.explained(labels) >= _LEAST_EXPLAINED else None


def _joined(copies: list[Decisions]) -> Decisions:
    """Each copy counts as graphs of its own."""
    rows = (each.rows.assign(graph=each.rows.graph + f" {number}") for number, each in enumerate(copies))
    arrays: dict[str, Any] = {
        name: np.vstack([getattr(each, name) for each in copies]) for name in ("features", "first", "second")
    }
    return replace(copies[0], rows=pd.concat(rows, ignore_index=True), **arrays)
