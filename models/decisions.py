"""Labelled decisions as arrays, and what choosing in some way costs on them."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.features.table import FEATURES, KIND_FEATURES, Kind
from graphswitch.kernels.variants import Stepping
from graphswitch.selection.nearest import nearest_name
from graphswitch.selection.trees import Leaf, Tree

if TYPE_CHECKING:
    import pandas as pd

Floats = NDArray[np.floating[Any]]
Indices = NDArray[np.intp]

#: A kernel's name has a word for each of these, in this order. A GPU's has no threads.
KERNEL_PATTERNS = ("direction", "frontier", "balance", "fusion", "threads")
#: Those that a model learns. Labels and priors of earlier releases have whole-run decisions too.
DECISIONS = ("kernel", "stepping")
_CASE = ["graph", "application"]


@dataclass(frozen=True, eq=False)
class Decisions:
    """A row for each labelled decision, and a column for each choice. A choice that is invalid, or was not
    timed, takes NaN seconds, and counts as the nearest that was.

    A case is one application on one graph.
    """

    rows: "pd.DataFrame"
    features: NDArray[np.float32]
    choices: tuple[str, ...]
    first: Floats
    second: Floats
    decision: str

    @staticmethod
    def of(table: "pd.DataFrame", decision: str) -> "Decisions":
        """The rows of one decision in a table of labels: "kernel" or "stepping"."""
        table = table[table.decision == decision].reset_index(drop=True)
        if decision == "kernel":
            timed = (
                column for column in table if column.startswith("first.") and table[column].notna().any()
            )
            choices = sorted(column.removeprefix("first.") for column in timed)
        else:
            choices = [each.value for each in Stepping]

        def block(prefix: str, names: Any) -> NDArray[np.float32]:
            return np.array(
                table.reindex(columns=[f"{prefix}.{each}" for each in names]), np.float32, order="C"
            )

        rows = table[[column for column in table if "." not in column]]
        rows.attrs = {}
        # A clock too coarse for an iteration reads zero.
        first, second = (np.maximum(block(side, choices), 1e-9) for side in ("first", "second"))
        features = _imputed(block("feature", FEATURES), rows)
        return Decisions(rows, features, tuple(choices), first, second, decision)

    def __len__(self) -> int:
        return len(self.rows)

    def where(self, kept: Any) -> "Decisions":
        kept = np.asarray(kept)
        rows = self.rows.iloc[kept].reset_index(drop=True)
        return replace(
            self, rows=rows, features=self.features[kept], first=self.first[kept], second=self.second[kept]
        )

    def feature(self, name: str) -> NDArray[np.float32]:
        return self.features[:, list(FEATURES).index(name)]

    def by_kind(self) -> dict[Kind, Indices]:
        """The rows of each kind of application."""
        traits = np.column_stack([self.feature(name) > 0 for name in KIND_FEATURES])
        found, places = np.unique(traits, axis=0, return_inverse=True)
        return {
            frozenset(compress(KIND_FEATURES, each)): np.flatnonzero(places.ravel() == index)
            for index, each in enumerate(found)
        }

    @property
    def training(self) -> "Decisions":
        return self.where(~self.rows.test)

    @property
    def test(self) -> "Decisions":
        return self.where(self.rows.test)

    @cached_property
    def valid(self) -> NDArray[np.bool_]:
        return ~np.isnan(self.first)

    @cached_property
    def seconds(self) -> Floats:
        """The times to learn from. Disturbances only ever add, so the lesser pass is the better estimate."""
        return np.minimum(self.first, self.second)

    @cached_property
    def stand_ins(self) -> Indices:
        """For each row and choice: that choice if it is valid there, or else the nearest that is."""
        found = np.zeros(self.valid.shape, np.intp)
        patterns, places = np.unique(np.packbits(self.valid, axis=1), axis=0, return_inverse=True)
        for rows in (np.flatnonzero(places.ravel() == index) for index in range(len(patterns))):
            among = tuple(compress(self.choices, self.valid[rows[0]]))
            found[rows] = [self.choices.index(nearest_name(name, among)) for name in self.choices]
        return found

    @cached_property
    def oracle_seconds(self) -> Floats:
        """The winner of each pass, timed by the other, so that luck does not count as skill."""
        return (pick(self.second, winners(self.first)) + pick(self.first, winners(self.second))) / 2

    @cached_property
    def cases(self) -> Indices:
        return np.asarray(self.rows.groupby(_CASE).ngroup(), np.intp)

    def case_totals(self, values: Floats) -> Floats:
        """For each case, the weighted sum of `values`, which estimates that over its whole runs."""
        return np.asarray(np.bincount(self.cases, values * self.rows.weight.to_numpy()), float)

    @cached_property
    def shares(self) -> Floats:
        """What one second lost in a row adds to its case's time, as a share of the best possible."""
        return np.asarray(self.rows.weight / self.case_totals(np.nanmin(self.seconds, axis=1))[self.cases])

    def case_weights(self, size_emphasis: float) -> Floats:
        """For each row, its case's weight in training. A family of n graphs counts as the root of n."""
        members = self.rows.groupby("family").graph.transform("nunique")
        weights = np.asarray(self.rows.graph_edges**size_emphasis / np.sqrt(members))
        return weights / weights.mean()

    def over_oracle(self, chosen: Indices) -> "pd.DataFrame":
        """For each case, the time of the chosen over the oracle's, as `ratio`."""
        cases = self.rows.groupby(_CASE, as_index=False).family.first()
        taken = (pick(self.first, chosen) + pick(self.second, chosen)) / 2
        ratios = self.case_totals(taken) / self.case_totals(self.oracle_seconds)
        return cases.assign(ratio=ratios)

    def choose(self, tree: Tree, names: tuple[str, ...] | None = None) -> Indices:
        """The first valid choice in each row's leaf. The leaves rank `names`, or else `choices`."""
        columns = {name: index for index, name in enumerate(FEATURES)}
        places = {
            index: self.choices.index(name)
            for index, name in enumerate(names or self.choices)
            if name in self.choices
        }
        chosen = np.zeros(len(self), np.intp)
        pending = [(tree, np.arange(len(self)))]
        for node, rows in pending:
            if isinstance(node, Leaf):
                ranking = np.array(
                    [*(places[each] for each in node.ranking if each in places), *range(len(self.choices))]
                )
                chosen[rows] = ranking[self.valid[rows][:, ranking].argmax(axis=1)]
            elif len(rows):
                values = self.features[rows, columns[node.feature]]
                # Where no label knows the feature, either side is as likely.
                below = np.where(np.isnan(values), rows % 2 == 0, values < np.float32(node.threshold))
                pending += (node.below, rows[below]), (node.above, rows[~below])
        return chosen


def _imputed(features: NDArray[np.float32], rows: "pd.DataFrame") -> NDArray[np.float32]:
    """A feature that a label lacks is drawn from the labels that have it, of the same phase if any are. Such
    labels so fall on both sides of a split, and favour neither. One that all lack stays NaN."""
    unknown, random = np.isnan(features), np.random.default_rng(0)
    for column in np.flatnonzero(unknown.any(axis=0) & ~unknown.all(axis=0)):
        known = features[~unknown[:, column], column]
        for own in rows.groupby("phase").indices.values():
            lacking, alike = own[unknown[own, column]], features[own[~unknown[own, column]], column]
            features[lacking, column] = random.choice(alike if len(alike) else known, len(lacking))
    return features


def fixed_ranking(data: Decisions) -> list[str]:
    """The variants valid somewhere in `data`, by the family-balanced geometric mean of their time."""
    seconds = np.take_along_axis(data.seconds, data.stand_ins, axis=1)
    totals = np.log([data.case_totals(column) for column in seconds.T])
    families = data.rows.family.groupby(data.cases).first()
    scores = totals @ (1 / families.map(families.value_counts()).to_numpy())
    offered = data.valid.sum(axis=0)
    return [data.choices[each] for each in np.argsort(scores, kind="stable") if offered[each]]


def scored(data: Decisions) -> Decisions:
    """The rows that figures come from: the test families', or all if the corpus had none to spare."""
    return data.test if data.rows.test.any() else data


def rounded(values: Any, bits: int) -> Any:
    """As float32, with only `bits` bits after the leading one."""
    fractions, exponents = np.frexp(np.asarray(values, np.float32))
    return np.ldexp(np.round(fractions * 2 ** (bits + 1)) / 2 ** (bits + 1), exponents).astype(np.float32)


def pick(values: NDArray[Any], columns: Indices) -> NDArray[Any]:
    return values[np.arange(len(values)), columns]


def winners(seconds: Floats) -> Indices:
    return np.where(np.isnan(seconds), np.inf, seconds).argmin(axis=1)


def family_mean(cases: "pd.DataFrame", column: str = "ratio") -> float:
    """The geometric mean in which every family counts once, however many graphs it has."""
    return float(np.exp(np.log(cases[column]).groupby(cases.family).mean().mean()))
