"""Repeated edges become one, by the rule that `merge` names."""

import pickle
from collections import defaultdict

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import graphswitch as gs
from graphswitch.kernels.cuda import interchange
from graphswitch.kernels.rows.csr import Merge

RULES = {"min": min, "sum": sum, "max": max}


def weights_of(graph):
    sources, targets, weights = graph.edges()
    return dict(zip(zip(graph.ids[sources], graph.ids[targets], strict=True), weights, strict=True))


@pytest.mark.parametrize("merge", RULES)
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("size", [300, 70_000])
def test_random_repeats(merge, directed, size):
    sources, targets, weights = np.random.default_rng(0).integers(0, [[12], [12], [256]], (3, size)).tolist()
    repeats = defaultdict(list)
    for u, v, weight in zip(sources, targets, weights, strict=True):
        repeats[(u, v) if directed else (min(u, v), max(u, v))].append(weight)
    graph = gs.Graph.from_edges(sources, targets, weights, directed, merge=merge)
    assert weights_of(graph) == {edge: RULES[merge](each) for edge, each in repeats.items()}
    assert (graph.merged_edges, graph.merge) == (size - len(repeats), merge)
    assert pickle.loads(pickle.dumps(graph.without_weights())).merge == merge


@pytest.mark.parametrize(("merge", "weight"), [("min", 2), ("sum", 7), ("max", 5)])
def test_every_constructor_takes_the_rule(merge, weight):
    columns = {"source": [0, 0], "target": [1, 1], "weight": [5, 2]}
    graphs = [
        gs.Graph.from_pandas(pd.DataFrame(columns), merge=merge),
        gs.Graph.from_scipy(scipy.sparse.coo_array(([5, 2], ([0, 0], [1, 1])), (2, 2)), merge=merge),
        gs.Graph.from_networkx(nx.MultiGraph([(0, 1, {"weight": 5}), (1, 0, {"weight": 2})]), merge=merge),
    ]
    assert [weights_of(graph) for graph in graphs] == [{(0, 1): weight}] * 3


@pytest.mark.parametrize(
    "terms", [(255, 255), (2**31 - 1, 1), (-(2**31), -1), (2.0**24, 0.5), (2.0**127,) * 2]
)
def test_a_sum_outgrows_the_type_of_its_terms(terms):
    assert weights_of(gs.Graph.from_edges([0, 0], [1, 1], terms, merge="sum")) == {(0, 1): sum(terms)}


@pytest.mark.parametrize(("terms", "message"), [((np.inf, -np.inf), "no sum"), ((1e308, 1e308), "float64")])
def test_a_sum_that_is_no_number_is_refused(terms, message):
    with pytest.raises(gs.InputError, match=message):
        gs.Graph.from_edges([0, 0], [1, 1], terms, merge="sum")
    with pytest.raises(gs.InputError, match=message):
        interchange.from_edges(np.zeros(2), np.ones(2), np.array(terms), True, None, Merge.SUM)


def test_repeats_without_weights_are_counted_by_sum_alone():
    assert weights_of(gs.Graph.from_edges([0, 1, 1], [1, 0, 2], merge="sum")) == {(0, 1): 2, (1, 2): 1}
    assert not gs.Graph.from_edges([0, 1], [1, 2], merge="sum").weighted
    assert not gs.Graph.from_edges([0, 1], [1, 0], merge="max").weighted


@pytest.mark.parametrize(("mirror", "weight", "merged"), [(3, 3, 0), (3 + 1e-12, 3, 0), (4, 7, 1)])
def test_the_two_halves_of_a_symmetric_matrix_are_not_added_up(mirror, weight, merged):
    matrix = scipy.sparse.csr_array([[5, 3], [mirror, 0]])
    graph = gs.Graph.from_scipy(matrix, directed=False, merge="sum")
    assert (weights_of(graph), graph.merged_edges) == ({(0, 0): 5, (0, 1): weight}, merged)
    topology, count = interchange.from_sparse(matrix, False, Merge.SUM)
    assert (topology.outgoing.weights.tolist(), count) == ([5, weight, weight], merged)


@pytest.mark.parametrize("merge", ["mean", 0, sum])
def test_an_unknown_rule_is_refused(merge):
    with pytest.raises(gs.InputError, match="'min', 'sum' or 'max'"):
        gs.Graph.from_edges([0], [1], merge=merge)
