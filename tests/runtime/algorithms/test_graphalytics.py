"""LDBC Graphalytics' validation cases, with its reference outputs and tolerances."""

import pytest
from graphalytics import CASES, expected, load

import graphswitch as gs


def cases(application):
    return pytest.mark.parametrize(("graph_file", "output", "parameter"), CASES[application])


@pytest.fixture
def case(shared, graph_file, output):
    graph, ids = load(shared / "graphalytics", graph_file)
    return graph, ids, expected(shared / "graphalytics", output, ids)


@cases("bfs")
def test_bfs(case, parameter):
    graph, ids, hops = case
    assert gs.bfs(graph, ids.index(parameter)).values.tolist() == hops


@cases("cc")
def test_weak_components(case, parameter):
    graph, ids, lowest_ids = case
    for method in parameter:
        assert [ids[first] for first in gs.cc(graph, method).values] == lowest_ids


@cases("pr")
def test_pagerank(case, parameter):
    graph, _, ranks = case
    assert gs.pagerank(graph, iterations=parameter).values == pytest.approx(ranks, rel=1e-4)


@cases("sssp")
def test_sssp(case, parameter):
    graph, ids, distances = case
    assert gs.sssp(graph, ids.index(parameter)).values == pytest.approx(distances, rel=1e-4)


@cases("cdlp")
def test_label_propagation(case, parameter, backend):
    graph, ids, labels = case
    found = gs.label_propagation(graph, iterations=parameter, backend=backend)
    assert [ids[label] for label in found.values] == labels


@cases("lcc")
def test_local_clustering(case, parameter, backend):
    graph, _, shares = case
    found = gs.clustering(graph, definition=parameter, backend=backend)
    assert found.values == pytest.approx(shares, rel=1e-4)
