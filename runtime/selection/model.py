"""A selector: trees for each iteration's kernel and for the stepping, and what `tune` has set."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from graphswitch.features.table import Kind, feature, with_core_distance
from graphswitch.kernels.device import Device
from graphswitch.kernels.variants import Threads, Variant
from graphswitch.selection.run_decisions import BY_RULE, DRAIN, THREADS, RunDecision, Situation
from graphswitch.selection.trees import Ranges, Split, Tree, leaf_for, with_first, with_leaves

T = TypeVar("T")

# A pass over this many edges takes one thread some hundreds of microseconds, far more than waking a team.
_EDGES_FOR_A_LARGER_TEAM = 100_000
#: What a whole-run tree is told of near and of distant cores, in nanoseconds.
CORE_DISTANCES = 40.0, 130.0
_FLOAT32_MAX = 3.4e38


@dataclass(frozen=True, eq=False)
class Selector:
    """The trees that native code follows. Models that differ only in whole-run decisions share one."""

    variants: tuple[Variant, ...]
    kernel_tree: Tree
    stepping_tree: Tree
    excluded: frozenset[Variant] = frozenset()

    def __hash__(self) -> int:
        return id(self.kernel_tree)  # Hashing a tree would walk it.

    def __eq__(self, other: Any) -> bool:
        same_trees = self.kernel_tree is other.kernel_tree and self.stepping_tree is other.stepping_tree
        return same_trees and self.variants is other.variants and self.excluded == other.excluded


@dataclass(frozen=True, eq=False)
class Model:
    name: str  # What verbose output calls it.
    device: Device
    variants: tuple[Variant, ...]  # Without stepping.
    kernel_tree: Tree
    stepping_tree: Tree
    provenance: Mapping[str, Any] = field(default_factory=dict)
    #: By the name of a whole-run decision. They come from `tune`, or from an earlier release's training.
    run_trees: Mapping[str, Tree] = field(default_factory=dict)
    #: The kinds of application that it chooses for, with the rules for the others. None means every kind.
    kinds: frozenset[Kind] | None = None
    specialists: tuple["Specialist", ...] = ()
    #: Variants that fail on its device. They run only if they are pinned.
    excluded: frozenset[Variant] = frozenset()
    #: Kinds for which validation showed the rules to be better.
    left_to_rules: frozenset[Kind] = frozenset()

    def knows(self, kind: Kind | None) -> bool:
        return kind is None or ((self.kinds is None or kind in self.kinds) and kind not in self.left_to_rules)

    def for_graph(self, inputs: Sequence[float], kind: Kind | None) -> "Model":
        """The first specialist that serves this graph and kind of application, or else the model itself."""
        serving = (each.model for each in self.specialists if each.covers(inputs) and each.model.knows(kind))
        return next(serving, self)

    @property
    def selector(self) -> Selector:
        return Selector(self.variants, self.kernel_tree, self.stepping_tree, self.excluded)

    def excluding(self, variants: frozenset[Variant]) -> "Model":
        if variants <= self.excluded:
            return self
        specialists = (replace(each, model=each.model.excluding(variants)) for each in self.specialists)
        return replace(self, excluded=self.excluded | variants, specialists=tuple(specialists))

    def decide(self, decision: RunDecision[T], run: Situation) -> T:
        """By the decision's rule, unless the model has a tree that says otherwise."""
        if tree := self.run_trees.get(decision.name):
            inputs = with_core_distance(run.inputs, CORE_DISTANCES[run.distant_cores])
            if ranking := leaf_for(tree, _Features(inputs)).ranking:
                return list(decision.choices.values())[ranking[0]]
        return decision.choices[decision.rule(run)]

    def always(self, decision: RunDecision[Any], choice: str) -> "Model":
        """The model with one choice for every graph."""
        trees = {**self.run_trees, decision.name: decision.leaf(choice)}
        specialists = (replace(each, model=each.model.always(decision, choice)) for each in self.specialists)
        return replace(self, run_trees=trees, specialists=tuple(specialists))

    def for_workers(self, workers: int) -> "Model":
        """Two threads with atomics often lose to one without, however large the frontier, but a larger team
        need not. So with twice the threads that it was trained on, large iterations go to the team."""
        if self.device.kind != "cpu" or workers < 2 * self.device.workers:
            return self
        large = with_leaves(self.kernel_tree, lambda leaf: with_first(leaf, self.variants, Threads.TEAM))
        by_rule = {
            each.name: Split("edges", _EDGES_FOR_A_LARGER_TEAM, self.run_trees[each.name], BY_RULE)
            for each in (THREADS, DRAIN)
            if each.name in self.run_trees
        }
        return replace(
            self,
            kernel_tree=Split("active_edges", _EDGES_FOR_A_LARGER_TEAM, self.kernel_tree, large),
            run_trees={**self.run_trees, **by_rule},
        )


@dataclass(frozen=True, eq=False)
class Specialist:
    """Trees that were tuned on one graph. They serve graphs whose features lie within `ranges`."""

    ranges: Ranges
    model: Model

    def covers(self, inputs: Sequence[float]) -> bool:
        return all(least <= feature(name, inputs) < beyond for name, (least, beyond) in self.ranges.items())


class _Features(dict[str, float]):
    """Works out only those that a tree asks for."""

    def __init__(self, inputs: Sequence[float]) -> None:
        self._inputs = inputs

    def __missing__(self, name: str) -> float:
        return min(feature(name, self._inputs), _FLOAT32_MAX)
