"""Hops, distances and betweenness from a source."""

import math
from collections.abc import Iterable
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from graphswitch.algorithms.arguments import VERTEX_0, only, starts_of
from graphswitch.algorithms.centrality import brandes
from graphswitch.algorithms.paths import searches
from graphswitch.algorithms.paths.bfs_hooks import Bfs
from graphswitch.algorithms.paths.negative_cycles import ROUNDING, negative_cycle_error
from graphswitch.algorithms.paths.sssp_hooks import Sssp
from graphswitch.features.statistics import weight_statistics
from graphswitch.partitioned.apps import AccumulateScaled, CountScaledPaths, WatchedBellmanFord
from graphswitch.partitioned.graph import PartitionedGraph
from graphswitch.partitioned.result import PartitionedResult
from graphswitch.partitioned.runner import PartitionedRunner
from graphswitch.running.runner import Options
from graphswitch.support.errors import InputError


def bfs(
    graph: PartitionedGraph,
    source: Any = VERTEX_0,
    *,
    sources: Iterable[Any] | None = None,
    **options: Unpack[Options],
) -> PartitionedResult:
    """As `graphswitch.bfs`."""
    runner = PartitionedRunner(graph, searches.BFS_FAMILY, options)
    if runner.is_alone:
        return runner.alone(searches.bfs, source=source, sources=sources)
    return runner.result(graph.homeward(runner.run(Bfs(), starts_in(graph, source, sources))[0]["depth"]))


def sssp(
    graph: PartitionedGraph,
    source: Any = VERTEX_0,
    *,
    sources: Iterable[Any] | None = None,
    **options: Unpack[Options],
) -> PartitionedResult:
    """As `graphswitch.sssp`."""
    runner = PartitionedRunner(graph, searches.SSSP_FAMILY, options)
    if runner.is_alone:
        return runner.alone(searches.sssp, source=source, sources=sources)
    starts = starts_in(graph, source, sources)
    graph.doubts.check()
    if not graph.weighted:
        hops = graph.homeward(runner.run(Bfs(), starts)[0]["depth"])
        return runner.result(np.where(hops < 0, np.inf, hops))
    distances = np.full(graph.part.owned, np.inf)
    distances[graph.part.find(starts)] = 0
    if graph.team.least(weight_statistics(graph.part.topology).least) >= 0:
        return runner.result(
            graph.homeward(runner.run(Sssp(source=-1, distance=distances), starts)[0]["distance"])
        )
    # Rounding may make a cycle of length 0 look negative. With padded sums it cannot.
    rounds = graph.directed and graph.team.sum(not weight_statistics(graph.part.topology).whole)
    for padding in (0.0, 2 * ROUNDING) if rounds else (0.0,):
        app = WatchedBellmanFord(source=-1, distance=distances, floor=_floor(graph), padding=padding)
        if not (state := runner.run(app, starts)[0])["has_cycle"]:
            return runner.result(graph.homeward(state["distance"]))
    raise negative_cycle_error(graph.ids_at(starts), graph.directed)


def bc(graph: PartitionedGraph, source: Any = 0, **options: Unpack[Options]) -> PartitionedResult:
    """As `graphswitch.bc`."""
    runner = PartitionedRunner(graph, brandes.BC_FAMILY, options)
    if runner.is_alone:
        return runner.alone(brandes.bc, source=source)
    counted = runner.run(CountScaledPaths(), only(graph.index_of(source)))[0]
    if counted["underflowed"]:
        raise InputError(
            "the numbers of shortest paths to vertices at one distance differ by more than a float64 spans. "
            "Only a run with one rank can count them."
        )
    counts = counted.pop("paths").copy()  # Without the room for ghosts.
    backward = AccumulateScaled(depth=counted["depth"], paths=counts, dependency=counted["scaled_by"])
    return runner.result(graph.homeward(runner.run(backward)[0]["dependency"]))


def starts_in(graph: PartitionedGraph, source: Any, sources: Iterable[Any] | None) -> NDArray[np.int32]:
    return starts_of(graph, source, sources)  # type: ignore[arg-type]  # It only looks ids up.


def _floor(graph: PartitionedGraph) -> float:
    """No distance is lower without a negative cycle."""
    weights = graph.part.rows.weights
    assert weights is not None
    lowest = float(graph.team.sums([weights[weights < 0].sum(dtype=np.float64)])[0]) * (1 + 1e-6)
    return max(lowest, -np.finfo(float).max) if graph.directed else -math.ulp(0)
