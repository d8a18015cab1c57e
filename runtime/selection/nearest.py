"""The allowed variants that are most like a wanted one. Bounds, pins, labels and races all fall back so."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import TypeVar

from graphswitch.kernels.variants import Direction, Frontier, Fusion, Threads, Variant

V = TypeVar("V", Variant, str)

# What it matters to lack a choice. A balancer or a stepping counts 1.
_COSTS = {
    choice.value: cost
    for pattern, cost in ((Direction, 16), (Threads, 8), (Frontier, 4), (Fusion, 2))
    for choice in pattern
}
_PERSISTENT = Fusion.PERSISTENT.value


def nearest_variants(wanted: Iterable[str], among: Sequence[V]) -> list[V]:
    """`wanted` is some words of a name. Nothing falls back to Persistent while there is another."""
    words = frozenset(wanted)
    if _PERSISTENT not in words:
        among = [each for each in among if _PERSISTENT not in words_of(each)] or among
    distances = [_cost(words - words_of(each)) for each in among]
    least = min(distances)
    return [each for each, distance in zip(among, distances, strict=True) if distance == least]


@cache
def nearest_name(name: str, among: tuple[str, ...]) -> str:
    return nearest_variants(words_of(name), among)[0]


@cache
def words_of(variant: Variant | str) -> frozenset[str]:
    return frozenset(str(variant).split("-"))


@cache
def _cost(lacking: frozenset[str]) -> int:
    return sum(_COSTS.get(word, 1) for word in lacking)
