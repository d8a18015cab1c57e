"""Degrees, cores, clustering, spectral and harmonic centralities and the diameter, against NetworkX."""

import networkx as nx
import numpy as np
import pytest
from awkward_graphs import awkward
from pytest import approx

import graphswitch as gs

both_ways = pytest.mark.parametrize("directed", [False, True])
weights = pytest.mark.parametrize("weight", [None, "weight"])


def pair(directed, size=70):
    theirs = nx.compose(awkward(directed, size=size), awkward(directed, size=size // 2, seed=2))
    return theirs, gs.Graph.from_networkx(theirs)


@both_ways
@weights
def test_degrees(backend, directed, weight):
    theirs, ours = pair(directed)
    views = {"both": theirs.degree} | ({"in": theirs.in_degree, "out": theirs.out_degree} if directed else {})
    for direction, view in views.items():
        found = gs.degree(ours, direction, weighted=bool(weight), backend=backend)
        assert found.to_dict() == approx(dict(view(weight=weight)))
        assert found.values.dtype == (np.float64 if weight else np.int64)


@both_ways
def test_core_numbers_leave_out_self_loops(backend, directed):
    theirs, ours = pair(directed)
    theirs.remove_edges_from(list(nx.selfloop_edges(theirs)))
    for config in (None, "Push", "Pull"):
        assert gs.core_numbers(ours, backend=backend, config=config).to_dict() == nx.core_number(theirs)


@both_ways
def test_triangles(backend, directed):
    for theirs in (awkward(directed, size=30), nx.gnm_random_graph(40, 200, 1, directed)):
        theirs.add_edges_from((v, v) for v in list(theirs)[::7])
        expected, ours = nx.triangles(theirs.to_undirected()), gs.Graph.from_networkx(theirs)
        assert gs.triangles(ours, backend=backend).to_dict() == expected and any(expected.values())


def test_triangles_and_cores_on_several_threads():
    theirs = nx.powerlaw_cluster_graph(3000, 8, 0.5, seed=1)
    ours = gs.Graph.from_networkx(theirs)
    assert gs.triangles(ours, threads=3).to_dict() == nx.triangles(theirs)
    assert gs.core_numbers(ours, threads=3, config="Team").to_dict() == nx.core_number(theirs)


@both_ways
@weights
def test_clustering(backend, directed, weight):
    theirs, ours = pair(directed)
    found = gs.clustering(ours, weighted=bool(weight), backend=backend)
    assert found.to_dict() == approx(nx.clustering(theirs, weight=weight), abs=1e-14)
    theirs.remove_edges_from(list(nx.selfloop_edges(theirs)))
    found = gs.clustering(gs.Graph.from_networkx(theirs), weighted=bool(weight), backend=backend)
    assert found.to_dict() == approx(nx.clustering(theirs, weight=weight), abs=1e-14)


@both_ways
@weights
def test_eigenvector_and_katz_take_networkxs_steps(backend, directed, weight):
    theirs, ours = pair(directed)
    options = {"weighted": bool(weight), "backend": backend, "tol": 1e-4}
    expected = nx.eigenvector_centrality(theirs, weight=weight, tol=1e-4)
    assert gs.eigenvector(ours, **options).to_dict() == approx(expected, abs=1e-12)
    own = {node: 1 + place % 3 for place, node in enumerate(theirs)}
    expected = nx.katz_centrality(theirs, 0.05, own, normalized=False, weight=weight, tol=1e-4)
    assert gs.katz(ours, 0.05, own, normalized=False, **options).to_dict() == approx(expected, abs=1e-12)


@pytest.mark.parametrize("start", [None, np.ones(34)])
def test_eigenvector_needs_as_many_steps_as_networkx(start):
    theirs = nx.karate_club_graph()
    ours = gs.Graph.from_networkx(theirs)
    expected = nx.eigenvector_centrality(theirs, max_iter=18)
    assert gs.eigenvector(ours, max_iter=18, start=start).to_dict() == approx(expected, abs=1e-12)
    with pytest.raises(gs.ConvergenceError):
        gs.eigenvector(ours, max_iter=17, start=start)


@both_ways
def test_hits(backend, directed):
    theirs, ours = pair(directed)
    for found, expected in zip(gs.hits(ours, backend=backend), nx.hits(theirs, tol=1e-12), strict=True):
        assert found.to_dict() == approx(expected, abs=1e-7)


def test_hits_converges_where_the_first_singular_values_are_close():
    size = 300
    hubs, _ = gs.hits(gs.Graph.from_networkx(nx.path_graph(size)))
    wave = np.sin(np.pi * np.arange(1, size + 1) / (size + 1))
    assert hubs.values == approx(wave / wave.sum(), abs=1e-4)


def test_hits_parts_two_singular_values_that_nearly_tie():
    graph = gs.Graph.from_edges([0, 2, 4], [1, 3, 5], [1.7, 1.7 + 1e-9, 0.3], directed=True)
    assert gs.hits(graph)[1].values == approx([0, 0, 0, 1, 0, 0], abs=1e-4)


def test_what_does_not_converge_says_so():
    clique, path = (gs.Graph.from_networkx(graph) for graph in (nx.complete_graph(30), nx.path_graph(300)))
    with pytest.raises(gs.ConvergenceError, match=r"grows without bound.*as 0\.031 is"):
        gs.katz(clique)
    assert gs.katz(clique, 0.031).values == approx(np.full(30, 30**-0.5))
    for function in (gs.eigenvector, gs.katz, gs.hits):
        with pytest.raises(gs.ConvergenceError, match="max_iter"):
            function(path, max_iter=2)


@both_ways
@weights
def test_harmonic(backend, directed, weight):
    theirs, ours = pair(directed, size=70 if backend == "cpu" else 20)
    found = gs.harmonic(ours, weighted=bool(weight), backend=backend)
    assert found.to_dict() == approx(nx.harmonic_centrality(theirs, distance=weight))


@both_ways
@weights
def test_diameter(backend, directed, weight):
    for seed in range(30 if backend == "cpu" else 1):
        theirs = awkward(directed, size=30, seed=seed)
        ours = gs.largest_component(gs.Graph.from_networkx(theirs), strong=directed)
        expected = nx.diameter(theirs.subgraph(ours.ids), weight=weight)
        assert gs.diameter(ours, weighted=bool(weight), backend=backend) == approx(expected)


def test_the_diameter_of_a_grid_takes_few_searches(monkeypatch):
    from graphswitch.algorithms.paths import eccentricity

    searches, search = [], eccentricity.lengths_from
    monkeypatch.setattr(eccentricity, "lengths_from", lambda *given: searches.append(1) or search(*given))
    assert gs.diameter(gs.Graph.from_networkx(nx.grid_2d_graph(31, 41))) == 70
    assert len(searches) < 20


@both_ways
def test_a_graph_in_pieces_has_no_diameter(directed):
    with pytest.raises(gs.DisconnectedError, match="largest_component"):
        gs.diameter(gs.Graph.from_edges([0, 0, 0] if directed else [0, 0, 3], [1, 2, 4], directed=directed))


@pytest.mark.parametrize("size", [0, 1, 3])
@both_ways
def test_graphs_without_edges(backend, size, directed):
    graph = gs.Graph.from_edges([], [], directed=directed, num_vertices=size)
    for function in (gs.degree, gs.core_numbers, gs.triangles, gs.clustering, gs.harmonic):
        assert function(graph, backend=backend).values.tolist() == [0] * size
    assert [each.values.tolist() for each in gs.hits(graph, backend=backend)] == [[0] * size] * 2
    for function in (gs.eigenvector, gs.katz):
        assert function(graph, backend=backend).values ** 2 * size == approx(np.ones(size))


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (gs.degree, {"direction": "up"}, "direction must be"),
        (gs.triangles, {"config": "Push"}, "no variants"),
        (gs.clustering, {"definition": "graphalytics", "weighted": True}, "takes no weights"),
        (gs.eigenvector, {"start": [0, 0, 0]}, "add up to 0"),
        (gs.eigenvector, {"tol": 0}, "tol must be"),
        (gs.katz, {"beta": {0: 1}}, "has no value"),
        (gs.katz, {"alpha": np.nan}, "finite"),
        (gs.hits, {}, "negative"),
        (gs.harmonic, {"weighted": True}, "negative"),
        (gs.diameter, {"weighted": True}, "negative"),
    ],
)
def test_bad_arguments_are_named(function, arguments, message):
    with pytest.raises(gs.InputError, match=message):
        function(gs.Graph.from_edges([0, 1], [1, 2], [0.1, -1]), **arguments)


@pytest.mark.parametrize("name", ["core_numbers", "katz", "harmonic"])
def test_a_listed_variant_can_be_pinned(name):
    graph, variant = gs.Graph.from_edges([0, 1, 2, 2], [1, 2, 0, 3]), gs.variants(name)[0]
    pinned = getattr(gs, name)(graph, config=variant, backend="cpu", threads=2)
    assert pinned.trace[0].variant == variant
    assert pinned.values == pytest.approx(getattr(gs, name)(graph).values)
