"""Quick fits that improve on a model where labels show a gain, and keep its choices everywhere else."""

from collections.abc import Collection
from typing import TYPE_CHECKING

import numpy as np

from graphswitch.features.table import KIND_FEATURES, Kind
from graphswitch.models.assembly import tree_of, with_trees
from graphswitch.models.cost_tree import CostTree, Incumbent
from graphswitch.models.decisions import DECISIONS, Decisions, family_mean
from graphswitch.selection.model import Model
from graphswitch.selection.model_store import find_model
from graphswitch.selection.trees import Ranges, Split, Tree, pruned

if TYPE_CHECKING:
    import pandas as pd

_MARGIN = 0.02
_SIZES = (1, 2, 4, 8, 16, 32)
_FOLDS = 4
_SIZE_TOLERANCE = 1.003


def refined(
    base: Model,
    table: "pd.DataFrame",
    size_emphasis: float = 0.0,
    ranges: Ranges | None = None,
    unchanged: Collection[str] = (),
) -> Model:
    """A tree for each decision and kind of application in the table, which hands over to `base` where it has
    nothing better. If the table is of one graph, `ranges` has its features.

    The iterations of the applications in `unchanged` stay with `base`.
    """
    kernels, trees, rules = Decisions.of(table, "kernel"), {}, find_model("rules", base.device)
    for name in DECISIONS:
        data = kernels if name == "kernel" else Decisions.of(table, name)
        if len(data) == 0:
            continue
        by_kind = {}
        for kind in kernels.by_kind().keys() | data.by_kind().keys():
            in_charge = base if base.knows(kind or None) else rules
            old = pruned(tree_of(in_charge, data), {**(ranges or {}), **trait_ranges(kind)})
            own = data.where(data.by_kind().get(kind, np.zeros(0, np.intp)))
            own = own.where(~own.rows.application.isin(unchanged))
            by_kind[kind] = _better_tree(own, old, size_emphasis) if len(own) else old
        trees[name] = by_traits(by_kind)
    return with_trees(base, trees, kernels)


def trait_ranges(kind: Kind) -> Ranges:
    return {each: (1, np.inf) if each in kind else (0, 1e-9) for each in KIND_FEATURES}


def _better_tree(data: Decisions, old: Tree, size_emphasis: float) -> Tree:
    """Its size, which may be none, is picked on runs that it was not grown on."""

    def grown(rows: Decisions, leaves: int) -> CostTree:
        return CostTree(rows, rows.seconds, size_emphasis, leaves, (), Incumbent(old, _MARGIN))

    groups = data.rows.groupby("family" if data.rows.family.nunique() >= _FOLDS else ["graph", "run"])
    folds = groups.ngroup().to_numpy() % _FOLDS
    if folds.max() == 0:
        return grown(data, 1).tree(1)
    chosen = {0: data.choose(old)} | {size: np.zeros(len(data), np.intp) for size in _SIZES}
    for fold in range(folds.max() + 1):
        student, unseen = grown(data.where(folds != fold), max(_SIZES)), data.where(folds == fold)
        for size in _SIZES:
            chosen[size][folds == fold] = unseen.choose(student.tree(size))
    scores = {size: family_mean(data.over_oracle(each)) for size, each in chosen.items()}
    size = next(size for size, score in scores.items() if score <= _SIZE_TOLERANCE * min(scores.values()))
    return grown(data, size).tree(size) if size else old


def by_traits(trees: dict[Kind, Tree]) -> Tree:
    """One tree that leads each kind of application to its own."""
    for trait in KIND_FEATURES:
        having = {kind: tree for kind, tree in trees.items() if trait in kind}
        if 0 < len(having) < len(trees):
            below, above = (
                by_traits({kind: trees[kind] for kind in trees.keys() - having}),
                by_traits(having),
            )
            return below if below == above else Split(trait, 0.5, below, above)
    return next(iter(trees.values()))
