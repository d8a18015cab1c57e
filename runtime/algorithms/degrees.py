"""Degrees, with and without weights."""

from typing import Unpack

import numpy as np

from graphswitch.algorithms.arguments import one_of, refuse_config, topology_of, unweighted, uses_weights
from graphswitch.graph import Graph
from graphswitch.kernels.application import Computation, PerVertex
from graphswitch.kernels.memory import beside
from graphswitch.kernels.topology import Array, Topology
from graphswitch.running.result import Result
from graphswitch.running.runner import Options, Runner


class RowSums(Computation):
    checked = False
    total = PerVertex(np.float64, fill=None)
    loops: int  # How many times a self-loop counts.

    def compute(self, u: int) -> None:
        total = 0.0
        for edge in range(self.first_edge(u), self.first_edge(u + 1)):
            if self.edge_target(edge) != u:
                total += self.edge_weight(edge)
            elif self.loops:
                total += self.loops * self.edge_weight(edge)
        self.total[u] = total


def degree(
    graph: Graph, direction: str = "both", *, weighted: bool = False, **options: Unpack[Options]
) -> Result:
    """How many edges each vertex has, or with `weighted` their total weight.

    `direction` is "in", "out" or "both". As in NetworkX, a self-loop counts at both its ends.
    """
    topology, runner = topology_of(graph), Runner(**options)
    one_of("direction", direction, ("in", "out", "both"))
    refuse_config(runner, "degree")
    weighted = uses_weights(graph, weighted, as_strengths=True)
    topology = topology if weighted else unweighted(topology)
    loops = 1 if graph.directed or not graph.self_loops else 2
    total = row_sums(runner, topology.reversed() if direction == "in" else topology, loops)
    with beside(total):
        if graph.directed and direction == "both":
            total = total + row_sums(runner, topology.reversed(), loops)
        return runner.result(graph, total.astype(np.float64 if weighted else np.int64, copy=False))


def row_sums(runner: Runner, topology: Topology, loops: int) -> Array:
    """The weight of each vertex's outgoing arcs, on the device. A self-loop counts `loops` times."""
    size = topology.num_vertices
    if loops == 1 and topology.outgoing.weights is None:
        offsets = runner.backend.rows(topology).offsets
        with beside(offsets):
            return offsets[1:] - offsets[:-1]
    cost = 1 + topology.num_arcs // max(size, 1)
    return runner.compute(RowSums(loops=loops), topology, size, cost, resident=True).state["total"]
