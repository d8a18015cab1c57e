"""Each generator has the property that it is there for, as NetworkX sees it."""

import networkx as nx
import numpy as np
import pytest

from graphswitch.dataset_fetch import lifelike
from graphswitch.features.statistics import graph_statistics


def as_networkx(graph):
    return nx.from_scipy_sparse_array(graph.to_scipy())


def degrees(graph):
    return np.diff(graph.topology.outgoing.offsets)


def test_a_power_law_has_leaves_and_hubs():
    found = degrees(lifelike.power_law(4000, 10_000, 0.8, 0.5, seed=0))
    assert np.mean(found == 1) >= 0.5 and found.max() > 100 * found.mean()


def test_ratings_have_two_sides():
    assert nx.is_bipartite(as_networkx(lifelike.bipartite(500, 40, 3000, 0.8, seed=0)))


def test_teams_are_clustered():
    graph = as_networkx(lifelike.teams(2000, 8000, 3, 0.7, seed=0))
    assert nx.transitivity(graph) > 30 * nx.density(graph)


def test_communities_are_the_more_modular_the_less_they_mix():
    tight, loose = (as_networkx(lifelike.communities(1000, 6000, 20, each, seed=0)) for each in (0.02, 0.9))
    found = [nx.community.modularity(g, nx.community.louvain_communities(g, seed=0)) for g in (tight, loose)]
    assert found[0] > 0.8 and found[1] < 0.5


def test_fragments_are_one_giant_and_many_small_components():
    sizes = [*map(len, nx.connected_components(as_networkx(lifelike.fragments(3000, 4500, 0.6, seed=0))))]
    assert len(sizes) > 200 and max(sizes) == pytest.approx(1800, abs=60)


def test_meshes_have_their_stencils():
    surface = as_networkx(lifelike.surface(100, seed=0))
    assert nx.is_planar(surface) and sum(nx.triangles(surface).values()) == 3 * 2 * 9 * 9
    assert degrees(lifelike.solid((3, 3, 3), 3)).max() == 27 * 3 - 1


@pytest.mark.parametrize("generator", [lifelike.web, lifelike.circuit])
def test_shuffling_loses_the_locality_of_ids_and_nothing_else(generator):
    graph = generator(20_000, 80_000, seed=0)
    shuffled, crawled = (lifelike.renumbered(graph, order, 0) for order in ("shuffled", "crawled"))
    gaps = [graph_statistics(each.topology).id_gap_bits for each in (graph, shuffled)]
    assert gaps[0] + 4 < gaps[1]
    assert sorted(degrees(graph)) == sorted(degrees(shuffled)) == sorted(degrees(crawled))
    assert degrees(crawled).argmax() == 0
