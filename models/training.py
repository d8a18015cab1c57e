"""Trains the selector and its rivals. The test families' times play no part here."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import pandas as pd

from graphswitch.kernels.device import Device
from graphswitch.models.adaptation import adapted
from graphswitch.models.assembly import tree_of, with_trees
from graphswitch.models.baselines import fixed_choices, per_pattern_choices
from graphswitch.models.cost_tree import Incumbent
from graphswitch.models.decisions import DECISIONS, Decisions, Indices, fixed_ranking, scored, winners
from graphswitch.models.prior import Prior
from graphswitch.models.search import Fit, Setting, fit, fit_with
from graphswitch.models.settings import TrainSettings
from graphswitch.models.validation import Reach
from graphswitch.selection.model import Model
from graphswitch.selection.model_store import find_model
from graphswitch.support.notices import notice

_MARGIN = 0.005  # A leaf keeps to the rules unless it gains this much.
_FAMILIES_FOR_A_KIND = 4
# With fewer labels of this device than this share of the prior's, what was picked for the prior holds.
_SHARE_FOR_A_SEARCH = 0.25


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
    rules, everything = find_model("rules", device), with_prior(table, prior, device)
    learnable = {name: Decisions.of(everything, name).training for name in DECISIONS}
    own = int((~everything.test & ~everything.prior).sum())
    from_prior = int(everything.prior.sum())
    notice(f"training on {own:,} decisions" + (f", and {from_prior:,} of the prior" if prior else ""))
    fits = {name: _fit(data, rules, settings, prior) for name, data in learnable.items() if len(data)}
    trees = {name: each.tree for name, each in fits.items()}
    labelled, kernel = learnable["kernel"], fits["kernel"]
    reach = kernel.search.validation.reach() if kernel.search else _reach_of(prior)
    kinds = labelled.by_kind()
    narrow = {kind for kind, rows in kinds.items() if not _is_broad(labelled.where(rows), labelled)}
    model = replace(
        with_trees(rules, trees, labelled),
        name="the trained selector",
        kinds=None if reach.new_kinds else frozenset(kinds),
        left_to_rules=reach.left_to_rules | narrow,
    )
    selected = {name: asdict(each.setting) for name, each in fits.items()}
    selected["kernel"] |= {
        "left_to_rules": sorted(map(sorted, reach.left_to_rules)),
        "new_kinds": reach.new_kinds,
    }

    # The baselines are fitted to this device's labels alone.
    kernels, steppings = (Decisions.of(everything, name) for name in ("kernel", "stepping"))
    kernels, steppings = kernels.where(~kernels.rows.prior), steppings.where(~steppings.rows.prior)
    known, test = kernels.training, scored(kernels)
    notice("training the baselines")
    names = known.rows.application.unique()
    best_fixed = {name: fixed_ranking(known.where(known.rows.application == name))[0] for name in names}
    rivals = {"kernel": _rivals(known, test, fits["kernel"], settings), "stepping": {}}
    rivals["kernel"]["best fixed"] = fixed_choices(test, best_fixed)
    if len(steppings.training) and len(scored(steppings)):
        rivals["stepping"] = _rivals(steppings.training, scored(steppings), fits["stepping"], settings)

    students = kernel.search.students if kernel.search else {}
    findings = {
        "best_fixed": best_fixed,
        "importance": {"exported tree": kernel.importance, "XGBoost": kernel.teacher.importance()},
        "left_out": kernel.search.validation.left_out() if kernel.search else {},
        "search": [asdict(each) | {"over_oracle": score} for each, score in students.items()],
        "tree_sizes": [
            {"leaves": each.leaves, "over_oracle": score}
            for each, score in students.items()
            if each.smoothing == kernel.setting.smoothing
        ],
    }
    return Trained(
        model,
        selected,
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


def with_prior(table: pd.DataFrame, prior: Prior | None, device: Device) -> pd.DataFrame:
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
    setting, is_prior = Setting(**nearest), data.rows.prior
    data = adapted(data, setting.depth, settings)
    if (~is_prior).sum() >= _SHARE_FOR_A_SEARCH * is_prior.sum():
        return fit(data, settings, incumbent)
    # A few noisy labels would mislead the teacher, so it takes only those of classes that are new to it.
    for_teacher = data.where(is_prior | ~data.rows.phase.isin(data.rows.phase[is_prior]))
    return fit_with(setting, data, for_teacher, settings, incumbent)


def _reach_of(prior: Prior | None) -> Reach:
    found = prior.selected["kernel"] if prior else {}
    return Reach(frozenset(map(frozenset, found.get("left_to_rules", ()))), found.get("new_kinds", False))


def _is_broad(some: Decisions, every: Decisions) -> bool:
    """Whether one kind's labels are of enough graphs to speak for it. One that a function falls back on for
    a few odd graphs is better left to the rules."""
    return bool(some.rows.family.nunique() >= min(_FAMILIES_FOR_A_KIND, every.rows.family.nunique() / 2))


def _rivals(known: Decisions, test: Decisions, fitted: Fit, settings: TrainSettings) -> dict[str, Indices]:
    return {
        "XGBoost": winners(fitted.teacher.log_ratios(test)),
        "one tree a pattern": per_pattern_choices(known, test, settings.seed),
    }


def _metrics(fitted: Fit) -> dict[str, float]:
    metrics = {"leaves": float(fitted.setting.leaves)}
    if search := fitted.search:
        metrics["cv_over_oracle"] = round(search.students[search.best], 4)
        metrics["cv_teacher_over_oracle"] = round(search.teachers[search.best.depth], 4)
        metrics |= {f"left_out.{name}": round(each, 4) for name, each in search.validation.left_out().items()}
    return metrics
