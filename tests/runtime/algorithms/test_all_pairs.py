"""Distance tables, closeness and weighted betweenness, against NetworkX."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
from awkward_graphs import POSITIVE, awkward

import graphswitch as gs
from graphswitch.algorithms.multi_source import batching

DIRECTIONS = pytest.mark.parametrize("directed", [False, True])
WEIGHTS = pytest.mark.parametrize("weighted", [False, True])


def sized_for(backend):
    """Three words of sources, the last of them partial. The emulator takes one source at a time."""
    return 150 if backend == "cpu" else 20


def table_of(graph, sources, weighted, cutoff=None):
    weight = "weight" if weighted else lambda *_: 1
    rows = (nx.single_source_dijkstra_path_length(graph, each, cutoff, weight) for each in sources)
    return [[row.get(v, math.inf) for v in graph] for row in rows]


def check_table(found, graph, sources, weighted, cutoff):
    """What lies beyond the cutoff is NaN, and may be inf only if there is no path at all."""
    assert np.where(np.isnan(found), np.inf, found).tolist() == table_of(graph, sources, weighted, cutoff)
    assert np.isinf(np.array(table_of(graph, sources, weighted))[np.isinf(found)]).all()
    assert cutoff is not None or not np.isnan(found).any()


@DIRECTIONS
@WEIGHTS
@pytest.mark.parametrize("cutoff", [None, 2])
def test_a_table_has_a_row_for_each_source_as_given(backend, directed, weighted, cutoff):
    graph = awkward(directed, size=sized_for(backend))
    sources = [*reversed(list(graph)), "v3", "v3"]
    found = gs.distances(
        gs.Graph.from_networkx(graph), sources, weighted=weighted, cutoff=cutoff, backend=backend
    )
    check_table(found, graph, sources, weighted, cutoff)


@WEIGHTS
@pytest.mark.parametrize("options", [{"threads": 1}, {"threads": 3}, {"config": "Pull"}])
def test_all_pairs_however_they_are_shared_out(weighted, options):
    graph = awkward(True, size=200)
    found = gs.distances(gs.Graph.from_networkx(graph), weighted=weighted, backend="cpu", **options)
    assert found.tolist() == table_of(graph, graph, weighted)


@DIRECTIONS
@pytest.mark.parametrize("passes", [0, 1])
def test_a_search_that_starts_over_with_a_heap_ends_the_same(directed, passes, monkeypatch):
    monkeypatch.setattr(batching, "_PASSES_BEFORE_A_HEAP", passes)
    graph = awkward(directed, POSITIVE)
    ours = gs.Graph.from_networkx(graph)
    check_table(gs.distances(ours, cutoff=4, backend="cpu"), graph, graph, True, 4)
    found = gs.betweenness(ours, normalized=True, weighted=True, backend="cpu")
    assert found.to_dict() == pytest.approx(nx.betweenness_centrality(graph, weight="weight"), rel=1e-12)


def test_a_table_with_negative_weights():
    graph = nx.gn_graph(40, seed=1)
    nx.set_edge_attributes(graph, {edge: 0.1 - sum(edge) % 3 for edge in graph.edges}, "weight")
    assert np.allclose(gs.distances(gs.Graph.from_networkx(graph)), nx.floyd_warshall_numpy(graph))


def test_a_table_too_large_for_memory_is_refused():
    with pytest.raises(gs.InputError, match=r"2,000,000 rows of 2,000,000 distances need 29,802\.3 GiB"):
        gs.distances(gs.Graph.from_edges([0], [1], num_vertices=2_000_000))


def test_nothing_to_measure():
    empty = gs.Graph.from_edges([], [], [])
    assert gs.distances(gs.Graph.from_edges([0], [1]), []).shape == (0, 2)
    assert gs.distances(empty).shape == (0, 0)
    assert len(gs.closeness(empty)) == len(gs.betweenness(empty, weighted=True)) == 0


@DIRECTIONS
@WEIGHTS
@pytest.mark.parametrize("improved", [False, True])
def test_closeness_is_networkxs(backend, directed, weighted, improved):
    graph = awkward(directed, size=sized_for(backend))
    found = gs.closeness(
        gs.Graph.from_networkx(graph), weighted=weighted, wf_improved=improved, backend=backend
    )
    expected = nx.closeness_centrality(graph, distance="weight" if weighted else None, wf_improved=improved)
    assert found.to_dict() == pytest.approx(expected, rel=1e-12)


@DIRECTIONS
@pytest.mark.parametrize("weights", [POSITIVE, (2**31 + 1, 2**32 + 2)], ids=["rounded", "whole"])
def test_weighted_betweenness_is_networkxs(backend, directed, weights):
    graph = awkward(directed, weights)
    found = gs.betweenness(gs.Graph.from_networkx(graph), normalized=True, weighted=True, backend=backend)
    assert found.to_dict() == pytest.approx(nx.betweenness_centrality(graph, weight="weight"), rel=1e-12)


def test_zero_weights_without_a_cycle_count_every_shortest_path(backend):
    """NetworkX's own betweenness misses some of these paths, but it can list them."""
    graph = awkward(True, (1, 2), size=30)
    graph.add_weighted_edges_from((u, v, 0) for u, v in list(graph.edges)[::2] if u <= v)
    graph.add_edge("v28", "v29", weight=0.1)
    expected = dict.fromkeys(graph, 0.0)
    for source, target in itertools.permutations(graph, 2):
        if nx.has_path(graph, source, target):
            paths = set(map(tuple, nx.all_shortest_paths(graph, source, target, "weight")))
            for inner in itertools.chain.from_iterable(path[1:-1] for path in paths):
                expected[inner] += 1 / len(paths)
    found = gs.betweenness(gs.Graph.from_networkx(graph), weighted=True, backend=backend)
    assert found.to_dict() == pytest.approx(expected)


def test_equal_weights_give_the_sample_that_hops_give():
    graph = gs.Graph.from_networkx(awkward(False, (2**31 + 1,)))
    assert np.allclose(gs.betweenness(graph, 20, weighted=True), gs.betweenness(graph, 20))


def test_weighted_path_counts_may_outgrow_a_float():
    diamonds, tops = 1040, 3 * np.arange(1040)
    tails, heads = np.r_[tops, tops, tops + 1, tops + 2], np.r_[tops + 1, tops + 2, tops + 3, tops + 3]
    graph, joints = gs.Graph.from_edges(tails, heads, np.full(len(tails), 0.1), True), np.arange(1, diamonds)
    found = gs.betweenness(graph, weighted=True, backend="cpu").values[3 * joints]
    assert np.allclose(found, 3 * joints * 3 * (diamonds - joints), rtol=1e-9)


@pytest.mark.parametrize(
    ("function", "weights", "options", "message"),
    [
        (gs.betweenness, [0.1, 0], {}, "cycle of edges that weigh 0"),
        (gs.betweenness, [0.1, 1e-30], {}, "too little to change a sum"),
        (gs.betweenness, [0.1, -1], {}, "no negative weight"),
        (gs.closeness, [0.1, -1], {}, "no negative weight"),
        (gs.betweenness, [0.1, 1], {"config": "Push"}, "no variants"),
    ],
)
def test_what_has_no_answer_is_refused(function, weights, options, message):
    with pytest.raises(gs.InputError, match=message):
        function(gs.Graph.from_edges([0, 1], [1, 2], weights), weighted=True, **options)


def test_targets_pick_columns_across_batches_of_sources(monkeypatch):
    monkeypatch.setattr("graphswitch.algorithms.all_pairs._BATCH_BYTES", 48)
    chain = gs.Graph.from_edges(["a", "b"], ["b", "c"], weights=[1, 2])
    table = gs.distances(chain, targets=["c", "a"], frame=True)
    assert table.to_dict("list") == {"c": [3, 2, 0], "a": [0, 1, 3]} and list(table.index) == ["a", "b", "c"]
