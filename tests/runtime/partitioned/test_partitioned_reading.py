"""Ranks that share the reading of a file get the graph, the notices and the errors of one process."""

import contextlib
import gzip
import io
import json

import numpy as np
import pytest
from mpi_ranks import communicators, joined, on_ranks

import graphswitch as gs
from graphswitch import partitioned
from graphswitch.dataset_fetch import generators
from graphswitch.formats import binary
from graphswitch.kernels.rows import csr
from graphswitch.partitioned import assembling, boundary, shard, shard_files, team
from graphswitch.partitioned.team import team_of
from graphswitch.support.notices import printed_notices

ROWS = np.random.default_rng(0).integers(1, 60, (300, 3)).tolist()
GENERAL = "%%MatrixMarket matrix coordinate integer general\n% a comment\n"


def lines(form, rows=ROWS):
    return "".join(form.format(*row) for row in rows)


FILES = {
    "general.mtx": GENERAL + "70 70 300\n" + lines("{} {} {}\n"),
    "wide.mtx": GENERAL + "60 90 300\n" + lines("{} {} {}\r\n"),
    "from-0.mtx": GENERAL + "60 60 301\n" + lines("{} {} {}\n") + "0 5 1000",
    "symmetric.mtx": "%%MatrixMarket matrix coordinate pattern symmetric\n60 60 300\n" + lines("{} {}\n"),
    "snap.txt": "# Directed graph\n# Nodes: 59 Edges: 999\n" + lines("{}000000000 {}000000000\n"),
    "named.csv": "source,target,weight\n" + lines("v{},é{},{}.5\n"),
    "late-words.txt": lines("{} {}\n", ROWS[:150]) + lines("{} {}\n", ROWS[150:]) + "w x\ny z\n",
    "times.txt": lines("{} {} 16000000{:02}\n"),
    "late-times.txt": lines("{} {} {}\n", ROWS[:250]) + lines("{} {} 16000000{:02}\n"),
    "appendix.mtx": GENERAL + "70 70 300\n" + lines("{} {} {}\n") + "1 2 and so on\n" + "3 4 5\n" * 400,
    "tiny.txt": "1 2",
}
FAULTY = {
    "stray-word.txt": lines("{} {}\n") + "x 1\n",
    "short.mtx": GENERAL + "70 70 301\n" + lines("{} {} {}\n"),
    "outside.mtx": GENERAL + "70 70 301\n" + lines("{} {} {}\n") + "71 1 1\n",
    "damaged.txt": lines("{} {} {}\n") + "1 2 x\n" + lines("{} {} {}\n", ROWS[:9]),
}


def written(folder, files):
    if team_of().rank == 0:
        for name, text in files.items():
            (folder / name).write_bytes(text.encode() if isinstance(text, str) else text)
    team_of().sums([])
    return [folder / name for name in files]


def with_notices(read, *arguments, **keywords):
    with printed_notices(), contextlib.redirect_stderr(io.StringIO()) as notices:
        return read(*arguments, **keywords), notices.getvalue()


def check_same(parts, graph):
    assert (parts.num_edges, parts.directed, parts.weighted) == (
        graph.num_edges,
        graph.directed,
        graph.weighted,
    )
    if (whole := parts.gather()) is not None:
        assert whole.ids.tolist() == graph.ids.tolist()
        for found, expected in zip(whole.edges(), graph.edges(), strict=True):
            assert np.array_equal(found, expected)


@on_ranks(3)
def test_text_and_binary_files(tmp_path):
    paths = written(tmp_path, FILES)
    for name in ("named.csv", "snap.txt", "general.mtx"):
        if team_of().rank == 0:
            binary.write(gs.read(tmp_path / name, True), tmp_path / f"{name}.gsg")
        paths += written(tmp_path, {}) or [tmp_path / f"{name}.gsg"]
    for path in paths:
        for directed, method in ((None, "range"), (True, "random"), (False, "range")):
            graph, expected = with_notices(gs.read, path, directed)
            parts, notices = with_notices(partitioned.read, path, directed, partition=method)
            check_same(parts, graph)
            assert parts.doubts == graph.doubts, path
            assert notices == ("" if parts.team.rank else expected), path
            assert max(parts.cut.arcs) < parts.num_arcs or path.name == "tiny.txt"
    for keywords in ({"merge": "sum"}, {"weighted": False}, {"text_ids": True}):
        check_same(partitioned.read(paths[4], **keywords), gs.read(paths[4], **keywords))
    check_same(
        partitioned.read(paths[0], random_weights=7, partition="metis"),
        gs.read(paths[0]).with_random_weights(7),
    )

    (packed,) = written(tmp_path, {"packed.mtx.gz": gzip.compress(FILES["general.mtx"].encode())})
    parts, notices = with_notices(partitioned.read, packed)
    check_same(parts, gs.read(packed))
    assert ("rank 0 has read the whole graph" in notices) == (parts.team.rank == 0)

    stored = bytearray(paths[-1].read_bytes())
    stored[-130] ^= 1
    for path in written(tmp_path, FAULTY | {"damaged.gsg": bytes(stored)}):
        with pytest.raises(gs.FormatError) as expected:
            gs.bfs(gs.read(path))
        with pytest.raises(gs.FormatError) as found:
            partitioned.read(path)
        assert str(found.value) == str(expected.value)


@on_ranks(3)
def test_what_only_the_whole_file_settles(tmp_path):
    broken = (
        "source,target\n"
        + lines("v{},v{}\n", ROWS[:9])
        + 'x,"'
        + "1,2\n" * 90
        + '"\n'
        + lines("v{},v{}\n", ROWS[:9])
    )
    files = {
        "break.csv": broken,
        "sides.csv": "user_id,item_id\n" + lines("{},{}\n"),
        "years.txt": lines("{} {} 19{:02}\n"),
    }
    for path in written(tmp_path, files):
        check_same(parts := partitioned.read(path), gs.read(path))
    partitioned.save(parts, tmp_path / "years.parts")
    with pytest.raises(gs.FormatError, match="weights or years"):
        partitioned.sssp(partitioned.read(tmp_path / "years.parts"), 1)

    for odd_line in (0, 150, 299):  # Each rank has a copy of its own, and one of them differs in a digit.
        rows = [[10, 20]] * 300
        rows[odd_line] = [10, 20 + (team_of().rank == odd_line // 100)]
        (own := tmp_path / f"copy-{team_of().rank}.txt").write_text(lines("{} {}\n", rows))
        with pytest.raises(gs.FormatError, match="different files"):
            partitioned.read(own)


@on_ranks(3)
def test_shards_long_messages_and_wide_offsets(tmp_path):
    team.PIECE_BYTES, shard.CHUNK, assembling.CHUNK = 24, 100, 100
    (path,) = written(tmp_path, {"named.csv": FILES["named.csv"]})
    graph, folder = gs.read(path, True), tmp_path / "named.parts"
    hops = gs.bfs(graph, "v3").values.tolist()
    for method in ("range", "random", "metis"):
        if team_of().rank == 0:
            partitioned.write_shards(graph, folder, 3, method)
        parts = partitioned.read(folder)
        assert parts.cut == partitioned.scatter(graph, partition=method).cut
        assert joined(partitioned.bfs(parts, "v3"))[1].tolist() == hops
        partitioned.save(parts, folder)
        check_same(partitioned.read(folder), graph)
        assert len(list(folder.iterdir())) == 4
        team_of().sums([])
    for comm in communicators(2):
        with pytest.raises(gs.InputError, match="has 3 shards, and the run has 2 ranks"):
            partitioned.read(folder, comm=comm)
    for keywords in ({"directed": False}, {"partition": "range"}, {"merge": "sum"}, {"random_weights": 1}):
        with pytest.raises(gs.InputError, match=r"cannot change shards|was cut by metis"):
            partitioned.read(folder, **keywords)

    csr.WIDE_OFFSETS_FROM = 50
    parts = partitioned.read(path, True, partition="random")
    assert parts.part.rows.offsets.dtype == np.int64
    check_same(parts, graph)


@pytest.mark.slow
@on_ranks(2)
def test_a_message_of_more_than_2_gib():
    ranks, size = team_of(), 2**31 + 9
    column = np.zeros(size if ranks.rank else 0, np.uint8)
    column[2**31 - 1 :] = 7
    received = ranks.collect(column)
    assert ranks.sum(len(received)) == size
    assert ranks.rank or received[2**31 - 2 :].tolist() == [0] + [7] * 10


def test_damaged_or_newer_shards_are_refused(tmp_path):
    partitioned.write_shards(generators.grid(9, 9), folder := tmp_path / "grid.parts", 2)
    first, second = sorted(folder.glob("*.npz"))
    arrays = dict(np.load(first))
    np.savez(first, **arrays | {"targets": arrays["targets"] + 81})
    second.write_bytes(second.read_bytes()[:-40])
    for rank in (0, 1):
        with pytest.raises(gs.FormatError, match=rf"-{rank}\.npz: the file is damaged"):
            shard_files.read_shard(folder, rank, 2)
    manifest = folder / "manifest.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"version": 2}))
    with pytest.raises(gs.FormatError, match="have version 2, and this release reads version 1"):
        shard_files.read_shard(folder, 0, 2)


def test_shards_replace_nothing_else(tmp_path):
    (tmp_path / "thesis.tex").write_text("mine")
    with pytest.raises(gs.InputError, match="is no folder of shards"):
        partitioned.write_shards(generators.grid(3, 3), tmp_path, 2)
    with pytest.raises(gs.InputError, match="only numbers and text"):
        partitioned.write_shards(
            gs.Graph.from_topology(generators.grid(1, 2).topology, np.array([None, ()], object)),
            tmp_path / "new",
            2,
        )
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.tex"]


@pytest.mark.parametrize(("count", "size"), [(1, 4), (3, 12), (4, 13), (99, 13), (100, 0)])
def test_changes_are_named_in_the_smaller_form(count, size):
    places = np.sort(np.random.default_rng(count).choice(100, count, replace=False))
    code = boundary.encode(places, 100)
    assert len(code) == size
    assert np.arange(120)[boundary.decode(code, count, 20, 100)].tolist() == (places + 20).tolist()
