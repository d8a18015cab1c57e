"""Label propagation, and the reduction that it rests on, against plain counting."""

from collections import Counter

import numpy as np
import pytest
from variant_checks import Switching, random_graph, shapes, stars

import graphswitch as gs
from graphswitch.kernels.backends import get_backend
from graphswitch.kernels.partitioned.programs import part_programs
from graphswitch.validation import measures


def commonest(messages):
    return min(Counter(messages).items(), key=lambda pair: (-pair[1], pair[0]))[0]


def labels(sources, targets, directed=False, **options):
    return gs.label_propagation(gs.Graph.from_edges(sources, targets, directed=directed), **options).to_dict()


@pytest.mark.parametrize("directed", [False, True])
def test_awkward_graphs_under_random_variants(directed):
    for name, graph in shapes(directed).items():
        for seed, iterations in enumerate([None, 0, 1, 4, 10**12 + 1]):
            backend = Switching(get_backend("cpu", 3), seed)
            found = gs.label_propagation(graph, iterations=iterations, backend=backend).values
            assert found.tolist() == measures.label_propagation(graph, iterations).tolist(), name


def test_every_variant_counts_rows_of_every_length(backend):
    hubs = stars([2, 3, 16, 17, 31, 32, 63, 64, 128, 129, 300, 390, 400, 400], directed=False)
    for graph in hubs, random_graph(3, 300, 2500, directed=True, skew=4):
        expected = measures.label_propagation(graph, 3).tolist()
        for config in gs.variants("label_propagation", backend):
            found = gs.label_propagation(graph, iterations=3, backend=backend, config=config)
            assert found.values.tolist() == expected, config


def test_a_vertex_that_swings_ends_with_the_smaller_label(backend):
    assert labels([7], [9], backend=backend) == {7: 7, 9: 7}
    assert labels([7], [9], backend=backend, iterations=10**9 + 1) == {7: 9, 9: 7}
    assert set(labels([1, 1, 2, 2], [3, 4, 3, 4], backend=backend).values()) == {1}


def test_a_mutual_neighbour_counts_twice_and_a_self_loop_not_at_all():
    assert labels([5, 5, 9, 5], [1, 9, 5, 5], directed=True, iterations=1)[5] == 9
    assert labels([1, 1], [1, 2], iterations=1)[1] == 2


def test_ties_go_by_id_and_not_by_position():
    nx = pytest.importorskip("networkx")
    for leaves, least in [((30, 4, 100), 4), (("z", "b", "k"), "b"), (("z", 4, (1, 2)), "z")]:
        hub = leaves[0] * 2
        graph = gs.Graph.from_networkx(nx.star_graph([hub, *leaves]))
        found = gs.label_propagation(graph, iterations=1)
        assert found[hub] == least and found[leaves[1]] == hub
        assert found.values.tolist() == measures.label_propagation(graph, 1).tolist()


def test_regions_that_are_still_or_swing_are_not_recounted():
    pairs, path = np.arange(100, 2100, 2), np.arange(40)
    graph = gs.Graph.from_edges(np.r_[pairs, path], np.r_[pairs + 1, path + 1])
    trace = gs.label_propagation(graph).trace
    assert len(trace) > 20 and max(row.active_vertices for row in trace[2:]) <= 41


def test_no_vertices_and_bad_iterations():
    empty = gs.Graph.from_edges([], [], directed=True)
    assert len(gs.label_propagation(empty).values) == len(measures.label_propagation(empty)) == 0
    with pytest.raises(gs.InputError, match="iterations must be a whole number"):
        gs.label_propagation(empty, iterations=-1)


class Poll(gs.Application):
    """Messages of 64 bits that depend on the edge. Some vertices are fixed, and some do not listen."""

    result = gs.PerVertex(np.int64, fill=-1)
    heard = gs.Inbox(np.int64, gs.Reduction.COMMONEST)

    def emit(self, u, weight, v):
        return ((u + weight + v) % 7 - 3) << 40

    def cond(self, v):
        return v % 5 != 1

    def filter(self, v):
        if self.iteration == 0:
            return gs.Status.FIXED if v % 9 == 2 else gs.Status.ACTIVE if v % 4 == 0 else gs.Status.INACTIVE
        self.result[v] = self.heard[v]
        return gs.Status.INACTIVE


def test_whoever_has_an_active_sender_hears_all_its_senders(backend):
    graph = random_graph(5, 300, 3000, directed=True, skew=4)
    arcs, expected = list(zip(*(each.tolist() for each in graph.edges()), strict=True)), [-1] * 300
    for v in range(300):
        senders = [(u, int(weight)) for u, target, weight in arcs if target == v]
        if v % 5 != 1 and v % 9 != 2 and any(u % 4 == 0 and u % 9 != 2 for u, _ in senders):
            expected[v] = commonest(Poll().emit(u, weight, v) for u, weight in senders)
    for config in gs.variants(Poll, backend):
        result = gs.run(Poll(), graph, backend=backend, config=config)
        assert result.values.tolist() == expected, config
        assert list(result.state) == ["result"]


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"heard": gs.PerVertex(np.int64, reduce=gs.Reduction.COMMONEST)}, "Receive in an Inbox"),
        ({"heard": gs.Inbox(np.float64, gs.Reduction.COMMONEST)}, "Use int32 or int64"),
        ({"visit_once": True}, "Drop `visit_once`"),
        ({"sweeps_in_place": True}, "Drop `sweeps_in_place`"),
        ({"level": Poll.cond}, "Drop `level`"),
        ({"priority": Poll.cond}, "needs a MIN or MAX"),
        ({"comp": Poll.cond}, "supplies `comp`"),
    ],
)
def test_what_counting_cannot_be_combined_with(members, words):
    with pytest.raises(gs.TranslationError, match=words):
        gs.variants(type("Case", (Poll,), members))


def test_a_partitioned_run_is_refused():
    with pytest.raises(gs.TranslationError, match="cannot run partitioned: COMMONEST"):
        part_programs(Poll, np.dtype(np.int32), None, frozenset(), True)
