"""Decides who owns each vertex, and moves the arcs there."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.graph import Graph
from graphswitch.kernels.rows import csr
from graphswitch.kernels.topology import Csr, Topology
from graphswitch.partitioned.assembling import assemble
from graphswitch.partitioned.shard import (
    CHUNK,
    VERTEX_COST,
    Method,
    Shard,
    arcs_of,
    balanced_bounds,
    fitted,
    rows_between,
)
from graphswitch.partitioned.team import Team
from graphswitch.support.extras import require_extra


def cut_whole(graph: Graph, parts: int, method: Method) -> Iterator[Shard]:
    """The shards of a graph that one process holds."""
    topology, positions = graph.topology.host(), None
    rows, size = topology.outgoing, graph.num_vertices
    if method is Method.RANGE:
        bounds = balanced_bounds(rows.offsets, parts, size)
    else:
        owners = metis_owners(topology, parts) if method is Method.METIS else random_owners(size, parts)
        bounds, positions, slots = _slots(owners, parts)
        weights = None if rows.weights is None else rows.weights.copy()
        rows = csr.build(csr.Arcs(slots[csr.arc_sources(rows)], slots[rows.targets], weights), size, True)[0]
    for rank in range(parts):
        own = slice(bounds[rank], bounds[rank + 1])
        yield Shard(
            rank,
            bounds,
            rows_between(rows, own.start, own.stop),
            graph.directed,
            None if graph.numbered else graph.ids[own],
            method,
            None if positions is None else positions[own],
        )


def hand_out(team: Team, graph: Graph | None) -> Shard:
    """Rank 0's graph, cut by range."""
    if team.size == 1 and graph is not None:  # No arc is renumbered, so the rows need no copy.
        return next(cut_whole(graph, 1, Method.RANGE))
    facts: Any = None
    with team.together():
        if team.rank == 0:
            assert graph is not None
            rows = graph.topology.host().outgoing
            columns = [
                np.diff(rows.offsets),
                None if graph.numbered else graph.ids,
                rows.targets,
                rows.weights,
            ]
            bounds = balanced_bounds(rows.offsets, team.size, graph.num_vertices)
            samples = [None if column is None else column[:0] for column in columns]
            facts = bounds, rows.offsets[bounds], graph.directed, samples
    bounds, arc_bounds, directed, samples = team.gather(facts)[0]
    mine: list[Any] = [
        None if column is None else team.move(column, 0, ends)
        for column, ends in zip(
            samples if team.rank else columns, (bounds, bounds, arc_bounds, arc_bounds), strict=True
        )
    ]
    degrees, ids, targets, weights = mine
    offsets = fitted(np.concatenate([[0], np.cumsum(degrees, dtype=np.int64)]))
    return Shard(team.rank, bounds, Csr(offsets, targets, weights), directed, ids)


def recut(team: Team, shard: Shard, method: Method) -> Shard:
    """From a range cut to the method's."""
    if method is Method.RANGE or team.size == 1:
        return replace(shard, method=method)
    size, weights = int(shard.bounds[-1]), shard.rows.weights
    owners = random_owners(size, team.size) if method is Method.RANDOM else _metis_on_rank_0(team, shard)
    bounds, positions, slots = _slots(owners, team.size)
    own = positions[bounds[team.rank] : bounds[team.rank + 1]].copy()
    del owners, positions
    arcs = (
        csr.Arcs(slots[each.sources + shard.first], slots[each.targets], each.weights)
        for each in arcs_of(shard.rows)
    )
    rows = assemble(team, arcs, bounds, None if weights is None else weights.dtype)
    ids = None if shard.ids is None else team.move(shard.ids, shard.first, bounds)
    return Shard(team.rank, bounds, rows, shard.directed, ids, method, own)


def random_owners(vertices: int, parts: int) -> NDArray[Any]:
    """A hash of the position, so that every rank, and every run, finds the same."""
    owners = np.empty(vertices, np.min_scalar_type(parts))
    for start in range(0, vertices, CHUNK):
        mixed = np.arange(start + 1, min(start + CHUNK, vertices) + 1, dtype=np.uint64) * 0x9E3779B97F4A7C15
        mixed = (mixed ^ mixed >> 30) * 0xBF58476D1CE4E5B9
        owners[start : start + CHUNK] = (mixed >> 32) * parts >> 32
    return owners


def metis_owners(topology: Topology, parts: int) -> NDArray[Any]:
    """METIS takes an undirected graph without self-loops, and balances what a range cut does."""
    require_extra("mpi", "a METIS partition")
    import pymetis

    size, dtype, index = topology.num_vertices, np.min_scalar_type(parts), pymetis.zero_copy_dtype()
    rows = (
        Topology(Csr(topology.outgoing.offsets, topology.outgoing.targets), topology.directed)
        .symmetric()
        .outgoing
    )
    sources = csr.arc_sources(rows)
    kept = sources != rows.targets
    if parts == 1 or size <= parts or not kept.any():  # Nothing to decide, and METIS would complain.
        return (np.arange(size) * parts // max(size, 1)).astype(dtype)
    offsets = np.concatenate([[0], np.cumsum(np.bincount(sources[kept], minlength=size))]).astype(index)
    loads = (np.diff(topology.outgoing.offsets) + VERTEX_COST).astype(index)
    adjacency = pymetis.CSRAdjacency(offsets, rows.targets[kept].astype(index))
    return np.asarray(pymetis.part_graph(parts, adjacency, vweights=loads).vertex_part).astype(dtype)


def _metis_on_rank_0(team: Team, shard: Shard) -> NDArray[Any]:
    team.notice(
        "METIS needs the whole graph on rank 0. `graphswitch partition` does that once for many runs."
    )
    degrees = team.collect(np.diff(shard.rows.offsets).astype(np.int32))
    targets = team.collect(shard.rows.targets)
    owners = np.empty(shard.bounds[-1], np.min_scalar_type(team.size))
    with team.together():
        if team.rank == 0:
            offsets = fitted(np.concatenate([[0], np.cumsum(degrees, dtype=np.int64)]))
            owners[:] = metis_owners(Topology(Csr(offsets, targets), shard.directed), team.size)
    team.spread(owners)
    return owners


def _slots(
    owners: NDArray[Any], parts: int
) -> tuple[NDArray[np.int64], NDArray[np.int32], NDArray[np.int32]]:
    """The bounds, each slot's position, and each position's slot."""
    positions = np.argsort(owners, kind="stable").astype(np.int32)
    slots = np.empty_like(positions)
    slots[positions] = np.arange(len(owners), dtype=np.int32)
    return np.cumsum([0, *np.bincount(owners, minlength=parts)], dtype=np.int64), positions, slots
