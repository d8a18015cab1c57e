"""With `backend_priority`, which calls come to graphswitch, and that none gets a stale answer."""

import copy
import pickle
import subprocess
import sys
from functools import partial

import networkx as nx
import numpy as np
import pytest

from graphswitch.networkx import worth
from graphswitch.networkx.backend import Backend
from graphswitch.networkx.costs import WORK
from graphswitch.networkx.graph import BackendGraph
from graphswitch.networkx.info import FUNCTIONS

pytestmark = pytest.mark.filterwarnings("ignore:Note. conversions to backend graphs")
hops = nx.single_source_shortest_path_length


@pytest.fixture
def served(monkeypatch):
    """The names of the calls that graphswitch took, once NetworkX is left to choose."""
    names = []

    def counted(name, function, *args, **kwargs):
        names.append(name)
        return function(*args, **kwargs)

    for name in FUNCTIONS:
        monkeypatch.setattr(Backend, name, staticmethod(partial(counted, name, getattr(Backend, name))))
    monkeypatch.setattr(nx.config.backend_priority, "algos", ["graphswitch"])
    return names


@pytest.fixture
def grid():
    return nx.grid_2d_graph(70, 70)


def test_every_function_has_a_cost_or_is_never_worth_taking():
    wrappers = """shortest_path shortest_path_length has_path ego_graph average_clustering is_connected
    is_weakly_connected is_strongly_connected all_pairs_shortest_path_length all_pairs_dijkstra_path_length"""
    quick = "bfs_layers descendants_at_distance degree_centrality in_degree_centrality out_degree_centrality"
    assert FUNCTIONS.keys() - WORK.keys() == {*wrappers.split(), *quick.split()}


def test_clustering_is_taken_for_all_nodes_but_not_for_one(served, grid):
    for _ in range(20):
        nx.clustering(grid, (0, 0))
    assert served == []
    for _ in range(20):
        nx.clustering(grid)
    assert "clustering" in served


def test_ancestors_are_judged_by_the_arcs_that_lead_in(served):
    chain = nx.path_graph(20_000, nx.DiGraph)
    for _ in range(20):
        assert nx.ancestors(chain, 1) == {0}
    assert served == []


def test_one_search_is_left_to_networkx_but_not_several(served, grid):
    expected = hops(grid, (0, 0))
    assert served == []
    assert all(hops(grid, (0, 0)) == expected for _ in range(9))
    assert len(served) >= 8


def test_one_count_of_components_is_left_to_networkx_until_the_graph_is_converted(served, grid):
    assert nx.number_connected_components(grid) == 1
    assert served == []
    nx.pagerank(grid)
    assert nx.number_connected_components(grid) == 1
    assert served == ["pagerank", "number_connected_components"]


@pytest.mark.parametrize("name", [int, str])
def test_one_pass_for_components_never_repays_a_conversion(served, name):
    graph = nx.path_graph(map(name, range(40_000)))
    assert len(list(nx.connected_components(graph))) == 1
    assert served == []


def test_a_tiny_graph_is_never_taken(served):
    graph = nx.path_graph(20)
    nx.pagerank(graph, backend="graphswitch")
    for _ in range(50):
        hops(graph, 0), nx.pagerank(graph), nx.betweenness_centrality(graph)
    assert served == ["pagerank"]


@pytest.mark.parametrize("converted", [False, True])
@pytest.mark.parametrize(
    "search",
    [
        lambda graph: hops(graph, (9, 9), cutoff=3),
        lambda graph: hops(graph, "island"),
        lambda graph: nx.single_source_dijkstra_path(graph, (9, 9), cutoff=3),
        lambda graph: nx.dijkstra_path(graph, (9, 9), (9, 11)),
    ],
)
def test_local_searches_are_never_taken_and_rarely_examined(served, grid, search, converted, monkeypatch):
    grid.add_edge("island", "rock")
    if converted:
        nx.pagerank(grid)
    looks, look = [], worth.degrees_met
    monkeypatch.setattr(worth, "degrees_met", lambda *args: looks.append(args) or look(*args))
    for _ in range(500):
        search(grid)
    assert served == ["pagerank"] * converted
    assert 1 <= len(looks) <= 6


def test_a_wide_cutoff_is_no_local_search(served, grid):
    for _ in range(60):
        hops(grid, (35, 35), cutoff=50)
    assert len(served) >= 20


def test_a_graph_that_changes_between_searches_is_never_converted(served, grid):
    for step in range(6):
        grid.add_edge((0, 0), step)
        assert hops(grid, (0, 0))[step] == 1
    assert served == []


def test_local_searches_between_changes_never_measure_the_graph(served, grid, monkeypatch):
    monkeypatch.setattr(worth, "_size", lambda *_: pytest.fail("every arc was counted"))
    for step in range(6):
        grid.add_edge("island", step)
        nx.single_source_dijkstra_path_length(grid, "island")
        for _ in range(3):
            nx.single_source_dijkstra_path_length(grid, (9, 9), cutoff=3)
    assert served == []


def test_unusable_weights_are_read_once(served, grid):
    grid.add_edge((0, 0), (0, 1), weight=float("inf"))
    for _ in range(6):
        assert nx.single_source_dijkstra_path_length(grid, (0, 0))[0, 1] == 3
    assert len(served) == 1


def test_a_look_at_the_sources_does_not_use_them_up(served, grid):
    assert Backend.should_run("multi_source_dijkstra", (grid, sources := iter([(0, 0)])), {}) is not True
    assert list(sources) == [(0, 0)]


def test_declining_imports_no_numpy_and_leaves_pickles_free_of_us():
    script = """if True:
        import pickle, sys, networkx as nx
        nx.config.backend_priority = ["graphswitch"]
        graph = nx.path_graph(5000)
        nx.single_source_shortest_path_length(graph, 0), list(nx.connected_components(graph))
        print("graphswitch.networkx.worth" in sys.modules, "numpy" in sys.modules)
        print(b"graphswitch." in pickle.dumps(graph))
    """
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == [
        "True",
        "False",
        "False",
    ]


@pytest.mark.parametrize(
    "view_of",
    [
        lambda graph: graph.subgraph(range(4)),
        lambda graph: graph.subgraph(range(5)).subgraph(range(4)),
        lambda graph: graph.reverse(copy=False).reverse(copy=False),
        lambda graph: graph.to_undirected(as_view=True),
        lambda graph: nx.restricted_view(graph, [4], []),
    ],
)
def test_a_view_follows_changes_to_its_graph(view_of):
    graph = nx.path_graph(6, nx.DiGraph)
    view = view_of(graph)
    assert hops(view, 0, backend="graphswitch")[3] == 3
    graph.add_edge(0, 3)
    assert hops(view, 0, backend="graphswitch") == hops(view, 0)
    graph.remove_node(1)
    assert hops(view, 0, backend="graphswitch") == hops(view, 0)


def test_a_view_follows_a_filter_that_changes_its_mind():
    closed = set()
    view = nx.subgraph_view(nx.cycle_graph(6), filter_node=lambda node: node not in closed)
    assert hops(view, 0, backend="graphswitch")[2] == 2
    closed.add(1)
    assert hops(view, 0, backend="graphswitch")[2] == 4


def test_an_unchanged_subgraph_is_converted_once(monkeypatch):
    conversions, convert = [], BackendGraph._convert
    monkeypatch.setattr(BackendGraph, "_convert", lambda *args: conversions.append(args) or convert(*args))
    view = nx.path_graph(9).subgraph(range(5))
    assert [hops(view, source, backend="graphswitch")[4] for source in range(3)] == [4, 3, 2]
    assert len(conversions) == 1


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda graph: pickle.loads(pickle.dumps(graph))])
def test_a_copy_goes_its_own_way(copied):
    graph = nx.path_graph(4)
    hops(graph, 0, backend="graphswitch")
    twin = copied(graph)
    graph.add_edge(0, 3)
    assert [hops(each, 0, backend="graphswitch")[3] for each in (graph, twin)] == [1, 3]


def test_a_pickle_holds_no_converted_graph():
    graph = nx.path_graph(4)
    hops(graph, 0, backend="graphswitch")
    assert b"graphswitch." not in pickle.dumps(graph)


def test_an_old_networkx_is_told_once_and_answers_itself(served, grid, monkeypatch):
    monkeypatch.setattr(nx, "__version__", "3.4.2")
    with pytest.warns(RuntimeWarning, match="needs NetworkX 3.5") as warned:
        assert nx.pagerank(grid) == nx.pagerank(grid)
    assert (served, len(warned)) == ([], 1)
    monkeypatch.setattr(nx, "__version__", "3.10rc0.dev0")
    assert Backend.can_run("pagerank", (grid,), {}) is True


def attributes(graph):
    return graph[0][1][0] if graph.is_multigraph() else graph[0][1]


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph])
@pytest.mark.parametrize("view_of", [lambda graph: graph, lambda graph: graph.subgraph(range(4))])
@pytest.mark.parametrize(
    "function",
    [
        partial(nx.single_source_dijkstra_path_length, source=0),
        partial(nx.single_source_bellman_ford_path_length, source=0),
        partial(nx.betweenness_centrality, weight="weight"),
        partial(nx.closeness_centrality, distance="weight"),
        nx.pagerank,
    ],
)
def test_a_write_to_a_weight_is_seen(kind, view_of, function):
    graph = kind([(0, 1), (1, 2), (0, 2, {"weight": 5}), (2, 3), (3, 4)])
    view = view_of(graph)
    for change in ({}, {"weight": 100}, {"weight": 0.5}, {"weight": 2}, {}):
        attributes(graph).clear()
        attributes(graph).update(change)
        assert function(view, backend="graphswitch") == pytest.approx(function(view))


@pytest.mark.parametrize("unusable", [None, np.float32(1)])
def test_a_weight_may_become_unusable_and_usable_again(unusable):
    graph, lengths = nx.path_graph(3), partial(nx.dijkstra_path_length, backend="graphswitch")
    assert lengths(graph, 0, 2) == 2
    graph[0][1]["weight"] = unusable
    with pytest.raises(NotImplementedError):
        lengths(graph, 0, 2)
    graph[0][1]["weight"] = 7
    assert lengths(graph, 0, 2) == 8


def test_a_parallel_edge_that_is_added_in_place_is_seen():
    graph = nx.MultiGraph([(0, 1, {"weight": 9}), (1, 2)])
    assert nx.dijkstra_path_length(graph, 0, 2, backend="graphswitch") == 10
    graph.get_edge_data(0, 1)["short cut"] = {"weight": 3}
    assert nx.dijkstra_path_length(graph, 0, 2, backend="graphswitch") == 4


def test_edges_that_were_added_before_an_error_are_seen():
    graph = nx.path_graph(4)
    assert hops(graph, 0, backend="graphswitch")[3] == 3
    with pytest.raises(nx.NetworkXError):
        graph.add_edges_from([(0, 3), (1,)])
    assert hops(graph, 0, backend="graphswitch")[3] == 1


def test_unchanged_weights_are_converted_once(monkeypatch):
    conversions, convert = [], BackendGraph._convert
    monkeypatch.setattr(BackendGraph, "_convert", lambda *args: conversions.append(args) or convert(*args))
    graph = nx.Graph([(0, 1, {"weight": 3}), (1, 2)])
    assert [nx.dijkstra_path_length(graph, each, 2, backend="graphswitch") for each in graph] == [4, 1, 0]
    assert len(conversions) == 1
