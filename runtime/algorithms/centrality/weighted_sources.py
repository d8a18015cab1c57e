"""Sums the dependencies of many sources by weighted paths, a source to a thread."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.algorithms.centrality.peeling import Peeling
from graphswitch.algorithms.centrality.weighted_brandes_hooks import WeightedBrandes
from graphswitch.algorithms.multi_source.batching import GAP, Threads, batches
from graphswitch.features.statistics import weight_statistics
from graphswitch.graph.subgraphs import induced, without_self_loops
from graphswitch.kernels.rows.csr import arc_sources
from graphswitch.kernels.topology import Array, Topology
from graphswitch.running.runner import Runner
from graphswitch.support.errors import InputError

_BYTES_A_VERTEX = 76


def weighted_dependencies(
    runner: Runner, topology: Topology, sources: NDArray[Any], show: Callable[[int], None]
) -> Array:
    """`show` is told how many sources are done."""
    backend = runner.backend
    topology = without_self_loops(topology.host() if backend.device.kind == "cpu" else topology)
    size, weights = topology.num_vertices, weight_statistics(topology)
    if weights.least < 0:
        raise InputError(f"weighted betweenness takes no negative weight, and one is {weights.least:g}")
    # Without its trees a path is summed from another start, so ties stay ties only if no sum is rounded.
    exact = weights.whole and weights.least > 0 and weights.greatest * size < 2**53
    if topology.directed or len(sources) < size or not exact or not topology.outgoing.on_host:
        return _in_threads(runner, topology, backend.filled(size, 1, np.float64), sources, show)[0]

    peeling = Peeling(arc_sources(topology.outgoing), topology.outgoing.targets, size)
    core = np.flatnonzero(peeling.core)
    in_core, reach = _in_threads(
        runner,
        induced(topology, core),
        backend.resident(peeling.mass[core]),
        np.arange(len(core)),
        lambda done: show(done * size // len(core)),
    )
    total = peeling.pairs_through_trees(backend.to_host(reach))
    total[core] += backend.to_host(in_core)
    return total


def _in_threads(
    runner: Runner,
    topology: Topology,
    mass: Array,
    sources: NDArray[Any],
    show: Callable[[int], None],
    logarithms: bool = False,
) -> tuple[Array, Array]:
    """The dependencies, and the mass that each source reaches."""
    size, room, backend = topology.num_vertices, topology.num_arcs + GAP, runner.backend
    threads = Threads(runner, size, len(sources), _BYTES_A_VERTEX * size + 4 * room)
    app = WeightedBrandes(
        **threads.for_dijkstra(topology), **threads.arrays(np.int32, "waiting"),
        **threads.arrays(np.int64, "begins", "ends"),
        **threads.arrays(np.float64, "paths", "carried", "scores"),
        heads=backend.empty(threads.count * room, np.int32), reach=backend.empty(len(sources), np.float64),
        sources=backend.resident(sources.astype(np.int32)), mass=mass,
        threads=threads.count, stride=threads.stride, room=room,
        cutoff=np.inf, logarithms=logarithms,
    )  # fmt: skip
    for state in batches(runner, topology, app, len(sources), 16 * size + room):
        if state["cycles"]:
            hint = "" if topology.directed else " (in an undirected graph, one such edge is a cycle)"
            raise InputError(
                f"there is a cycle of edges that weigh 0, or too little to change a sum{hint}, so shortest "
                "paths cannot be counted. Give those edges a small positive weight, or merge their ends"
            )
        if state["overflows"]:
            return _in_threads(runner, topology, mass, sources, show, logarithms=True)
        show(app.last)
    return threads.summed(app.scores), app.reach
