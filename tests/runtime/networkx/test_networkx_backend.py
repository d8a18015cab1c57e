"""NetworkX's own tests on our back end, and what those leave out."""

import json
import os
import subprocess
import sys
from fractions import Fraction
from functools import partial
from itertools import pairwise
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from pytest import approx

from graphswitch.networkx.backend import Backend
from graphswitch.networkx.info import get_info

THEIR_TESTS = [
    "link_analysis/tests/test_pagerank.py",
    "shortest_paths/tests/test_unweighted.py",
    "shortest_paths/tests/test_weighted.py",
    "shortest_paths/tests/test_generic.py",
    "components/tests/test_connected.py",
    "components/tests/test_strongly_connected.py",
    "components/tests/test_weakly_connected.py",
    "centrality/tests/test_betweenness_centrality.py",
    "centrality/tests/test_closeness_centrality.py",
    "centrality/tests/test_degree_centrality.py",
    "centrality/tests/test_eigenvector_centrality.py",
    "centrality/tests/test_harmonic_centrality.py",
    "centrality/tests/test_katz_centrality.py",
    "link_analysis/tests/test_hits.py",
    "traversal/tests/test_bfs.py",
    "tests/test_cluster.py",
    "tests/test_core.py",
    "tests/test_dag.py",
    "tests/test_distance_measures.py",
    "../generators/tests/test_ego.py",
]

pytestmark = pytest.mark.filterwarnings("ignore:Note. conversions to backend graphs")


@pytest.mark.slow
def test_networkxs_own_tests_pass_on_our_back_end(tmp_path):
    files = [Path(nx.__file__).parent / "algorithms" / name for name in THEIR_TESTS]
    (tmp_path / "pytest.ini").touch()
    settings = {
        "NETWORKX_TEST_BACKEND": "graphswitch",
        "NETWORKX_FALLBACK_TO_NX": "True",
        "DISPATCH_REPORT": str(tmp_path / "report.json"),
        "PYTHONPATH": str(Path(__file__).parent),
    }
    flags = ["-q", "-c", "pytest.ini", "-p", "dispatch_counter", "-p", "no:cacheprovider"]
    flags += ["-k", "not use_bounds_on_off"]  # Thousands of cases, of an argument that changes nothing here.
    command = [sys.executable, "-m", "pytest", *flags, f"--confcutdir={Path(nx.__file__).parent}", *files]
    run = subprocess.run(command, cwd=tmp_path, env=os.environ | settings, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    served = json.loads((tmp_path / "report.json").read_text()).values()
    print(f"NetworkX {nx.__version__}: {len(served)} passed, {sum(map(bool, served))} of them on graphswitch")
    assert {name for names in served for name in names} == set(get_info()["functions"])


def tangle(kind):
    """Mixed node types, self-loops, sinks, an isolated node, and parallel edges where the class has them."""
    rng, nodes = np.random.default_rng(1), ["hub", (0, 1), 2.5, frozenset({3}), *range(30, 4, -1)]
    graph = kind()
    graph.add_nodes_from(nodes)
    for u, v, cost in rng.integers(0, [20, 29, 9], (110, 3)).tolist():
        graph.add_edge(nodes[u], nodes[v], toll=1 + cost % 3, **({"cost": cost} if cost != 1 else {}))
    return graph


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("pagerank", {"weight": None}),
        ("pagerank", {"weight": "cost", "personalization": {"hub": 2, 7: 1, "absent": 5}}),
        ("pagerank", {"weight": "cost", "nstart": {8: 1}, "dangling": {9: 1}, "alpha": 0.5}),
        ("single_source_shortest_path_length", {"source": (0, 1)}),
        ("single_source_shortest_path_length", {"source": "hub", "cutoff": 1}),
        ("single_source_dijkstra_path_length", {"source": "hub", "weight": "cost", "cutoff": 4}),
        ("single_source_bellman_ford_path_length", {"source": 2.5, "weight": "cost"}),
        ("multi_source_dijkstra_path_length", {"sources": [7, "hub", 7], "weight": "cost"}),
        ("multi_source_dijkstra_path_length", {"sources": {7, 8}, "weight": "cost", "cutoff": -1}),
        ("shortest_path_length", {"source": "hub"}),
        ("closeness_centrality", {}),
        ("closeness_centrality", {"distance": "cost", "wf_improved": False}),
        ("betweenness_centrality", {"weight": "toll"}),
        ("betweenness_centrality", {"weight": "toll", "k": 5, "seed": 3}),
        ("betweenness_centrality", {"normalized": False}),
        ("betweenness_centrality", {"k": 5, "seed": 3}),
    ],
)
def test_results_and_their_types_are_networkxs(kind, name, arguments):
    graph, function = tangle(kind), getattr(nx, name)
    ours, theirs = function(graph, **arguments, backend="graphswitch"), function(graph, **arguments)
    assert ours == approx(theirs, abs=1e-12)
    assert {node: type(value) for node, value in ours.items()} == {n: type(v) for n, v in theirs.items()}
    if "bellman_ford" not in name:
        assert list(ours.values()) == approx(list(theirs.values()), abs=1e-12)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("weight", [None, "cost"])
def test_paths_are_as_short_as_networkxs(kind, weight):
    graph, sources = tangle(kind), ["hub", 29]

    def length(path):
        assert nx.is_simple_path(graph, path) and path[0] in sources
        steps = nx.get_edge_attributes(graph, weight, default=1)
        both_ways = tuple if graph.is_directed() else frozenset
        return sum(
            min(w for e, w in steps.items() if both_ways(e[:2]) == both_ways(step)) for step in pairwise(path)
        )

    for cutoff in (None, 2):
        lengths, paths = nx.multi_source_dijkstra(graph, sources, None, cutoff, weight, backend="graphswitch")
        expected = nx.multi_source_dijkstra_path_length(graph, sources, cutoff, weight)
        assert {path[-1]: length(path) for path in paths.values()} == lengths == expected
        assert all(path[-1] == node for node, path in paths.items())
    expected = nx.single_source_dijkstra_path_length(graph, "hub", weight=weight)
    for target in graph:
        if target in expected:
            path = nx.shortest_path(graph, "hub", target, weight, backend="graphswitch")
            assert (path[0], path[-1], length(path)) == ("hub", target, expected[target])
            assert nx.dijkstra_path_length(graph, "hub", target, weight, backend="graphswitch") == length(
                path
            )
        else:
            with pytest.raises(nx.NetworkXNoPath):
                nx.dijkstra_path(graph, "hub", target, weight, backend="graphswitch")


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_reach_is_networkxs(kind):
    graph = tangle(kind)
    for node in ("hub", 7, 5):
        for question in (
            partial(nx.descendants, graph, node),
            partial(nx.ancestors, graph, node),
            partial(nx.descendants_at_distance, graph, node, 2),
            partial(nx.has_path, graph, 9, node),
        ):
            assert question(backend="graphswitch") == question()
        layers, ego = partial(nx.bfs_layers, graph, [node, 8]), partial(nx.ego_graph, graph, node, 2, False)
        assert list(map(set, layers(backend="graphswitch"))) == list(map(set, layers()))
        assert nx.utils.graphs_equal(ego(distance="toll", backend="graphswitch"), ego(distance="toll"))
    lengths = partial(nx.all_pairs_dijkstra_path_length, graph, 5, "cost")
    assert list(lengths(backend="graphswitch")) == list(lengths())


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("degree_centrality", {}),
        ("clustering", {"weight": "cost"}),
        ("clustering", {"nodes": ["hub", 7, "absent"]}),
        ("eigenvector_centrality", {"weight": "toll"}),
        ("katz_centrality", {"alpha": 0.02, "weight": "toll"}),
        ("harmonic_centrality", {"distance": "cost"}),
    ],
)
def test_measures_and_their_types_are_networkxs(kind, name, arguments):
    graph, function = tangle(kind), getattr(nx, name)
    ours, theirs = function(graph, **arguments, backend="graphswitch"), function(graph, **arguments)
    assert ours == approx(theirs, abs=1e-12)
    assert {node: type(value) for node, value in ours.items()} == {n: type(v) for n, v in theirs.items()}


@pytest.mark.parametrize("nodes", [[2, 0, 1], [40, 7, 9], [-1, 0, 1], [0, 2**70, 1], [0, 1.5, True]])
def test_numbers_as_nodes(nodes):
    graph = nx.path_graph(nodes)
    assert nx.shortest_path(graph, nodes[0], backend="graphswitch") == nx.shortest_path(graph, nodes[0])


def test_strong_components_are_networkxs():
    for graph in (tangle(nx.MultiDiGraph), nx.DiGraph(), nx.gnm_random_graph(200, 300, 1, directed=True)):
        ours = list(map(frozenset, nx.strongly_connected_components(graph, backend="graphswitch")))
        assert set(ours) == set(map(frozenset, nx.strongly_connected_components(graph)))
        assert nx.number_strongly_connected_components(graph, backend="graphswitch") == len(ours)
        place = {node: number for number, component in enumerate(ours) for node in component}
        assert all(place[tail] >= place[head] for tail, head in graph.edges())


def test_betweenness_across_an_edge_that_weighs_nothing_is_left_to_networkx():
    with pytest.raises(NotImplementedError):
        nx.betweenness_centrality(tangle(nx.DiGraph), weight="cost", backend="graphswitch")


def test_components_come_in_networkxs_order():
    for function, kind in ((nx.connected_components, nx.Graph), (nx.weakly_connected_components, nx.DiGraph)):
        for graph in (tangle(kind), kind(), kind([(3, 1), (2, 0), (5, 1)])):
            assert list(function(graph, backend="graphswitch")) == list(function(graph))


def test_the_configured_back_end_runs_it(backend, monkeypatch):
    monkeypatch.setattr(nx.config.backends.graphswitch, "backend", backend)
    graph = tangle(nx.DiGraph)
    assert nx.pagerank(graph, weight="cost", backend="graphswitch") == approx(
        nx.pagerank(graph, weight="cost")
    )
    monkeypatch.setattr(nx.config.backends.graphswitch, "backend", "abacus")
    with pytest.raises(ValueError, match="no back end 'abacus'"):
        nx.pagerank(graph, backend="graphswitch")


def test_a_changed_graph_is_converted_again():
    graph = nx.path_graph(3)
    assert nx.single_source_shortest_path_length(graph, 0, backend="graphswitch")[2] == 2
    graph.add_edge(0, 2)
    assert nx.single_source_shortest_path_length(graph, 0, backend="graphswitch")[2] == 1


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("single_source_dijkstra_path_length", {"source": 0, "weight": lambda u, v, edge: 1}),
        ("single_source_bellman_ford_path_length", {"source": 0, "weight": lambda u, v, edge: 1}),
        ("closeness_centrality", {"u": 0}),
        ("shortest_path", {"target": 0}),
        ("shortest_path", {"source": 0, "method": "bellman-ford"}),
        ("pagerank", {"damping": 0.5}),
        ("betweenness_centrality", {"endpoints": True}),
    ],
)
def test_can_run_declines_with_a_reason(name, arguments):
    assert isinstance(Backend.can_run(name, (nx.path_graph(3),), arguments), str)
    with pytest.raises(NotImplementedError):
        getattr(nx, name)(nx.path_graph(3), **arguments, backend="graphswitch")


@pytest.mark.parametrize("weight", [Fraction(1, 3), None, 2**60 + 1, float("inf"), -1])
def test_weights_that_we_would_get_wrong_are_left_to_networkx(weight, monkeypatch):
    graph = nx.DiGraph([(0, 1, {"weight": weight})])
    expected = nx.single_source_dijkstra_path_length(graph, 0)
    with pytest.raises(NotImplementedError):
        nx.single_source_dijkstra_path_length(graph, 0, backend="graphswitch")
    monkeypatch.setattr(nx.config.backend_priority, "algos", ["graphswitch"])
    monkeypatch.setattr(Backend, "should_run", lambda *_: True)
    assert nx.single_source_dijkstra_path_length(graph, 0) == expected


def triangle(kind, weights=(0.2, 0.3, 0.5), graph=nx.Graph):
    return graph((*ends, {"weight": kind(w)}) for ends, w in zip(("ab", "bc", "ac"), weights, strict=True))


@pytest.mark.parametrize(
    ("name", "graph", "arguments"),
    [
        ("betweenness_centrality", triangle(np.float32), {"weight": "weight"}),
        ("closeness_centrality", triangle(np.float16), {"distance": "weight"}),
        ("single_source_dijkstra_path_length", triangle(np.float32), {"source": "a", "cutoff": 0.5}),
        ("single_source_bellman_ford_path_length", triangle(np.longdouble), {"source": "a"}),
        ("single_source_dijkstra_path_length", triangle(float), {"source": "a", "cutoff": np.float32(0.2)}),
        ("single_source_dijkstra_path_length", triangle(float), {"source": "a", "cutoff": Fraction(1, 5)}),
        ("single_source_dijkstra_path_length", triangle(np.uint8, (200, 100, 250)), {"source": "a"}),
        (
            "single_source_dijkstra_path_length",
            triangle(lambda w: w, (2**60 + 1, 0.5, 2**61)),
            {"source": "a"},
        ),
        ("pagerank", triangle(float, [5e-324] * 3), {}),
        (
            "shortest_path",
            triangle(int, graph=nx.DiGraph).to_undirected(as_view=True),
            {"source": "a", "weight": "weight"},
        ),
        (
            "single_source_bellman_ford_path_length",
            nx.DiGraph([(0, 1, {"weight": 0.2}), (1, 2, {"weight": 0.5}), (2, 1, {"weight": -0.5})]),
            {"source": 0},
        ),
    ],
)
def test_what_networkx_would_round_otherwise_is_declined(name, graph, arguments):
    with pytest.raises(NotImplementedError):
        getattr(nx, name)(graph, **arguments, backend="graphswitch")


@pytest.mark.parametrize(
    ("function", "graph"),
    [
        (nx.pagerank, triangle(np.float32)),
        (partial(nx.single_source_dijkstra_path_length, source="a", cutoff=0.5), triangle(np.float64)),
        (partial(nx.single_source_dijkstra_path_length, source="a"), triangle(np.int32, (2, 3, 9))),
        (
            partial(nx.single_source_bellman_ford_path_length, source="a"),
            triangle(float, (0.2, -0.3, 0.5), nx.DiGraph),
        ),
    ],
)
def test_what_networkx_computes_in_float64_is_taken(function, graph):
    assert function(graph, backend="graphswitch") == approx(function(graph), abs=1e-12)


def test_importing_networkx_loads_only_our_description():
    script = (
        "import networkx, sys; "
        "print(*sorted({m.__name__ for name, m in sys.modules.items() if name.startswith('graphswitch')}))"
    )
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    light = "networkx", "networkx.info"
    assert loaded.stdout.split() == ["graphswitch", *(f"graphswitch.{name}" for name in light)]
