"""The operators against set arithmetic. One problem serves them all, since each functor is a compile."""

import inspect

import networkx as nx
import numpy as np
import pytest

import graphswitch as gs
from graphswitch.kernels.cpu.backend import CpuBackend
from graphswitch.operators import Operators, Problem, VertexFrontier
from graphswitch.operators.frontiers import PIECE

HUB_DEGREE = 2 * PIECE + 77


class Probe(Problem):
    sent = gs.PerVertex(np.int32)
    depth = gs.PerVertex(np.int32, fill=-1, reduce=gs.Reduction.FIRST)
    by_edge = gs.Array(np.int64)
    limit: int = 30
    seen = gs.Total(int)

    def light(self, u, v, weight):
        gs.atomic_add(self.sent, u, 1)
        return weight < self.limit

    def stamp(self, u, v, weight, edge):
        self.by_edge[edge] += 1000 * u + weight
        return weight < self.limit

    def small(self, v):
        self.seen += 1
        return v < self.limit

    def mixed(self, u, v, weight):
        return v * weight - u

    def next_depth(self, u):
        return self.depth[u] + 1

    def unvisited(self, v):
        return self.depth[v] < 0

    def beyond(self, v):
        return self.sent[v + self.limit] > 0

    def racing(self, u, v):
        self.sent[v] += 1
        return True

    def racing_vertex(self, v):
        self.sent[v // 2] = self.sent[v // 2] + 1

    def untranslatable(self, v):
        return [v]


@pytest.fixture(scope="module")
def network():
    """Directed, with two hubs whose rows are cut into pieces, self-loops, sinks and an isolated vertex."""
    network = nx.gnm_random_graph(HUB_DEGREE + 20, 2500, seed=1, directed=True)
    network.add_edges_from((0, v) for v in range(HUB_DEGREE))
    network.add_edges_from((1, v) for v in range(1, HUB_DEGREE, 2))
    network.add_node(len(network))
    nx.set_edge_attributes(network, {(u, v): (7 * u + 3 * v) % 60 for u, v in network.edges}, "weight")
    return network


@pytest.fixture(scope="module")
def graph(network):
    return gs.Graph.from_networkx(network)


def bound(graph, backend="cpu", **options):
    probe = Probe(by_edge=np.zeros(graph.num_edges))
    # Even a small graph is shared between three threads.
    return probe, Operators(
        probe, graph, backend=CpuBackend(3, 0) if backend == "cpu" else backend, **options
    )


def pairs(edges):
    return [tuple(pair) for pair in edges.ids.tolist()]


@pytest.mark.parametrize("direction", ["Push", "Pull"])
@pytest.mark.parametrize("to", ["vertices", "edges"])
@pytest.mark.parametrize("start", ["vertices", "edges"])
def test_advance_visits_each_edge_once(network, graph, backend, direction, start, to):
    probe, ops = bound(graph, backend, config=direction)
    senders = [0, 1, 5, 9]
    frontier = ops.vertices(senders) if start == "vertices" else ops.edges(network.in_edges(senders))
    reached = ops.advance(frontier, probe.light, to=to)
    light = sorted((u, v) for u, v, weight in network.edges(senders, data="weight") if weight < 30)
    assert (
        (pairs(reached) == light) if to == "edges" else (list(reached.ids) == sorted({v for _, v in light}))
    )
    result = ops.result("sent")
    assert result.values.tolist() == [network.out_degree(v) * (v in senders) for v in network]
    assert [row.variant.split("-")[0] for row in result.trace] == [direction]


@pytest.mark.parametrize("config", [None, "Push", "Pull"])
def test_a_loop_of_advances_is_a_breadth_first_search(network, graph, config):
    probe, ops = bound(graph, config=config)
    probe.depth[5] = 0
    frontier = ops.vertices([5])
    while frontier:
        frontier = ops.advance(frontier, probe.next_depth, into="depth", where=probe.unvisited)
    hops = nx.single_source_shortest_path_length(network, 5)
    assert ops.result("depth").values.tolist() == [hops.get(v, -1) for v in network]


def test_advance_can_go_against_the_edges(network, graph):
    probe, ops = bound(graph)
    probe.limit = 100
    frontier = ops.vertices([3, 4])
    back = ops.advance(frontier, probe.light, along=gs.Along.IN)
    assert list(back.ids) == sorted({u for u, _ in network.in_edges([3, 4])})
    turned = ops.advance(frontier, to="edges", along=gs.Along.IN)
    assert pairs(turned) == sorted((v, u) for u, v in network.in_edges([3, 4]))


def test_a_functor_can_write_at_its_edges_number(network, graph, backend):
    probe, ops = bound(graph, backend)
    edges = sorted(network.edges(data="weight"))
    light = [(u, v) for u, v, weight in edges if weight < 30]
    assert pairs(ops.filter(ops.edges(), probe.stamp)) == light
    assert list(ops.advance(ops.vertices([1]), probe.stamp).ids) == [v for u, v in light if u == 1]
    ops.compute(ops.edges([(0, 2)]), probe.stamp)
    expected = [(1000 * u + weight) * (1 + (u == 1) + ((u, v) == (0, 2))) for u, v, weight in edges]
    assert ops.result("sent").state["by_edge"].tolist() == expected


def test_filter_sees_scalars_change_and_leaves_its_totals(graph, backend):
    probe, ops = bound(graph, backend)
    kept = ops.filter(ops.vertices([40, 3, 3, 29, 30]), probe.small)
    assert (list(kept.ids), probe.seen) == ([3, 29], 4)
    probe.limit = 4
    assert (list(ops.filter(kept, probe.small).ids), probe.seen) == ([3], 2)


@pytest.mark.parametrize(
    ("reduce", "fold"),
    [
        (gs.Reduction.ADD, sum),
        (gs.Reduction.MIN, lambda values: min(values, default=2**63 - 1)),
        (gs.Reduction.MAX, lambda values: max(values, default=-(2**63))),
    ],
)
def test_neighbour_reduce_folds_each_row(network, graph, reduce, fold):
    probe, ops = bound(graph)
    expected = [fold([v * edge["weight"] - u for v, edge in network[u].items()]) for u in network]
    assert ops.neighbour_reduce(ops.vertices(), probe.mixed, reduce, dtype=np.int64).tolist() == expected
    edges = ops.edges()
    by_edge = ops.neighbour_reduce(edges, probe.mixed, reduce, dtype=np.int64)
    assert by_edge.tolist() == [expected[v] for v in edges.targets]


def test_intersection_counts_and_lists_common_neighbours(network, graph, backend):
    _, ops = bound(graph, backend)
    undirected, edges = network.to_undirected(), ops.edges(along=gs.Along.BOTH)
    asked = [(0, 1), (1, 0), (0, 0), (7, 0), (7, 8), (0, len(network) - 1), (0, 1)]
    for given, listed in ((asked, asked), (edges, pairs(edges))):
        common = ops.intersect(given, along=gs.Along.BOTH)
        expected = [sorted(nx.common_neighbors(undirected, u, v)) for u, v in listed]
        assert common.counts.tolist() == [len(each) for each in expected]
        assert [each.tolist() for each in common] == expected


def test_frontiers_speak_in_the_graphs_ids():
    graph = gs.Graph.from_edges(["ann", "ann", "bo", "bo"], ["bo", "cy", "cy", "di"])
    _, ops = bound(graph)
    assert pairs(ops.advance(ops.vertices(["cy"]), to="edges")) == [("cy", "ann"), ("cy", "bo")]
    assert ops.intersect([("ann", "bo"), ("di", "cy")]).ids.tolist() == ["cy", "bo"]


@pytest.mark.parametrize("size", [0, 3])
def test_empty_frontiers_and_graphs_give_empty_results(size):
    probe, ops = bound(gs.Graph.from_edges([], [], num_vertices=size))
    nothing = ops.vertices([])
    assert len(ops.advance(nothing, probe.light)) == len(ops.advance(nothing, probe.light, to="edges")) == 0
    assert len(ops.filter(nothing, probe.small)) == len(ops.edges()) == len(ops.edges([])) == 0
    assert ops.intersect(ops.edges()).ids.tolist() == ops.intersect([]).counts.tolist() == []


def test_arrays_are_copied_when_given_or_assigned(graph):
    given = np.zeros(graph.num_vertices, np.int32)
    probe, ops = bound(graph)
    probe.sent = given
    ops.advance(ops.vertices([0]), probe.light)
    before = ops.result("sent")
    ops.advance(ops.vertices([0]), probe.light)
    assert (given[0], probe.sent[0]) == (0, 2 * before.values[0]) and before.values[0] >= HUB_DEGREE


@pytest.mark.parametrize(
    ("functor", "error"), [("beyond", gs.InputError), ("untranslatable", gs.TranslationError)]
)
def test_a_mistake_is_reported_at_the_users_line(graph, functor, error):
    probe, ops = bound(graph)
    line = inspect.getsourcelines(getattr(Probe, functor))[1] + 1
    with pytest.raises(error, match=rf"test_operators.py, line {line}\b"):
        ops.filter(ops.vertices(), getattr(probe, functor))


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda probe, ops: ops.vertices([-1]), "not in the graph"),
        (lambda probe, ops: ops.edges([(1, 2)]), "no edge from 1 to 2"),
        (lambda probe, ops: ops.intersect([1, 2]), "pairs of vertex ids"),
        (lambda probe, ops: VertexFrontier(), "make a frontier with"),
        (lambda probe, ops: ops.advance([0]), "expected a frontier"),
        (lambda probe, ops: ops.advance(bound(gs.Graph.from_edges([0], [1]))[1].vertices()), "another graph"),
        (lambda probe, ops: ops.advance(ops.vertices(), to="faces"), "to must be one of"),
        (lambda probe, ops: ops.advance(ops.vertices(), along="in"), "along must be"),
        (lambda probe, ops: ops.advance(ops.vertices(), probe.next_depth, into="sent"), "with a reduction"),
        (lambda probe, ops: ops.advance(ops.vertices(), into="depth", to="edges"), "returns vertices"),
        (lambda probe, ops: ops.filter(ops.vertices(), lambda v: True), "must be a method"),
        (lambda probe, ops: ops.filter(ops.vertices(), Probe().small), "must be a method"),
        (lambda probe, ops: ops.filter(ops.edges(), probe.small), r"must take \(self, u, v"),
        (lambda probe, ops: ops.neighbour_reduce(ops.vertices(), probe.mixed, "sum"), "reduce must be"),
        (lambda probe, ops: ops.compute(ops.edges(), probe.racing), "`racing` could lose an update"),
        (lambda probe, ops: ops.advance(ops.vertices(), probe.racing, to="edges"), "could lose an update"),
        (lambda probe, ops: ops.compute(ops.vertices(), probe.racing_vertex), "`racing_vertex` could lose"),
        (lambda probe, ops: ops.result("by_edge"), "no PerVertex field"),
        (lambda probe, ops: (setattr(probe, "sent", [1]), ops.result("sent")), "has 1 values for"),
        (lambda probe, ops: (setattr(probe, "by_edge", [0.5]), ops.result("sent")), "do not fit"),
    ],
)
def test_misuse_is_refused(graph, misuse, message):
    with pytest.raises(gs.GraphswitchError, match=message):
        misuse(*bound(graph))


def test_a_frontier_cannot_be_overwritten(graph):
    with pytest.raises(ValueError, match="read-only"):
        bound(graph)[1].vertices().indices[0] = -5
