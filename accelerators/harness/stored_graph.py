"""A graph as an accelerator stores it: both directions of an undirected edge, and each vertex at its id."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from graphswitch.algorithms.arguments import count, topology_of
from graphswitch.graph import Graph
from graphswitch.graph.doubts import WeightDoubts
from graphswitch.graph.ids import Ids
from graphswitch.support.errors import InputError

# Ids that are sparser than this are labels rather than addresses, and the vertices are packed.
_MOST_SLOTS_PER_VERTEX = 8
_MOST_SLOTS = 2**31 - 1


@dataclass(frozen=True, eq=False)
class StoredGraph:
    """Row v of `offsets` and `sources` lists the edges into slot v. Only the two constructors are public."""

    offsets: NDArray[np.int64]
    sources: NDArray[np.int32]
    weights: NDArray[Any] | None
    ids: Ids
    slots: NDArray[np.int32]  # Of each vertex, ascending.
    doubts: WeightDoubts = field(default_factory=WeightDoubts)

    @classmethod
    def of(cls, graph: "Graph | StoredGraph") -> "StoredGraph":
        if isinstance(graph, StoredGraph):
            return graph
        rows = topology_of(graph).host().incoming
        offsets, sources, slots = rows.offsets.astype(np.int64), rows.targets, _slots(graph.ids)
        if len(slots) and slots[-1] >= len(slots):
            offsets = np.append(np.repeat(offsets[:-1], np.diff(slots, prepend=-1)), offsets[-1])
            sources = slots[sources]
        ids = Ids(graph.num_vertices, None if graph.numbered else graph.ids)
        return cls(offsets, np.ascontiguousarray(sources), rows.weights, ids, slots, graph.doubts)

    @classmethod
    def from_edges(cls, sources: ArrayLike, targets: ArrayLike, num_vertices: int) -> "StoredGraph":
        """Directed, unweighted edges between 0 and n-1. Repeats are kept, which a Graph would merge."""
        size = count("num_vertices", num_vertices)
        sources, targets = np.asarray(sources), np.asarray(targets)
        if sources.ndim != 1 or sources.shape != targets.shape:
            raise InputError("sources and targets must be two lists of one length")
        for ends in (sources, targets):
            if len(ends) and (ends.dtype.kind not in "iu" or ends.min() < 0 or ends.max() >= size):
                raise InputError(f"the ends of edges must be whole numbers from 0 to {size - 1}")
        if size > _MOST_SLOTS:
            raise InputError(f"num_vertices must be under 2^31, not {size}")
        keys = targets.astype(np.int64)
        keys <<= 32
        keys |= sources.astype(np.int32, copy=False)
        keys.sort()
        offsets = np.searchsorted(keys, np.arange(size + 1, dtype=np.int64) << 32)
        return cls(offsets, keys.astype(np.int32), None, Ids(size, None), np.arange(size, dtype=np.int32))

    @property
    def num_slots(self) -> int:
        return len(self.offsets) - 1

    def out_degrees(self) -> NDArray[np.int64]:
        degrees = np.zeros(self.num_slots, np.int64)
        np.add.at(degrees, self.sources, 1)  # bincount would first copy every edge to 64 bits.
        return degrees


def _slots(ids: NDArray[Any]) -> NDArray[np.int32]:
    ascending = len(ids) and ids.dtype.kind in "iu" and np.all(ids[:-1] < ids[1:])
    if ascending and ids[0] >= 0 and ids[-1] < min(_MOST_SLOTS_PER_VERTEX * len(ids), _MOST_SLOTS):
        return ids.astype(np.int32)
    return np.arange(len(ids), dtype=np.int32)
