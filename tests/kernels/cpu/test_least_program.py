"""A command compiles a search with its drains alone, unless it may run something else."""

import numpy as np
import pytest
from variant_checks import random_graph

import graphswitch as gs
from graphswitch.kernels.cpu import backend, binding, jobs
from graphswitch.validation import reference


@pytest.fixture
def shortened(monkeypatch):
    """For each run, whether it had the drains alone."""
    runs, whole_run = [], backend.whole_run

    def noting(job, *others):
        runs.append("GS_ONLY_DRAINS" in job.program.source)
        return whole_run(job, *others)

    monkeypatch.setattr(backend, "whole_run", noting)
    binding.least_program.cache_clear()
    yield runs
    binding.least_program.cache_clear()


def test_only_a_run_that_must_drain_goes_without_the_other_kernels(shortened, monkeypatch):
    monkeypatch.setattr(binding, "is_compiled", lambda *_: False)
    graph = random_graph(0, 3000, 60_000, directed=False, skew=3).with_random_weights(0)
    drains = [each for each in gs.variants("sssp") if "Drained" in each]
    with jobs.frugal():
        for config in (None, *drains, "Fused", "2D"):
            found = gs.sssp(graph, 0, config=config, backend="cpu").values
            assert np.array_equal(found, reference.sssp(graph, 0))
    assert shortened == [True] * (1 + len(drains)) + [False, False]


def test_a_whole_program_that_is_compiled_already_is_used(shortened):
    graph = gs.Graph.from_edges([0], [1], [2])
    gs.sssp(graph, 0, backend="cpu")
    with jobs.frugal():
        gs.sssp(graph, 0, backend="cpu")
    assert shortened == [False, False]
