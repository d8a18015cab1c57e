"""A layout is built once it has been missed for as long as it takes to build, and not before."""

import numpy as np
import pytest
from variant_checks import random_graph

import graphswitch as gs
from graphswitch.algorithms.vertex_order import DEGREE_ORDER, SEARCH_ORDER
from graphswitch.dataset_fetch import generators
from graphswitch.kernels.backends import get_backend
from graphswitch.kernels.cpu.layouts.native_graph import NativeGraph
from graphswitch.selection.model_store import find_model
from graphswitch.selection.run_decisions import BC_ORDER, ORDERS, SSSP_ORDER
from graphswitch.validation import reference

CPU = {"backend": "cpu", "model": "rules"}


def pulls(result):
    return any(row.variant.startswith("Pull") for row in result.trace)


def view(graph):
    return NativeGraph.of(graph.topology).view


def test_a_directed_search_pushes_until_the_transpose_has_earned_its_price():
    graph = random_graph(0, 3000, 60_000, directed=True)
    results = [gs.bfs(graph, 0, **CPU) for _ in range(8)]
    assert not pulls(results[0]) and pulls(results[-1])
    assert all(np.array_equal(each.values, reference.bfs(graph, 0)) for each in results)


def test_a_pin_builds_its_layout_at_once():
    graph = random_graph(0, 3000, 60_000, directed=True)
    assert all(row.variant.startswith("Pull") for row in gs.bfs(graph, 0, config="Pull", **CPU).trace)


def test_hubs_are_never_found_for_a_first_search():
    graph = random_graph(0, 3000, 30_000, directed=False)
    assert pulls(gs.bfs(graph, 0, config="Pull", **CPU)) and not view(graph).hubs
    later = [gs.bfs(graph, 0, config="Pull", **CPU) for _ in range(6)]
    assert view(graph).hubs and np.array_equal(later[-1].values, reference.bfs(graph, 0))


@pytest.mark.parametrize(
    ("unit", "dtype"), [(1, np.uint8), (1000, np.int32), (0.5, np.float32), (0.1, np.float64)]
)
def test_tiles_get_weights_only_for_an_application_that_reads_them(unit, dtype):
    rng = np.random.default_rng(0)
    graph = gs.Graph.from_edges(
        *rng.integers(0, 70_000, (2, 150_000)), unit * rng.integers(1, 9, 150_000), merge="min"
    )
    assert graph.topology.outgoing.weights.dtype == dtype
    gs.pagerank(graph, iterations=2, config="2D", **CPU)
    assert view(graph).tiles.edges and not view(graph).tiles.weights
    tiled, pushed = (
        gs.pagerank(graph, iterations=2, weighted=True, config=pin, **CPU).values for pin in ("2D", "Push-WM")
    )
    assert view(graph).tiles.weights and tiled == pytest.approx(pushed)


def test_steps_that_prefer_tiles_do_not_buy_a_transpose_on_the_way():
    graph = random_graph(0, 70_000, 280_000, directed=True)
    gs.pagerank(graph, iterations=20, **CPU)
    assert view(graph).tiles.edges and not view(graph).incoming.offsets


def test_one_step_does_not_build_the_tiles_that_many_would():
    graph = random_graph(0, 70_000, 140_000, directed=False)
    gs.pagerank(graph, iterations=1, **CPU)
    assert not view(graph).tiles.edges
    assert "2D" in gs.pagerank(graph, iterations=20, **CPU).trace[0].variant


def test_components_of_a_directed_graph_get_a_symmetric_copy_only_after_many_calls():
    graph = random_graph(0, 3000, 40_000, directed=True, skew=3)
    results = [gs.cc(graph, **CPU) for _ in range(30)]
    assert [results[at].trace[0].phase for at in (0, -1)] == ["OneWayHooking", "SampledHooking"]
    assert all(np.array_equal(each.values, reference.cc(graph)) for each in results)


def test_prepare_leaves_nothing_to_build():
    graph = random_graph(0, 3000, 60_000, directed=True)
    assert gs.prepare(graph, ["bfs", "cc", "pr"], **CPU) is graph
    assert view(graph).hubs and view(graph).blocks.count and pulls(gs.bfs(graph, 7, **CPU))
    assert gs.cc(graph, **CPU).trace[0].phase == "SampledHooking"


def test_prepare_builds_only_for_the_applications_named():
    graph = gs.prepare(random_graph(0, 3000, 30_000, directed=False), "pagerank", **CPU)
    assert view(graph).blocks.count and not view(graph).hubs
    with pytest.raises(gs.InputError, match="'bfs', 'sssp'"):
        gs.prepare(graph, ["dfs"])


def test_prepare_accepts_an_empty_graph_and_a_negative_cycle():
    for graph in (gs.Graph.from_edges([], []), gs.Graph.from_edges([0], [1], [-1])):
        assert gs.prepare(graph, "sssp", **CPU) is graph


@pytest.mark.parametrize("directed", [False, True])
def test_a_degree_order_is_bought_by_repeated_calls_and_changes_no_answer(directed, monkeypatch):
    monkeypatch.setattr("graphswitch.algorithms.vertex_order.LEAST_VERTICES", dict.fromkeys(ORDERS, 0))
    model = (
        find_model("rules", get_backend("cpu").device)
        .always(SSSP_ORDER, "Twelfth")
        .always(BC_ORDER, "Twelfth")
    )
    graph = generators.kronecker(10, 24, directed=directed).with_random_weights(0)
    source = int(graph.edges()[0][0])
    gs.sssp(graph, source, **CPU | {"model": model})
    assert graph.topology.known(DEGREE_ORDER) is None
    for name in ("sssp", "bc") * 8:
        found = getattr(gs, name)(graph, source, **CPU | {"model": model}).values
        assert reference.disagreement(graph, found, getattr(reference, name)(graph, source)) is None
    degrees = np.diff(graph.topology.known(DEGREE_ORDER).topology.outgoing.offsets)
    assert (degrees[:-1] >= degrees[1:]).all()


def test_no_order_is_bought_that_might_not_fit_in_memory(monkeypatch):
    monkeypatch.setattr("graphswitch.algorithms.vertex_order.LEAST_VERTICES", dict.fromkeys(ORDERS, 0))
    graph = generators.kronecker(10, 24)
    monkeypatch.setattr("graphswitch.algorithms.vertex_order.memory_limit", lambda: 16 * graph.num_edges)
    gs.prepare(graph, "pr", **CPU | {"model": "rules"})
    assert graph.topology.known(DEGREE_ORDER) is None


@pytest.mark.parametrize("directed", [False, True])
def test_a_search_order_brings_neighbours_together_and_changes_no_answer(directed, monkeypatch):
    monkeypatch.setattr("graphswitch.algorithms.vertex_order.LEAST_VERTICES", dict.fromkeys(ORDERS, 0))
    model = find_model("rules", get_backend("cpu").device).always(BC_ORDER, "Search")
    ring = np.random.default_rng(0).permutation(500)
    graph = gs.Graph.from_edges(ring, np.roll(ring, 1), directed=directed)
    for _ in range(2):
        found = gs.bc(graph, 7, **CPU | {"model": model}).values
        assert reference.disagreement(graph, found, reference.bc(graph, 7)) is None
    places = graph.topology.known(SEARCH_ORDER).places
    assert np.median(abs(places[ring] - places[np.roll(ring, 1)])) <= 2


@pytest.mark.parametrize("directed", [False, True])
def test_many_calls_of_pagerank_buy_a_degree_order_and_keep_their_ranks(directed, monkeypatch):
    monkeypatch.setattr("graphswitch.algorithms.vertex_order.LEAST_VERTICES", dict.fromkeys(ORDERS, 0))
    graph = generators.kronecker(10, 24, directed=directed)
    exact = gs.pagerank(graph, tol=1e-12, **CPU).values
    for call in range(1, 14):
        ranks = gs.pagerank(graph, **CPU | {"model": "rules"}).values
        assert np.abs(ranks - exact).sum() < 1e-6 / 0.15
        assert (graph.topology.known(DEGREE_ORDER) is not None) == (call >= 6)
