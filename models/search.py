"""Fits one tree of the selector, with its settings chosen by cross-validation."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.models.cost_tree import CostTree, Incumbent
from graphswitch.models.decisions import Decisions, Indices, family_mean, winners
from graphswitch.models.settings import TrainSettings
from graphswitch.models.teacher import Teacher, shares
from graphswitch.models.training_set import TrainingSet
from graphswitch.models.validation import Fold, Validation, folds_of
from graphswitch.selection.trees import Tree

# Pairs of a decision and a choice that the teacher learns from. The search makes do with fewer.
SEARCH_PAIRS, _FINAL_PAIRS = 60_000, 250_000
# A smaller tree is quicker to load and to follow, so it wins unless it loses more than this.
_SIZE_TOLERANCE = 1.002


@dataclass(frozen=True)
class Setting:
    depth: int  # The teacher's.
    smoothing: float
    leaves: int


@dataclass(frozen=True)
class Search:
    #: Cross-validated time over the oracle's.
    teachers: dict[int, float]
    students: dict[Setting, float]
    best: Setting
    validation: Validation  # Of the best.


@dataclass(frozen=True)
class Fit:
    tree: Tree
    teacher: Teacher
    setting: Setting
    search: Search | None  # None if the setting was given, or there is only one family to train on.
    importance: dict[str, float]


def fit(data: Decisions, settings: TrainSettings, incumbent: Incumbent) -> Fit:
    if min(settings.folds, data.rows.family.nunique()) < 2:
        setting = Setting(settings.depths[0], settings.smoothing[0], min(settings.leaves))
        return fit_with(setting, data, data, settings, incumbent)
    search = _cross_validate(data, settings, incumbent)
    return replace(fit_with(search.best, data, data, settings, incumbent), search=search)


def fit_with(
    setting: Setting, data: Decisions, for_teacher: Decisions, settings: TrainSettings, incumbent: Incumbent
) -> Fit:
    teacher = Teacher(for_teacher, setting.depth, settings, _FINAL_PAIRS)
    student = _grown(
        TrainingSet(data, teacher, settings), setting.smoothing, setting.leaves, settings, incumbent
    )
    return Fit(student.tree(setting.leaves), teacher, setting, None, shares(student.gains(setting.leaves)))


def _grown(
    training_set: TrainingSet, smoothing: float, leaves: int, settings: TrainSettings, incumbent: Incumbent
) -> CostTree:
    seconds = training_set.seconds(smoothing)
    return CostTree(training_set.states, seconds, settings.size_emphasis, leaves, settings.kinds, incumbent)


def _cross_validate(data: Decisions, settings: TrainSettings, incumbent: Incumbent) -> Search:
    folds, places = folds_of(data, min(settings.folds, data.rows.family.nunique()), settings.seed)

    def joined(parts: Iterable[NDArray[Any]]) -> NDArray[Any]:
        return np.concatenate(list(parts))[places]

    by_rules, new_kind = data.choose(incumbent.tree), joined(each.new_kind for each in folds)

    def score(chosen: Indices) -> float:
        # What a tree does with a kind that it never met is mostly luck, which should not pick its size.
        return family_mean(data.over_oracle(np.where(new_kind, by_rules, chosen)))

    def teach(fold: Fold, depth: int) -> tuple[Teacher, Indices]:
        teacher = Teacher(fold.known, depth, settings, SEARCH_PAIRS)
        return teacher, winners(teacher.log_ratios(fold.unseen))

    def distil(fold: Fold, teacher: Teacher) -> dict[tuple[float, int], Indices]:
        training_set = TrainingSet(fold.known, teacher, settings)
        chosen: dict[tuple[float, int], Indices] = {}
        for share in settings.smoothing:
            student = _grown(training_set, share, max(settings.leaves), settings, incumbent)
            chosen |= {
                (share, size): fold.unseen.choose(student.tree(size)) for size in sorted(settings.leaves)
            }
        return chosen

    with ThreadPoolExecutor() as pool:
        taught = {depth: list(pool.map(teach, folds, repeat(depth))) for depth in settings.depths}
        teachers = {depth: score(joined(chosen for _, chosen in each)) for depth, each in taught.items()}
        depth = min(teachers, key=teachers.__getitem__)
        by_fold = list(pool.map(distil, folds, (teacher for teacher, _ in taught[depth])))
    choices = {Setting(depth, *key): joined(each[key] for each in by_fold) for key in by_fold[0]}
    students = {setting: score(chosen) for setting, chosen in choices.items()}
    close = (each for each in students if students[each] <= _SIZE_TOLERANCE * min(students.values()))
    best = min(close, key=lambda each: (each.leaves, students[each]))
    new_application = joined(each.new_application for each in folds)
    return Search(
        teachers, students, best, Validation(data, choices[best], by_rules, new_application, new_kind)
    )
