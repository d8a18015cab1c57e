"""The binary form: it keeps everything, stays readable, and lets no damage through to the kernels."""

import base64
import gzip
import pickle
import struct
import zlib

import networkx as nx
import numpy as np
import pytest
from graph_spellings import edge_map

import graphswitch as gs
from graphswitch import Graph
from graphswitch.formats import binary
from graphswitch.kernels.rows import csr
from graphswitch.kernels.topology import Csr, Topology

# Written by release 0.1.0. Never regenerate it: users have such files.
VERSION_1 = (
    "eJzrdA925+WS4mJkAAIWZiZmBghghdKMaLQQlD5xRjvmcfvesOX6nyVqfW4EMVAAQGYzI9lJTwDzFxOUzUR/J9hDMQwcoKfl"
    "0UqJSjpKSUAcU2pgkGqpFAsA8BoP8w=="
)
STORED = zlib.decompress(base64.b64decode(VERSION_1))
STORED_EDGES = {("a", "b"): 0.5, ("b", "é"): 0, ("é", "é"): -2}


def test_a_version_1_file_opens(load):
    for content in (STORED, gzip.compress(STORED)):
        graph = load(content, "unnamed")
        assert edge_map(graph) == STORED_EDGES
        assert (graph.directed, graph.num_edges, graph.self_loops, graph.merged_edges) == (False, 3, 1, 1)


@pytest.mark.parametrize("wide", [False, True])
@pytest.mark.parametrize("weights", [None, [1, 2], [-1, 2], [0.5, 2], [0.1, 2]])
@pytest.mark.parametrize("ids", [[0, 1, 2], [-3, 8, 2**40], ["", "a\nb", "é"]])
def test_a_graph_round_trips(tmp_path, monkeypatch, ids, weights, wide):
    monkeypatch.setattr(csr, "WIDE_OFFSETS_FROM", 0 if wide else 2**31)
    graph = Graph.from_edges(ids[1:], ids[:2], weights, directed=True)
    binary.write(graph, path := tmp_path / "a.gsg")
    for copy in (gs.read(path), binary.load_resident(path), pickle.loads(pickle.dumps(gs.read(path)))):
        assert (copy.directed, copy.ids.tolist(), edge_map(copy)) == (True, ids, edge_map(graph))


def test_flags_override_what_is_stored(tmp_path):
    binary.write(Graph.from_edges([1, 2], [2, 1], [5, 3], directed=True), path := tmp_path / "a.gsg")
    assert edge_map(gs.read(path, directed=False)) == {(1, 2): 3}
    assert edge_map(gs.read(path, weighted=False)) == {(1, 2): None, (2, 1): None}


def test_any_changed_byte_is_caught_or_harmless():
    for place in range(len(STORED)):
        content = bytearray(STORED)
        content[place] ^= 1 << place % 8
        try:
            assert edge_map(binary.from_buffer(bytes(content), "a.gsg")) == STORED_EDGES
        except gs.FormatError:
            continue
        assert STORED[place] == 0, "only padding may change unnoticed"


def test_any_truncation_is_caught_on_opening(load):
    for length in range(0, len(STORED), 7):
        with pytest.raises(gs.FormatError, match=r"a\.gsg"):
            load(STORED[:length], "a.gsg")


@pytest.mark.parametrize(
    ("offsets", "targets", "weights", "message"),
    [
        ([0, 1, 2], [1, 2], None, "out of range"),
        ([0, 1, 2], [1, -1], None, "out of range"),
        ([0, 2, 2], [1, 0], None, "out of order"),
        ([0, 2, 2], [1, 1], None, "out of order"),
        ([0, 2**30, 2], [1, 0], None, "out of order"),
        ([-9, 1, 2], [1, 0], None, "out of order"),
        ([0, 1, 2], [1, 0], [np.nan, np.nan], "NaN"),
        ([0, 1, 1], [1], None, "differs from its reverse"),
        ([0, 1, 2], [1, 0], [1.0, 2.0], "differs from its reverse"),
    ],
)
def test_bad_rows_with_good_checksums_never_reach_a_kernel(tmp_path, offsets, targets, weights, message):
    rows = Csr(np.array(offsets, np.int32), np.array(targets, np.int32), weights and np.array(weights))
    binary.write(Graph.from_topology(Topology(rows, False), self_loops=0), path := tmp_path / "a.gsg")
    graph = gs.read(path)
    for use in (lambda: graph.topology, graph.to_scipy, lambda: graph.with_random_weights(0)):
        with pytest.raises(gs.FormatError, match=message):
            use()


def test_a_newer_version_asks_for_an_upgrade(load):
    with pytest.raises(gs.FormatError, match=r"version 3.*Upgrade"):
        load(STORED[:8] + struct.pack("<I", 3) + STORED[12:])


def test_ids_that_cannot_be_stored_leave_no_file(tmp_path):
    with pytest.raises(gs.InputError, match=r"not \(0, 0\)"):
        binary.write(Graph.from_networkx(nx.grid_2d_graph(2, 2)), tmp_path / "a.gsg")
    assert not list(tmp_path.iterdir())
