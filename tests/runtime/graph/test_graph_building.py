"""Graph's constructors and the native row builder, against plain Python and SciPy."""

import pickle
import random

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from graph_spellings import edge_map, merged, random_edges

import graphswitch as gs
from graphswitch import Graph
from graphswitch.kernels.rows import csr


def arc_map(rows):
    weights = [None] * len(rows.targets) if rows.weights is None else rows.weights.tolist()
    arcs = list(zip(csr.arc_sources(rows).tolist(), rows.targets.tolist(), strict=True))
    assert arcs == sorted(set(arcs))
    return dict(zip(arcs, weights, strict=True))


@pytest.mark.parametrize("offsets", [np.int32, np.int64])
@pytest.mark.parametrize("seed", range(24))
def test_rows_are_sorted_merged_and_turned_round(monkeypatch, seed, offsets):
    if offsets is np.int64:
        monkeypatch.setattr(csr, "WIDE_OFFSETS_FROM", 0)
    chance = random.Random(seed)
    vertices, weighted = chance.choice([1, 2, 33, 5000]), seed % 3 > 0
    edges = random_edges(chance, vertices, chance.choice([1, 10, 700]), weighted)
    # Input that is sorted, by row or by either end, takes a shorter way.
    orders = [
        lambda _: 0,
        lambda edge: edge[:2],
        lambda edge: sorted(edge[:2]),
        lambda edge: sorted(edge[:2])[::-1],
    ]
    edges.sort(key=orders[seed % 4])
    sources, targets, weights = zip(*edges, strict=True)
    directed, undirected = (
        Graph.from_edges(sources, targets, weights if weighted else None, way, num_vertices=vertices)
        for way in (True, False)
    )
    backwards = [(v, u, weight) for u, v, weight in edges]
    expectations = [
        (directed.topology.outgoing, edges),
        (directed.topology.incoming, backwards),
        (directed.topology.symmetric().outgoing, edges + backwards),
        (undirected.topology.outgoing, edges + backwards),
    ]
    for rows, expected in expectations:
        assert rows.offsets.dtype == offsets
        assert arc_map(rows) == merged(expected, True)
    assert undirected.num_edges == len(merged(edges, False)) == len(edges) - undirected.merged_edges
    assert undirected.self_loops == len({u for u, v, _ in edges if u == v})


@pytest.mark.parametrize("spread", [1, 3, 10**12])
def test_a_large_skewed_graph_matches_numpy(spread):
    random = np.random.default_rng(spread)
    ends = (random.random((2, 300_000)) ** 4 * 50_000).astype(np.int64)
    weights = random.integers(0, 1000, 300_000)
    graph = Graph.from_edges(*(ends * spread - 7), weights, directed=True)
    order = np.lexsort((weights, ends[1], ends[0]))
    first = order[np.unique((ends[0] * 50_000 + ends[1])[order], return_index=True)[1]]
    sources, targets, kept = graph.edges()
    assert np.array_equal([graph.ids[sources], graph.ids[targets]], ends[:, first] * spread - 7)
    assert np.array_equal(kept, weights[first])


@pytest.mark.parametrize(
    ("weights", "dtype"),
    [
        ([0, 255], "uint8"),
        ([-1, 2**24 + 1], "int32"),
        ([0.5, np.inf], "float32"),
        ([0.1, 1], "float64"),
        ([2**31 + 1, 1], "float64"),
    ],
)
def test_weights_take_the_smallest_type_that_keeps_them(weights, dtype):
    stored = Graph.from_edges([0, 1], [1, 2], weights, directed=True).topology.outgoing.weights
    assert (stored.dtype, stored.tolist()) == (dtype, weights)


def test_any_layout_is_copied_and_left_untouched():
    table = np.array([[30, 10, 2], [10, 20, 1], [0, 0, 0]], ">i4")
    sources, weights = np.array([30, 10], np.int32), np.array([2, 1], np.uint8)
    graphs = [Graph.from_edges(*table[1::-1].T), Graph.from_edges(sources, table[:2, 1], weights)]
    assert (sources.tolist(), weights.tolist()) == ([30, 10], [2, 1])
    table[:] = sources[:] = weights[:] = 9
    assert [edge_map(graph) for graph in graphs] == [{(10, 20): 1, (10, 30): 2}] * 2
    with pytest.raises(ValueError, match="read-only"):
        graphs[0].ids[0] = 5


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([1, 2], [1]), {}, "must match"),
        (([1], [2], [1, 2]), {}, "1 edges but 2 weights"),
        (([1, 2], [2, 3], [1, np.nan]), {}, "weight 1 is NaN"),
        (([1], [2], [None]), {}, "weight 0 is NaN"),
        (([1], [2], ["3"]), {}, "must be numbers"),
        ((np.ones((2, 2)), np.ones((2, 2))), {}, "one-dimensional"),
        (([[1]], [[2]]), {}, "numbers or text"),
        ((5, 6), {}, "one-dimensional"),
        (([1.0, np.nan], [2, 3]), {}, r"src\[1\] is nan"),
        ((["a", None], ["b", "c"]), {}, "missing"),
        ((pd.array(["a", None], "string"), ["b", "c"]), {}, "missing"),
        ((["a"], [1]), {}, "all numbers or all text"),
        (([True], [False]), {}, "numbers or text"),
        ((np.ma.array([1], mask=[True]), [1]), {}, "masked"),
        (([0], [3]), {"num_vertices": 3}, r"dst\[0\] is 3, outside"),
        (([-1], [0]), {"num_vertices": 3}, r"src\[0\] is -1, outside"),
        (([2**32], [0]), {"num_vertices": 3}, "outside"),
        (([0.5], [0]), {"num_vertices": 3}, "whole numbers"),
        (([0], [0]), {"num_vertices": -1}, "num_vertices"),
        (([0], [0]), {"num_vertices": 2**31}, "too many"),
    ],
)
def test_bad_arrays_are_refused(arguments, options, message):
    with pytest.raises(gs.InputError, match=message):
        Graph.from_edges(*arguments, **options)


def test_an_empty_graph_works():
    graph = Graph.from_edges([], [], [], directed=True).with_random_weights(0)
    assert (graph.num_vertices, graph.num_edges, graph.to_scipy().shape) == (0, 0, (0, 0))
    assert graph.topology.symmetric().num_arcs == len(graph.topology.incoming.targets) == 0


@pytest.mark.parametrize(
    "ids", [[1, 2, 3], [-4, 0, 2**40], [0.5, 1, 2], [1, 2**63, 2**64 - 1], ["1", "b", "é"]]
)
def test_ids_are_found_as_given_or_as_text(ids):
    graph = Graph.from_edges(ids[:0:-1], ids[1::-1])
    assert graph.ids.tolist() == ids
    assert [graph.index_of(vertex) for vertex in ids] == [0, 1, 2]
    assert graph.indices_of(map(str, ids)).tolist() == graph.indices_of(graph.ids).tolist() == [0, 1, 2]
    for stranger in (7, "7", 1.5, None, [1], 2**70, np.nan):
        with pytest.raises(gs.InputError, match="not in the graph"):
            graph.indices_of([ids[0], stranger])


def test_an_unknown_source_is_shown_the_valid_ids():
    with pytest.raises(gs.InputError, match=r"vertex 0 is not in the graph\. Valid ids run from 1 to 2"):
        Graph.from_edges([1], [2]).index_of(0)


@pytest.mark.parametrize("layout", ["coo", "csr", "csc", "lil", "dok", "bsr", "dia"])
def test_scipy_matrices_round_trip(layout):
    dense = np.array([[0, 2.5, 0], [0, 0, -1], [4, 0, 3]])
    assert np.array_equal(
        Graph.from_scipy(scipy.sparse.coo_array(dense).asformat(layout)).to_scipy().toarray(), dense
    )


def test_scipy_repeats_merge_zeros_stay_and_a_rectangle_is_bipartite():
    graph = Graph.from_scipy(scipy.sparse.coo_array(([3, 2, 0], ([0, 0, 1], [0, 0, 2])), (2, 3)))
    assert (graph.num_vertices, edge_map(graph), graph.to_scipy().nnz) == (5, {(0, 2): 2, (1, 4): 0}, 2)


@pytest.mark.parametrize(
    ("field", "value"), [("indptr", 10**9), ("indptr", -5), ("indices", 3), ("indices", -1)]
)
def test_a_damaged_scipy_matrix_is_refused(field, value):
    matrix = scipy.sparse.csr_array(np.ones((3, 3)))
    getattr(matrix, field)[1] = value
    with pytest.raises(gs.InputError):
        Graph.from_scipy(matrix)


def test_pandas_columns_are_chosen_by_name():
    frame = pd.DataFrame({"target": ["b", "c"], "source": pd.Categorical(["a", "b"]), "weight": [2, 3]})
    assert edge_map(Graph.from_pandas(frame)) == {("a", "b"): 2, ("b", "c"): 3}
    assert not Graph.from_pandas(frame, weight=None).weighted
    with pytest.raises(gs.InputError, match="no column 'cost'"):
        Graph.from_pandas(frame, weight="cost")


def test_networkx_keeps_its_nodes_and_their_order():
    original = nx.MultiDiGraph()
    original.add_nodes_from([9, (0, 1), "lonely"])
    original.add_edges_from([(9, (0, 1), {"cost": 5}), (9, (0, 1), {"cost": 4}), ((0, 1), 9, {})])
    graph = Graph.from_networkx(original, weight="cost")
    assert graph.ids.tolist() == [9, (0, 1), "lonely"]
    assert edge_map(graph) == {(9, (0, 1)): 4, ((0, 1), 9): 1}
    assert graph.index_of((0, 1)) == 1
    assert not Graph.from_networkx(original).weighted
    assert Graph.from_networkx(nx.Graph([(5, 2), (2, 3)])).indices_of([2, 3, 5]).tolist() == [1, 2, 0]


def test_random_weights_are_uniform_symmetric_and_seeded():
    graph = Graph.from_scipy(np.ones((200, 200), bool), directed=False)
    first, again, other = (graph.with_random_weights(seed).to_scipy().toarray() for seed in (1, 1, 2))
    assert np.array_equal(first, first.T)
    assert np.array_equal(first, again)
    assert (first == other).mean() < 0.03
    values, counts = np.unique(first, return_counts=True)
    assert values.tolist() == list(range(1, 65))
    assert counts.min() > 0.75 * counts.mean()


def test_a_graph_survives_pickling():
    copy = pickle.loads(pickle.dumps(Graph.from_edges([5, 7], [7, 20], [1.5, 2], directed=True)))
    assert (edge_map(copy), copy.index_of(20)) == ({(5, 7): 1.5, (7, 20): 2}, 2)
    assert repr(copy.without_weights()) == "<Graph: 3 vertices, 2 edges, directed, unweighted>"
