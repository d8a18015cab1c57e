"""Betweenness."""

from collections.abc import Callable
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from graphswitch.algorithms.arguments import count, only, refuse_config, topology_of
from graphswitch.algorithms.centrality.bc_hooks import Accumulate, AccumulateLog, CountLogPaths, CountPaths
from graphswitch.algorithms.centrality.many_sources import suits_per_thread_searches, summed_dependencies
from graphswitch.algorithms.centrality.weighted_sources import weighted_dependencies
from graphswitch.algorithms.vertex_order import vertex_order
from graphswitch.graph import Graph
from graphswitch.kernels.memory import beside
from graphswitch.kernels.topology import Array, Topology
from graphswitch.running.result import Result
from graphswitch.running.runner import Options, Runner
from graphswitch.selection.run_decisions import BC_ORDER
from graphswitch.support.errors import InputError
from graphswitch.support.notices import warn
from graphswitch.support.progress import progress_bar

BC_FAMILY = (CountPaths, Accumulate)


def bc(graph: Graph, source: Any = 0, **options: Unpack[Options]) -> Result:
    """Brandes's dependency of `source` on each vertex: its share of the shortest paths from there."""
    topology, runner = topology_of(graph), Runner(BC_FAMILY, **options)
    return runner.result(graph, _dependency(runner, topology, graph.index_of(source)))


def betweenness(
    graph: Graph,
    samples: int | None = None,
    normalized: bool = False,
    *,
    seed: int | None = 0,
    weighted: bool = False,
    **options: Unpack[Options],
) -> Result:
    """Betweenness centrality as NetworkX defines it, or an estimate from `samples` random sources.

    Paths are measured in hops, and the trace is that of the last source. With `weighted` they are measured
    by weight, and tie only if their float64 sums from the source are equal. There is then no trace.
    """
    topology, runner = topology_of(graph), Runner(BC_FAMILY, **options)
    size = topology.num_vertices
    if samples is not None and count("samples", samples, least=1) > size:
        raise InputError(f"samples is {samples:,}, but the graph has only {size:,} vertices")
    if seed is not None:
        count("seed", seed)
    if seed and samples is None:
        warn("seed= is not used: without samples=, every vertex is a source.")
    sources = (
        np.arange(size)
        if samples is None
        else np.random.default_rng(seed).choice(size, samples, replace=False)
    )
    if weighted:
        graph.doubts.check()
    return runner.result(graph, betweenness_from(runner, topology, sources, normalized, weighted))


def betweenness_from(
    runner: Runner, topology: Topology, sources: NDArray[Any], normalized: bool, weighted: bool = False
) -> NDArray[np.float64]:
    """The dependencies of distinct `sources`, scaled up to all sources."""
    size = topology.num_vertices
    with progress_bar("betweenness", len(sources)) as show:
        if weighted and topology.outgoing.weights is not None:
            refuse_config(runner, "weighted betweenness")
            total: Array | None = runner.backend.resident(
                weighted_dependencies(runner, topology, sources, show)
            )
        else:
            total = _dependencies_by_hops(runner, topology, sources, show)
    if total is None:
        return np.zeros(size)
    if size > 2:
        pairs = (size - 1) * (size - 2) if normalized else 1 if topology.directed else 2
        with beside(total):
            total = _scaled_up(runner, total, sources) / pairs
    return runner.backend.to_host(total) if runner.to_host else total


def _scaled_up(runner: Runner, total: Array, sources: NDArray[Any]) -> Array:
    """A source says nothing about itself, so its own estimate rests on one sample fewer."""
    others = len(total) - 1
    if len(sources) == len(total):
        return total
    scaled, own = total * (others / len(sources)), runner.backend.resident(sources)
    scaled[own] = total[own] * (others / max(len(sources) - 1, 1))
    return scaled


def _dependencies_by_hops(
    runner: Runner, topology: Topology, sources: NDArray[Any], show: Callable[[int], None]
) -> Array | None:
    """None if there are no sources."""
    in_threads = not runner.pinned and suits_per_thread_searches(runner, topology, len(sources))
    total = summed_dependencies(runner, topology, sources, show) if in_threads else None
    if total is not None:
        _dependency(runner, topology, int(sources[-1]))  # Per-thread searches keep no trace.
        return total
    for done, source in enumerate(sources.tolist(), 1):
        runner.phases.clear()
        dependency = _dependency(runner, topology, source)
        with beside(dependency):
            total = dependency if total is None else np.add(total, dependency, out=total)
        show(done)
    return total


def _dependency(runner: Runner, topology: Topology, source: int) -> NDArray[np.float64]:
    if order := vertex_order(runner, topology, BC_ORDER):
        return order.restored(_in_two_phases(runner, order.topology, order.places.item(source)))
    return _in_two_phases(runner, topology, source)


def _in_two_phases(runner: Runner, topology: Topology, source: int) -> NDArray[np.float64]:
    counted = runner.run(CountPaths(), topology, only(source), resident=True).state
    if not counted["underflowed"]:
        backward = Accumulate(depth=counted["depth"], paths=counted["paths"], scales=counted["scales"])
        return runner.run(backward, topology, resident=True, vetted=True).state["dependency"]
    counted = runner.run(CountLogPaths(), topology, only(source), resident=True).state
    in_logarithms = AccumulateLog(depth=counted["depth"], log_paths=counted["log_paths"])
    return runner.run(in_logarithms, topology, resident=True).state["dependency"]
