"""Many searches run side by side however many threads there are. Only those in use become fewer."""

import numpy as np
import pytest

import graphswitch as gs
from graphswitch.algorithms import all_pairs
from graphswitch.algorithms.centrality import many_sources
from graphswitch.algorithms.multi_source import batching
from graphswitch.kernels.cpu.backend import CpuBackend
from graphswitch.running.runner import Runner

SIZE = 400


@pytest.fixture(scope="module")
def graph():
    rng = np.random.default_rng(0)
    return gs.Graph.from_edges(*rng.integers(0, SIZE, (2, 8 * SIZE)), num_vertices=SIZE).with_random_weights(
        0
    )


@pytest.fixture
def threads_of(monkeypatch):
    """Makes a call within a budget of memory. Returns its values, and the threads of each application."""

    def run(most_bytes, call, threads):
        found, compute = {}, Runner.compute

        def noting(runner, app, *arguments, **keywords):
            found[type(app).__name__] = getattr(app, "threads", None)
            return compute(runner, app, *arguments, **keywords)

        with monkeypatch.context() as patch:
            patch.setattr(Runner, "compute", noting)
            patch.setattr(many_sources, "allowed_cores", lambda: 2)
            for module in (batching, all_pairs, many_sources):
                patch.setattr(module, "MOST_BYTES", most_bytes)
            result = call(backend=CpuBackend(threads))
        return getattr(result, "values", result), found

    return run


@pytest.mark.parametrize(
    ("app", "most_bytes", "count", "call"),
    [
        ("BitSearch", 3 * 56 * SIZE, 3, lambda graph, **on: gs.distances(graph, weighted=False, **on)),
        ("WeightedSearch", 3 * 56 * SIZE, 3, lambda graph, **on: gs.closeness(graph, weighted=True, **on)),
        ("Brandes", 110_000, 3, gs.betweenness),
        ("BatchedBrandes", 4 * 552 * SIZE, 4, gs.betweenness),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_more_threads_than_fit_run_the_same_kernel_on_fewer(graph, threads_of, app, most_bytes, count, call):
    (alone, one), (together, many) = (
        threads_of(most_bytes, lambda **on: call(graph, **on), threads) for threads in (1, 16)
    )
    assert (one[app], many[app]) == (1, count)
    assert together == pytest.approx(alone)
