"""Triangles, and the clustering coefficients that rest on them.

Every edge is turned towards its end of higher degree, which leaves even a hub few arcs out. A triangle is
then found once: its top corner is common to the rows of the other two (Chiba and Nishizeki, 1985).
"""

from typing import Unpack

import numpy as np

from graphswitch.algorithms.arguments import one_of, refuse_config, topology_of, uses_weights
from graphswitch.algorithms.cohesion.undirected import bare, by_multiplicity, degrees_without_loops
from graphswitch.algorithms.multi_source.batching import GAP, Threads, batches
from graphswitch.algorithms.multi_source.per_thread_hooks import PerThread
from graphswitch.features.statistics import graph_statistics, weight_statistics
from graphswitch.graph import Graph
from graphswitch.kernels import topology as graphs
from graphswitch.kernels.application import Array, Computation, PerVertex, atomic_add, prefetch
from graphswitch.kernels.memory import allocate, beside
from graphswitch.kernels.rows import csr
from graphswitch.kernels.topology import Csr, Key, Topology
from graphswitch.running.result import Result
from graphswitch.running.runner import Options, Runner
from graphswitch.support.errors import InputError
from graphswitch.support.progress import progress_bar

_TASK = 128  # Vertices.
_LENGTH_BITS = 22  # No list is longer than the square root of the arcs.
_AHEAD = 8
_SHORT_ON_AVERAGE, _SHORT_AT_MOST = 4, 32
_UPWARD_ROOTS = Key[Topology]("upward roots")
_HIGHER_NEIGHBOURS = Key[dict[str, graphs.Array]]("higher neighbours")
_UPWARD = Key[Topology]("upward")


class TurnUpwards(Computation):
    """Lists the higher neighbours of a task's vertices end to end, from where the first one's row starts."""

    checked = False
    higher = Array(np.int32, partitioned=True)
    spans = Array(np.int64, partitioned=True)  # Where a vertex's list starts, and its length, in one load.

    def compute(self, task: int) -> None:
        end = self.first_edge(task * _TASK)
        for u in range(task * _TASK, min((task + 1) * _TASK, self.num_vertices)):
            first, rank = end, self.degree(u) << 32 | u
            for v in self.neighbours(u):
                self.higher[end] = v
                end += (self.degree(v) << 32 | v) > rank
            self.spans[u] = first << _LENGTH_BITS | end - first


class CountTriangles(PerThread):
    """A thread marks one list, and runs the others past the marks, with no branch.

    A mark's lowest bit says that the vertex is in the list, and the rest count how often it has been met.
    """

    higher = Array(np.int32)  # Its gaps hold vertices too, so it is safe to look ahead.
    spans = Array(np.int64)
    # Each thread has `stride` of these.
    marks = Array(np.uint32, partitioned=True)
    corners = Array(np.int64, partitioned=True)

    def perform(self, task: int, thread: int) -> None:
        for u in range(task * _TASK, min((task + 1) * _TASK, self.num_vertices)):
            if self.end(u) - self.start(u) > 1:
                self.close(thread * self.stride, u)

    def start(self, v: int) -> int:
        return self.spans[v] >> _LENGTH_BITS

    def end(self, v: int) -> int:
        return self.start(v) + (self.spans[v] & (1 << _LENGTH_BITS) - 1)

    def close(self, base: int, u: int) -> None:
        first, last, total = self.start(u), self.end(u), 0
        for place in range(first, last):
            prefetch(self.spans, self.higher[place + 2 * _AHEAD])
            prefetch(self.higher, self.start(self.higher[place + _AHEAD]))
            self.marks[base + self.higher[place]] = 1
        for place in range(first, last):
            v, found = self.higher[place], 0
            for other in range(self.start(v), self.end(v)):
                w = base + self.higher[other]
                mark = self.marks[w]
                self.marks[w] = mark + 2
                found += mark & 1
            self.marks[base + v] += 2 * found
            total += found
        for place in range(first, last):
            v = base + self.higher[place]
            self.corners[v] += self.marks[v] >> 1
            self.marks[v] = 0
        self.corners[base + u] += total


class CountInShortRows(Computation):
    """On a road map few vertices have two neighbours of lower id, so trying those pairs needs no layout."""

    checked = False
    corners = PerVertex(np.int64)

    def compute(self, u: int) -> None:
        first = self.first_edge(u)
        for edge in range(first + 1, self.first_edge(u + 1)):
            v = self.edge_target(edge)
            if v >= u:
                break
            for earlier in range(first, edge):
                w, place = self.edge_target(earlier), self.first_edge(v)
                while self.edge_target(place) < w:  # It stops at u, if not before.
                    place += 1
                if self.edge_target(place) == w:
                    atomic_add(self.corners, u, 1)
                    atomic_add(self.corners, v, 1)
                    atomic_add(self.corners, w, 1)


class WeighTriangles(Computation):
    """Merges the rows of a graph whose arcs all lead upwards, so a thread needs no memory of its own.

    A corner gets the product of its triangle's weights or, with `opposite`, the weight of the far side.
    """

    checked = False
    corners = PerVertex(np.float64)
    opposite: bool

    def compute(self, u: int) -> None:
        last, at_u = self.first_edge(u + 1), 0.0
        for edge in range(self.first_edge(u), last):
            v, uv, at_v = self.edge_target(edge), self.edge_weight(edge), 0.0
            mine, theirs, their_last = self.first_edge(u), self.first_edge(v), self.first_edge(v + 1)
            while mine < last and theirs < their_last:
                w, other = self.edge_target(mine), self.edge_target(theirs)
                if w == other:
                    uw, vw = self.edge_weight(mine), self.edge_weight(theirs)
                    at_u += vw if self.opposite else uv * uw * vw
                    at_v += uw if self.opposite else uv * uw * vw
                    atomic_add(self.corners, w, uv if self.opposite else uv * uw * vw)
                mine += w <= other
                theirs += other <= w
            if at_v != 0:
                atomic_add(self.corners, v, at_v)
        atomic_add(self.corners, u, at_u)


class ShareOfPairs(Computation):
    """Clustering in an undirected graph. On a road map, NumPy would take longer than the triangles."""

    checked = False
    corners = PerVertex(np.int64)
    share = PerVertex(np.float64, fill=None)

    def compute(self, v: int) -> None:
        share = 0.0
        if self.corners[v]:
            others = self.degree(v) - self.has_loop(v)
            share = 2 * self.corners[v] / (others * (others - 1))
        self.share[v] = share

    def has_loop(self, v: int) -> bool:
        place, size = self.first_edge(v), self.degree(v)
        while size > 1:
            half = size >> 1
            place += half * (self.edge_target(place + half) <= v)
            size -= half
        return self.edge_target(place) == v


def triangles(graph: Graph, **options: Unpack[Options]) -> Result:
    """The number of triangles at each vertex. Direction, weights and self-loops are ignored."""
    topology, runner = topology_of(graph), Runner(**options)
    refuse_config(runner, "triangles")
    return runner.result(graph, _counted(runner, bare(topology)))


def clustering(
    graph: Graph, *, weighted: bool = False, definition: str = "networkx", **options: Unpack[Options]
) -> Result:
    """The share of the possible triangles at each vertex that exist.

    "networkx" is Fagiolo's definition in a directed graph, and Onnela's with `weighted`. "graphalytics" is
    the share of the possible arcs between a vertex's neighbours, and differs only in a directed graph.
    """
    topology, runner = topology_of(graph), Runner(**options)
    one_of("definition", definition, ("networkx", "graphalytics"))
    refuse_config(runner, "clustering")
    by_arcs = definition == "graphalytics"
    if weighted and by_arcs:
        raise InputError("Graphalytics' definition of clustering takes no weights")
    if uses_weights(graph, weighted, as_strengths=True):
        closed = _weighed(runner, topology.derived(_UPWARD_ROOTS, lambda: _upwards(_cube_roots(topology))))
    elif graph.directed:
        closed = _weighed(runner, _upward_layout(by_multiplicity(topology)), opposite=by_arcs)
    else:
        closed = _counted(runner, bare(topology))
        shares = runner.compute(ShareOfPairs(corners=closed), bare(topology), len(closed), resident=True)
        return runner.result(graph, shares.state["share"])
    with beside(closed):
        neighbours = degrees_without_loops(runner, graph, bare(topology))
        possible = neighbours - 1.0
        possible *= neighbours
        if not graph.directed:
            possible *= 0.5
        elif not by_arcs:
            arcs = degrees_without_loops(runner, graph, by_multiplicity(topology))
            possible = arcs * (arcs - 1.0) - 2 * (arcs - neighbours)
        return runner.result(graph, np.divide(closed, np.maximum(possible, 1, out=possible), out=possible))


def _counted(runner: Runner, topology: Topology) -> graphs.Array:
    shape = graph_statistics(topology)
    if shape.mean_degree < _SHORT_ON_AVERAGE and shape.degree_range < _SHORT_AT_MOST:
        size = topology.num_vertices
        return runner.compute(CountInShortRows(), topology, size, 4, resident=True).state["corners"]
    if runner.backend.device.kind != "cpu":
        corners = _weighed(runner, _upward_layout(topology))
        with beside(corners):
            return corners.astype(np.int64)
    size, mean_degree = topology.num_vertices, 1 + topology.num_arcs // max(topology.num_vertices, 1)
    tasks = -(-size // _TASK)

    def turn_upwards() -> dict[str, graphs.Array]:
        rows = {
            "higher": np.zeros(topology.num_arcs + 2 * _AHEAD, np.int32),
            "spans": allocate(size, np.int64),
        }
        runner.compute(TurnUpwards(**rows), topology, tasks, _TASK * mean_degree)
        return rows

    threads = Threads(runner, size, tasks, 12 * (size + GAP))
    app = CountTriangles(
        **topology.derived(_HIGHER_NEIGHBOURS, turn_upwards), threads=threads.count, stride=threads.stride,
        **threads.zeros(np.uint32, 1, "marks"), **threads.zeros(np.int64, 1, "corners"),
    )  # fmt: skip
    with progress_bar("triangles", size) as show:
        for _ in batches(runner, topology, app, tasks, _TASK * mean_degree):
            show(min(app.last * _TASK, size))
    return threads.summed(app.corners)


def _weighed(runner: Runner, upward: Topology, opposite: bool = False) -> graphs.Array:
    size = upward.num_vertices
    cost = (2 + upward.num_arcs // max(size, 1)) ** 2
    work = WeighTriangles(opposite=opposite)
    return runner.compute(work, upward, size, cost, resident=True).state["corners"]


def _upward_layout(topology: Topology) -> Topology:
    return topology.derived(_UPWARD, lambda: _upwards(topology.host().outgoing))


def _upwards(rows: Csr) -> Topology:
    size, tails = len(rows.offsets) - 1, csr.arc_sources(rows)
    ranks = np.empty(size, np.int32)
    ranks[np.argsort(np.diff(rows.offsets), kind="stable")] = np.arange(size)
    kept = ranks[tails] < ranks[rows.targets]
    offsets = np.zeros_like(rows.offsets)
    np.cumsum(np.bincount(tails[kept], minlength=size), out=offsets[1:])
    # One type of weight means one compiled program.
    weights = None if rows.weights is None else rows.weights[kept].astype(np.float64, copy=False)
    return Topology(Csr(offsets, rows.targets[kept], weights), directed=True)


def _cube_roots(topology: Topology) -> Csr:
    """Of the weights over the greatest. Those of opposite arcs add up."""
    rows, weights = topology.host().outgoing, weight_statistics(topology)
    if not np.isfinite([weights.least, weights.greatest]).all() or weights.greatest == 0:
        raise InputError(
            "weighted clustering needs finite weights, and divides by the greatest, which cannot be 0"
        )
    roots = Csr(rows.offsets, rows.targets, np.cbrt(np.asarray(rows.weights, np.float64) / weights.greatest))
    return csr.symmetrise(roots, csr.Merge.SUM) if topology.directed else roots
