"""Fits one tree of the selector, with its settings chosen by cross-validation over whole families."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import repeat

import numpy as np
from sklearn.model_selection import GroupKFold

from graphswitch.models.cost_tree import CostTree, Incumbent
from graphswitch.models.decisions import Decisions, Indices, family_mean, winners
from graphswitch.models.settings import TrainSettings
from graphswitch.models.teacher import Teacher, shares
from graphswitch.models.training_set import TrainingSet
from graphswitch.selection.trees import Tree

# Pairs of a decision and a choice that the teacher learns from. The search makes do with fewer.
_SEARCH_PAIRS, FINAL_PAIRS = 60_000, 250_000
# A smaller tree is quicker to load and to follow, so it wins unless it loses more than this.
_SIZE_TOLERANCE = 1.002


@dataclass(frozen=True)
class Setting:
    depth: int  # The teacher's.
    smoothing: float
    leaves: int


@dataclass(frozen=True)
class Fit:
    tree: Tree
    teacher: Teacher
    setting: Setting
    #: Cross-validated time over the oracle's. Both are empty if there is only one family to train on.
    teachers: dict[int, float]
    students: dict[Setting, float]
    importance: dict[str, float]


@dataclass(frozen=True)
class _Fold:
    known: Decisions
    unseen: Decisions


def fit(data: Decisions, settings: TrainSettings, incumbent: Incumbent) -> Fit:
    teachers, students = _cross_validate(data, settings, incumbent)
    setting = Setting(settings.depths[0], settings.smoothing[0], min(settings.leaves))
    if students:
        close = [
            each for each, score in students.items() if score <= _SIZE_TOLERANCE * min(students.values())
        ]
        setting = min(close, key=lambda each: (each.leaves, students[each]))
    teacher = Teacher(data, setting.depth, settings, FINAL_PAIRS)
    student = _grown(
        TrainingSet(data, teacher, settings), setting.smoothing, setting.leaves, settings, incumbent
    )
    return Fit(
        student.tree(setting.leaves),
        teacher,
        setting,
        teachers,
        students,
        shares(student.gains(setting.leaves)),
    )


def _grown(
    training_set: TrainingSet, smoothing: float, leaves: int, settings: TrainSettings, incumbent: Incumbent
) -> CostTree:
    seconds = training_set.seconds(smoothing)
    return CostTree(training_set.states, seconds, settings.size_emphasis, leaves, settings.kinds, incumbent)


def _cross_validate(
    data: Decisions, settings: TrainSettings, incumbent: Incumbent
) -> tuple[dict[int, float], dict[Setting, float]]:
    count = min(settings.folds, data.rows.family.nunique())
    if count < 2:
        return {}, {}
    splitter = GroupKFold(count, shuffle=True, random_state=settings.seed)
    splits = list(splitter.split(data.features, groups=data.rows.family))
    folds = [_Fold(data.where(kept), data.where(left)) for kept, left in splits]
    places = np.argsort(np.concatenate([left for _, left in splits]))

    def score(chosen: list[Indices]) -> float:
        return family_mean(data.over_oracle(np.concatenate(chosen)[places]))

    def teach(fold: _Fold, depth: int) -> tuple[Teacher, Indices]:
        teacher = Teacher(fold.known, depth, settings, _SEARCH_PAIRS)
        return teacher, winners(teacher.log_ratios(fold.unseen))

    def distil(fold: _Fold, teacher: Teacher) -> dict[tuple[float, int], Indices]:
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
        teachers = {depth: score([chosen for _, chosen in each]) for depth, each in taught.items()}
        depth = min(teachers, key=teachers.__getitem__)
        students = list(pool.map(distil, folds, (teacher for teacher, _ in taught[depth])))
    scores = {key: score([each[key] for each in students]) for key in students[0]}
    return teachers, {Setting(depth, *key): each for key, each in scores.items()}
