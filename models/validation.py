"""Cross-validation that leaves out whole applications and whole families of graphs at once, and what it says
of where the rules should choose."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.model_selection import GroupKFold

from graphswitch.features.table import Kind
from graphswitch.models.decisions import Decisions, Indices, family_mean

_CLEAR_LOSS = 1.02


@dataclass(frozen=True)
class Fold:
    known: Decisions
    unseen: Decisions  # Of the families that `known` lacks.
    #: For each unseen row, whether `known` lacks its application too, and even its kind.
    new_application: NDArray[np.bool_]
    new_kind: NDArray[np.bool_]


@dataclass(frozen=True)
class Reach:
    """Which kinds of application a tree is to choose for."""

    left_to_rules: frozenset[Kind] = frozenset()
    new_kinds: bool = False  # Those that it has no labels of.


def folds_of(data: Decisions, count: int, seed: int) -> tuple[list[Fold], Indices]:
    """The folds, and the order that takes their unseen rows, end to end, back to that of `data`."""
    splitter = GroupKFold(count, shuffle=True, random_state=seed)
    splits = list(splitter.split(data.features, groups=data.rows.family))
    kinds = np.zeros(len(data), int)
    for number, rows in enumerate(data.by_kind().values()):
        kinds[rows] = number
    # Applications of one kind go to different folds, so that the others stay to learn from.
    names = pd.Series(kinds).groupby(data.rows.application).min().sort_values(kind="stable").index
    folds = []
    for number, (kept, left) in enumerate(splits):
        # Two applications may run one class.
        out = data.rows.phase.isin(data.rows.phase[data.rows.application.isin(names[number::count])])
        out = out.to_numpy() & ~out.iloc[kept].all()
        kept = kept[~out[kept]]
        folds.append(Fold(data.where(kept), data.where(left), out[left], ~np.isin(kinds[left], kinds[kept])))
    return folds, np.argsort(np.concatenate([left for _, left in splits]))


@dataclass(frozen=True)
class Validation:
    """Every row's choice by a tree that never saw its family, and by the rules."""

    data: Decisions
    chosen: Indices
    by_rules: Indices
    new_application: NDArray[np.bool_]
    new_kind: NDArray[np.bool_]

    def over_rules(self, rows: NDArray[np.bool_]) -> float:
        """The tree's time over the rules' in those rows. NaN if there are none."""
        if not rows.any():
            return np.nan
        some = self.data.where(rows)
        ours, theirs = (family_mean(some.over_oracle(each[rows])) for each in (self.chosen, self.by_rules))
        return ours / theirs

    def left_out(self) -> dict[str, float]:
        """For each application, the speed-up over the rules of a tree that never saw it."""
        names = self.data.rows.application
        return {
            name: 1 / self.over_rules(self.new_application & (names == name).to_numpy())
            for name in sorted(set(names[self.new_application]))
        }

    def reach(self) -> Reach:
        """A kind goes to the rules if the tree loses more on its unseen applications than it gains on those
        that it has seen. Kinds without labels get the tree if it is no worse on kinds that were left out."""
        losing = set()
        for kind, rows in self.data.by_kind().items():
            own = np.isin(np.arange(len(self.data)), rows)
            unseen = self.over_rules(own & self.new_application & ~self.new_kind)
            if unseen > _CLEAR_LOSS and unseen * self.over_rules(own & ~self.new_application) > 1:
                losing.add(kind)
        return Reach(frozenset(losing), bool(self.over_rules(self.new_kind) <= _CLEAR_LOSS))
