"""Weights at the ends of float64's range, and cycles whose length is 0 but for rounding."""

import math

import networkx as nx
import numpy as np
import pytest

import graphswitch as gs
from graphswitch.validation import reference


@pytest.mark.parametrize("method", ["auto", "delta"])
@pytest.mark.parametrize("weight", [1e308, 5e-324, 1e-310])
def test_pagerank_does_not_depend_on_the_scale_of_the_weights(method, weight):
    path = gs.Graph.from_edges(range(4), range(1, 5), [weight] * 4)
    expected = list(nx.pagerank(nx.path_graph(5), tol=1e-9, max_iter=999).values())
    ranks = gs.pagerank(path, weighted=True, method=method, backend="cpu")
    assert ranks.values == pytest.approx(expected, abs=1e-5)
    assert reference.pagerank(path, weighted=True) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("scales", [(5e307, 5e-324), (1, 5e-324)])
def test_each_vertex_may_have_a_scale_of_its_own(scales):
    def ranks(first, second, share):
        weights = [first, 3 * first, 2 * second, second, 0]
        graph = gs.Graph.from_edges([0, 0, 1, 1, 2], [1, 2, 0, 2, 0], weights, directed=True)
        return gs.pagerank(graph, weighted=True, personalization=[share, share, 0], backend="cpu").values

    assert ranks(*scales, 1e308) == pytest.approx(ranks(0.1, 0.1, 1))


@pytest.mark.parametrize(
    ("weights", "expected"),
    [([0.2, 0.5, -0.5], [0, 0.2, 0.7]), ([0.1, 0.3, -0.1, -0.2], [0, 0.1, 0.1 + 0.3, 0.1 + 0.3 - 0.1])],
)
def test_a_cycle_of_length_zero_is_not_negative(backend, weights, expected):
    size = len(weights)
    graph = gs.Graph.from_edges(range(size), [*range(1, size), 1], weights, directed=True)
    result = gs.sssp(graph, 0, parents=True, backend=backend)
    assert result.values.tolist() == expected == reference.sssp(graph, 0).tolist()
    assert result.path_to(size - 1) == list(range(size))


@pytest.mark.parametrize("size", [8, 300])
@pytest.mark.parametrize("seed", range(4))
def test_weights_that_are_differences_of_heights_make_every_cycle_zero(size, seed):
    random = np.random.default_rng(seed)
    heights, ring = random.integers(-9999, 9999, size), np.arange(size)
    tails, heads = np.r_[ring, random.integers(size, size=size)], np.r_[(ring + 1) % size, ring]
    graph = gs.Graph.from_edges(tails, heads, (heights[heads] - heights[tails]) / 100, directed=True)
    assert gs.sssp(graph, 0, backend="cpu").values == pytest.approx((heights - heights[0]) / 100, abs=1e-9)


@pytest.mark.parametrize("shortfall", [0.1, 1e-13])
@pytest.mark.parametrize("far", [1.0, 1e18, math.inf])
def test_a_slightly_negative_cycle_is_found_beside_a_huge_weight(shortfall, far):
    graph = gs.Graph.from_edges([0, 1, 2, 0], [1, 2, 1, 3], [0.2, 0.5, -0.5 - shortfall, far], directed=True)
    with pytest.raises(gs.NegativeCycleError):
        gs.sssp(graph, 0, backend="cpu")
