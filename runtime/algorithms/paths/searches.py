"""Hops and distances from one source, or from the nearest of several."""

from collections.abc import Iterable
from math import inf
from typing import Any, Unpack

import numpy as np
from numpy.typing import DTypeLike, NDArray

from graphswitch.algorithms.arguments import (
    VERTEX_0,
    checked_cutoff,
    only,
    starts_of,
    topology_of,
    unweighted,
)
from graphswitch.algorithms.paths.bfs_hooks import Bfs
from graphswitch.algorithms.paths.bounded_hooks import BfsToTarget, BoundedSssp
from graphswitch.algorithms.paths.negative_cycles import Padding, negative_cycle_error, shows_negative_cycle
from graphswitch.algorithms.paths.ordered_scans import scan_in_order
from graphswitch.algorithms.paths.path_trees import parents_by_distance, parents_by_hops
from graphswitch.algorithms.paths.sssp_hooks import BellmanFord, NarrowSssp, Sssp
from graphswitch.algorithms.vertex_order import vertex_order
from graphswitch.features.statistics import weight_statistics
from graphswitch.graph import Graph
from graphswitch.kernels.memory import beside
from graphswitch.kernels.topology import Array, Topology
from graphswitch.running.result import NOT_SEARCHED, PathTree, Result
from graphswitch.running.runner import Options, Runner
from graphswitch.selection.run_decisions import SSSP_ORDER
from graphswitch.support.errors import InputError

BFS_FAMILY = (Bfs,)
SSSP_FAMILY = (Sssp, BellmanFord)

_INT32_MAX = 2**31 - 1
_FIRST_CYCLE_CHECK = 64
_NO_TARGET = -1
_MARKED_AT_ONCE = 1 << 16  # Distances, so that the temporary arrays stay in the cache.


def bfs(
    graph: Graph,
    source: Any = VERTEX_0,
    *,
    sources: Iterable[Any] | None = None,
    parents: bool = False,
    target: Any = None,
    cutoff: float | None = None,
    **options: Unpack[Options],
) -> Result:
    """Hops from `source`, or from the nearest of `sources`, and -1 where none can reach.

    With `parents` or a `target`, the result has `parents` and `path_to`. A search that stops at `cutoff`,
    or at `target`, gives -2 to the vertices that it has not come to, and they are not `searched`.
    """
    topology, runner = topology_of(graph), Runner(BFS_FAMILY, **options)
    starts = starts_of(graph, source, sources)
    if cutoff is None and target is None and not parents:
        return runner.result(graph, runner.run(Bfs(), topology, starts, resident=True).state["depth"])
    goal = _NO_TARGET if target is None else graph.index_of(target)
    limit, tree = checked_cutoff(cutoff), None
    hops = hops_from(runner, topology, starts, limit, goal)
    if parents or target is not None:
        tree = PathTree(parents_by_hops(runner, topology, hops), starts)
    stopped_short = _mark_unsearched_hops(hops, limit, goal)
    result = runner.result(graph, hops)
    result.tree, result.stopped_short = tree, stopped_short
    return result


def sssp(
    graph: Graph,
    source: Any = VERTEX_0,
    *,
    sources: Iterable[Any] | None = None,
    parents: bool = False,
    target: Any = None,
    cutoff: float | None = None,
    **options: Unpack[Options],
) -> Result:
    """Distances as float64 from `source`, or from the nearest of `sources`, and inf where none can reach.

    `parents`, `target` and `cutoff` are as in `bfs`, with NaN for what was not searched. Weights may be
    negative, but the search then takes no `cutoff`, and goes on past `target`. A negative cycle within reach
    raises NegativeCycleError.
    """
    topology, runner = topology_of(graph), Runner(SSSP_FAMILY, **options)
    starts = starts_of(graph, source, sources)
    if cutoff is None and target is None and not parents:
        return runner.result(graph, distances_from(runner, graph, starts))
    goal = _NO_TARGET if target is None else graph.index_of(target)
    limit, tree = checked_cutoff(cutoff), None
    distances = distances_from(runner, graph, starts, limit, goal)
    if parents or target is not None:
        tree = PathTree(parents_by_distance(runner, topology, starts, distances), starts)
    weights = weight_statistics(topology)
    stopped_short = weights.least >= 0 and _mark_unsearched(distances, weights.greatest, limit, goal)
    result = runner.result(graph, distances)
    result.tree, result.stopped_short = tree, stopped_short
    return result


def mark_unsearched_rows(table: Array, heaviest: float, cutoff: float) -> None:
    """`_mark_unsearched` for a table with a row for each search."""
    rows_at_once = 1 + _MARKED_AT_ONCE // max(table.shape[1], 1)
    with beside(table):
        for first in range(0, len(table), rows_at_once):
            _mark_unsearched(table[first : first + rows_at_once], heaviest, cutoff)


def _mark_unsearched(distances: Array, heaviest: float, cutoff: float, target: int = _NO_TARGET) -> bool:
    """Turn inf into NaN if the search may have left an edge untaken, and say whether it did."""
    with beside(distances):
        bound = cutoff if target == _NO_TARGET else min(cutoff, float(distances[target]))
        if bound == inf:
            return False
        beyond = distances == inf
        # Otherwise the search ran out of edges first, and nothing leads to the rest.
        beyond &= np.where(beyond, 0, distances).max(axis=-1, keepdims=True) + heaviest > bound
        np.copyto(distances, np.nan, where=beyond)
        return bool(beyond.any())


def _mark_unsearched_hops(hops: Array, cutoff: float, target: int) -> bool:
    """`_mark_unsearched` for the depths of a breadth-first search."""
    with beside(hops):
        arrived = target != _NO_TARGET and bool(hops[target] >= 0)
        if not (arrived or (cutoff < inf and int(hops.max()) + 1 > cutoff)):
            return False
        beyond = hops < 0
        np.copyto(hops, NOT_SEARCHED, where=beyond)
        return bool(beyond.any())


def lengths_from(runner: Runner, graph: Graph, source: int, weighted: bool, cutoff: float = inf) -> Array:
    """One of many searches, whose trace replaces the last one's.

    It gives float distances with inf or, where the config allows, int hops with -1.
    """
    runner.phases.clear()
    if not weighted and runner.suits(Bfs):
        return hops_from(runner, graph.topology, only(source), cutoff)
    searched = graph if weighted else Graph.from_topology(unweighted(graph.topology))
    return distances_from(runner, searched, only(source), cutoff)


def hops_from(
    runner: Runner, topology: Topology, starts: NDArray[np.int32], cutoff: float, target: int = _NO_TARGET
) -> Array:
    """They stay on the back end's device, as do the distances of `distances_from`."""
    app = Bfs() if target == _NO_TARGET else BfsToTarget(target=target)
    levels = int(cutoff) if cutoff < topology.num_vertices else None
    return runner.run(app, topology, starts, iterations=levels, resident=True).state["depth"]


def distances_from(
    runner: Runner, graph: Graph, starts: NDArray[np.int32], cutoff: float = inf, target: int = _NO_TARGET
) -> Array:
    graph.doubts.check()
    topology = graph.topology
    if weight_statistics(topology).least < 0:
        if cutoff < inf:
            raise InputError(
                "a cutoff needs weights of 0 or more: a path may pass it, and then come back below"
            )
        return _bellman_ford(runner, graph, starts)
    # A list may replay the trace of such a search by hops.
    if topology.outgoing.weights is None and (not runner.pinned or (runner.schedule and runner.suits(Bfs))):
        hops = hops_from(runner, topology, starts, cutoff, target)
        with beside(hops):
            return np.where(hops < 0, np.inf, hops)
    if cutoff < inf or target != _NO_TARGET:
        app = BoundedSssp(
            distance=_zero_at(runner, starts, topology), source=-1, cutoff=cutoff, target=target
        )
        return runner.run(app, topology, starts, resident=True).state["distance"]
    if order := vertex_order(runner, topology, SSSP_ORDER):
        return order.restored(_by_priority(runner, order.topology, order.places[starts].astype(np.int32)))
    return _by_priority(runner, topology, starts)


def _by_priority(runner: Runner, topology: Topology, starts: NDArray[np.int32]) -> NDArray[np.float64]:
    weights = weight_statistics(topology)
    if weights.whole:
        narrow = _starting(runner, NarrowSssp, topology, starts, _INT32_MAX)
        state = runner.run(
            narrow, topology, starts, least_rise=weights.least, resident=True, vetted=True
        ).state
        if not _may_be_cut_off(state["distance"], weights.greatest):
            return state["length"]
    wide = _starting(runner, Sssp, topology, starts)
    return runner.run(wide, topology, starts, resident=True).state["distance"]


def _starting(
    runner: Runner,
    cls: type[BellmanFord],
    topology: Topology,
    starts: NDArray[np.int32],
    unreached: float = np.inf,
) -> BellmanFord:
    """The application, with a distance of 0 at each start."""
    if len(starts) == 1:
        return cls(source=starts.item())
    return cls(source=-1, distance=_zero_at(runner, starts, topology, unreached, cls.distance.dtype))


def _zero_at(
    runner: Runner,
    starts: NDArray[np.int32],
    topology: Topology,
    elsewhere: float = inf,
    dtype: DTypeLike = np.float64,
) -> Array:
    distances = runner.backend.filled(topology.num_vertices, elsewhere, dtype)
    with beside(distances):
        distances[runner.backend.resident(starts)] = 0
    return distances


def _may_be_cut_off(distances: NDArray[np.int32], greatest_weight: float) -> bool:
    """Whether some distance may have passed 2^31, where NarrowSssp's messages stop."""
    if greatest_weight * len(distances) < _INT32_MAX:
        return False
    # Adding 1 turns "unreached" negative, which takes it out of the maximum.
    with beside(distances):
        return bool(int((distances + np.int32(1)).max()) + greatest_weight >= _INT32_MAX)


def _bellman_ford(runner: Runner, graph: Graph, starts: NDArray[np.int32]) -> Array:
    topology = graph.topology
    distances, settled = _relaxed(runner, topology, starts)
    if settled:
        return distances
    if graph.directed and not weight_statistics(topology).whole:
        # Rounding may have made a cycle of length 0 look negative. With padded weights it cannot.
        padding = Padding(topology.host())
        while not settled and padding.grows_for(runner.backend.to_host(distances)):
            distances, settled = _relaxed(runner, padding.padded, starts)
        if settled:
            return _relaxed(runner, padding.tight_arcs(runner.backend.to_host(distances)), starts)[0]
    raise negative_cycle_error(graph.ids_at(starts), graph.directed)


def _relaxed(runner: Runner, topology: Topology, starts: NDArray[np.int32]) -> tuple[Array, bool]:
    """The distances, and whether they settled. They do within n iterations unless there is a negative cycle.
    Looking for one between ever longer runs finds it long before that."""
    app, active = _starting(runner, BellmanFord, topology, starts), starts
    done, leg = 0, min(_FIRST_CYCLE_CHECK, topology.num_vertices)
    while True:
        outcome = runner.run(app, topology, active, iterations=leg, keep_frontier=True, resident=True)
        distances = outcome.state["distance"]
        if outcome.frontier is None or len(outcome.frontier) == 0:
            return distances, True
        done, leg = done + leg, 2 * leg
        if done >= topology.num_vertices or shows_negative_cycle(runner, topology, distances):
            return distances, False
        if len(active := scan_in_order(runner, topology, outcome)) == 0:
            return distances, True
        app = BellmanFord(source=-1, distance=distances)
