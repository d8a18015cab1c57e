"""A whole-run decision's tree in the form that Python follows fastest.

A first call follows several, from cold caches, where each object and function that it touches costs a miss.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from graphswitch.selection.run_decisions import RunDecision
from graphswitch.selection.trees import Tree, flatten

T = TypeVar("T")
#: From the inputs to the choice.
Chooser = Callable[[Sequence[float]], T]


def make_chooser(decision: RunDecision[T], tree: Tree, known: Mapping[str, float]) -> Chooser[T]:
    """The inputs have no say in the features that are `known`."""
    choices = list(decision.choices.values())
    nodes = flatten(tree, lambda leaf: leaf.ranking[0], known).tolist()

    def nested(at: int) -> Any:
        numerator, denominator, threshold, below = nodes[at]
        if below < 0:
            return [choices[-1 - below]]
        return numerator, denominator, _least_that_rounds_to(threshold), nested(below), nested(below + 1)

    root = nested(0)

    def choose(inputs: Sequence[float]) -> T:
        node = root
        while type(node) is tuple:
            numerator, denominator, limit, below, above = node
            value = inputs[numerator] / inputs[denominator] if inputs[denominator] else 0.0
            node = below if value < limit else above
        return node[0]

    return choose


def _least_that_rounds_to(threshold: float) -> float:
    """Trees compare in float32. A float64 is below this limit if its float32 is below the threshold."""
    middle = (float(np.nextafter(np.float32(threshold), np.float32(-np.inf))) + threshold) / 2
    return middle if np.float32(middle) == threshold else math.nextafter(middle, math.inf)
