"""What the test families' labels say of the model and its rivals."""

from typing import Any

import numpy as np
import pandas as pd

from graphswitch.kernels.variants import Stepping
from graphswitch.models.decisions import (
    KERNEL_PATTERNS,
    Decisions,
    Indices,
    family_mean,
    pick,
    scored,
    winners,
)
from graphswitch.selection.model import Model
from graphswitch.selection.model_store import find_model, model_in_charge, role_of
from graphswitch.selection.trees import Tree
from graphswitch.support.errors import ModelError

_TIMELINE_ROWS = range(5, 13)


def score_labels(
    table: pd.DataFrame, model: Model, rival_choices: dict[str, dict[str, list[str]]]
) -> dict[str, Any]:
    kernels, rules = Decisions.of(table, "kernel"), find_model("rules", model.device)
    test, steppings = scored(kernels), scored(Decisions.of(table, "stepping"))
    methods = {
        "model": test.choose(model.kernel_tree, tuple(map(str, model.variants))),
        "rules": test.choose(rules.kernel_tree, tuple(map(str, rules.variants))),
        **_positions(test, rival_choices["kernel"]),
    }
    chosen = methods["model"]
    cases = test.over_oracle(chosen)
    scores: dict[str, Any] = {
        "over_oracle": {name: _by_application(test, each) for name, each in methods.items()},
        "cases": cases.to_dict("records"),
        "patterns": _confusions(test, chosen, KERNEL_PATTERNS),
        "wins": _wins(test, chosen),
        "noise": _noise(kernels),
        "timeline": _timeline(test, chosen),
        "stepping": {},
        "changes": _changes(table, model),
    }
    if len(steppings):
        scores["stepping"] = _stepping_scores(
            steppings, model.stepping_tree, rules.stepping_tree, rival_choices["stepping"]
        )
        scores["patterns"] |= _confusions(steppings, steppings.choose(model.stepping_tree), ("stepping",))
    return scores


def _changes(table: pd.DataFrame, model: Model) -> dict[str, Any]:
    """For each application, the share of its labelled choices that the model in use makes otherwise."""
    try:
        old = find_model(None, model.device)
    except ModelError:  # The labels come from another kind of device than GRAPHSWITCH_MODEL is for.
        old = find_model("rules", model.device)
    shares: dict[str, dict[str, float]] = {}
    for decision in ("kernel", "stepping"):
        if len(data := Decisions.of(table, decision)):
            changed = data.rows.weight * (_choices(data, model) != _choices(data, old))
            totals = changed.groupby(data.rows.application).sum()
            for name, share in (totals / data.rows.groupby("application").weight.sum()).items():
                shares.setdefault(str(name), {})[decision] = share
    return {"against": role_of(old), "applications": shares}


def _choices(data: Decisions, model: Model) -> Indices:
    """Those of the rules, for the kinds of application that the model leaves to them."""
    chosen = np.zeros(len(data), np.intp)
    for kind, rows in data.by_kind().items():
        own, chooser = data.where(rows), model_in_charge(model, model.device, kind)
        trees = chooser.kernel_tree, tuple(map(str, chooser.variants))
        chosen[rows] = own.choose(*trees) if data.decision == "kernel" else own.choose(chooser.stepping_tree)
    return chosen


def _positions(data: Decisions, rivals: dict[str, list[str]]) -> dict[str, Indices]:
    return {name: np.array([*map(data.choices.index, chosen)], np.intp) for name, chosen in rivals.items()}


def _stepping_scores(
    data: Decisions, model: Tree, rules: Tree, rivals: dict[str, list[str]]
) -> dict[str, float]:
    methods = {
        "model": data.choose(model),
        "rules": data.choose(rules),
        **_positions(data, rivals),
        "best fixed": np.full(len(data), data.choices.index(Stepping.REMAIN.value)),
    }
    return {name: family_mean(data.over_oracle(chosen)) for name, chosen in methods.items()}


def _by_application(data: Decisions, chosen: Indices) -> dict[str, float]:
    return {name: family_mean(cases) for name, cases in data.over_oracle(chosen).groupby("application")}


def _time_shares(data: Decisions) -> Any:
    """Each row's part of the time, where every case counts alike."""
    shares = data.shares * np.nanmin(data.seconds, axis=1)
    return shares / shares.sum()


def _confusions(data: Decisions, chosen: Indices, patterns: tuple[str, ...]) -> dict[str, Any]:
    """For each pattern, the share of time by the fastest choice (rows) and the model's (columns)."""
    words = np.array([name.split("-") for name in data.choices])
    best, shares = winners(data.seconds), _time_shares(data)
    found = {}
    for pattern, column in zip(patterns, words.T, strict=False):
        names, codes = np.unique(column, return_inverse=True)
        matrix = np.zeros((len(names), len(names)))
        np.add.at(matrix, (codes[best], codes[chosen]), shares)
        found[pattern] = {"choices": names.tolist(), "matrix": matrix.tolist(), "accuracy": matrix.trace()}
    return found


def _wins(data: Decisions, chosen: Indices) -> list[dict[str, Any]]:
    shares, count = _time_shares(data), len(data.choices)
    fastest, taken = (np.bincount(each, shares, count) for each in (winners(data.seconds), chosen))
    return [
        {"variant": data.choices[each], "fastest": fastest[each], "chosen": taken[each]}
        for each in np.argsort(-fastest)
    ]


def _noise(data: Decisions) -> dict[str, float]:
    """How much of any regret is the labels' own, and how like a real run a replay is."""
    regret = data.case_totals(pick(data.second, winners(data.first))) / data.case_totals(
        np.nanmin(data.second, axis=1)
    )
    noise = {"regret_between_passes": float(np.exp(np.log(regret).mean()))}
    known = data.rows.replay_ratio.between(1e-6, 1e6).to_numpy()
    if known.any():
        ratios, shares = data.rows.replay_ratio[known], _time_shares(data)[known]
        noise["replay_over_real"] = float(np.quantile(ratios, 0.5, weights=shares, method="inverted_cdf"))
    return noise


def _timeline(data: Decisions, chosen: Indices) -> dict[str, Any]:
    """One run, for choice a short BFS that switches, on a large graph, with all its iterations labelled."""
    runs = data.rows.groupby(["graph", "application", "run", "phase"]).indices

    def appeal(key: tuple[Any, ...]) -> tuple[Any, ...]:
        rows = runs[key]
        whole = np.array_equal(data.rows.iteration.iloc[rows], range(len(rows)))
        return (
            len(rows) in _TIMELINE_ROWS,
            len(set(chosen[rows])) > 1,
            key[1] == "bfs",
            whole,
            data.rows.graph_edges.iloc[rows[0]],
            len(rows),
        )

    key = max(runs, key=appeal)
    rows = runs[key]
    valid = np.flatnonzero(data.valid[rows].all(axis=0))
    return {
        "graph": key[0],
        "application": key[1],
        "edges": int(data.rows.graph_edges.iloc[rows[0]]),
        "iterations": data.rows.iteration.iloc[rows].tolist(),
        "seconds": {data.choices[each]: data.seconds[rows, each].tolist() for each in valid},
        "chosen": [data.choices[each] for each in chosen[rows]],
    }
