"""Legal applications unlike the built-in ones. Every variant must still give the one answer."""

import numpy as np
import pytest
from variant_checks import random_graph, stars

import graphswitch as gs
from graphswitch.examples.cheapest_parent import Attach
from graphswitch.kernels.cpu.backend import CpuBackend
from graphswitch.validation import reference

BACKEND = CpuBackend(3, edges_per_thread=0)
GRAPHS = [random_graph(4, 400, 900, directed=True, skew=2), stars([900, 2000], directed=False)]


class KeyedDistance(gs.Application):
    """As in A*, the priority is a key that the filter works out."""

    distance = gs.PerVertex(np.float64, reduce=gs.Reduction.MIN)
    key = gs.PerVertex(np.float64)

    def filter(self, v):
        if v == 0:
            self.distance[v] = 0
        self.key[v] = self.distance[v]
        return gs.Status.ACTIVE

    def priority(self, v):
        return self.key[v]

    def emit(self, u, weight):
        return self.distance[u] + weight


class HasChildAbove(gs.Application):
    """The first message wins, level by level."""

    heard = gs.PerVertex(np.int32, reduce=gs.Reduction.FIRST)
    height = gs.PerVertex(np.int32)

    def level(self, v):
        return self.height[v]

    def emit(self, u):
        return 1


@pytest.mark.parametrize("graph", GRAPHS, ids=["random", "stars"])
def test_a_priority_that_the_filter_sets(graph):
    expected = reference.sssp(graph, 0)
    # 49 / 64 times its own reciprocal is below 1.
    for config in gs.variants(KeyedDistance):
        result = gs.run(KeyedDistance(), graph, 0, window=49, config=config, backend=BACKEND)
        assert np.array_equal(result.values, expected), config


@pytest.mark.parametrize("graph", GRAPHS, ids=["random", "stars"])
def test_levels_with_gaps_where_the_first_message_wins(graph):
    height = np.random.default_rng(0).choice([-1, 0, 1, 2, 4, 5], graph.num_vertices)
    arcs, expected = graph.to_scipy().tocoo(), np.zeros(graph.num_vertices)
    expected[arcs.col[(height[arcs.row] == height[arcs.col] + 1) & (height[arcs.col] >= 0)]] = 1
    for config in gs.variants(HasChildAbove):
        result = gs.run(HasChildAbove(height=height), graph, config=config, backend=BACKEND)
        assert np.array_equal(result.values, expected), config


class LeastReading(gs.Application):
    all_active = True
    least = gs.PerVertex(np.float32, reduce=gs.Reduction.MIN)
    reading = gs.PerVertex(np.float32)

    def emit(self, u):
        return self.reading[u]


def test_a_nan_among_the_messages_hides_no_other_from_min():
    graph, rng = GRAPHS[0], np.random.default_rng(0)
    readings = rng.choice(np.float32([np.nan, np.nan, 1, 2, 3, 4, 5]), graph.num_vertices)
    arcs, expected = graph.to_scipy().tocoo(), np.full(graph.num_vertices, np.inf)
    np.fmin.at(expected, arcs.col, readings[arcs.row])
    for config in gs.variants(LeastReading):
        result = gs.run(LeastReading(reading=readings), graph, iterations=1, config=config, backend=BACKEND)
        assert np.array_equal(result.values, expected), config


@pytest.mark.parametrize("graph", GRAPHS, ids=["random", "stars"])
def test_a_vertex_visited_once_hears_all_of_that_iteration(graph):
    arcs, depth = graph.to_scipy().tocoo(), reference.bfs(graph, 0)
    onward = (depth[arcs.row] >= 0) & (depth[arcs.col] == depth[arcs.row] + 1)
    expected = np.full(graph.num_vertices, np.inf)
    np.minimum.at(expected, arcs.col[onward], arcs.data[onward])
    for config in gs.variants(Attach):
        result = gs.run(Attach(), graph, 0, config=config, backend=BACKEND)
        assert np.array_equal(result.values, expected), config
