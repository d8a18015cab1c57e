"""Each example against NetworkX or SciPy."""

import linecache
import runpy
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import graphswitch as gs

EXAMPLES = sorted((Path(__file__).parents[2] / "examples").glob("[a-z]*.py"))


def weighted(graph):
    rng = np.random.default_rng(0)
    nx.set_edge_attributes(graph, {edge: int(rng.integers(1, 60)) for edge in graph.edges}, "weight")
    return graph


@pytest.fixture(scope="module")
def social():
    """Hubs, many triangles, a clique that needs over 60 colours, and a vertex on its own."""
    parts = [nx.powerlaw_cluster_graph(150, 3, 0.5, seed=1), nx.complete_graph(63), nx.empty_graph(1)]
    return weighted(nx.disjoint_union_all(parts))


@pytest.fixture(scope="module")
def web():
    return weighted(nx.gnm_random_graph(80, 200, seed=2, directed=True))


def in_order(graph, by_node):
    return [by_node[node] for node in graph]


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_is_under_60_lines_and_runs_as_a_script(path, tmp_path, monkeypatch, capsys):
    assert len(path.read_text().splitlines()) < 60
    graph = tmp_path / "kite.txt"
    graph.write_text("0 1 4\n1 2 2\n2 0 1\n2 3 9\n")
    monkeypatch.setattr(sys, "argv", [str(path), str(graph), "0"])
    runpy.run_path(str(path), run_name="__main__")
    expected = {
        "bellman_ford": "[ 0.  3.  1. 10.]",
        "cheapest_parent": "[inf 4. 1. 9.]",
        "max_pooling": "[2.5 2.5 2.5 2. ]",
        "colouring": "3 colours",
        "contagion": "[0 1 1 2]",
        "cut_weight": "[1. 2. 3. 0.]",
        "fewest_tolls": "[0 0 0 1]",
        "reachable": "reached: 4",
        "heat": "[1. 1. 1.5 0.5]",
        "independent_set": "members: ",
        "landmarks": "[ 7  7  7 15]",
        "local_push": "[0.34 0.24 0.33 0.09]",
        "nearby_hub": "[3 3 3 3]",
        "nearest_seed": "[0 0 0 3]",
        "percolation": "[0 1 1 2]",
        "reliable_path": "[1. 0.97 0.99 0.9 ]",
        "smallest_label": "1 labels are left",
        "trimming": "[ True  True  True False]",
        "hits": "best hub: 2, best authority: 3",
        "k_core": "the 2-core, with 3 vertices",
        "largest_value": "[2. 2. 2. 3.]",
        "spmv": "[ 4.  2. 10.  0.]",
        "triangles": "1 triangles",
        "widest_path": "3 2.0",
    }
    assert " ".join(expected[path.stem].split()) in " ".join(capsys.readouterr().out.split())


def test_label_spreading_and_landmarks_follow_the_ancestors(example, web):
    graph, reaching = gs.Graph.from_networkx(web), [{v, *nx.ancestors(web, v)} for v in web]
    assert example("smallest_label")(graph).values.tolist() == [*map(min, reaching)]
    bits = [sum(1 << (each // 11) for each in own if each % 11 == 0) for own in reaching]
    assert example("landmarks")(graph).values.tolist() == bits


def test_the_path_examples_agree_with_dijkstra(example, web):
    graph = gs.Graph.from_networkx(web)
    lengths = dict.fromkeys(web, np.inf) | nx.single_source_dijkstra_path_length(web, 0)
    lengths = np.array(in_order(web, lengths))
    assert example("bellman_ford")(graph, 0).values.tolist() == lengths.tolist()
    assert example("reliable_path")(graph, 0).values == approx(np.exp(-lengths / 100), rel=1e-5)
    assert example("reachable")(graph, 0).values.tolist() == np.isfinite(lengths).tolist()
    tolls = nx.single_source_dijkstra_path_length(web, 0, weight=lambda u, v, edge: edge["weight"] > 8)
    assert example("fewest_tolls")(graph, 0).values.tolist() == [tolls.get(v, 2**31 - 1) for v in web]


def test_the_examples_that_count_hops_agree_with_networkxs_searches(example, social):
    graph, hops = gs.Graph.from_networkx(social), dict(nx.all_pairs_shortest_path_length(social))
    seeds = range(0, len(social), 40)
    nearest = [min(((hops[v][s], s) for s in seeds if s in hops[v]), default=(0, -1))[1] for v in social]
    assert example("nearest_seed")(graph, 40).values.tolist() == nearest
    highest = [max(social.degree(u) for u in hops[v] if hops[v][u] <= 2) for v in social]
    assert example("nearby_hub")(graph, 2).values.tolist() == highest
    found = example("percolation")(graph, 0, 0.3).values
    working = social.subgraph([0, *(v for v in social if gs.random_unit(0, v, 0) >= 0.3)])
    expected = dict.fromkeys(social, -1) | nx.single_source_shortest_path_length(working, 0)
    assert found.tolist() == in_order(social, expected)


def test_pooling_takes_the_greatest_of_the_neighbours(example, social):
    values = dict(social.degree)
    for _ in range(6):
        values = {v: (values[v] + max((values[u] for u in social[v]), default=0)) / 2 for v in social}
    assert example("max_pooling")(gs.Graph.from_networkx(social)).values == approx(in_order(social, values))


def test_an_independent_set_is_independent_and_maximal(example, social):
    members = np.flatnonzero(example("independent_set")(gs.Graph.from_networkx(social)).values).tolist()
    assert social.subgraph(members).number_of_edges() == 0 and nx.is_dominating_set(social, members)


def test_the_examples_that_add_agree_with_their_definitions(example, social):
    graph, matrix = gs.Graph.from_networkx(social), nx.to_scipy_sparse_array(social, weight=None)
    degrees = matrix.sum(axis=1)
    ranks = nx.pagerank(social, personalization={0: 1}, weight=None, tol=1e-12, max_iter=500)
    assert example("local_push")(graph, 0).values == approx(in_order(social, ranks), abs=1e-5)
    assert set(np.flatnonzero(example("trimming")(graph, 4).values)) == set(nx.k_core(social, 4))
    heat, adopted = np.ones(len(social)), np.arange(len(social)) % 20 == 0
    for _ in range(8):
        heat = np.where(degrees, heat / 2, heat) + matrix @ (heat / 2 / np.maximum(degrees, 1))
    assert example("heat")(graph).values == approx(heat, rel=1e-4)
    for _ in social:
        adopted |= matrix @ adopted.astype(int) >= np.maximum(0.3 * degrees, 1)
    assert ((example("contagion")(graph, threshold=0.3).values >= 0) == adopted).all()
    crossing = example("cut_weight")(graph, np.arange(len(social)) % 2).values
    assert crossing.sum() == 2 * nx.cut_size(social, range(0, len(social), 2), weight="weight")


def test_core_numbers_are_networkxs(example, social, backend):
    looped = social.copy()
    looped.add_edge(5, 5, weight=1)
    result = example("k_core")(gs.Graph.from_networkx(looped), backend=backend)
    assert result.values.tolist() == in_order(social, nx.core_number(social))


def test_widest_paths_follow_the_maximum_spanning_tree(example, social, backend):
    tree = nx.maximum_spanning_tree(social)
    expected = dict.fromkeys(social, -np.inf) | {0: np.inf}
    for parent, child in nx.bfs_edges(tree, 0):
        expected[child] = min(expected[parent], tree[parent][child]["weight"])
    result = example("widest_path")(gs.Graph.from_networkx(social), 0, backend=backend)
    assert result.values.tolist() == in_order(social, expected)


def test_colouring_is_the_sequential_largest_first_one(example, social, backend):
    result = example("colouring")(gs.Graph.from_networkx(social), backend=backend)
    assert result.values.tolist() == in_order(social, nx.greedy_color(social, "largest_first"))


def test_spmv_is_scipys_product(example, web, backend):
    graph, x = gs.Graph.from_networkx(web), np.random.default_rng(3).normal(size=len(web))
    assert example("spmv")(graph, x=x, backend=backend).values == approx(nx.to_scipy_sparse_array(web) @ x)


def test_triangles_are_networkxs(example, social, backend):
    looped = social.copy()
    looped.add_edge(0, 0, weight=1)
    counts = example("triangles")(gs.Graph.from_networkx(looped), backend=backend)
    assert counts.tolist() == in_order(social, nx.triangles(social))


def test_hits_is_networkxs(example, web, backend):
    ours = example("hits")(gs.Graph.from_networkx(web), backend=backend)
    for scores, expected in zip(ours, nx.hits(web, tol=1e-12), strict=True):
        assert scores == approx(in_order(web, expected), abs=1e-8)


@pytest.mark.parametrize("direction", ["Push", "Pull"])
def test_the_largest_value_reaches_all_its_descendants(example, web, backend, direction):
    values = np.random.default_rng(4).normal(size=len(web))
    graph = gs.Graph.from_networkx(web)
    result = example("largest_value")(graph, values=values, backend=backend, config=direction)
    assert result.values.tolist() == [values[[v, *nx.ancestors(web, v)]].max() for v in web]
    assert {row.variant.split("-")[0] for row in result.trace} == {direction}


@pytest.mark.parametrize("name", ["k_core", "colouring", "spmv"])
def test_a_new_application_needs_no_model_of_its_own_and_takes_any_variant(example, social, name):
    graph = gs.Graph.from_networkx(social)
    chosen = example(name)(graph, backend="cpu")
    assert chosen.model in [gs.bfs(graph, backend="cpu", model=each).model for each in ("packaged", "rules")]
    for config in ("Push-Solo", "Push-Team", "Pull-Solo", "Pull-Team"):
        assert example(name)(graph, backend="cpu", config=config, threads=3).values == approx(chosen.values)


def test_an_application_runs_from_a_notebook_cell(monkeypatch):
    """IPython compiles a cell under a made-up file name, and leaves its text in `linecache`."""
    cell = EXAMPLES[0].with_name("widest_path.py").read_text()
    monkeypatch.setitem(linecache.cache, "<cell-1>", (len(cell), None, cell.splitlines(True), "<cell-1>"))
    namespace = {"__name__": "notebook"}
    exec(compile(cell, "<cell-1>", "exec"), namespace)
    chain = gs.Graph.from_edges([0, 1], [1, 2], [5, 3])
    assert namespace["widest_path"](chain, 0).values.tolist() == [np.inf, 5, 3]
