"""Forms of a graph that some kernels read. They are built where the graph lies, by NumPy or by CuPy."""

from dataclasses import dataclass

import numpy as np

from graphswitch.kernels.cuda.arrays import arc_sources, namespace, prefix_sums
from graphswitch.kernels.topology import Array, Csr

#: Arcs handled at a time, which bounds the temporary arrays.
SLICE = 1 << 24
_LOW_HALF = np.uint64(2**32 - 1)


@dataclass(frozen=True, eq=False)
class Sample:
    """Rows of positions in the graph's own `targets`, so that hooks see true edge numbers."""

    offsets: Array
    edges: Array


@dataclass(frozen=True, eq=False)
class Tiles:
    """Arcs by target range, then by source. `piece_sources` has each piece's least and greatest source."""

    sources: Array
    targets: Array
    weights: Array | None
    piece_sources: Array


def transposed(rows: Csr) -> Csr:
    """Every arc turned round. A stable sort keeps each new row ascending."""
    xp = namespace(rows.offsets)
    order = xp.argsort(rows.targets, kind="stable")
    offsets = xp.searchsorted(rows.targets[order], xp.arange(len(rows.offsets), dtype=np.int32))
    sources = arc_sources(rows.offsets, 0, len(order))[order]
    return Csr(
        offsets.astype(rows.offsets.dtype), sources, None if rows.weights is None else rows.weights[order]
    )


def hubs(incoming: Csr, out_offsets: Array) -> Array:
    """Each vertex's in-neighbour of highest out-degree, the first on a tie, or -1."""
    xp = namespace(out_offsets)
    result = xp.full(len(out_offsets) - 1, -1, np.int32)
    reached = xp.flatnonzero(xp.diff(incoming.offsets))
    result[reached] = incoming.targets[_heaviest_arcs(incoming, xp.diff(out_offsets))[reached]]
    return result


def sample(rows: Csr) -> Sample:
    """Up to two arcs a vertex: the one to its highest-degree neighbour, and its first other one."""
    xp = namespace(rows.offsets)
    degrees, firsts = xp.diff(rows.offsets), rows.offsets[:-1]
    heaviest = _heaviest_arcs(rows, degrees)
    pairs = xp.stack([firsts, xp.where(heaviest == firsts, firsts + 1, heaviest)], axis=1)
    kept = xp.stack([degrees > 0, degrees > 1], axis=1)
    offsets = prefix_sums(xp.minimum(degrees, 2), rows.offsets.dtype)
    return Sample(offsets, pairs.ravel()[kept.ravel()].astype(rows.offsets.dtype))


def tiles(rows: Csr, range_vertices: int, piece_arcs: int) -> Tiles:
    xp, count = namespace(rows.offsets), len(rows.targets)
    if count == 0:
        return Tiles(rows.targets, rows.targets, rows.weights, rows.targets)
    order = xp.argsort(rows.targets // min(range_vertices, 2**31 - 1), kind="stable")
    sources = arc_sources(rows.offsets, 0, count)[order]
    padded = xp.concatenate([sources, xp.broadcast_to(sources[-1:], (-count % piece_arcs,))])
    pieces = padded.reshape(-1, piece_arcs)
    bounds = xp.stack([pieces.min(axis=1), pieces.max(axis=1)], axis=1).ravel()
    return Tiles(sources, rows.targets[order], None if rows.weights is None else rows.weights[order], bounds)


def _heaviest_arcs(rows: Csr, degrees: Array) -> Array:
    """In each row that has arcs, the position of the first whose target has the highest of `degrees`."""
    xp, count = namespace(degrees), len(rows.targets)
    # The degree above the complement of the place in the row: one unsigned maximum then finds both.
    best = xp.zeros(len(degrees), np.uint64)
    for start in range(0, count, SLICE):
        stop = min(start + SLICE, count)
        sources = arc_sources(rows.offsets, start, stop)
        places = (xp.arange(start, stop, dtype=np.int64) - rows.offsets[sources]).astype(np.uint64)
        keys = degrees[rows.targets[start:stop]].astype(np.uint64) << np.uint64(32) | (places ^ _LOW_HALF)
        xp.maximum.at(best, sources, keys)
    return rows.offsets[:-1] + ((best & _LOW_HALF) ^ _LOW_HALF).astype(np.int64)
