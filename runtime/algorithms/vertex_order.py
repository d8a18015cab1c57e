"""The graph again, with its vertices in another order: one more layout to buy.

By falling degree, the values that are read most share a few cache lines, and a sweep finds rows of one length
side by side. In the order of a search, neighbours lie close together. A function runs on the copy, and
translates both ways.
"""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.features.statistics import graph_statistics
from graphswitch.graph.arrays import memory_limit
from graphswitch.kernels.cpu import csr
from graphswitch.kernels.topology import Topology
from graphswitch.running.runner import Runner
from graphswitch.selection.run_decisions import Renumbering, RunDecision

#: Below this, values fit the cache in any order.
LEAST_VERTICES = 1 << 15
_VERTICES_BEYOND_CACHES = 1 << 20
_BYTES_AN_ARC_TO_BUILD = 24


@dataclass(frozen=True)
class VertexOrder:
    topology: Topology
    places: NDArray[np.int32]  # Each vertex's number in `topology`.

    def restored(self, values: NDArray[Any]) -> NDArray[Any]:
        return values.take(self.places)


def vertex_order(
    runner: Runner, topology: Topology, decision: RunDecision[Renumbering | None]
) -> VertexOrder | None:
    """The layout, if the model expects it to help this graph and the calls so far have earned it."""
    if topology.num_vertices < LEAST_VERTICES or runner.backend.device.kind != "cpu":
        return None
    graph = graph_statistics(topology)
    if graph.vertices >= _VERTICES_BEYOND_CACHES and graph.degree_deviation < graph.mean_degree / 2:
        return None  # There are no hubs to pack, and what locality the ids have would be lost.
    wanted = runner.choose(decision, topology)
    if wanted is None:
        return None
    calls = next(topology.derived("calls without an order", lambda: itertools.count(1)))
    if topology.thrifty and calls < wanted.call:
        return None
    key, host = "search order" if wanted.by_search else "degree order", topology.host()
    if not topology.known(key) and _BYTES_AN_ARC_TO_BUILD * topology.num_arcs > memory_limit() / 2:
        return None

    def build() -> VertexOrder:
        places = _places_in_a_search(runner, host) if wanted.by_search else _places_by_degree(host)
        return _renumbered(host, places)

    return topology.derived(key, build)


def _places_by_degree(topology: Topology) -> NDArray[np.int32]:
    size = topology.num_vertices
    places = np.empty(size, np.int32)
    places[np.argsort(-np.diff(topology.outgoing.offsets), kind="stable")] = np.arange(size, dtype=np.int32)
    return places


def _places_in_a_search(runner: Runner, topology: Topology) -> NDArray[np.int32]:
    from graphswitch.algorithms.lanes import neighbourhood_ranks

    return neighbourhood_ranks(runner, topology, topology.num_vertices)


def _renumbered(topology: Topology, places: NDArray[np.int32]) -> VertexOrder:
    rows, size = topology.outgoing, topology.num_vertices
    tails = csr.arc_sources(rows)
    kept = slice(None) if topology.directed else tails <= rows.targets
    weights = None if rows.weights is None else np.array(rows.weights[kept])
    arcs = csr.Arcs(places.take(tails[kept]), places.take(rows.targets[kept]), weights)
    del tails, kept
    renumbered = Topology(csr.build(arcs, size, topology.directed)[0], topology.directed)
    renumbered.thrifty = False  # Calls that have earned this layout have earned the cheaper ones.
    return VertexOrder(renumbered, places)
