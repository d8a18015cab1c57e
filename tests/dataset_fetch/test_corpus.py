import gzip
import json
import shutil
import zipfile
from collections import Counter

import loopback_mirror as faults
import pytest
from loopback_mirror import path_matrix, site_archive, status, zipped

import graphswitch as gs
from graphswitch.dataset_fetch import conversion
from graphswitch.dataset_fetch.candidates import choose, source_fingerprint
from graphswitch.dataset_fetch.corpus import (
    CorpusError,
    CorpusSettings,
    Manifest,
    build_corpus,
)
from graphswitch.dataset_fetch.estimates import Effort
from graphswitch.formats import binary


@pytest.fixture
def out(tmp_path):
    return tmp_path / "corpus"


@pytest.fixture
def build(out, mirror):
    return lambda **params: build_corpus(CorpusSettings.from_params({"base_url": mirror.url, **params}), out)


@pytest.fixture
def own(tmp_path):
    def write(files):
        for name, content in files.items():
            path = tmp_path / "own" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "own"

    return write


@pytest.fixture
def site(tmp_path, mirror):
    """Lists and serves graphs g0, g1, ..., which are paths of 10, 11, ... edges."""

    def publish(count):
        for i in range(count):
            mirror.add(f"misc/g{i}.zip", site_archive(f"g{i}", 10 + i))
        listing = tmp_path / "listing.csv"
        listing.write_text("category,name,edges\n" + "".join(f"misc,g{i},10\n" for i in range(count)))
        return {"source": "network-repository", "catalogue": listing}

    return publish


def reasons(omissions):
    return {omission.name: omission.reason for omission in omissions}


def test_the_starter_corpus_is_offline_varied_and_true_to_its_manifest(build, out, mirror):
    manifest = build(source="starter")
    assert manifest == Manifest.load(out)
    assert (manifest.failures, manifest.skipped, mirror.requests) == ((), (), [])
    assert len(manifest.graphs) >= 40
    assert len({graph.category for graph in manifest.graphs}) >= 12
    assert len(sizes := Counter(graph.family for graph in manifest.graphs)) >= 10
    assert max(sizes.values()) <= len(manifest.graphs) / 10
    assert any(graph.directed for graph in manifest.graphs)
    for row in manifest.graphs:
        graph = binary.load(out / row.file)
        assert 1000 <= row.edges == graph.num_edges <= 1_000_000
        assert (row.vertices, row.directed, row.weighted) == (
            graph.num_vertices,
            graph.directed,
            graph.weighted,
        )


def test_the_large_corpus_adds_to_the_starters_families():
    starter, large = (choose(CorpusSettings((source,))) for source in ("starter", "large"))
    assert {graph.family for graph in large} <= {graph.family for graph in starter}
    assert min(graph.edges for graph in large) >= 2_000_000


def test_a_seed_decides_the_manifest_and_a_rebuild_clears_only_its_own_files(build, out):
    first = build(source="starter", max_edges=5000)
    text = (out / "manifest.json").read_text()
    assert build(source="starter", max_edges=5000, seed=1).digest != first.digest
    build(source="starter", max_edges=5000)
    assert (out / "manifest.json").read_text() == text
    (out / "mine.gsg").write_text("not from the corpus")
    [graph] = build(source="starter", max_edges=5000, max_graphs=1).graphs
    assert {path.name for path in out.iterdir()} == {".written", "manifest.json", "mine.gsg", graph.file}


def test_a_folder_is_searched_and_one_way_edges_stay_so_without_notices(build, own, capsys):
    folder = own(
        {
            "web/deep/links.mtx": path_matrix(5, "general"),
            "C500.9.edges.gz": gzip.compress(b"a b\nb c\n"),
            "road/C500.9.zip": site_archive("C500.9", 9),
            "README.md": "My graphs",
            ".hidden/x.mtx": "junk",
        }
    )
    manifest = build(source=folder)
    rows = [(graph.category, graph.edges, graph.directed, graph.origin) for graph in manifest.graphs]
    assert rows == [
        ("own", 2, False, "own/C500.9.edges.gz"),
        ("road", 9, False, "own/road/C500.9.zip"),
        ("web", 5, True, "own/web/deep/links.mtx"),
    ]
    assert [graph.name[:7] for graph in manifest.graphs] == ["C500.9", "C500.9-", "links"]
    assert not manifest.failures
    assert "undirected" not in capsys.readouterr().err


def test_copies_count_once(build, own):
    renumbered_with_a_loop = "7 3\n3 90\n90 4\n4 4\n"
    files = {"a.mtx": path_matrix(3), "b.zip": site_archive("b", 3), "c.edges": renumbered_with_a_loop}
    manifest = build(source=own({**files, "star.edges": "0 1\n0 2\n0 3\n"}))
    assert [graph.name for graph in manifest.graphs] == ["a", "star"]
    assert reasons(manifest.skipped) == {"b": "the same graph as a", "c": "the same degree sequence as a"}


@pytest.mark.parametrize("table", ["graphs.csv", "../graphs.csv"])
def test_a_table_overrides_the_name_rule(build, own, table):
    files = {"frb1.mtx": path_matrix(3), "frb2.mtx": path_matrix(4), table: "name,family\nfrb2,other\n"}
    assert [graph.family for graph in build(source=own(files)).graphs] == ["frb", "other"]


def test_a_count_is_filled_with_graphs_in_the_edge_range(build, own):
    folder = own({f"p{edges}.mtx": path_matrix(edges) for edges in range(1, 12)})
    graphs = build(source=folder, min_edges=4, max_edges=7, max_graphs=3).graphs
    assert len(graphs) == 3
    assert {graph.edges for graph in graphs} < {4, 5, 6, 7}


def test_a_broken_file_is_recorded_without_its_folder(build, own, out, tmp_path):
    folder = own({"good.mtx": path_matrix(3), "bad.mtx": path_matrix(3).replace("3 2", "3 two")})
    (folder / "gone.mtx").symlink_to(folder / "nothing")
    manifest = build(source=folder, max_failed_share=0.7)
    assert set(reasons(manifest.failures)) == {"bad", "gone"}
    assert reasons(manifest.failures)["bad"].startswith("bad.mtx")
    assert str(tmp_path) not in (out / "manifest.json").read_text()


def test_the_corpus_cannot_lie_inside_its_source(build, own):
    with pytest.raises(gs.InputError, match="inside its source"):
        build(source=own({"a.mtx": path_matrix(3)}).parent)


def test_the_fingerprint_follows_graphs_and_families_only(own):
    settings = CorpusSettings.from_params({"source": ["starter", own({"a.mtx": path_matrix(3)})]})
    seen = [source_fingerprint(settings)]
    for change in [{"a.mtx": path_matrix(4)}, {"sub/b.mtx": "x"}, {"../graphs.csv": "name,family\n"}]:
        own(change)
        seen.append(source_fingerprint(settings))
    own({"README.md": "My graphs"})
    assert len(set(seen)) == 4
    assert source_fingerprint(settings) == seen[-1]


def test_faults_are_recorded_and_the_run_goes_on(build, site, mirror, capsys):
    params = site(8)
    mirror.faults["/misc/g0.zip"] = [status(429), faults.short_body]
    mirror.faults["/misc/g1.zip"] = [status(403)]
    del mirror.files["/misc/g2.zip"]
    mirror.faults["/misc/g3.zip"] = [faults.web_page]
    mirror.add("misc/g4.zip", zipped({"readme.html": "<html></html>"}))
    manifest = build(**params, max_failed_share=0.5)
    assert [graph.edges for graph in manifest.graphs] == [10, 15, 16, 17]
    failed = reasons(manifest.failures)
    assert all(
        word in failed[name]
        for name, word in {"g1": "403", "g2": "404", "g3": "web page", "g4": "g4.zip"}.items()
    )
    assert "8 to download, about 400 bytes" in capsys.readouterr().err.splitlines()[0]


def test_too_many_failures_fail_the_stage_and_leave_no_manifest(build, site, mirror, out):
    params = site(4)
    build(source="starter", max_edges=2000)
    last = choose(CorpusSettings.from_params(params))[-1].name
    mirror.faults[f"/misc/{last}.zip"] = [status(404)]
    with pytest.raises(CorpusError, match=rf"(?s)1 of 4 graphs failed.*{last}: HTTP 404"):
        build(**params)
    with pytest.raises(gs.FormatError, match="fetch stage"):
        Manifest.load(out)
    assert len(build(**params).graphs) == 4
    assert len(mirror.requests) == 5


def test_a_server_that_never_answers_ends_the_run_early(build, site, mirror):
    params = site(60)
    mirror.faults.update({path: [faults.hang_up] * 3 for path in mirror.files})
    with pytest.raises(CorpusError, match="base_url"):
        build(**params, max_failed_share=1)
    assert len({request.path for request in mirror.requests}) <= 16


def test_a_cleared_output_costs_no_download_and_no_parse(build, site, mirror, out, monkeypatch):
    params = site(3)
    first = build(**params)
    shutil.rmtree(out)
    monkeypatch.setattr(conversion, "_read", None)
    assert build(**params) == first
    assert len(mirror.requests) == 3
    assert binary.load(out / "g2.gsg").num_edges == 12


def test_a_damaged_converted_graph_is_made_again(build, site, out, isolated):
    params = site(1)
    build(**params)
    [stored] = isolated.glob("converted/*/graph.gsg")
    stored.write_bytes(stored.read_bytes()[:-5])
    assert binary.load(out / build(**params).graphs[0].file).num_edges == 10


def test_true_sizes_enforce_max_bytes_when_estimates_are_low(build, site, mirror):
    params = site(30)
    manifest = build(**params, max_bytes=1600, connections=1)
    assert 0 < sum(len(mirror.files[f"/misc/{graph.name}.zip"]) for graph in manifest.graphs) <= 1600
    assert set(reasons(manifest.skipped).values()) == {"max_bytes is used up"}
    assert len(mirror.requests) < 10


def test_time_and_disk_are_announced_before_any_download_and_a_limit_spares_downloads(
    site, out, mirror, capsys
):
    settings = CorpusSettings.from_params({"base_url": mirror.url, **site(10)})
    assert len(build_corpus(settings, out, Effort(lambda edges: 360 * edges, 3.5 * 3600)).graphs) == 3
    assert len(mirror.requests) == 3
    assert "510 bytes of disk, and about 3.0 hours" in capsys.readouterr().err.splitlines()[1]
    # With no time left, what has arrived is still there to train on.
    assert len(build_corpus(settings, out, Effort(lambda edges: 360 * edges, 0)).graphs) == 3
    assert len(mirror.requests) == 3


def test_true_sizes_enforce_max_disk(build, site, out):
    manifest = build(**site(30), max_disk=4000, connections=1)
    assert set(reasons(manifest.skipped).values()) == {"max_disk is used up"}
    assert 0 < sum((out / graph.file).stat().st_size for graph in manifest.graphs) <= 4000
    with pytest.raises(gs.GraphswitchError, match="No graph fits"):
        build(**site(30), max_disk=10)


def test_an_archive_that_unpacks_out_of_all_proportion_is_refused(build, site, mirror, monkeypatch):
    monkeypatch.setattr("graphswitch.formats.unpack_limit.ALWAYS_UNPACKED_BYTES", 1000)
    params = site(2)
    mirror.add("misc/g0.zip", zipped({"g0.edges": "1 2\n" * 500_000}))
    assert "100 times its size" in reasons(build(**params, max_failed_share=0.5).failures)["g0"]


def test_an_archive_that_fails_its_checksum_is_not_kept(build, site, mirror):
    params = site(2)
    sound = zipped({"g0.mtx": path_matrix(5000)}, zipfile.ZIP_STORED)
    mirror.add("misc/g0.zip", sound.replace(b"4001 4000", b"4001 3000"))
    assert "cannot unpack" in reasons(build(**params, max_failed_share=0.5).failures)["g0"]
    mirror.add("misc/g0.zip", sound)
    assert build(**params).graphs[0].edges == 5000


def test_the_readers_remarks_go_into_the_manifest(build, own, capsys):
    [graph] = build(source=own({"twice.edges": "1 2\n1 2\n2 3\n"})).graphs
    [note] = graph.notes
    assert note.startswith("twice.edges: merged 1")
    assert "merged" not in capsys.readouterr().err


def test_an_archive_writes_nothing_under_its_members_names(build, site, mirror, tmp_path, isolated):
    params = site(2)
    members = {"../../../escaped.mtx": path_matrix(3), str(tmp_path / "escaped.txt"): "1 2\n"}
    mirror.add("misc/g0.zip", zipped(members))
    build(**params, max_failed_share=0.5)
    assert not list(isolated.parent.rglob("escaped.*"))


@pytest.mark.parametrize(
    ("text", "cause"), [(json.dumps({"version": 2}), "version 2"), ("[", "not a corpus")]
)
def test_a_foreign_manifest_is_refused(tmp_path, text, cause):
    (tmp_path / "manifest.json").write_text(text)
    with pytest.raises(gs.FormatError, match=cause):
        Manifest.load(tmp_path)
