"""Communities by label propagation, in the deterministic form of LDBC Graphalytics.

Labels that all change at once end up still, or swinging between two values (Poljak and Sůra, 1983). So a
label counts as changed if it differs from that of two steps before, and neither kind of region is recounted.
"""

from typing import Unpack

import numpy as np
from numpy.typing import NDArray

from graphswitch.algorithms.arguments import count, topology_of
from graphswitch.algorithms.cohesion.undirected import bare, by_multiplicity
from graphswitch.algorithms.id_labels import check_ids_as_labels, ids_as_labels
from graphswitch.graph import Graph
from graphswitch.kernels.application import Along, Application, Array, Inbox, PerVertex, Reduction, Status
from graphswitch.kernels.memory import beside
from graphswitch.kernels.rows import csr
from graphswitch.kernels.topology import Csr, Key, Topology
from graphswitch.running.result import Result
from graphswitch.running.runner import Options, Runner

_VOTERS = Key[Topology]("voters")


class PropagateLabels(Application):
    """Each vertex takes the commonest label among its neighbours. At first it has its own number, or rank."""

    checked = False
    along = Along.BOTH
    # The labels after the last even step, and after the last odd one.
    even = PerVertex(np.int32, fill=None)
    odd = PerVertex(np.int32, fill=None)
    heard = Inbox(np.int32, Reduction.COMMONEST)
    ranks = Array(np.int32)  # Of the ids, or none if they are in order.

    def init(self, v: int) -> None:
        self.even[v] = self.odd[v] = self.ranks[v] if len(self.ranks) else v

    def emit(self, u: int) -> int:
        return self.odd[u] if self.iteration & 1 else self.even[u]

    def filter(self, v: int) -> Status:
        if self.iteration == 0:
            return Status.ACTIVE
        label = self.heard[v]
        if self.iteration & 1:
            before, self.odd[v] = self.odd[v], label
        else:
            before, self.even[v] = self.even[v], label
        return Status.ACTIVE if label != before or self.iteration == 1 else Status.INACTIVE


def label_propagation(graph: Graph, *, iterations: int | None = None, **options: Unpack[Options]) -> Result:
    """Communities. All at once, each vertex takes its neighbours' commonest label, or the least that ties.

    Labels start as the ids. Arcs in and out both count; weights and self-loops do not. It takes `iterations`
    steps, or goes on until stable: a vertex that still swings between two labels then gets the smaller.
    """
    topology_of(graph)
    runner = Runner((PropagateLabels,), **options)
    if iterations is not None:
        iterations = count("iterations", iterations)
    check_ids_as_labels(runner, graph, "communities")
    order = _order_of_ids(graph)
    app = PropagateLabels(ranks=np.empty(0, np.int32) if order is None else _inverse(order))
    state = runner.run(app, _voters(graph), iterations=iterations, resident=True).state
    with beside(state["even"]):
        if iterations is None:
            labels = np.minimum(state["even"], state["odd"], out=state["even"])
        else:
            labels = state["odd" if iterations % 2 else "even"]
        if order is not None:
            labels = runner.backend.resident(order)[labels]
    return runner.result(graph, ids_as_labels(runner, graph, labels))


def _order_of_ids(graph: Graph) -> NDArray[np.int32] | None:
    """The positions by ascending id. None if they are so already, or if the ids cannot be compared."""
    if graph.numbered:
        return None
    ids = graph.ids
    try:
        return None if (ids[:-1] < ids[1:]).all() else np.argsort(ids, kind="stable").astype(np.int32)
    except TypeError:
        return None


def _inverse(order: NDArray[np.int32]) -> NDArray[np.int32]:
    ranks = np.empty_like(order)
    ranks[order] = np.arange(len(order))
    return ranks


def _voters(graph: Graph) -> Topology:
    """Without directions or self-loops. Unlike other rows, these list a mutual neighbour twice."""
    topology = graph.topology
    if not (graph.directed or graph.self_loops):
        return bare(topology)

    def build() -> Topology:
        rows = by_multiplicity(topology).host().outgoing
        votes = (csr.arc_sources(rows) != rows.targets).view(np.uint8)
        if rows.weights is not None:
            votes *= rows.weights
        before = np.zeros(len(votes) + 1, np.int64)
        np.cumsum(votes, out=before[1:])
        offsets = before[rows.offsets].astype(np.int64 if before[-1] >= csr.WIDE_OFFSETS_FROM else np.int32)
        return Topology(Csr(offsets, np.repeat(rows.targets, votes)), directed=False)

    return topology.derived(_VOTERS, build)
