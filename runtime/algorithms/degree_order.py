"""The graph again, with its vertices numbered by falling degree: one more layout to buy.

Where values outgrow the cache, ids have no locality and a few vertices have most of the edges, this packs the
values that are read most into a few cache lines. It also lets a sweep take rows of one length in the order in
which they lie. A function then runs on the copy, and translates both ways.
"""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.features.statistics import graph_statistics
from graphswitch.kernels.cpu import csr
from graphswitch.kernels.topology import Topology
from graphswitch.running.runner import Runner
from graphswitch.selection.run_decisions import RunDecision

#: Below this, values fit the cache in any order.
LEAST_VERTICES = 1 << 15
_VERTICES_BEYOND_CACHES = 1 << 20


@dataclass(frozen=True)
class DegreeOrder:
    topology: Topology
    places: NDArray[np.int32]  # Each vertex's number in `topology`.

    def restored(self, values: NDArray[Any]) -> NDArray[Any]:
        return values.take(self.places)


def degree_order(runner: Runner, topology: Topology, decision: RunDecision[int | None]) -> DegreeOrder | None:
    """The layout, if the model expects it to help this graph and the calls so far have earned it."""
    if topology.num_vertices < LEAST_VERTICES or runner.backend.device.kind != "cpu":
        return None
    graph = graph_statistics(topology)
    if graph.vertices >= _VERTICES_BEYOND_CACHES and graph.degree_deviation < graph.mean_degree / 2:
        return None  # There are no hubs to pack, and what locality the ids have would be lost.
    earning_call = runner.choose(decision, topology)
    if earning_call is None:
        return None
    calls = next(topology.derived("calls without a degree order", lambda: itertools.count(1)))
    if topology.thrifty and calls < earning_call:
        return None
    return topology.derived("degree order", lambda: _renumbered(topology.host()))


def _renumbered(topology: Topology) -> DegreeOrder:
    rows, size = topology.outgoing, topology.num_vertices
    places = np.empty(size, np.int32)
    places[np.argsort(-np.diff(rows.offsets), kind="stable")] = np.arange(size, dtype=np.int32)
    tails = csr.arc_sources(rows)
    kept = slice(None) if topology.directed else tails <= rows.targets
    weights = None if rows.weights is None else np.array(rows.weights[kept])
    arcs = csr.Arcs(places.take(tails[kept]), places.take(rows.targets[kept]), weights)
    del tails, kept
    renumbered = Topology(csr.build(arcs, size, topology.directed)[0], topology.directed)
    renumbered.thrifty = False  # Calls that have earned this layout have earned the cheaper ones.
    return DegreeOrder(renumbered, places)
