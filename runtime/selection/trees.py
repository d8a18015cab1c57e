"""Decision trees whose leaves rank the choices, best first.

A ranking, rather than one winner, lets one tree serve every application and every set of pins: the
choice is the first that is allowed.
"""

import enum
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.features.table import FEATURES
from graphswitch.kernels.policy import NODE, Chooser
from graphswitch.kernels.variants import Stepping, Variant


@dataclass(frozen=True)
class Leaf:
    ranking: tuple[int, ...]  # Positions in `Model.variants`, or in Stepping.


@dataclass(frozen=True)
class Split:
    feature: str
    threshold: float  # Compared as float32.
    below: "Tree"
    above: "Tree"  # Equal values go here.


Tree = Leaf | Split
#: A tree on its way to native code: a choice's code, or (numerator, denominator, threshold, below, above).
#: `credited` adds a Chooser to each code.
Choices = int | tuple[Any, ...]
#: For some features, the least value and the first that is too great.
Ranges = Mapping[str, tuple[float, float]]

_ANY = (-math.inf, math.inf)
_CHOOSER_UNIT = 1 << 16


def leaf_for(tree: Tree, features: Mapping[str, float]) -> Leaf:
    while isinstance(tree, Split):
        tree = tree.below if np.float32(features[tree.feature]) < np.float32(tree.threshold) else tree.above
    return tree


def preferring(variants: Sequence[Variant]) -> Callable[..., Leaf]:
    """For hand-written rules: makes leaves that rank `variants` by some choices, the weightiest first."""
    choices = [set(each.choices) for each in variants]

    def leaf(*wanted: enum.Enum) -> Leaf:
        order = sorted(
            range(len(variants)), key=lambda index: [each not in choices[index] for each in wanted]
        )
        return Leaf(tuple(order))

    return leaf


def with_first(leaf: Leaf, variants: Sequence[Variant], choice: enum.Enum) -> Leaf:
    """The variants that have the choice go before the others."""
    return Leaf(tuple(sorted(leaf.ranking, key=lambda at: choice not in variants[at].choices)))


def step(stepping: Stepping) -> Leaf:
    """For hand-written rules: the leaf that chooses `stepping`."""
    return Leaf((list(Stepping).index(stepping),))


def pruned(tree: Tree, ranges: Ranges) -> Tree:
    """The tree for features that lie within `ranges`, less the splits that can then go only one way."""
    if isinstance(tree, Leaf):
        return tree
    least, beyond = ranges.get(tree.feature, _ANY)
    if tree.threshold <= least or beyond <= tree.threshold:
        return pruned(tree.above if tree.threshold <= least else tree.below, ranges)
    below = pruned(tree.below, {**ranges, tree.feature: (least, tree.threshold)})
    above = pruned(tree.above, {**ranges, tree.feature: (tree.threshold, beyond)})
    return below if below == above else Split(tree.feature, tree.threshold, below, above)


def with_leaves(tree: Tree, change: Callable[[Leaf], Tree]) -> Tree:
    if isinstance(tree, Leaf):
        return change(tree)
    return Split(
        tree.feature, tree.threshold, with_leaves(tree.below, change), with_leaves(tree.above, change)
    )


def renumbered(tree: Tree, places: Sequence[int]) -> Tree:
    """The tree with choice i called `places[i]`."""
    return with_leaves(tree, lambda leaf: Leaf(tuple(dict.fromkeys(places[at] for at in leaf.ranking))))


def branch(name: str, threshold: float, below: Choices, above: Choices) -> Choices:
    return below if below == above else (*FEATURES[name], threshold, below, above)


def credited(choices: Choices, chooser_of: Callable[[int], Chooser]) -> Choices:
    if isinstance(choices, int):
        return choices + _CHOOSER_UNIT * chooser_of(choices)
    return *choices[:3], *(credited(side, chooser_of) for side in choices[3:])


def flatten(tree: Tree, choose: Callable[[Leaf], Choices], known: Mapping[str, float]) -> NDArray[Any]:
    """The tree as native code reads it, without splits on the features that are `known`."""

    def narrow(node: Tree) -> Choices:
        if isinstance(node, Leaf):
            return choose(node)
        if node.feature in known:
            return narrow(node.below if known[node.feature] < node.threshold else node.above)
        return branch(node.feature, node.threshold, narrow(node.below), narrow(node.above))

    pending = [narrow(tree)]
    nodes: list[tuple[Any, ...]] = []
    for node in pending:
        if isinstance(node, int):
            nodes.append((node // _CHOOSER_UNIT, 0, 0.0, -1 - node % _CHOOSER_UNIT))
        else:
            nodes.append((*node[:3], len(pending)))
            pending += node[3:]
    return np.array(nodes, NODE)
