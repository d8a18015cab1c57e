"""Trains the selector and its rivals. The test families' times play no part here."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import pandas as pd

from graphswitch.kernels.device import Device
from graphswitch.models.adaptation import adapt
from graphswitch.models.assembly import tree_of, with_trees
from graphswitch.models.baselines import fixed_choices, per_pattern_choices
from graphswitch.models.cost_tree import CostTree, Incumbent
from graphswitch.models.decisions import DECISIONS, Decisions, Indices, fixed_ranking, scored, winners
from graphswitch.models.prior import Prior
from graphswitch.models.search import Fit, Setting, fit
from graphswitch.models.settings import TrainSettings
from graphswitch.selection.model import Model
from graphswitch.selection.model_store import find_model
from graphswitch.support.files import notice

LEFT_OUT = "application left out"

_MARGIN = 0.005  # A leaf keeps to the rules unless it gains this much.
_FAMILIES_FOR_A_KIND = 4


@dataclass(frozen=True)
class Trained:
    model: Model
    selected: dict[str, Any]  # What cross-validation picked.
    metrics: dict[str, Any]
    findings: dict[str, Any]
    #: For "kernel" and "stepping": each rival's choice in each test row.
    rival_choices: dict[str, dict[str, list[str]]]


def train(
    table: pd.DataFrame, device: Device, settings: TrainSettings, prior: Prior | None = None
) -> Trained:
    rules, everything = find_model("rules", device), _with_prior(table, prior, device)
    learnable = {name: Decisions.of(everything, name).training for name in DECISIONS}
    own = int((~everything.test & ~everything.prior).sum())
    from_prior = int(everything.prior.sum())
    notice(f"training on {own:,} decisions" + (f", and {from_prior:,} of the prior" if prior else ""))
    fits = {name: _fit(data, rules, settings, prior) for name, data in learnable.items() if len(data)}
    trees = {name: each.tree for name, each in fits.items()}
    labelled = learnable["kernel"]
    kinds = (kind for kind, rows in labelled.by_kind().items() if _is_broad(labelled.where(rows), labelled))
    model = replace(with_trees(rules, trees, labelled), name="the trained selector", kinds=frozenset(kinds))

    # The baselines are fitted to this device's labels alone.
    kernels, steppings = (Decisions.of(everything, name) for name in ("kernel", "stepping"))
    kernels, steppings = kernels.where(~kernels.rows.prior), steppings.where(~steppings.rows.prior)
    known, test = kernels.training, scored(kernels)
    notice("training the baselines")
    names = known.rows.application.unique()
    best_fixed = {name: fixed_ranking(known.where(known.rows.application == name))[0] for name in names}
    rivals = {"kernel": _rivals(known, test, fits["kernel"], settings), "stepping": {}}
    rivals["kernel"]["best fixed"] = fixed_choices(test, best_fixed)
    if len(names) > 1:
        rivals["kernel"][LEFT_OUT] = _left_out_choices(known, test, rules, fits["kernel"], settings)
    if len(steppings.training) and len(scored(steppings)):
        rivals["stepping"] = _rivals(steppings.training, scored(steppings), fits["stepping"], settings)

    kernel = fits["kernel"]
    findings = {
        "best_fixed": best_fixed,
        "importance": {"exported tree": kernel.importance, "XGBoost": kernel.teacher.importance()},
        "search": [asdict(each) | {"over_oracle": score} for each, score in kernel.students.items()],
        "tree_sizes": [
            {"leaves": each.leaves, "over_oracle": score}
            for each, score in kernel.students.items()
            if each.smoothing == kernel.setting.smoothing
        ],
    }
    return Trained(
        model,
        {name: asdict(each.setting) for name, each in fits.items()},
        {name: _metrics(each) for name, each in fits.items()},
        findings,
        {
            data.decision: {
                rival: [data.choices[each] for each in chosen]
                for rival, chosen in rivals[data.decision].items()
            }
            for data in (kernels, steppings)
        },
    )


def _with_prior(table: pd.DataFrame, prior: Prior | None, device: Device) -> pd.DataFrame:
    own = table[table.decision.isin(DECISIONS)].assign(prior=False)
    own.attrs = {}
    if prior is None:
        return own
    # What is to be tested on must be unseen in the prior too.
    known = prior.table[~prior.table.family.isin(table.family[table.test])]
    known = known[known.decision.isin(DECISIONS)]
    known = known.assign(prior=True, test=False, graph="prior:" + known.graph)
    # So that the number of threads does not tell the prior's rows from this device's.
    known["feature.workers"] = float(device.workers)
    return pd.concat([own, known], ignore_index=True)


def _fit(data: Decisions, rules: Model, settings: TrainSettings, prior: Prior | None) -> Fit:
    if data.decision != "kernel":  # A few choices, and far fewer labels, need only a small tree.
        small = tuple(sorted({1, *(max(leaves // 8, 2) for leaves in settings.leaves)}))
        settings = replace(settings, leaves=small)
    incumbent = Incumbent(tree_of(rules, data), _MARGIN)
    if prior is None or not data.rows.prior.any():
        return fit(data, settings, incumbent)
    picked = prior.selected[data.decision]
    offered = {"depth": settings.depths, "smoothing": settings.smoothing, "leaves": settings.leaves}
    nearest: Any = {
        name: min(each, key=lambda value: abs(value - picked[name])) for name, each in offered.items()
    }
    return adapt(data, Setting(**nearest), settings, incumbent)


def _is_broad(some: Decisions, every: Decisions) -> bool:
    """Whether one kind's labels are of enough graphs to speak for it. One that a function falls back on for
    a few odd graphs is better left to the rules."""
    return bool(some.rows.family.nunique() >= min(_FAMILIES_FOR_A_KIND, every.rows.family.nunique() / 2))


def _rivals(known: Decisions, test: Decisions, fitted: Fit, settings: TrainSettings) -> dict[str, Indices]:
    return {
        "XGBoost": winners(fitted.teacher.log_ratios(test)),
        "one tree a pattern": per_pattern_choices(known, test, settings.seed),
    }


def _left_out_choices(
    known: Decisions, test: Decisions, rules: Model, fitted: Fit, settings: TrainSettings
) -> Indices:
    """Each application's choices by a tree that never saw it, or by the rules if no other is of its kind."""
    incumbent, leaves = Incumbent(tree_of(rules, known), _MARGIN), fitted.setting.leaves
    chosen = test.choose(incumbent.tree)
    for kind, rows in test.by_kind().items():
        alike = known.where(known.by_kind().get(kind, rows[:0]))
        for name in test.rows.application[rows].unique():
            others, own = (
                alike.where(alike.rows.application != name),
                rows[test.rows.application[rows] == name],
            )
            if _is_broad(others, known):
                tree = CostTree(others, others.seconds, settings.size_emphasis, leaves, (), incumbent).tree(
                    leaves
                )
                chosen[own] = test.choose(tree)[own]
    return chosen


def _metrics(fitted: Fit) -> dict[str, float]:
    metrics = {"leaves": float(fitted.setting.leaves)}
    if fitted.students:
        metrics["cv_over_oracle"] = round(fitted.students[fitted.setting], 4)
        metrics["cv_teacher_over_oracle"] = round(fitted.teachers[fitted.setting.depth], 4)
    return metrics
