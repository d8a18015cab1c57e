"""Lattices take paths of their own through the kernels, and their answers are known in closed form."""

from math import comb

import numpy as np
import pytest

import graphswitch as gs
from graphswitch.dataset_fetch.generators import grid
from graphswitch.kernels.cpu.backend import CpuBackend


@pytest.mark.parametrize("config", ["Push-Queue-Fused", "Push-Queue-Standalone", "Push-Bitmap-CM-Standalone"])
def test_one_thread_finds_manhattan_distances(config):
    rows, columns = np.divmod(np.arange(30 * 40), 40)
    found = gs.bfs(grid(30, 40), 12 * 40 + 7, config=f"{config}-Solo", backend="cpu")
    assert np.array_equal(found.values, abs(rows - 12) + abs(columns - 7))


def test_one_thread_counts_binomial_paths():
    def paths(down, across):
        return comb(down + across, down)

    beyond = [(row, column) for row in range(4, 12) for column in range(5, 12) if (row, column) != (4, 5)]
    through = sum(paths(4, 5) * paths(row - 4, column - 5) / paths(row, column) for row, column in beyond)
    found = gs.bc(grid(12, 12), 0, config="Push-Queue-Solo", backend="cpu")
    assert found[4 * 12 + 5] == pytest.approx(through)


@pytest.mark.parametrize("threads", [2, 3])
def test_a_team_sweeps_every_stripe(threads):
    graph = grid(457, 461)
    swept = gs.pagerank(graph, backend=CpuBackend(threads, 0), model="rules")
    assert abs(swept.values - gs.pagerank(graph, method="power", tol=1e-9).values).sum() < 1e-5
