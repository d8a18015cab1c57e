"""A NetworkX graph as the NetworkX back end holds it."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, compress
from operator import is_, itemgetter
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from graphswitch.graph import Graph

_TABLE_SLACK = 16
_BARE = (None, False)


@dataclass(frozen=True)
class Weighted:
    """A graph whose vertices are the positions of the nodes, and what is known of its weights."""

    graph: Graph
    whole: bool  # Every weight was an int, so NetworkX's lengths would be ints.
    least: float  # The lightest weight, or 1 if that is less.
    narrow: bool = False  # NetworkX would add some of the weights in a type that rounds or wraps sooner.

    def not_negative(self) -> "Weighted":
        if self.least < 0:
            raise NotImplementedError("graphswitch does not run this function on negative weights")
        return self

    def as_lengths(self) -> "Weighted":
        if self.narrow:
            raise NotImplementedError("graphswitch adds in float64, and NetworkX in the weights' own type")
        return self


class _Reading(NamedTuple):
    """An attribute of each edge, as the very objects that the graph held."""

    values: list[Any]
    parallel: list[int] | None  # In a multigraph, how many of them each pair of nodes has.

    def matches(self, other: "_Reading") -> bool:
        # Equality would not do: 1, 1.0 and a float32 of 1 give different answers.
        return self.parallel == other.parallel and all(map(is_, self.values, other.values))


class BackendGraph:
    """Reads the edges once. Weights are read at every call, since NetworkX tells nobody of a write to them,
    and are converted again if one has changed."""

    __networkx_backend__ = "graphswitch"

    def __init__(self, original: Any, owner: Any) -> None:
        """`owner` is the graph whose edges `original` shows."""
        self.original, self._owner = original, owner
        #: Why an edge attribute could not be used when it was last read.
        self.refusals: dict[Hashable, str] = {}
        self._converted: dict[tuple[Hashable, bool], Weighted] = {}
        self._readings: dict[tuple[Hashable, bool], _Reading] = {}
        self._counts = _counts(original)

    def __reduce__(self) -> tuple[Any, ...]:
        # NetworkX keeps this in the user's graph, whose pickle must open without graphswitch. It comes back
        # as the original, which every function converts anew.
        return itemgetter(0), ((self.original,),)

    def is_directed(self) -> bool:
        return bool(self.original.is_directed())

    def is_multigraph(self) -> bool:
        return bool(self.original.is_multigraph())

    def __len__(self) -> int:
        return len(self.nodes)

    @cached_property
    def nodes(self) -> NDArray[Any]:
        return np.fromiter(self.original, object)

    @cached_property
    def positions(self) -> dict[Any, int]:
        return dict(zip(self.nodes.tolist(), range(len(self)), strict=True))

    def by_node(self, values: NDArray[Any]) -> dict[Any, Any]:
        return dict(zip(self.nodes.tolist(), values.tolist(), strict=True))

    def has_lost_track(self) -> bool:
        """NetworkX tells nobody of the edges that a method changed before it raised."""
        return self._counts != _counts(self.original)

    def has(self, weight: Hashable) -> bool:
        return (weight, False) in self._converted or (weight, True) in self._converted

    def converted(self, weight: Hashable = None, *, summed: bool = False) -> Weighted:
        """Parallel edges merge to their least weight, or with `summed` to their sum.

        Raises NotImplementedError, which is how NetworkX is told to look elsewhere, for unusable weights.
        """
        key = (weight, summed and self.is_multigraph())
        reading = None if key == _BARE else self._read(weight)
        if key not in self._converted or (reading is not None and not reading.matches(self._readings[key])):
            with self._noting_refusal(weight):
                self._converted[key] = self._convert(reading, *key)
            if reading is not None:
                self._readings[key] = reading
            if _BARE not in self._converted:  # The bare edges come free.
                self._converted[_BARE] = Weighted(self._converted[key].graph.without_weights(), True, 1)
        self.refusals.pop(weight, None)
        return self._converted[key]

    def lengths(self, weight: Hashable) -> Weighted:
        """`converted`, for a function that adds the weights along paths."""
        with self._noting_refusal(weight):
            return self.converted(weight).as_lengths()

    @contextmanager
    def _noting_refusal(self, weight: Hashable) -> Iterator[None]:
        try:
            yield
        except NotImplementedError as refusal:
            self.refusals[weight] = str(refusal)
            raise

    def _read(self, weight: Hashable) -> _Reading:
        if not self.is_multigraph():
            return _Reading([edge.get(weight, 1) for edge in self._entries], None)
        values = [edge.get(weight, 1) for keyed in self._entries for edge in keyed.values()]
        return _Reading(values, list(map(len, self._entries)))

    def _convert(self, reading: _Reading | None, weight: Hashable, summed: bool) -> Weighted:
        sources, targets, _ = self._edges
        weights, whole, least, narrow = None, True, 1.0, False
        if reading is not None:
            if not self.is_directed() and self._owner.is_directed():
                raise NotImplementedError("in an undirected view, an edge may weigh differently each way")
            weights, whole, narrow = _numbers(reading.values, weight)
            least = weights.min(initial=1)
            if reading.parallel is not None:
                if 0 in reading.parallel:
                    raise NotImplementedError("two nodes are neighbours, but have no edge")
                firsts = np.cumsum([0, *reading.parallel])[:-1]
                weights = (np.add if summed else np.minimum).reduceat(weights, firsts)
            if (weights == 1).all():
                weights = None
        graph = Graph.from_edges(
            sources, targets, weights, self.is_directed(), num_vertices=len(self), merge="min"
        )
        return Weighted(graph, whole, float(least), narrow)

    @cached_property
    def _entries(self) -> list[Any]:
        """NetworkX's own dictionary for each edge: its attributes or, in a multigraph, those by key."""
        return list(compress(chain.from_iterable(row.values() for row in self._rows), self._edges[2]))

    @cached_property
    def _rows(self) -> list[Any]:
        """Each node's neighbours, as NetworkX stores them. Its public views would double the time."""
        return list(map(self.original._adj.__getitem__, self.nodes.tolist()))

    @cached_property
    def _edges(self) -> tuple[NDArray[np.int32], NDArray[np.int32], bytes]:
        """The ends of each edge, and for each entry of the rows whether it is one of them."""
        # A view filters its row anew for each question, even for its length.
        rows = self._rows if type(self.original._adj) is dict else [list(iter(row)) for row in self._rows]
        degrees = np.fromiter(map(len, rows), np.int64, len(rows))
        sources = np.repeat(np.arange(len(rows), dtype=np.int32), degrees)
        targets = self._positions_of(chain.from_iterable(rows), len(sources))
        # An undirected edge is in the rows of both its ends.
        kept = np.ones(len(sources), bool) if self.is_directed() else sources <= targets
        return sources[kept], targets[kept], kept.tobytes()

    def _positions_of(self, nodes: Iterator[Any], count: int) -> NDArray[np.int32]:
        """Small ints index a table, which is several times quicker than a dictionary."""
        known = self.nodes.tolist()
        if set(map(type, known)) == {int} and min(known) >= 0 and max(known) < _TABLE_SLACK * len(known):
            table = np.empty(max(known) + 1, np.int32)
            table[self.nodes.astype(np.int64)] = np.arange(len(known))
            return table[np.fromiter(nodes, np.int64, count)]
        return np.fromiter(map(self.positions.__getitem__, nodes), np.int32, count)


def options() -> dict[str, Any]:
    """The keywords for graphswitch's functions that the user has set in NetworkX."""
    return dict(nx.config.backends.graphswitch)


def _counts(graph: Any) -> tuple[int, int] | None:
    """The nodes and arcs, where they are quick to count: not in a view."""
    rows = graph._adj
    return (len(rows), sum(map(len, rows.values()))) if type(rows) is dict else None


def _numbers(values: list[Any], name: Hashable) -> tuple[NDArray[np.float64], bool, bool]:
    """The weights, whether they are all ints, and whether some have a type that is too narrow for sums."""
    kinds = set(map(type, values))
    if not all(issubclass(kind, int | float | np.integer | np.floating) for kind in kinds):
        raise NotImplementedError(f"graphswitch needs the edge attribute {name!r} to be an int or a float")
    integers = [kind for kind in kinds if issubclass(kind, int | np.integer)]
    try:
        weights = np.array(values, np.float64)
    except OverflowError:
        weights = np.array([np.inf])
    with np.errstate(over="ignore"):
        total = np.abs(weights).sum()
    # Python's ints add up exactly at any size, and float64 does so below 2^53.
    if not total < (2**53 if integers else np.inf):
        raise NotImplementedError(f"the edge attribute {name!r} is not finite, or too large for a float64")
    rounds = any(issubclass(kind, np.floating) and not issubclass(kind, float) for kind in kinds)
    ranges = [np.iinfo(kind) for kind in integers if issubclass(kind, np.integer)]
    wraps = any(2 * total > each.max or weights.min() < each.min for each in ranges)
    return weights, len(integers) == len(kinds), rounds or wraps
