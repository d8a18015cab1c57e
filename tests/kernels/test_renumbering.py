import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order
from variant_checks import random_graph

import graphswitch as gs
from graphswitch.dataset_fetch import generators
from graphswitch.kernels.rows import csr


def matrix(rows):
    size = len(rows.offsets) - 1
    weights = np.ones(len(rows.targets)) if rows.weights is None else rows.weights
    return csr_array((weights, rows.targets, rows.offsets), (size, size))


GRAPHS = {
    "no edges": lambda: gs.Graph.from_edges([], [], num_vertices=5),
    "loops": lambda: gs.Graph.from_edges([0, 2, 2], [0, 1, 2], [0.1, 0.2, 0.3], num_vertices=4),
    "directed": lambda: random_graph(0, 3000, 90_000, directed=True),
    "large, with hubs": lambda: generators.kronecker(18, 2).with_random_weights(0),
}


@pytest.mark.parametrize("wide", [False, True])
@pytest.mark.parametrize("by_degree", [False, True])
@pytest.mark.parametrize("name", GRAPHS)
def test_the_copy_is_the_same_graph(name, by_degree, wide, monkeypatch):
    monkeypatch.setattr(csr, "WIDE_OFFSETS_FROM", 0 if wide else 2**31)
    rows = GRAPHS[name]().topology.outgoing
    moved, places = csr.renumbered(rows, by_degree)
    assert np.array_equal(np.sort(places), np.arange(len(places)))
    assert (matrix(moved)[places][:, places] != matrix(rows)).nnz == 0


def test_vertices_go_as_scipy_searches_them_and_so_do_those_of_one_degree():
    rows = gs.largest_component(generators.road(2000)).topology.outgoing
    met = breadth_first_order(matrix(rows), 0, return_predecessors=False)
    assert np.array_equal(csr.renumbered(rows, False)[1].argsort(), met)
    falling = met[np.argsort(-np.diff(rows.offsets)[met], kind="stable")]
    assert np.array_equal(csr.renumbered(rows, True)[1].argsort(), falling)
