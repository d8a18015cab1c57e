"""Labels as one table: a row for each decision, with its features and every choice's times."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from graphswitch.features.table import FEATURES, feature_matrix
from graphswitch.pipeline.labelling.label_file import Label

_KEPT = ("decision", "phase", "run", "iteration", "weight", "replay_ratio")


@dataclass(frozen=True)
class Case:
    """One application on one graph."""

    graph: str
    family: str
    graph_edges: int
    application: str


def with_kernels(labels: Sequence[Label], offered: set[str]) -> Iterator[Label]:
    """Less the times of variants that this release does not have, or that fail on the device."""
    for each in labels:
        if each.decision != "kernel" or offered.issuperset(each.choices):
            yield each
        elif kept := [
            row for row in zip(each.choices, each.first, each.second, strict=True) if row[0] in offered
        ]:
            choices, first, second = map(list, zip(*kept, strict=True))
            yield replace(each, choices=choices, first=first, second=second)


def label_table(labels: Sequence[tuple[Case, Label]]) -> pd.DataFrame:
    facts = pd.DataFrame(
        [vars(case) | {name: getattr(each, name) for name in _KEPT} for case, each in labels]
    )
    facts["replay_ratio"] = facts.replay_ratio.astype(float)
    features = feature_matrix(np.array([each.inputs for _, each in labels]))
    names = sorted({name for _, each in labels for name in each.choices})
    places = {name: place for place, name in enumerate(names)}
    times = np.full((len(labels), 2, len(names)), np.nan, np.float32)
    for row, (_, each) in zip(times, labels, strict=True):
        row[:, [places[name] for name in each.choices]] = each.first, each.second
    blocks = (
        facts,
        pd.DataFrame(features, columns=[f"feature.{name}" for name in FEATURES]),
        pd.DataFrame(
            times.reshape(len(labels), -1),
            columns=[f"{side}.{name}" for side in ("first", "second") for name in names],
        ),
    )
    return pd.concat(blocks, axis=1)
