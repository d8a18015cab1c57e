"""An order of graphs in which every beginning is a fair sample, so that work may stop anywhere."""

import random
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from itertools import zip_longest
from operator import attrgetter
from typing import Any, TypeVar

T = TypeVar("T")


def spread(graphs: Sequence[T], seed: int) -> list[T]:
    """Categories take turns. Within each so do sizes, by powers of ten, and within those, families."""
    shuffled = random.Random(seed).sample(graphs, len(graphs))
    return _in_turn(shuffled, attrgetter("category"), _digits, attrgetter("family"))


def shard(graphs: Sequence[Any], number: int, count: int) -> list[Any]:
    """The `number`-th of `count` fair samples, from 1. Like graphs are dealt round, whatever their order."""
    alike = sorted(
        graphs, key=lambda each: (each.category, _digits(each), each.family, each.name, each.origin)
    )
    return alike[number - 1 :: count]


def _digits(graph: Any) -> int:
    """A file that has not been read has only a size in bytes."""
    return len(str(graph.edges or getattr(graph, "size", 0)))


def _in_turn(graphs: list[T], *keys: Callable[[T], Hashable]) -> list[T]:
    if not keys:
        return graphs
    groups: defaultdict[Hashable, list[T]] = defaultdict(list)
    for graph in graphs:
        groups[keys[0](graph)].append(graph)
    turns = zip_longest(*(_in_turn(group, *keys[1:]) for group in groups.values()))
    return [graph for turn in turns for graph in turn if graph is not None]
