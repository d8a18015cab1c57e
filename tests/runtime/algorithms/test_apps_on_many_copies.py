"""Every built-in application on inputs where a rare order of threads has many chances."""

import numpy as np
import pytest
from many_copies import LADDER, TREE, WEIGHTS, copies, positions, racing
from pytest import approx
from variant_checks import Switching, check_every_variant, check_random_switching

import graphswitch as gs
from graphswitch.algorithms.centrality.bc_hooks import AccumulateLog, CountLogPaths
from graphswitch.validation import reference
from graphswitch.validation.selfcheck import CHECKS

pytestmark = [
    pytest.mark.slow,
    pytest.mark.parametrize("shuffled", [False, True], ids=["in a row", "shuffled"]),
]


def ladders(count, shuffled, weights=WEIGHTS, directed=False):
    return copies(LADDER, positions(LADDER, count, shuffled), weights, directed, rooted=True)


@pytest.mark.parametrize("name", CHECKS)
def test_the_answer_is_the_references(name, shuffled, backend):
    backend, count = racing(backend)
    if name.startswith("cc"):
        graphs = {"trees": copies(TREE, positions(TREE, 4 * count, shuffled))}
        check_every_variant(name, backend, graphs)
    else:
        graphs = {"ladders": ladders(count, shuffled)}
    check_random_switching(name, backend, graphs, seeds=range(2))


@pytest.mark.parametrize("offset", [0.5, -3.5], ids=["fractions", "negative"])
def test_distances_that_are_not_whole(offset, shuffled, backend):
    backend, count = racing(backend)
    graph = ladders(count, shuffled, np.add(WEIGHTS, offset), directed=True)
    check_random_switching("sssp", backend, {"ladders": graph})


@pytest.mark.parametrize("method", ["power", "delta"])
def test_weighted_ranks(method, shuffled, backend):
    backend, count = racing(backend)
    graph = ladders(count, shuffled)
    ranks = gs.pagerank(graph, 0.3, method=method, weighted=True, backend=Switching(backend, 0)).values
    assert reference.disagreement(graph, ranks, reference.pagerank(graph, 0.3, weighted=True), 2e-6) is None


def test_betweenness_in_logarithms(shuffled, backend):
    backend, count = racing(backend)
    graph = ladders(count, shuffled)
    for seed in range(2):
        counted = gs.run(CountLogPaths(), graph, 0, backend=Switching(backend, seed)).state
        backward = AccumulateLog(depth=counted["depth"], log_paths=counted["log_paths"])
        result = gs.run(backward, graph, backend=Switching(backend, seed))
        assert result.values == approx(reference.bc(graph, 0))


@pytest.mark.parametrize("mode", ["uniform", "greedy", "stochastic_greedy"])
def test_walks_are_those_of_one_thread(mode, shuffled, backend):
    backend, count = racing(backend)
    graph = ladders(count, shuffled, directed=True)  # Walks meet the dead end at different steps.
    scores = np.random.default_rng(1).random(graph.num_vertices)
    settings = {"walk_length": 6, "node_values": None if mode == "uniform" else scores}
    alone = gs.walks(graph, mode, **settings, backend="cpu", threads=1)
    assert np.array_equal(gs.walks(graph, mode, **settings, backend=backend).paths, alone.paths)
