"""Labels are respected, several sources work, and no option is accepted and then ignored."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csgraph

import graphswitch as gs
from graphswitch.algorithms.paths.bfs_hooks import Bfs
from graphswitch.algorithms.paths.sssp_hooks import BellmanFord
from graphswitch.kernels.backends import get_backend

FORK = (["a", "a"], ["b", "c"])
REPEATS = (list("aaaabc"), list("bbccaa"), [5, 5, 1, 9, 1, 1])


@pytest.fixture
def fork():
    return gs.Graph.from_edges(*FORK, directed=True)


@pytest.mark.parametrize("kind", [dict, pd.Series, lambda values: pd.Series(values, dtype="Int64")])
def test_values_go_by_their_labels(kind, fork, capsys):
    values = kind({"c": 9, "b": 1, "a": 0})
    assert gs.walks(fork, "greedy", node_values=values, starts=["a"])[0].tolist() == ["a", "c"]
    assert gs.pagerank(fork, personalization=values).values == pytest.approx([0, 0.1, 0.9], abs=1e-5)
    assert gs.run(BellmanFord(source=-1, distance=values), fork, "b").values.tolist() == [0, 1, 9]
    assert "index" not in capsys.readouterr().err


def test_a_problems_fields_go_by_their_labels(fork):
    class Scored(gs.operators.Problem):
        score = gs.PerVertex(np.float64)

    gs.operators.Operators(problem := Scored(score=pd.Series({"c": 9, "b": 1, "a": 0})), fork)
    assert problem.score.tolist() == [0, 1, 9]


def test_a_default_index_is_labels_only_if_it_is_the_ids(fork, capsys):
    scores = pd.Series([0, 1, 9])
    assert gs.walks(fork, 1, node_values=scores, starts=["a"])[0].tolist() == ["a", "c"]
    assert "in the order of graph.ids" in capsys.readouterr().err
    shuffled = gs.Graph.from_networkx(nx.DiGraph([(0, 2), (0, 1)]))
    assert gs.walks(shuffled, 1, node_values=scores, starts=[0])[0].tolist() == [0, 2]
    assert "by its index" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (pd.Series({"a": 1, "b": 2, "z": 3}), "vertex 'z' is not in the graph"),
        (pd.Series([3, 2, 1]).sort_values(), "vertex 2 is not in the graph"),
        (pd.Series({"a": 1, "b": 2}), "vertex 'c' has no"),
        (pd.Series([1, 2, 3, 4], list("abca")), "vertex 'a' has several"),
        (pd.Series({"a": "1", "b": "2", "c": "3"}), "numbers"),
        (pd.DataFrame({"vertex": list("abc"), "value": [1, 2, 3]}), "set_index"),
        (np.ma.masked_equal([1, 2, 3], 2), "masked|no score"),
    ],
)
def test_values_that_do_not_fit_the_vertices_are_refused(values, message, fork):
    with pytest.raises(gs.InputError, match=message):
        gs.walks(fork, "greedy", node_values=values)
    with pytest.raises(gs.InputError, match=message):
        gs.run(BellmanFord(source=-1, distance=values), fork)


@pytest.mark.parametrize("scale", [None, 1, 0.25])
def test_distances_are_from_the_nearest_source(scale):
    sources, targets, weights = np.random.default_rng(0).integers(0, [[300], [300], [30]], (3, 500))
    graph = gs.Graph.from_edges(sources, targets, scale and scale * weights, True, num_vertices=300)
    starts = [7, 250, 7, 31]
    expected = csgraph.dijkstra(graph.to_scipy(), indices=starts, min_only=True)
    assert gs.sssp(graph, sources=starts).values.tolist() == expected.tolist()
    hops = csgraph.dijkstra(graph.to_scipy(), indices=starts, min_only=True, unweighted=True)
    assert gs.bfs(graph, sources=iter(starts)).values.tolist() == np.where(hops < np.inf, hops, -1).tolist()
    assert np.isinf(gs.sssp(graph, sources=[]).values).all()


def test_several_sources_with_negative_weights():
    chain = gs.Graph.from_edges([0, 1, 3], [1, 2, 2], [-2, 5, 4], directed=True)
    assert gs.sssp(chain, sources=[0, 1, 3]).values.tolist() == [0, -2, 3, 0]
    with pytest.raises(gs.NegativeCycleError, match="one of the sources"):
        gs.sssp(gs.Graph.from_edges([0, 2], [1, 3], [1, -1]), sources=[0, 2])


def test_source_and_sources_are_not_mixed_up():
    graph = gs.Graph.from_edges([0], [1])
    with pytest.raises(gs.InputError, match="not both"):
        gs.bfs(graph, 0, sources=[1])
    with pytest.raises(gs.InputError, match="sources="):
        gs.sssp(graph, [0, 1])


def test_weighted_pagerank_over_repeats(capsys):
    summed = gs.Graph.from_edges(*REPEATS, directed=True, merge="sum")
    assert gs.pagerank(summed, weighted=True).values == pytest.approx(
        [0.486486, 0.256757, 0.256757], abs=1e-5
    )
    least = gs.Graph.from_edges(*REPEATS, directed=True)
    gs.pagerank(least)
    assert "merged" not in capsys.readouterr().err
    gs.pagerank(least.without_weights(), weighted=True)
    assert "2 repeated edges were merged" in (said := capsys.readouterr().err) and 'merge="sum"' in said
    with pytest.raises(gs.InputError, match='merge="sum"'):
        gs.pagerank(least, weighted=True)


@pytest.mark.parametrize(
    ("call", "notice"),
    [
        (lambda g: gs.pagerank(g, weighted=True), "no weights"),
        (lambda g: gs.pagerank(g, tol=1e-3, iterations=2), "tol="),
        (lambda g: gs.betweenness(g, seed=3), "seed="),
        (lambda g: gs.run(Bfs(), g, "a", window=2), "window="),
        (lambda g: gs.bfs(g, "a", backend=get_backend("cpu"), threads=1), "threads="),
        (lambda g: gs.bfs(g, "a", backend="emulator", threads=1), "threads="),
        (lambda g: gs.walks(g, node_values=[1, 2, 3]), "node_values"),
        (lambda g: gs.walks(g, "greedy", node_values=[1, 2, 3], seed=1), "seed"),
    ],
)
def test_an_option_without_effect_gets_a_notice(call, notice, fork, capsys):
    call(fork)
    assert notice in capsys.readouterr().err


@pytest.mark.parametrize(
    ("call", "function", "meant"),
    [
        (lambda g: gs.pagerank(g, alpha=0.9), "pagerank", "damping"),
        (lambda g: gs.pagerank(g, max_iter=9), "pagerank", "iterations"),
        (lambda g: gs.pagerank(g, weight="weight"), "pagerank", "weighted"),
        (lambda g: gs.pagerank(g, personalisation={}), "pagerank", "personalization"),
        (lambda g: gs.betweenness(g, k=2), "betweenness", "samples"),
        (lambda g: gs.bfs(g, src="a"), "bfs", "source"),
        (lambda g: gs.cc(g, thread=1), "cc", "threads"),
        (lambda g: gs.run(Bfs(), g, n_jobs=1), "run", "threads"),
        (lambda g: gs.walks(g, length=3), "walks", "walk_length"),
        (lambda g: gs.Graph.from_edges(*FORK, weight=[1, 2]), "Graph.from_edges", "weights"),
        (lambda g: gs.Graph.from_pandas(None, edge_attr="w"), "Graph.from_pandas", "weight"),
        (lambda g: gs.Graph.from_scipy(None, create_using=nx.Graph), "Graph.from_scipy", "directed"),
    ],
)
def test_an_unknown_keyword_names_the_function_and_the_nearest(call, function, meant, fork):
    with pytest.raises(
        gs.InputError, match=rf"^{function}\(\) has no keyword .* Did you mean '{meant}'"
    ) as caught:
        call(fork)
    assert isinstance(caught.value, TypeError)


def test_a_keyword_like_no_other_gets_the_list(fork):
    with pytest.raises(TypeError, match=r"'heuristic'\. It takes: graph, source, sources, .*backend"):
        gs.sssp(fork, heuristic=3)
