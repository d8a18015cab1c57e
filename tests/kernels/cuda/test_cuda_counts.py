"""What a run asks of the device, counted as benchmarks/cuda_counts.py counts it."""

import math
import runpy
from pathlib import Path

import numpy as np
import pytest
from cuda_helpers import job_for, pinned, policies
from variant_checks import random_graph

import graphswitch as gs
from graphswitch.algorithms.paths.bfs_hooks import Bfs
from graphswitch.algorithms.paths.sssp_hooks import Sssp
from graphswitch.algorithms.ranking.pagerank_hooks import PowerRank
from graphswitch.dataset_fetch.generators import grid
from graphswitch.kernels.policy import NODE, Counter, Policy
from graphswitch.kernels.variants import Variant
from graphswitch.validation import reference

BENCHMARK = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "cuda_counts.py"))
CALLS = BENCHMARK["CALLS"]
LATTICE = grid(6, 20).with_random_weights(0)


@pytest.fixture(scope="module")
def emulator():
    return BENCHMARK["CountingEmulator"]()


def run(emulator, job, policy):
    return emulator.count(lambda backend: backend.run(job, policy))


@pytest.mark.parametrize("name", CALLS)
def test_only_the_result_crosses_and_only_once(name, emulator):
    call, graph = CALLS[name], random_graph(1, 200, 900, directed=True)
    emulator.count(call, graph, 0)
    counts, result = emulator.count(call, graph, 0)
    assert counts.bytes_down == result.values.nbytes
    assert counts.bytes_up == (4 * 8 if name == "betweenness" else 0)  # Its four samples.
    assert emulator.count(call, graph, 0, to_host=False)[0].bytes_down == 0


@pytest.mark.parametrize("name", ["bfs", "sssp", "cc", "pagerank", "bc"])
def test_a_call_waits_only_in_its_loop_and_for_its_result(name, emulator):
    phases, source = 1 + (name == "bc"), 0
    for call in (CALLS[name], CALLS[f"{name}, Persistent"]):
        emulator.count(call, LATTICE, source)
        counts, result = emulator.count(call, LATTICE, source)
        launched = [kernel for kernel, _, _ in emulator.log]
        assert counts.other_waits == 1 and launched.count("gs_start") == phases
    assert all("Persistent" in row.variant for row in result.trace)
    assert counts.loop_waits == launched.count("gs_persist") == phases and counts.launches <= 3 * phases


def test_exact_betweenness_is_summed_on_the_device(emulator):
    graph = random_graph(2, 12, 30, directed=False)
    counts, result = emulator.count(gs.betweenness, graph)
    assert result.values == pytest.approx(reference.betweenness(graph, None, False, 0))
    assert counts.bytes_down == 8 * 12


@pytest.mark.parametrize("app", [Bfs(), Sssp(source=0)], ids=lambda app: type(app).__name__)
def test_a_pinned_run_waits_once_in_eight_iterations(app, emulator):
    job = job_for(app, LATTICE, [0], window=1024.0)
    for name, policy in policies(job, seeds=0).items():
        counts, outcome = run(emulator, job, policy)
        assert len(outcome.steps) > 16
        assert counts.loop_waits <= math.ceil(len(outcome.steps) / 8), name


def test_pagerank_waits_once_in_eight_iterations(emulator):
    counts, result = emulator.count(gs.pagerank, LATTICE, iterations=20)
    assert result.values == pytest.approx(reference.pagerank(LATTICE, iterations=20))
    assert (len(result.trace), counts.loop_waits) == (20, 3)


@pytest.mark.parametrize("change", [37, 38])
def test_the_driver_bets_on_a_steady_choice_and_a_lost_bet_changes_nothing(change, emulator):
    first, then = (Variant.parse(name).code for name in ("Push-Bitmap-TM-Fused", "Pull-Queue-WM-Standalone"))
    tree = np.array(
        [(Counter.ITERATION, Counter.ONE, change, 1), (0, 0, 0, -1 - first), (0, 0, 0, -1 - then)], NODE
    )
    policy = Policy(tree, pinned("Push-Queue-CM-Fused").steppings)
    counts, outcome = run(emulator, job_for(Bfs(), grid(1, 80), [0]), policy)
    assert outcome.steps["kernel"].tolist() == [first] * change + [then] * (80 - change)
    assert outcome.state["depth"].tolist() == list(range(80))
    assert counts.loop_waits < 80 / 3


def test_a_block_appends_with_one_atomic_until_a_warp_fills_its_part(emulator):
    small, large = (random_graph(3, size, 5 * size, directed=False) for size in (700, 6000))
    for config in ("Push-Queue-WM-Fused", "Push-Queue-TM-Standalone", "Pull-Queue-CM-Standalone"):
        emulator.count(gs.bfs, small, config=config)
        assert all(appends <= blocks for _, blocks, appends in emulator.log), config
        assert any(appends == blocks > 1 for _, blocks, appends in emulator.log), config
    _, result = emulator.count(gs.bfs, large, config="Push-Queue-WM-Fused")
    assert result.values.tolist() == reference.bfs(large, 0).tolist()
    # A warp empties its part once that has more than 256 - 32 vertices.
    assert 0 < sum(max(appends - blocks, 0) for _, blocks, appends in emulator.log) <= 6000 / 224


def test_strict_sums_an_unchanged_set_once(emulator):
    def measures():
        return [name for name, _, _ in emulator.log].count("gs_measure")

    graph = random_graph(4, 150, 700, directed=True, skew=2)
    ranks = PowerRank(damping=0.85, tolerance=-1.0, jump=1 / 150)
    job, expected = job_for(ranks, graph, max_iterations=12), reference.pagerank(graph, iterations=12)
    push, pull = (Variant.parse(f"{way}-Bitmap-STRICT-Standalone") for way in ("Push", "Pull"))
    for variant in (push, pull):
        assert run(emulator, job, Policy.pinned(variant))[1].state["rank"] == pytest.approx(expected)
        assert measures() == 1
    # The two directions have other degrees, so each change needs new sums.
    assert run(emulator, job, Policy.random([push, pull], 1))[1].state["rank"] == pytest.approx(expected)
    assert measures() > 2
