"""The measures on a graph that lives on the device, where NumPy's own arrays and functions would fail."""

from functools import partial

import numpy as np
import pytest
from variant_checks import random_graph

import graphswitch as gs
from graphswitch.kernels.cuda import cupy_platform

pytest.importorskip("cupy")

CALLS = {
    "degree": gs.degree,
    "core_numbers": gs.core_numbers,
    "triangles": gs.triangles,
    "clustering": gs.clustering,
    "label_propagation": gs.label_propagation,
    "eigenvector": partial(gs.eigenvector, tol=1e-3),
    "katz": partial(gs.katz, beta=np.arange(24), tol=1e-2),
    "hits": lambda graph, **options: gs.hits(graph, tol=1e-3, **options)[0],
    "harmonic": gs.harmonic,
}


@pytest.fixture
def graphs(cupy, request, monkeypatch):
    if not request.node.get_closest_marker("gpu"):
        monkeypatch.setattr(cupy_platform.CupyPlatform, "block", 64)  # As the emulator's kernels have it.
    ends = random_graph(2, 24, 120, directed=True).edges()[:2]
    places = np.asarray, cupy.asarray
    return [gs.Graph.from_edges(*map(place, ends), directed=True, num_vertices=24) for place in places]


@pytest.mark.parametrize("name", CALLS)
def test_the_values_are_the_cpus_and_stay_on_the_device(name, graphs, cupy):
    found = CALLS[name](graphs[1], backend="cuda", to_host=False).values
    assert isinstance(found, cupy.ndarray)
    assert found.get() == pytest.approx(CALLS[name](graphs[0], backend="cpu").values)


def test_the_diameter_is_the_cpus(graphs):
    host, device = (gs.largest_component(graph, strong=True, backend="cpu") for graph in graphs)
    assert gs.diameter(device, backend="cuda") == gs.diameter(host, backend="cpu") > 1
