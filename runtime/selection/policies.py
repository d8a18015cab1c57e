"""From a model's trees to those that native code follows for one application."""

import enum
from collections.abc import Sequence
from functools import cache
from typing import Any

from graphswitch.features.table import trait_features
from graphswitch.kernels.policy import Policy
from graphswitch.kernels.program import Traits
from graphswitch.kernels.variants import Balance, Direction, Fusion, Stepping, Variant
from graphswitch.selection.bounds import bounded_kernel, bounded_stepping
from graphswitch.selection.drain_rules import DRAINS, Draining, drain_tree
from graphswitch.selection.model import Selector
from graphswitch.selection.trees import Choices, Leaf, flatten, step

_STEPPINGS = tuple(Stepping)


def make_policy(
    selector: Selector,
    traits: Traits,
    kernels: Sequence[Variant],
    steppings: Sequence[Stepping] = _STEPPINGS,
    draining: Draining | None = None,
) -> Policy:
    """The trees, narrowed to the allowed choices and bounded. A leaf that ranks none takes the first.

    Drained variants run if they are allowed, and if `draining` is given or nothing else is allowed.
    """
    kernels = [each for each in kernels if each not in selector.excluded] or kernels
    drains = [each for each in kernels if each.fusion is Fusion.DRAINED]
    if drains and (draining or len(drains) == len(kernels)):
        kernels, selector = (
            drains,
            Selector(DRAINS, drain_tree(draining or Draining()), step(Stepping.REMAIN)),
        )
    else:
        kernels = [each for each in kernels if each.fusion is not Fusion.DRAINED]
    known = trait_features(traits)

    @cache
    def among(left: tuple[Variant, ...]) -> Any:
        ranked = {at: each for at, each in enumerate(selector.variants) if each in left}

        @cache
        def bounded(at: int | None) -> Choices:
            wanted = left[0] if at is None else ranked[at]
            # Where all vertices are always active, every variant has the same work.
            return wanted.code if traits.all_active else bounded_kernel(wanted, left)

        def choose(leaf: Leaf) -> Choices:
            return bounded(next((at for at in leaf.ranking if at in ranked), None))

        return flatten(selector.kernel_tree, choose, known) if left else None

    def without(*choices: enum.Enum) -> Any:
        return among(tuple(k for k in kernels if k.direction not in choices and k.balance not in choices))

    def choose_stepping(leaf: Leaf) -> Choices:
        ranked = (_STEPPINGS[at] for at in leaf.ranking if _STEPPINGS[at] in steppings)
        return bounded_stepping(next(ranked, min(steppings, key=_STEPPINGS.index)), steppings)

    fallbacks = without(Direction.PULL), without(Balance.TILED), without(Direction.PULL, Balance.TILED)
    return Policy(without(), flatten(selector.stepping_tree, choose_stepping, known), fallbacks=fallbacks)
