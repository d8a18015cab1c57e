"""The figures from real runs: for each case, each application and each size of graph."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from graphswitch.models.decisions import family_mean
from graphswitch.reports.verdict import Raced, mean_speed_up

#: Each speed-up of the model, and the heading of its column.
SPEED_UPS = {
    "over_incumbent": "Model in use",
    "over_incumbent_first_call": "Model in use, first call",
    "over_rules": "Rules",
    "over_rules_first_call": "Rules, first call",
    "over_rules_on_one_thread": "Rules, one thread",
    "over_fixed": "Best fixed variant",
    "over_own_best": "Graph's own best fixed",
}
_SIZES = {"below 100,000 edges": 0, "100,000 to 1 million": 100_000, "1 million and more": 1_000_000}


def _row(race: Raced) -> dict[str, Any]:
    seconds, fixed = float(np.median(race.times["model"])), race.fixed
    row = {name: getattr(race, name) for name in ("graph", "family", "edges", "application", "in_mean")}
    row["seconds"] = seconds
    for rival in ("incumbent", "rules"):
        row |= {f"over_{rival}": race.over(rival), f"over_{rival}_first_call": race.over_first_call(rival)}
    if "model on one thread" in race.times:
        row["over_rules_on_one_thread"] = race.over("rules on one thread", "model on one thread")
    if fixed:
        own_best = min(fixed, key=race.over)
        row |= {"over_fixed": race.over(fixed[0]), "over_own_best": race.over(own_best), "own_best": own_best}
    if "selection" in race.times:
        row["selection_share"] = min(race.times["selection"]) / seconds
    return row


def score_races(raced: Sequence[Raced], unseen: bool) -> dict[str, Any]:
    """`unseen` says whether training saw none of the graphs' families."""
    races = [_row(each) for each in raced if not each.is_trial]
    frame = pd.DataFrame(races)
    columns = [column for column in SPEED_UPS if column in frame]

    def means(cases: pd.DataFrame) -> dict[str, float]:
        return {column: family_mean(cases, column) for column in columns if cases[column].notna().any()}

    main = frame[frame.in_mean] if frame.in_mean.any() else frame
    sizes = main.groupby(np.digitize(main.edges, list(_SIZES.values())) - 1)
    return {
        "races": races,
        "races_unseen": unseen,
        "trials": [_row(each) for each in raced if each.is_trial],
        "against_rules": mean_speed_up(raced, "rules", unseen),
        "applications": [{"application": name, **means(own)} for name, own in frame.groupby("application")],
        "sizes": [
            {"size": list(_SIZES)[size], "graphs": own.graph.nunique(), **means(own)} for size, own in sizes
        ],
        "overall": means(main),
        "selection": {"median": main.selection_share.median(), "worst": main.selection_share.max()},
    }


def metrics(evaluation: dict[str, Any]) -> dict[str, float]:
    verdict, regrets = evaluation["verdict"], evaluation["over_oracle"]
    found = {
        **{f"over_oracle.{name}": ratio for name, ratio in regrets["model"].items()},
        **evaluation["noise"],
    }
    if verdict:
        own_best = [1 / each["over_own_best"] for each in evaluation["races"] if "own_best" in each]
        found |= {
            "speed_up": verdict["speed_up"],
            "speed_up_low": verdict["interval"][0],
            "speed_up_high": verdict["interval"][1],
            "worst_case": verdict["worst"],
            **evaluation["overall"],
            "least_over_fixed": min(each.get("over_fixed", np.inf) for each in evaluation["applications"]),
            "own_best_p95": np.quantile(own_best or [np.nan], 0.95),
            "selection_percent": 100 * evaluation["selection"]["worst"],
        }
    return {name: round(float(value), 4) for name, value in found.items() if np.isfinite(value)}
