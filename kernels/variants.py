"""The patterns that a kernel is made of, and the one table of valid combinations."""

import enum
import itertools
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache

from graphswitch.kernels.application import Reduction
from graphswitch.kernels.program import Traits
from graphswitch.support.errors import InputError


class _Pattern(enum.Enum):
    __hash__ = object.__hash__  # Enum's is written in Python, and a first call hashes thousands of choices.


class Direction(_Pattern):
    PUSH = "Push"
    PULL = "Pull"


class Frontier(_Pattern):
    QUEUE = "Queue"
    BITMAP = "Bitmap"


class Balance(_Pattern):
    TWC = "TWC"
    WM = "WM"
    CM = "CM"
    STRICT = "STRICT"
    TILED = "2D"
    TM = "TM"


class Stepping(_Pattern):
    REMAIN = "Remain"
    INCREASE = "Increase"
    DECREASE = "Decrease"


class Fusion(_Pattern):
    STANDALONE = "Standalone"
    FUSED = "Fused"
    DRAINED = "Drained"
    PERSISTENT = "Persistent"


class Threads(_Pattern):
    SOLO = "Solo"
    TEAM = "Team"


PATTERNS: tuple[type[enum.Enum], ...] = (Direction, Frontier, Balance, Stepping, Fusion, Threads)
_CHOICES = {choice.value.lower(): choice for pattern in PATTERNS for choice in pattern}

#: The bits of a variant's code that hold the position of each pattern's choice, lowest first. Stored traces
#: hold codes, so no bit may move, and a new choice goes at the end of its pattern.
CODE_BITS: dict[type[enum.Enum], tuple[int, ...]] = {
    Direction: (0,),
    Frontier: (1,),
    Balance: (4, 5, 6),
    Fusion: (2, 7),
    Threads: (3,),
}


def _code_of(choice: enum.Enum) -> int:
    bits, position = CODE_BITS[type(choice)], list(type(choice)).index(choice)
    if position >> len(bits):
        raise ValueError(f"CODE_BITS has no room for {choice}. Give its pattern another bit.")
    return sum((position >> place & 1) << bit for place, bit in enumerate(bits))


#: What each choice adds to a variant's code.
CODES: dict[enum.Enum | None, int] = {None: 0} | {each: _code_of(each) for kind in CODE_BITS for each in kind}
NUM_CODES = 2 << max(map(max, CODE_BITS.values()))

#: Some patterns' choices, as `--configs` gives them.
Pins = frozenset[enum.Enum]


@dataclass(frozen=True)
class Variant:
    """One choice for each pattern. Stepping is None without a window, and threads is None on a GPU."""

    direction: Direction
    frontier: Frontier
    balance: Balance
    stepping: Stepping | None
    fusion: Fusion
    threads: Threads | None

    @property
    def choices(self) -> tuple[enum.Enum, ...]:
        patterns = (self.direction, self.frontier, self.balance, self.stepping, self.fusion, self.threads)
        return tuple(choice for choice in patterns if choice is not None)

    def __str__(self) -> str:
        return "-".join(choice.value for choice in self.choices)

    @property
    def kernel(self) -> "Variant":
        """The variant less its stepping, which is chosen once a window and not once an iteration."""
        return replace(self, stepping=None)

    @property
    def code(self) -> int:
        """The kernel as native code reads it: see native_enums.py."""
        return (
            CODES[self.direction]
            | CODES[self.frontier]
            | CODES[self.balance]
            | CODES[self.fusion]
            | CODES[self.threads]
        )

    @staticmethod
    def parse(name: str) -> "Variant":
        """The inverse of `str`."""
        chosen = {type(choice): choice for choice in parse_pins(name)}
        if not {Direction, Frontier, Balance, Fusion} <= chosen.keys():
            raise InputError(f"{name!r} does not name a whole variant, as Push-Queue-CM-Fused-Solo does")
        return Variant(*(chosen.get(pattern) for pattern in PATTERNS))  # type: ignore[arg-type]


def _valid_anywhere(variant: Variant, traits: Traits) -> bool:
    pull, queue = variant.direction is Direction.PULL, variant.frontier is Frontier.QUEUE
    if variant.fusion is Fusion.DRAINED:
        return traits.adds_weight if pull else traits.drains
    if traits.edge_centric and pull:
        return False  # An edge is the same from both ends.
    if queue and (traits.all_active or (pull and not (traits.closes or traits.levelled))):
        return False  # The queue would always list every vertex.
    if variant.balance is Balance.TILED:
        # Tiles fix the order of the edges, and span the whole graph.
        return not (pull or queue or traits.levelled or traits.edge_centric)
    return True


def _valid_on_cpu(variant: Variant, traits: Traits) -> bool:
    if variant.fusion is Fusion.DRAINED:
        return True
    if traits.reduction is Reduction.COMMONEST and not (
        variant.balance in (Balance.CM, Balance.WM)
        and (variant.direction is Direction.PULL or traits.counts_in_push)
    ):
        return False  # One thread counts all of a vertex's messages.
    if traits.in_place:
        sweeps = variant.balance is (Balance.CM if variant.threads is Threads.SOLO else Balance.WM)
        return sweeps and variant.direction is Direction.PULL and variant.fusion is Fusion.FUSED
    owns_targets = variant.direction is Direction.PULL or variant.balance is Balance.TILED
    if variant.fusion is Fusion.FUSED and not (traits.fuses_pull if owns_targets else traits.fuses_push):
        return False
    if variant.threads is Threads.SOLO:
        # One thread has no load to balance: it takes one block, or walks the tiles.
        return variant.balance in (Balance.CM, Balance.TILED)
    splits_hubs = variant.balance in (Balance.TWC, Balance.STRICT)
    return traits.atomic or (owns_targets and not splits_hubs)


def _valid_on_gpu(variant: Variant, traits: Traits) -> bool:
    pull, queue = variant.direction is Direction.PULL, variant.frontier is Frontier.QUEUE
    if traits.reduction is Reduction.COMMONEST and not (pull and variant.balance is Balance.TWC):
        return False  # A row is counted by one thread, warp or block that has no other at the time.
    # Without atomics, one thread must have all of a vertex's messages, or else every edge.
    if not traits.atomic and not (variant.balance is Balance.TM and (queue if traits.edge_centric else pull)):
        return False
    if variant.fusion is not Fusion.FUSED:
        return True  # A persistent kernel filters in its expand only where that is safe.
    if pull:
        return traits.fuses_pull and variant.balance is not Balance.STRICT  # That splits rows between blocks.
    if traits.fuses_push and not (traits.visit_once and traits.monotone):
        return True
    # The filter must wait for every message. One block can still run small iterations, with a barrier.
    return queue and variant.balance is Balance.CM and not traits.edge_centric


_RULES: dict[str, Callable[[Variant, Traits], bool]] = {
    "cpu": _valid_on_cpu,
    "cuda": _valid_on_gpu,
    "emulator": _valid_on_gpu,
}


def balancers(kind: str) -> tuple[Balance, ...]:
    """Those that a kind of back end must have code for. Its kernels do not compile without."""
    return tuple(each for each in Balance if kind != "cpu" or each is not Balance.TM)


# One kernel holds them all, so each costs every application registers and compile time. There is one for even
# degrees and one for skewed ones, and a push has one for hubs.
_PERSISTENT_BALANCERS = {
    Direction.PUSH: (Balance.CM, Balance.STRICT, Balance.TM),
    Direction.PULL: (Balance.TWC, Balance.TM),
}


@cache
def all_kernels(kind: str) -> tuple[Variant, ...]:
    """Every combination of patterns that a kind of back end has names for, stepping aside."""
    threads = tuple(Threads) if kind == "cpu" else (None,)
    fusions = (Fusion.STANDALONE, Fusion.FUSED)
    combinations = itertools.product(Direction, Frontier, balancers(kind), (None,), fusions, threads)
    kernels = tuple(Variant(*choices) for choices in combinations)
    if kind == "cpu":
        return kernels + tuple(
            Variant(direction, Frontier.QUEUE, balance, None, Fusion.DRAINED, team)
            for direction in Direction
            for balance, team in ((Balance.CM, Threads.SOLO), (Balance.WM, Threads.TEAM))
        )
    return kernels + tuple(
        Variant(direction, frontier, balance, None, Fusion.PERSISTENT, None)
        for direction, frontier in itertools.product(Direction, Frontier)
        for balance in _PERSISTENT_BALANCERS[direction]
    )


@cache
def valid_kernels(kind: str, traits: Traits) -> tuple[Variant, ...]:
    """The variants, stepping aside, that can run an application on a kind of back end."""
    rule = _RULES[kind]
    return tuple(each for each in all_kernels(kind) if _valid_anywhere(each, traits) and rule(each, traits))


@cache
def valid_variants(kind: str, traits: Traits) -> tuple[Variant, ...]:
    steppings = tuple(Stepping) if traits.windowed else (None,)
    return tuple(replace(each, stepping=step) for each in valid_kernels(kind, traits) for step in steppings)


def parse_pins(config: str | None) -> Pins:
    """The choices in a string such as `Push-Queue-CM-Fused`, in any order and any case."""
    chosen: dict[type, enum.Enum] = {}
    for word in filter(None, re.split(r"[-,\s]+", config or "")):
        choice = _CHOICES.get(word.lower())
        if choice is None:
            known = "; ".join(", ".join(each.value for each in pattern) for pattern in PATTERNS)
            raise InputError(
                f"{word!r} in the config {config!r} is no choice of any pattern. They are: {known}"
            )
        if (other := chosen.setdefault(type(choice), choice)) is not choice:
            raise InputError(f"the config {config!r} asks for both {other.value} and {choice.value}")
    return frozenset(chosen.values())


def matching(variants: Iterable[Variant], pins: Pins) -> list[Variant]:
    """The variants that honour every pin. Without a window, the width remains."""
    return [each for each in variants if pins <= {*each.choices, each.stepping or Stepping.REMAIN}]
