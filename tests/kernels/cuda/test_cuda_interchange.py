"""The builders and layouts run on NumPy arrays here, and on CuPy arrays where there is a GPU."""

import numpy as np
import pytest
import scipy.sparse
from variant_checks import random_graph

import graphswitch as gs
from graphswitch.kernels.cuda import interchange, layouts
from graphswitch.kernels.rows import csr
from graphswitch.kernels.topology import Csr
from graphswitch.support.errors import InputError


@pytest.fixture
def place(backend):
    return lambda values: None if values is None else backend.platform.xp.asarray(values)


@pytest.fixture
def listed(backend):
    def describe(*arrays):
        return [None if each is None else (each.dtype, backend.to_host(each).tolist()) for each in arrays]

    return lambda rows: describe(rows.offsets, rows.targets, rows.weights)


def placed(rows, place):
    return Csr(place(rows.offsets), place(rows.targets), place(rows.weights))


WEIGHTS = {
    "none": lambda rng: None,
    "bytes": lambda rng: rng.integers(0, 256, 900),
    "negative": lambda rng: rng.integers(-100, 100, 900).astype(np.int8),
    "large": lambda rng: rng.integers(2**31, 2**32, 900).astype(np.uint32),
    "halves": lambda rng: rng.integers(0, 99, 900) / 2,
    "infinite": lambda rng: np.where(rng.random(900) < 0.5, np.inf, 1),
    "complex": lambda rng: rng.integers(0, 9, 900) * (3 + 4j),
    "real": lambda rng: rng.integers(0, 2**40, 900) / 2**40,
}


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("count", [None, 200])
@pytest.mark.parametrize("merge", csr.Merge)
def test_edges_give_the_graph_that_the_host_builds(directed, weights, count, merge, place, listed):
    rng = np.random.default_rng(0)
    edges = (*(3 * rng.integers(0, 40, (2, 900))), WEIGHTS[weights](rng))
    host = gs.Graph.from_edges(*edges, directed, num_vertices=count, merge=merge)
    topology, ids, merged = interchange.from_edges(*map(place, edges), directed, count, merge)
    rows, expected = topology.outgoing, host.topology.outgoing
    assert listed(rows) == listed(expected)
    assert (merged, interchange.count_self_loops(rows)) == (host.merged_edges, host.self_loops)
    assert ids is None if count else ids.tolist() == host.ids.tolist()
    assert listed(interchange.transpose(rows)) == listed(csr.transpose(expected))
    assert listed(interchange.symmetrise(rows)) == listed(csr.symmetrise(expected))


def test_no_edges_and_wide_offsets(place, monkeypatch):
    nothing = place(np.zeros(0))
    assert interchange.from_edges(nothing, nothing, nothing, False, None)[0].num_vertices == 0
    assert interchange.from_edges(nothing, nothing, None, True, 2)[0].outgoing.offsets.tolist() == [0, 0, 0]
    monkeypatch.setattr(csr, "WIDE_OFFSETS_FROM", 2)
    assert (
        interchange.from_edges(place([0]), place([1]), None, False, 2)[0].outgoing.offsets.dtype == np.int64
    )


@pytest.mark.parametrize("form", ["csr", "csc", "coo"])
@pytest.mark.parametrize("shape", [(30, 30), (20, 35)])
def test_matrices_give_the_graph_that_the_host_builds(form, shape, backend, listed):
    matrix = given = scipy.sparse.random(*shape, density=0.2, format=form, random_state=1)
    matrix.data[0] = 0
    if backend.device.kind == "cuda":
        given = getattr(pytest.importorskip("cupyx.scipy.sparse"), f"{form}_matrix")(matrix)
    for directed in (False, True):
        host, (topology, merged) = (
            gs.Graph.from_scipy(matrix, directed),
            interchange.from_sparse(given, directed),
        )
        assert (listed(topology.outgoing), merged) == (listed(host.topology.outgoing), host.merged_edges)


def test_a_damaged_matrix_is_refused():
    matrix = scipy.sparse.csr_matrix(np.ones((3, 3)))
    matrix.indices[4] = 3
    with pytest.raises(InputError, match=r"column\[4\] is 3"):
        interchange.from_sparse(matrix, True)
    matrix.indptr[1] = 8
    with pytest.raises(InputError, match="indptr"):
        interchange.from_sparse(matrix, True)


@pytest.mark.parametrize(
    ("src", "dst", "weights", "count", "message"),
    [
        ([0, 1], [1], None, None, "they must match"),
        ([[0, 1]], [[1, 2]], None, None, "one-dimensional"),
        ([0, 1.5], [1, 2], None, None, r"src\[1\] is 1.5"),
        ([0, 1], [np.nan, 2], None, None, r"dst\[0\] is nan"),
        ([2**63], [1], None, None, r"src\[0\]"),
        ([True], [False], None, None, "must hold numbers"),
        ([0, 1], [1, 2], [1], None, "2 edges but 1 weights"),
        ([0, 1], [1, 2], [1, np.nan], None, "weight 1 is NaN"),
        ([0, -1], [1, 2], None, 3, r"src\[1\] is -1, outside"),
        ([0, 1], [1, 3], None, 3, r"dst\[1\] is 3, outside"),
        ([0], [1], None, 2.0, "whole number"),
        ([0], [1], None, 2**31, "too many"),
    ],
)
def test_bad_edges_are_refused(src, dst, weights, count, message, place):
    with pytest.raises(InputError, match=message):
        interchange.from_edges(place(src), place(dst), place(weights), True, count)


def test_hubs_and_the_sample_pick_the_best_connected_neighbour(place, monkeypatch):
    monkeypatch.setattr(layouts, "SLICE", 100)
    topology = random_graph(1, 200, 600, directed=True, skew=2).topology
    rows, incoming = topology.outgoing, topology.incoming
    degree = np.diff(rows.offsets).tolist()

    def neighbours(of, vertex):
        return of.targets[of.offsets[vertex] : of.offsets[vertex + 1]].tolist()

    expected = [max(neighbours(incoming, v), key=degree.__getitem__, default=-1) for v in range(200)]
    assert layouts.hubs(placed(incoming, place), place(rows.offsets)).tolist() == expected

    sample = layouts.sample(placed(rows, place))
    sampled = Csr(np.array(sample.offsets.tolist()), rows.targets[sample.edges.tolist()])
    for vertex in range(200):
        chosen, among = neighbours(sampled, vertex), neighbours(rows, vertex)
        assert len(set(chosen) & set(among)) == len(chosen) == min(len(among), 2)
        assert not among or max(among, key=degree.__getitem__) in chosen


def test_tiles_hold_every_arc_by_target_range_and_then_source(place):
    graph = random_graph(2, 200, 900, directed=True)
    tiles = layouts.tiles(placed(graph.topology.outgoing, place), range_vertices=64, piece_arcs=100)
    arcs = list(zip(tiles.sources.tolist(), tiles.targets.tolist(), tiles.weights.tolist(), strict=True))
    assert arcs == sorted(zip(*graph.edges(), strict=True), key=lambda arc: (arc[1] // 64, arc))
    pieces = [[arc[0] for arc in arcs[start : start + 100]] for start in range(0, len(arcs), 100)]
    assert tiles.piece_sources.tolist() == [end(piece) for piece in pieces for end in (min, max)]
