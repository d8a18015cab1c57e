"""What a back end is told about choosing variants: two decision trees over ratios of counters."""

import enum
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from graphswitch.kernels.variants import Stepping, Variant
from graphswitch.support.errors import ModelError


def _counter_names() -> list[str]:
    header = Path(__file__).with_name("counters.hpp").read_text(encoding="utf-8")
    names = re.findall(r"^  k(\w+),", header, re.MULTILINE)
    return [re.sub(r"\B(?=[A-Z])", "_", name).upper() for name in names]


#: The inspector's counters as counters.hpp lists them: kActiveEdges is Counter.ACTIVE_EDGES.
Counter = cast(Any, enum.IntEnum)("Counter", _counter_names(), start=0)
#: From this `Counter.CORE_DISTANCE` on, in nanoseconds, two cores are taken to share no cache.
DISTANT_CORES = 80

#: Native code has room for this many counters and constants together.
MAX_INPUTS = 72

#: A node goes to `below` if float32(inputs[numerator] / inputs[denominator]) < threshold, else to the
#: node after `below`. A ratio with denominator 0 is 0. In a leaf, `below` is -1 - choice and
#: `numerator` is a Chooser. A leaf's `denominator` is 1 if later iterations must not reuse its choice.
NODE = np.dtype([("numerator", "u2"), ("denominator", "u2"), ("threshold", "f4"), ("below", "i4")])


class Chooser(enum.IntEnum):
    """Who had the last word on an iteration's kernel."""

    MODEL = 0
    RULES = 1
    BOUND = 2
    PIN = 3
    LAYOUT = 4


@dataclass(frozen=True, eq=False)
class Policy:
    """`kernels` chooses a `Variant.code` for each iteration; `steppings` an index into `Stepping` each time
    the window moves. Native code checks the trees again before it follows them."""

    kernels: NDArray[Any]
    steppings: NDArray[Any]
    #: If set, each choice is drawn from these instead, seeded by `seed`, and stepping is random too.
    shuffled: tuple[int, ...] = ()
    seed: int = 0
    #: Trees like `kernels` for when a layout is not worth its price: without pulls, without tiles, and
    #: without either. None where the pins leave no such choice, and then the layout is built.
    fallbacks: tuple[NDArray[Any] | None, ...] = (None, None, None)
    #: Gives the policy, and the job's `team_vertices`, for a run that begins while a CPU's cores are far
    #: apart. None if that changes nothing. Few runs need it, and it takes milliseconds to make.
    between_distant_cores: Callable[[], tuple["Policy", int]] | None = None

    def __post_init__(self) -> None:
        for tree in (self.kernels, self.steppings, *(each for each in self.fallbacks if each is not None)):
            inner = tree["below"] >= 0
            ahead = (tree["below"] > np.arange(len(tree))) & (tree["below"] < len(tree) - 1)
            inputs = np.maximum(tree["numerator"], tree["denominator"]) < MAX_INPUTS
            if len(tree) == 0 or not (ahead & inputs)[inner].all():
                raise ModelError("a decision tree points outside itself")

    @staticmethod
    def pinned(variant: Variant) -> "Policy":
        stepping = list(Stepping).index(variant.stepping or Stepping.REMAIN)
        return Policy(_leaf(variant.code), _leaf(stepping))

    @staticmethod
    def random(variants: Sequence[Variant], seed: int) -> "Policy":
        """Switches at random, to test that any variant may follow any other."""
        return Policy(_leaf(variants[0].code), _leaf(0), tuple(each.code for each in variants), seed)


def by_iteration(policies: Sequence[Policy]) -> Policy:
    """Follows policy i in iteration i, and the last one from there on."""
    starts, turns = [0], []
    for policy, same in groupby(policies):
        turns.append(policy)
        starts.append(starts[-1] + len([*same]))

    def joined(tree_of: Callable[[Policy], NDArray[Any]]) -> NDArray[Any]:
        """A binary search for the iteration. It ends at copies of the trees' roots, and the trees follow."""
        roots, trees, size = {}, [], 2 * len(turns) - 1
        for policy in dict.fromkeys(turns):
            tree = tree_of(policy).copy()
            inner = tree["below"] >= 0
            tree["below"][inner] += size
            tree["denominator"][~inner] = 1
            roots[policy], size = tree[0].item(), size + len(tree)
            trees.append(tree)
        pending, search = [(0, len(turns))], []
        for first, end in pending:
            if (middle := (first + end) // 2) == first:
                search.append(roots[turns[first]])
            else:
                search.append((Counter.ITERATION, Counter.ONE, starts[middle], len(pending)))
                pending += (first, middle), (middle, end)
        return np.concatenate([np.array(search, NODE), *trees])

    def fallback(at: int) -> NDArray[Any]:
        # Where there is none, the same choice comes again, and then the layout is built.
        return joined(lambda each: each.kernels if (tree := each.fallbacks[at]) is None else tree)

    kernels, steppings = joined(lambda each: each.kernels), joined(lambda each: each.steppings)
    return Policy(kernels, steppings, fallbacks=tuple(map(fallback, range(3))))


def _leaf(choice: int) -> NDArray[Any]:
    return np.array([(0, 0, 0.0, -1 - choice)], NODE)


def decide(tree: NDArray[Any], inputs: Sequence[float] | NDArray[np.float64]) -> int:
    """Follow a tree, exactly as cpu/engine/selector.hpp does."""
    numerator, denominator, threshold, below = tree[0].item()
    while below >= 0:
        value = np.float32(inputs[numerator] / inputs[denominator] if inputs[denominator] else 0.0)
        numerator, denominator, threshold, below = tree[below + int(not value < threshold)].item()
    return int(-1 - below)
