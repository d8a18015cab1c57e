"""Parents, targets and cutoffs, against NetworkX."""

import math
import pickle

import networkx as nx
import numpy as np
import pytest
from awkward_graphs import POSITIVE, WITH_ZEROS, awkward

import graphswitch as gs

SEARCHES = pytest.mark.parametrize(("search", "weight"), [(gs.bfs, None), (gs.sssp, "weight")])
DIRECTIONS = pytest.mark.parametrize("directed", [False, True])


def lengths(graph, sources, weight, cutoff=None):
    return nx.multi_source_dijkstra_path_length(graph, sources, cutoff, weight or (lambda *_: 1))


def check(result, graph, sources, weight, expected):
    """The distances are those expected, and every path has its vertex's."""
    unreached = math.inf if weight else -1
    searched = set(result.ids[result.searched])
    assert {v: d for v, d in result.items() if v in searched and d != unreached} == expected
    assert not {v for v, d in result.items() if d == unreached} & lengths(graph, sources, None).keys()
    for vertex, parent in zip(graph, result.parents, strict=True):
        path = result.path_to(vertex)
        assert parent == (path[-2] if path and len(path) > 1 else None)
        if vertex not in expected:
            assert path == ([] if vertex in searched else None)
            continue
        assert path[0] in sources and path[-1] == vertex and nx.is_simple_path(graph, path)
        length = nx.path_weight(graph, path, weight) if weight else len(path) - 1
        assert length == pytest.approx(expected[vertex])


@SEARCHES
@DIRECTIONS
@pytest.mark.parametrize("weights", [WITH_ZEROS, POSITIVE])
@pytest.mark.parametrize("sources", [["v1"], ["v1", "v30", "v65"]])
def test_parents_form_a_tree_of_shortest_paths(backend, search, weight, directed, weights, sources):
    graph = awkward(directed, weights)
    result = search(gs.Graph.from_networkx(graph), sources=sources, parents=True, backend=backend)
    check(result, graph, sources, weight, lengths(graph, sources, weight))


@SEARCHES
@DIRECTIONS
@pytest.mark.parametrize("cutoff", [0, 1, 2.5, math.inf])
def test_what_lies_beyond_a_cutoff_is_not_searched(backend, search, weight, directed, cutoff):
    graph = awkward(directed)
    result = search(gs.Graph.from_networkx(graph), "v1", cutoff=cutoff, parents=True, backend=backend)
    check(result, graph, ["v1"], weight, lengths(graph, ["v1"], weight, cutoff))


@SEARCHES
@DIRECTIONS
@pytest.mark.parametrize("target", ["v1", "v7", "v40", "v69"])
def test_a_target_is_a_cutoff_at_its_own_distance(backend, search, weight, directed, target):
    graph = awkward(directed)
    result = search(gs.Graph.from_networkx(graph), "v1", target=target, backend=backend)
    cutoff = lengths(graph, ["v1"], weight).get(target)
    check(result, graph, ["v1"], weight, lengths(graph, ["v1"], weight, cutoff))


@pytest.mark.parametrize("search", [gs.bfs, gs.sssp])
@pytest.mark.parametrize("limit", [{"target": 10}, {"cutoff": 10}])
def test_farther_vertices_are_not_explored(backend, search, limit):
    chain = gs.Graph.from_edges(np.arange(3000), np.arange(1, 3001), np.full(3000, 1.1))
    assert sum(row.active_vertices for row in search(chain, 0, **limit, backend=backend).trace) <= 12


@pytest.mark.parametrize("search", [gs.bfs, gs.sssp])
def test_every_variant_finds_the_same_tree(backend, search):
    graph = gs.Graph.from_networkx(awkward(True))
    expected = search(graph, "v1", target="v40", cutoff=9, backend=backend)
    for config in gs.variants(search.__name__, backend)[::3]:
        found = search(graph, "v1", target="v40", cutoff=9, backend=backend, config=config)
        assert np.array_equal(found.values, expected.values, equal_nan=True), config
        assert list(found.parents) == list(expected.parents), config


def test_paths_with_negative_weights(backend):
    graph = nx.DiGraph()
    graph.add_weighted_edges_from(
        [("s", "a", 2), ("a", "b", -3), ("b", "a", 3), ("s", "b", 0.1), ("b", "t", 0.5), ("x", "s", 1)]
    )
    ours = gs.Graph.from_networkx(graph)
    result = gs.sssp(ours, sources=["s", "t"], target="b", backend=backend)
    check(result, graph, ["s"], "weight", nx.single_source_bellman_ford_path_length(graph, "s"))
    with pytest.raises(gs.InputError, match="cutoff needs weights of 0 or more"):
        gs.sssp(ours, "s", cutoff=1, backend=backend)


def test_a_cycle_that_rounding_makes_shorter_still_has_a_way_in():
    graph = gs.Graph.from_edges([0, 1, 2], [1, 2, 1], [0.1, 4, -4], directed=True, num_vertices=9)
    result = gs.sssp(graph, 0, parents=True)
    assert result[1] < 0.1 and result.path_to(2) == [0, 1, 2]


def test_a_weight_of_minus_infinity_is_a_way():
    graph = gs.Graph.from_edges([0, 1, 0], [1, 2, 2], [-math.inf, 0.1, 1], directed=True)
    assert gs.sssp(graph, 0, parents=True).path_to(2) == [0, 1, 2]


def test_an_infinite_weight_is_no_way():
    graph = gs.Graph.from_edges([0, 1, 1], [1, 2, 3], [0, math.inf, 0.1], directed=True)
    assert gs.sssp(graph, 0, parents=True).parents.tolist() == [-1, 0, -1, 1]


@pytest.mark.parametrize(("ids", "expected"), [([5, 7, 9], [-1, 5, 7]), ([-1, 0, 1], [None, -1, 0])])
def test_parents_are_ids_and_survive_a_pickle(ids, expected):
    result = gs.bfs(gs.Graph.from_edges(ids[:2], ids[1:]), ids[0], parents=True)
    result = pickle.loads(pickle.dumps(result))
    assert (result.parents.tolist(), result.path_to(ids[2])) == (expected, ids)


def test_mistakes_are_named():
    graph = gs.Graph.from_edges([0], [1])
    with pytest.raises(gs.InputError, match="Pass parents=True"):
        gs.bfs(graph).path_to(1)
    with pytest.raises(gs.InputError, match="vertex 4 is not in the graph"):
        gs.sssp(graph, target=4)
    for cutoff in (-1, math.nan, "2", True):
        with pytest.raises(gs.InputError, match="cutoff must be a number"):
            gs.bfs(graph, cutoff=cutoff)
