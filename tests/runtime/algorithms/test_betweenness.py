"""Betweenness from many sources side by side, against NetworkX."""

import networkx as nx
import numpy as np
import pytest
from variant_checks import random_graph

import graphswitch as gs
from graphswitch.algorithms.centrality import many_sources


def with_loops(graph):
    graph.add_edges_from((v, v) for v in list(graph)[::3])
    return graph


GRAPHS = {
    "a tree": nx.random_labeled_tree(80, seed=1),
    "a path longer than peeling goes": nx.path_graph(150),
    "pairs, stars and lone vertices": nx.disjoint_union_all(
        [nx.path_graph(2), nx.star_graph(9), nx.empty_graph(4), nx.path_graph(4), nx.lollipop_graph(5, 6)]
    ),
    "trees on a sparse core": with_loops(nx.gnm_random_graph(150, 170, seed=2)),
    "dense": nx.gnm_random_graph(60, 900, seed=3),
    "many equal paths": nx.convert_node_labels_to_integers(nx.grid_2d_graph(9, 11)),
    "directed": with_loops(nx.gnm_random_graph(120, 400, seed=4, directed=True)),
    "no edges": nx.empty_graph(20),
    "a small world": with_loops(nx.barabasi_albert_graph(215, 2, seed=5)),
    "a directed small world": with_loops(nx.gnm_random_graph(203, 900, seed=6, directed=True)),
    "several cycles": nx.disjoint_union_all([nx.cycle_graph(size) for size in (3, 90, 4, 110)]),
    "trees that run into cycles and sinks": nx.disjoint_union_all(
        [nx.gn_graph(60, seed=7), nx.DiGraph(nx.random_k_out_graph(150, 1, 5, seed=8))]
    ),
    "funnels into a sparse graph": nx.gnm_random_graph(400, 520, seed=9, directed=True),
    "no path of two arcs": nx.DiGraph((v, v + 1) for v in range(0, 40, 2)),
}


@pytest.fixture(params=[0, 100], ids=["in batches", "one at a time after the trial"])
def either_way(request, monkeypatch):
    monkeypatch.setattr(many_sources, "_LEAST_SHARING", request.param)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("name", GRAPHS)
def test_exact_betweenness_is_networkxs(name, threads, either_way):
    expected = np.array(list(nx.betweenness_centrality(GRAPHS[name], normalized=False).values()))
    found = gs.betweenness(gs.Graph.from_networkx(GRAPHS[name]), backend="cpu", threads=threads).values
    assert np.allclose(found, expected, rtol=1e-12, atol=0)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("samples", [50, 300])
def test_a_sample_gives_what_one_search_at_a_time_gives(directed, samples, either_way):
    graph = random_graph(1, 400, 900, directed, skew=2)
    side_by_side, in_turn = (gs.betweenness(graph, samples, seed=3, config=pins) for pins in (None, "Push"))
    assert np.allclose(side_by_side.values, in_turn.values, rtol=1e-12)
    assert len(side_by_side.trace) == len(in_turn.trace) > 0


def test_path_counts_beyond_a_float_fall_back_to_scaled_searches(either_way):
    """In a chain of diamonds, a joint parts all before it from all after it, and its two diamonds' sides."""
    diamonds, tops = 1040, 3 * np.arange(1040)
    graph = gs.Graph.from_edges(
        np.r_[tops, tops, tops + 1, tops + 2], np.r_[tops + 1, tops + 2, tops + 3, tops + 3]
    )
    joints = np.arange(1, diamonds)
    found = gs.betweenness(graph, backend="cpu").values[3 * joints]
    assert np.allclose(found, 3 * joints * 3 * (diamonds - joints) + 1, rtol=1e-9)


@pytest.mark.parametrize("directed", [False, True])
def test_every_digit_repeats_though_threads_race_for_sources(directed, either_way):
    graph = random_graph(2, 1500, 9000, directed, skew=2)
    first, *others = (gs.betweenness(graph, backend="cpu", threads=3).values for _ in range(4))
    assert all(np.array_equal(first, each) for each in others)
