"""Core numbers, by peeling: for k = 0, 1, ..., remove the vertices that have at most k edges left.

Each k begins with a look at the vertices that remain, and not at all of them. A vertex remains for no more
values of k than it has edges, so the whole takes linear time (Kabir and Madduri, 2017).
"""

from typing import Unpack

import numpy as np

from graphswitch.algorithms.arguments import topology_of
from graphswitch.algorithms.cohesion.undirected import by_multiplicity, degrees_without_loops
from graphswitch.graph import Graph
from graphswitch.kernels.application import (
    Application,
    Array,
    Computation,
    PerVertex,
    Reduction,
    Status,
    prefetch,
)
from graphswitch.kernels.memory import allocate, beside
from graphswitch.running.result import Result
from graphswitch.running.runner import Options, Runner

# One thread needs no atomics and no barriers. It takes many threads to make up for those, and much work.
_FEWEST_THREADS, _FEWEST_ARCS = 8, 1 << 23
_MOST_ARCS_ALONE = 1 << 27  # A lone thread does not stop to hear Ctrl-C.
_AHEAD = 8


class Peel(Application):
    """Removes the sources, and every vertex that this leaves with at most k edges."""

    checked = False
    core = PerVertex(np.int32)  # -1 until the vertex is removed.
    left = PerVertex(np.int32, reduce=Reduction.ADD)
    k: int

    def filter(self, v: int) -> Status:
        if self.core[v] >= 0 or self.left[v] > self.k:
            return Status.INACTIVE
        self.core[v] = self.k
        return Status.ACTIVE

    def emit(self, u: int, weight: int) -> int:
        return -weight


class PeelAlone(Computation):
    """One call removes every vertex, with no branch that depends on a neighbour."""

    checked = False
    core = Array(np.int32, partitioned=True)
    left = Array(np.int32, partitioned=True)
    remaining = Array(np.int32, partitioned=True)
    removed = Array(np.int32, partitioned=True)  # In their order, with room for one more.
    targets = Array(np.int32)  # The graph's own memory, named only to be prefetched.

    def compute(self, _: int) -> None:
        count, done, end, k = self.num_vertices, 0, 0, 0
        while done < self.num_vertices:
            kept = 0
            for place in range(count):
                v = self.remaining[place]
                left = self.left[v]
                self.remaining[kept], self.removed[end] = v, v
                kept += left > k
                end += left == k
            while done < end:
                prefetch(self.targets, self.first_edge(self.removed[min(done + _AHEAD, end - 1)]))
                end = self.remove(self.removed[done], k, end)
                done += 1
            count, k = kept, k + 1

    def remove(self, u: int, k: int, end: int) -> int:
        self.core[u] = k
        for edge in range(self.first_edge(u), self.first_edge(u + 1)):
            v, weight = self.edge_target(edge), self.edge_weight(edge)
            left = self.left[v] - weight
            self.left[v], self.removed[end] = left, v
            end += (left <= k) & (left + weight > k)
        return end


def core_numbers(graph: Graph, **options: Unpack[Options]) -> Result:
    """For each vertex, the greatest k such that it lies in a subgraph whose degrees are all k or more.

    In a directed graph, arcs in and out both count. Weights and self-loops do not.
    """
    topology, runner = by_multiplicity(topology_of(graph)), Runner((Peel,), **options)
    size, backend = topology.num_vertices, runner.backend
    degrees = degrees_without_loops(runner, graph, topology)
    if _is_for_one_thread(runner, topology.num_arcs):
        alone = PeelAlone(
            core=allocate(size, np.int32), left=degrees.astype(np.int32, copy=False),
            remaining=np.arange(size, dtype=np.int32), removed=allocate(size + 1, np.int32),
            targets=topology.host().outgoing.targets,
        )  # fmt: skip
        return runner.result(graph, runner.compute(alone, topology, 1).state["core"])
    core = backend.filled(size, -1, np.int32)
    with beside(core):
        left, remaining = degrees.astype(np.int32), np.flatnonzero(core)
        while len(remaining):
            degrees = left[remaining]
            k = int(degrees.min())
            sources = backend.to_host(remaining[degrees == k].astype(np.int32))
            state = runner.run(Peel(core=core, left=left, k=k), topology, sources, resident=True).state
            core, left = state["core"], state["left"]
            remaining = remaining[core[remaining] < 0]
    return runner.result(graph, core)


def _is_for_one_thread(runner: Runner, arcs: int) -> bool:
    device = runner.backend.device
    most = _MOST_ARCS_ALONE if device.workers < _FEWEST_THREADS else _FEWEST_ARCS
    return device.kind == "cpu" and not runner.pinned and arcs <= most
