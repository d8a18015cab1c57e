"""Shortest paths on graphs that no width of window suits. The work is counted, and must be near-linear."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from cuda_helpers import job_for, pinned, policies
from hard_searches import CHAINS, chain_with_hub, slowly_improving_hub

import graphswitch as gs
from graphswitch.algorithms.paths.sssp_hooks import Sssp
from graphswitch.dataset_fetch import generators
from graphswitch.kernels.policy import Counter
from graphswitch.validation import reference

BENCHMARK = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "cuda_counts.py"))


@pytest.fixture(scope="module")
def emulator():
    return BENCHMARK["CountingEmulator"]()


def size_of(graph):
    return graph.num_vertices + graph.topology.num_arcs


def check_work(emulator, graph, **options):
    counts, result = emulator.count(gs.sssp, graph, 0, **options)
    assert np.array_equal(result.values, reference.sssp(graph, 0))
    assert sum(row.active_edges for row in result.trace) < 25 * size_of(graph)
    assert 0 < counts.rereads < 12 * size_of(graph)


@pytest.mark.parametrize(
    ("name", "config"),
    [
        ("whole", None),
        ("one half", "Persistent"),
        ("far away", None),
        ("wide window", None),
        ("widest window", "Persistent"),
    ],
)
def test_a_chain_with_a_hub_takes_near_linear_work(name, config, emulator):
    """Without the guards, the first two read 22 times their size again, and the others expand over 35."""
    check_work(emulator, chain_with_hub(2000, **CHAINS[name]), config=config)


def test_a_hub_that_improves_by_little_is_not_expanded_for_each_improvement(emulator):
    check_work(emulator, slowly_improving_hub(1000))


def test_an_ordinary_search_keeps_its_waiting_list(emulator):
    graph = generators.road(512)
    assert emulator.count(gs.sssp, graph, 0)[0].rereads < size_of(graph)


class Trapped(Sssp):
    """From `first_trap` on, a vertex passes nothing on once it is near."""

    adds_weight = False
    first_trap: int

    def filter(self, v):
        sprung = v >= self.first_trap and self.distance[v] < 1e9
        return gs.Status.INACTIVE if sprung else gs.Status.ACTIVE


@pytest.mark.parametrize("name", ["Push-Bitmap-TM-Standalone", "Pull-Bitmap-TM-Standalone", "switching 0"])
def test_narrowing_keeps_the_frontier_and_revives_no_stale_entry(name, backend):
    """Each trap waits far away, until the chain brings it into the window. Only traps lead to the last."""
    size = 300
    chain, traps = np.arange(size, 0, -1), np.arange(size + 1, 2 * size + 1)
    graph = gs.Graph.from_edges(
        np.r_[chain[:-1], 0 * chain, 0 * traps, chain, traps],
        np.r_[chain[1:], chain, traps, traps, 0 * traps + 2 * size + 1],
        np.r_[np.ones(size - 1, int), 2 * np.arange(1, size + 1), 0 * traps + 10**9, 0 * traps, 0 * traps],
        directed=True,
    )
    job = job_for(Trapped(source=0, first_trap=size + 1), graph, [0], window=2.0**20)
    session = backend.open(job)
    session.advance(policies(job)[name])
    assert session.moment().inputs[Counter.WINDOW_WIDTH] <= 2**16
    assert session.finish().state["distance"].tolist() == [*reference.sssp(graph, 0)[:-1], np.inf]


@pytest.mark.parametrize("kernel", ["Push-Queue-CM-Fused", "Push-Queue-CM-Persistent"])
def test_the_far_tree_releases_each_vertex_once_and_in_order(kernel, emulator):
    """The ids span three of its top nodes. A vertex that came too early would be expanded twice."""
    rng, size, count = np.random.default_rng(0), 70_000, 2000
    ids = np.r_[size - 1, rng.choice(np.arange(1, size - 1), count - 1, replace=False)]
    graph = gs.Graph.from_edges(
        np.r_[np.zeros(count, int), rng.choice(ids, 2 * count)],
        np.r_[ids, rng.choice(ids, 2 * count)],
        rng.integers(1, 3000, 3 * count),
        directed=True,
        num_vertices=size,
        merge="min",
    )
    job = job_for(Sssp(source=0), graph, [0], window=1.0, least_window=1.0)
    counts, outcome = emulator.count(lambda backend: backend.run(job, pinned(kernel)))
    assert np.array_equal(outcome.state["distance"], reference.sssp(graph, 0))
    assert outcome.steps["vertices"].sum() == count + 1
    assert 8 * size_of(graph) < counts.rereads < 9 * size_of(graph)
