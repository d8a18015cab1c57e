"""The graph again, with its vertices in another order.

By falling degree, the values that are read most share a few cache lines, and a sweep finds rows of one length
side by side. In the order of a search, which also breaks ties of degree, neighbours lie close together. A
function runs on the copy, and translates both ways.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.features.statistics import graph_statistics
from graphswitch.kernels.cpu.processor import thread_budget
from graphswitch.kernels.memory import allocate
from graphswitch.kernels.rows import csr
from graphswitch.kernels.topology import Key, Topology
from graphswitch.running.runner import Runner
from graphswitch.selection.run_decisions import BC_ORDER, PR_ORDER, SSSP_ORDER, Renumbering, RunDecision
from graphswitch.support.cgroups import memory_limit

#: Below these no order helps. A search gains only where values outgrow the cache, and a sweep sooner.
LEAST_VERTICES = {SSSP_ORDER: 1 << 15, BC_ORDER: 1 << 15, PR_ORDER: 1 << 12}
_VERTICES_BEYOND_CACHES, _GOOD_LOCALITY = 1 << 20, 0.9
_BYTES_A_VERTEX_TO_BUILD = 25


@dataclass(frozen=True)
class VertexOrder:
    topology: Topology
    places: NDArray[np.int64]  # Each vertex's number in `topology`. NumPy would widen int32 at every use.

    def restored(self, values: NDArray[Any]) -> NDArray[Any]:
        return values.take(self.places, out=allocate(len(values), values.dtype), mode="wrap")  # No checks.


DEGREE_ORDER, SEARCH_ORDER = Key[VertexOrder]("degree order"), Key[VertexOrder]("search order")


def vertex_order(
    runner: Runner, topology: Topology, decision: RunDecision[Renumbering | None]
) -> VertexOrder | None:
    """The layout, if it is expected to help this graph and the calls so far have earned it."""
    if topology.num_vertices < LEAST_VERTICES[decision] or runner.backend.device.kind != "cpu":
        return None
    graph = graph_statistics(topology)
    is_even = graph.degree_deviation < graph.mean_degree / 2
    if graph.vertices >= _VERTICES_BEYOND_CACHES and is_even and graph.id_locality > _GOOD_LOCALITY:
        return None  # There are no hubs to pack, and the locality of the ids would be lost.
    wanted = runner.choose(decision, topology)
    if wanted is None:
        return None
    key = SEARCH_ORDER if wanted.by_search else DEGREE_ORDER
    if not topology.has_earned(key, wanted.call):
        return None
    order = topology.known(key)
    # The copy gets layouts of its own: a transpose, and for PageRank tiles.
    copies = 1 + topology.directed + (decision is PR_ORDER)
    if order is None and copies * _bytes_to_build(topology) <= memory_limit() / 2:
        with thread_budget(runner.threads):
            return topology.derived(key, lambda: _renumbered(topology.host(), not wanted.by_search))
    return order


def _bytes_to_build(topology: Topology) -> int:
    rows = topology.outgoing
    weights = 0 if rows.weights is None else rows.weights.nbytes
    return int(rows.targets.nbytes + weights + _BYTES_A_VERTEX_TO_BUILD * topology.num_vertices)


def _renumbered(topology: Topology, by_degree: bool) -> VertexOrder:
    rows, places = csr.renumbered(topology.outgoing, by_degree)
    renumbered = Topology(rows, topology.directed)
    renumbered.thrifty = False  # Calls that have earned this layout have earned the cheaper ones.
    return VertexOrder(renumbered, places)
