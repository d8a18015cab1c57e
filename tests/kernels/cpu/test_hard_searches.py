"""Shortest paths on graphs that no width of window suits. The work is counted, and must be near-linear."""

from functools import cache

import numpy as np
import pytest

import graphswitch as gs
from graphswitch.algorithms.paths.sssp_hooks import Sssp
from graphswitch.kernels.cpu import engines
from graphswitch.kernels.cpu.backend import CpuBackend
from graphswitch.kernels.cpu.layouts.native_graph import NATIVE_GRAPH
from graphswitch.validation import reference

SIZE = 10_000


@cache
def chain_with_hub(step=1.0, first_step=None, unused=None, offset=0.0, directed=True):
    """0 has an arc to every vertex, and the chain through them all is shorter. It runs against the ids.

    Arcs of the weight `unused` lie apart, and are most of the graph, so that they set the window's width.
    """
    chain, apart = np.arange(SIZE - 1, 0, -1), np.arange(SIZE, SIZE if unused is None else 5 * SIZE)
    steps = np.full(SIZE - 2, step)
    steps[0] = step if first_step is None else first_step
    return gs.Graph.from_edges(
        np.r_[chain[:-1], np.zeros(SIZE - 1, int), apart],
        np.r_[chain[1:], chain, apart + 1],
        np.r_[steps, offset + 2 * step * np.arange(1, SIZE), np.full(len(apart), unused or 0)],
        directed=directed,
    )


def passes_over(graph, **options):
    """Edges followed and waiting vertices read again, over the graph's size. Quadratic work is hundreds."""
    result = gs.sssp(graph, 0, **options)
    assert np.array_equal(result.values, reference.sssp(graph, 0))
    [engine] = graph.topology.known(NATIVE_GRAPH).idle_engines or engines._shared[-1:]
    refiled = engine.library.gs_refiled(engine.handle)
    assert refiled > 0
    return (refiled + sum(row.active_edges for row in result.trace)) / (
        graph.num_vertices + graph.topology.num_arcs
    )


CHAINS = {
    "whole": {},
    "whole, far apart": {"step": 1000.0},
    "one half": {"first_step": 1.5},
    "tenths": {"step": 0.1},
    "one zero": {"step": 0.1, "first_step": 0.0},
    "undirected": {"step": 0.1, "first_step": 1e-9, "directed": False},
    "far away": {"step": 0.5, "first_step": 0.0, "offset": 1e12},
    "wide window": {"unused": 2e9},
    "wide window, fractions": {"step": 0.1, "unused": 1e15},
    "widest window": {"step": 1e-100, "unused": 1e100},
}


@pytest.mark.parametrize("config", [None, "Push-Queue-Fused", "Push-Standalone", "Pull-Drained"])
@pytest.mark.parametrize("name", CHAINS)
def test_a_chain_with_a_hub_takes_near_linear_work(name, config):
    assert passes_over(chain_with_hub(**CHAINS[name]), config=config) < 50


@pytest.mark.parametrize("name", ["one zero", "wide window, fractions"])
@pytest.mark.parametrize("config", ["Drained-Team", "Push-Queue-Fused-Team"])
def test_so_it_does_in_a_team(name, config):
    team = CpuBackend(3, edges_per_thread=0)
    assert passes_over(chain_with_hub(**CHAINS[name]), backend=team, config=config) < 50


@pytest.mark.parametrize("step", [1.0, 0.1])
def test_and_with_a_negative_weight(step):
    graph = chain_with_hub(step, first_step=-step)
    result = gs.sssp(graph, 0)
    assert result.values[SIZE - 1 : 0 : -1] == pytest.approx(step * np.r_[2, 1 : SIZE - 1])
    # The ordered scans are not in the trace, but take no more than the iterations before them.
    assert sum(row.active_edges for row in result.trace) < 50 * graph.topology.num_arcs


@pytest.mark.parametrize("seed", range(4))
def test_ordered_scans_keep_the_distances_and_the_negative_cycles(seed):
    """Heights turn a long ring's weights negative, and change no cycle's length."""
    rng, size = np.random.default_rng(seed), 900
    tails = np.tile(np.arange(size), 4)
    heads, heights = (tails + np.repeat([1, 2, 3, -1], size)) % size, rng.integers(0, 50, size)
    lengths = rng.integers(0, 9, len(tails))

    def ring(weights):
        return gs.Graph.from_edges(tails, heads, weights, directed=True)

    expected = reference.sssp(ring(lengths), 0) + heights[0] - heights
    weights = lengths + heights[tails] - heights[heads]
    assert np.array_equal(gs.sssp(ring(weights), 0, threads=1 + seed).values, expected)
    weights[size // 2] -= 20
    with pytest.raises(gs.NegativeCycleError):
        gs.sssp(ring(weights), 0)


def test_a_hub_that_improves_by_little_is_not_expanded_for_each_improvement():
    """Each vertex of a chain offers a hub less than the last, and a float32 cannot tell the offers apart."""
    size = 2000
    chain, hub, leaves = np.arange(1, size + 1), size + 1, np.arange(size + 2, 2 * size + 2)
    graph = gs.Graph.from_edges(
        np.r_[chain - 1, chain, np.full(size, hub)],
        np.r_[chain, np.full(size, hub), leaves],
        np.r_[np.full(size, 0.1), 1e12 - chain, np.full(size, 0.1)],
        directed=True,
    )
    assert passes_over(graph) < 50


@pytest.mark.parametrize("window", [1e-9, 1e9])
@pytest.mark.parametrize("config", [None, "Push-Bitmap-Fused", "Pull-Standalone", "Pull-Drained-Team"])
def test_any_window_gives_the_right_distances(window, config):
    rng, size = np.random.default_rng(0), 1500
    chain, extra = rng.permutation(np.arange(1, size)), rng.integers(1, size, (2, 2 * size))
    graph = gs.Graph.from_edges(
        np.r_[chain[:-1], np.zeros(size - 1, int), extra[0]],
        np.r_[chain[1:], chain, extra[1]],
        np.r_[rng.random(size - 2), 2.0 * np.arange(1, size), size * rng.random(2 * size) + size / 8],
        directed=True,
    )
    app = Sssp(source=0)
    found = gs.run(app, graph, sources=[0], window=window, config=config, backend=CpuBackend(3, 0))
    assert np.array_equal(found.values, reference.sssp(graph, 0))
