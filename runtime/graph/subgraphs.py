"""Parts of a graph, as graphs of their own."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.graph.device_ids import on_gpu
from graphswitch.graph.ids import Ids
from graphswitch.kernels.memory import on_host
from graphswitch.kernels.rows import csr
from graphswitch.kernels.topology import Csr, Topology
from graphswitch.support.errors import InputError


def picked(chosen: Iterable[Any], ids: Ids, count: int) -> NDArray[Any]:
    """The ascending positions of some of `count` vertices, which are given by their ids or by a mask."""
    chosen = on_host(chosen) if hasattr(chosen, "__cuda_array_interface__") else chosen
    given: Any = chosen if hasattr(chosen, "__len__") or not np.iterable(chosen) else list(chosen)
    first = next(iter(given), None) if np.iterable(chosen) else None
    if type(first) not in (bool, np.bool_):
        return np.unique(ids.indices_of(given))
    if hasattr(given, "reindex"):
        raise InputError("a mask must be an array in the order of ids. Pass the ids that it picks.")
    if len(given) != count:
        raise InputError(f"the mask has {len(given):,} values for {count:,} vertices.")
    return np.flatnonzero(given)


def induced(topology: Topology, vertices: NDArray[Any]) -> Topology:
    """The vertices at these ascending positions, and the arcs between them. Only their rows are read."""
    rows = topology.outgoing
    if not rows.on_host:
        return Topology(on_gpu().induced(rows, vertices), topology.directed)
    numbers = np.full(topology.num_vertices, -1, np.int32)
    numbers[vertices] = np.arange(len(vertices), dtype=np.int32)
    starts = rows.offsets[vertices]
    degrees = rows.offsets[1:][vertices] - starts
    offsets = np.zeros(len(vertices) + 1, rows.offsets.dtype)
    np.cumsum(degrees, out=offsets[1:])
    arcs = np.repeat(starts - offsets[:-1], degrees)
    arcs += np.arange(len(arcs), dtype=arcs.dtype)
    heads = numbers[rows.targets[arcs]]
    weights = None if rows.weights is None else rows.weights[arcs]
    return with_arcs(Csr(offsets, heads, weights), heads >= 0, topology.directed)


def without_self_loops(topology: Topology) -> Topology:
    rows = topology.outgoing
    if not rows.on_host:
        left = on_gpu().without_self_loops(rows)
        return topology if left is rows else Topology(left, topology.directed)
    if not csr.count_self_loops(rows):
        return topology
    return with_arcs(rows, csr.arc_sources(rows) != rows.targets, topology.directed)


def with_arcs(rows: Csr, kept: NDArray[np.bool_], directed: bool) -> Topology:
    """The same vertices, with the arcs that are `kept`."""
    if not rows.on_host:
        return Topology(on_gpu().with_arcs(rows, kept), directed)
    arcs = np.flatnonzero(kept)
    offsets = np.asarray(np.searchsorted(arcs, rows.offsets))
    offsets = offsets.astype(np.int32 if offsets[-1] < csr.WIDE_OFFSETS_FROM else np.int64)
    weights = None if rows.weights is None else csr.narrowed(rows.weights[arcs])
    return Topology(csr.resident(Csr(offsets, rows.targets[arcs], weights)), directed)
