"""Strong components and the largest component, against NetworkX."""

import networkx as nx
import numpy as np
import pytest
from awkward_graphs import awkward

import graphswitch as gs
from graphswitch.algorithms.components import strong_components


def labels_of(graph, components):
    return {v: min(each, key=list(graph).index) for each in components for v in each}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("config", [None, "Pull"])
def test_strong_components_are_networkxs(backend, seed, config, monkeypatch):
    monkeypatch.setattr(strong_components, "_STEPS_AT_ONCE", 17)  # The search pauses all the time.
    graph = awkward(True, seed=seed)
    graph.remove_edges_from(list(graph.edges)[:: seed + 2])
    found = gs.cc(gs.Graph.from_networkx(graph), strong=True, backend=backend, config=config)
    assert found.to_dict() == labels_of(graph, nx.strongly_connected_components(graph))


def test_without_directions_strong_is_weak(backend):
    graph = awkward(False)
    found = gs.cc(gs.Graph.from_networkx(graph), strong=True, backend=backend)
    assert found.to_dict() == labels_of(graph, nx.connected_components(graph))


@pytest.mark.parametrize("backwards", [False, True])
def test_a_long_chain_of_cycles_takes_linear_work(backwards, monkeypatch):
    size, calls = 400_000, []
    evens, compute = np.arange(0, size, 2), strong_components.Runner.compute
    ends = np.r_[np.arange(size - 1), evens + 1], np.r_[np.arange(1, size), evens]
    monkeypatch.setattr(strong_components, "_STEPS_AT_ONCE", size)
    monkeypatch.setattr(
        strong_components.Runner, "compute", lambda *given: calls.append(1) or compute(*given)
    )
    graph = gs.Graph.from_edges(*ends[:: -1 if backwards else 1], directed=True)
    assert np.array_equal(gs.cc(graph, strong=True, backend="cpu"), np.repeat(evens, 2))
    assert len(calls) <= 3  # A step for each vertex and each arc.


def test_a_weak_method_is_refused():
    with pytest.raises(gs.InputError, match="finds weak components"):
        gs.cc(gs.Graph.from_edges([0], [1], directed=True), "hooking", strong=True)


@pytest.mark.parametrize("strong", [False, True])
def test_the_largest_component(backend, strong):
    graph = awkward(True)
    components = (nx.strongly_connected_components if strong else nx.weakly_connected_components)(graph)
    expected = graph.subgraph(max(components, key=len))
    found = gs.largest_component(gs.Graph.from_networkx(graph), strong=strong, backend=backend)
    assert (set(found.ids), found.num_edges) == (set(expected), expected.number_of_edges())


@pytest.mark.parametrize("strong", [False, True])
def test_a_graph_without_vertices_has_an_empty_component(strong):
    assert gs.largest_component(gs.Graph.from_edges([], [], directed=True), strong=strong).num_vertices == 0
