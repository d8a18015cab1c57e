"""Each vertex's parent on a shortest path, as a position. Sources and unreached vertices have -1."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.algorithms.paths.bfs_hooks import Bfs
from graphswitch.algorithms.paths.path_tree_hooks import NO_PARENT, HopParents, MarkTightArcs, NearerParents
from graphswitch.features.statistics import weight_statistics
from graphswitch.graph.subgraphs import with_arcs
from graphswitch.kernels.application import Computation
from graphswitch.kernels.memory import beside
from graphswitch.kernels.topology import Array, Csr, Topology
from graphswitch.running.runner import Runner


def parents_by_hops(runner: Runner, topology: Topology, hops: Array) -> NDArray[np.int32]:
    return runner.backend.to_host(hop_tree(runner, topology, hops))


def parents_by_distance(
    runner: Runner, topology: Topology, starts: NDArray[np.int32], distances: Array
) -> NDArray[np.int32]:
    distances = runner.backend.resident(distances)
    with beside(distances):
        return runner.backend.to_host(_distance_tree(runner, topology, starts, distances))


def hop_tree(runner: Runner, topology: Topology, hops: Array) -> Array:
    """The parents, on the back end's device."""
    return _nearer(runner, topology, HopParents(distance=hops, symmetric=not topology.directed))


def tight_graph(runner: Runner, topology: Topology, distances: Array, slack: float) -> Topology:
    """The arcs that offer their target at most `slack` more than it has."""
    rows, tight = runner.backend.rows(topology), runner.backend.filled(topology.num_arcs, False, bool)
    for_each_vertex(runner, topology, MarkTightArcs(distance=distances, tight=tight, slack=slack))
    return with_arcs(Csr(rows.offsets, rows.targets), tight, directed=True)


def hops_by_rules(runner: Runner, topology: Topology, roots: Array) -> Array:
    """A search that the call's config and trace have nothing to do with."""
    helper = Runner(backend=runner.backend, model="rules")
    return helper.run(Bfs(), topology, roots, resident=True).state["depth"]


def _distance_tree(runner: Runner, topology: Topology, starts: NDArray[np.int32], distances: Array) -> Array:
    reached = distances < np.inf
    if weight_statistics(topology).least >= 0:
        app = NearerParents(distance=distances, symmetric=not topology.directed)
        parents = _nearer(runner, topology, app)
        if np.count_nonzero(parents >= 0) + len(starts) == np.count_nonzero(reached):
            return parents
    # Some tight arcs have no length, or a negative one, and may form cycles. Hops along them cannot.
    sources, slack = runner.backend.resident(starts), 0.0
    while True:
        tight = tight_graph(runner, topology, distances, slack)
        roots = sources[distances[sources] >= -slack]  # A negative path may lead from one source to another.
        hops = hops_by_rules(runner, tight, roots)
        if ((hops >= 0) == reached).all():
            return hop_tree(runner, tight, hops)
        # Rounding has let a cycle of mixed signs lower its own distances, so no tight arc leads into it.
        slack = 1024 * slack or math.ulp(float(np.where(np.isfinite(distances), abs(distances), 0).max()))


def _nearer(runner: Runner, topology: Topology, app: NearerParents) -> Array:
    parents = for_each_vertex(runner, topology, app)["parent"]
    with beside(parents):
        parents[parents == NO_PARENT] = -1
    return parents


def for_each_vertex(runner: Runner, topology: Topology, work: Computation) -> dict[str, Any]:
    size = topology.num_vertices
    return runner.compute(work, topology, size, 1 + topology.num_arcs // max(size, 1), resident=True).state
