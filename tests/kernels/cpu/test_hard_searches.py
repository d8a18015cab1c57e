"""Shortest paths on graphs that no width of window suits. The work is counted, and must be near-linear."""

import numpy as np
import pytest
from hard_searches import CHAINS, chain_with_hub, slowly_improving_hub

import graphswitch as gs
from graphswitch.algorithms.paths.sssp_hooks import Sssp
from graphswitch.kernels.cpu import engines
from graphswitch.kernels.cpu.backend import CpuBackend
from graphswitch.kernels.cpu.layouts.native_graph import NATIVE_GRAPH
from graphswitch.validation import reference

SIZE = 10_000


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


@pytest.mark.parametrize("config", [None, "Push-Queue-Fused", "Push-Standalone", "Pull-Drained"])
@pytest.mark.parametrize("name", CHAINS)
def test_a_chain_with_a_hub_takes_near_linear_work(name, config):
    assert passes_over(chain_with_hub(SIZE, **CHAINS[name]), config=config) < 50


@pytest.mark.parametrize("name", ["one zero", "wide window, fractions"])
@pytest.mark.parametrize("config", ["Drained-Team", "Push-Queue-Fused-Team"])
def test_so_it_does_in_a_team(name, config):
    team = CpuBackend(3, edges_per_thread=0)
    assert passes_over(chain_with_hub(SIZE, **CHAINS[name]), backend=team, config=config) < 50


@pytest.mark.parametrize("step", [1.0, 0.1])
def test_and_with_a_negative_weight(step):
    graph = chain_with_hub(SIZE, step, first_step=-step)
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
    assert passes_over(slowly_improving_hub(2000)) < 50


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
