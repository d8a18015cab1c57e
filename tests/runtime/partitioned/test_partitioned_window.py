"""Shortest paths on graphs that no width of window suits. The work is counted, and must be near-linear."""

from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest
from hard_searches import CHAINS, chain_with_hub
from mpi_ranks import joined, on_ranks

from graphswitch import partitioned
from graphswitch.partitioned.window import Window
from graphswitch.validation import reference

ALONE = SimpleNamespace(size=1, sum=int, least=float)


@on_ranks(2)
def test_a_chain_with_a_hub_is_expanded_a_few_times():
    for name, size in ("far away", 600), ("wide window", 600):
        graph = chain_with_hub(size, **CHAINS[name])
        result = partitioned.sssp(partitioned.scatter(graph), 0, threads=1)
        assert np.array_equal(joined(result)[1], reference.sssp(graph, 0))
        edges = sum(row.active_edges for row in result.trace)
        assert edges < 20 * (graph.num_vertices + graph.topology.num_arcs), name


@pytest.mark.parametrize("ratio", [1.0, 1.1])
def test_waiting_vertices_are_released_in_order_and_seldom_read(ratio):
    """Meanwhile, others improve or stop waiting. The priorities lie evenly, or span 80 powers of ten."""
    rng, size = np.random.default_rng(0), 2000
    waiting = rng.permutation(np.arange(1, size + 1) * ratio ** np.arange(size))
    window, read = Window(ALONE, size, 0, 1e-3), 0
    window.admit(range(size), np.arange(size, dtype=np.int32), waiting.copy())
    with mock.patch.object(np, "unique", wraps=np.unique) as unique:
        while len(released := window.move()):
            lowest = np.nanmin(waiting)
            assert released.tolist() == np.flatnonzero(waiting <= lowest + 1e-3).tolist()
            waiting[released] = np.nan
            if len(far := np.flatnonzero(waiting > 2 * lowest + 1).astype(np.int32)) > 1:
                both = rng.choice(far, 2, replace=False)
                waiting[both] = 0.75 * waiting[both[0]], np.nan
                assert not len(window.admit(both, both[:1], waiting[both[:1]]))
        read = sum(len(call.args[0]) for call in unique.call_args_list)
    assert np.isnan(waiting).all() and size < read < 12 * size
