import gzip
import io
import tarfile
from pathlib import Path

import pytest
from loopback_mirror import path_matrix, site_archive

import graphswitch as gs
from graphswitch.cli.main import main
from graphswitch.dataset_fetch import catalogue
from graphswitch.dataset_fetch.cache_entry import entry_folder
from graphswitch.dataset_fetch.candidates import choose
from graphswitch.dataset_fetch.settings import CorpusSettings
from graphswitch.pipeline.workspace.params import parse_params


@pytest.fixture
def fetch(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(["fetch", *arguments])
        out, err = capsys.readouterr()
        return stop.value.code, out.strip(), err

    return run


def suitesparse_archive():
    right_hand_side = "%%MatrixMarket matrix array real general\n8 1\n" + "1.0\n" * 8
    archive = io.BytesIO()
    with tarfile.open(fileobj=archive, mode="w:gz") as file:
        for name, text in {"west/west_b.mtx": right_hand_side, "west/west.mtx": path_matrix(7)}.items():
            member = tarfile.TarInfo(name)
            member.size = len(text)
            file.addfile(member, io.BytesIO(text.encode()))
    return archive.getvalue()


@pytest.mark.parametrize(
    ("name", "path"),
    [
        ("delaunay_n13", "dimacs10/delaunay_n13.zip"),
        ("Delaunay-n13", "dimacs10/delaunay_n13.zip"),
        ("soc-LiveJournal1", "soc/soc-LiveJournal1.zip"),
        ("rt_barackobama", "rt/rt_barackobama.zip"),
        ("rt_assad", "rt/rt_assad.zip"),
        ("retweet_graphs/rt_http", "rt/rt_http.zip"),
        ("Hook_1498", "misc/Hook_1498.zip"),
        ("labeled/COX2", "labeled/COX2.zip"),
    ],
)
def test_a_network_repository_name_finds_its_category(fetch, mirror, name, path):
    mirror.add(path, site_archive(Path(path).stem, 7))
    code, out, err = fetch(name, "--base-url", mirror.url)
    assert (code, gs.read(out).num_edges) == (0, 7)
    assert "Rossi and Ahmed" in err


@pytest.mark.parametrize(
    ("name", "path", "body", "authors"),
    [
        ("suitesparse:HB/west", "HB/west.tar.gz", suitesparse_archive(), "Davis and Hu"),
        (
            "snap:tiny",
            "tiny.txt.gz",
            gzip.compress(b"# a\n" + b"".join(b"9\t%d\n" % i for i in range(7))),
            "Leskovec",
        ),
    ],
    ids=["suitesparse", "snap"],
)
def test_a_prefix_names_another_collection(fetch, mirror, name, path, body, authors):
    mirror.add(path, body)
    code, out, err = fetch(name, "--base-url", f"{mirror.url}/")
    assert (code, gs.read(out).num_edges) == (0, 7)
    assert authors in err


def test_an_address_is_cached_until_refreshed(fetch, mirror):
    url = mirror.add("g.mtx?key=1", path_matrix(3).encode())
    code, out, err = fetch(url)
    assert (code, Path(out).name, err) == (0, "g.mtx", "")
    mirror.add("g.mtx?key=1", path_matrix(4).encode())
    assert gs.read(fetch(url)[1]).num_edges == 3
    assert gs.read(fetch(url, "--refresh")[1]).num_edges == 4


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("delauny_n13", "Similar names: delaunay_n13"),
        ("konect:zachary", "not a collection"),
        ("suitesparse:west", "HB/bcsstk13"),
        ("../up", "not a network-repository name"),
    ],
)
def test_a_bad_name_gets_one_message(fetch, mirror, name, cause):
    code, out, err = fetch(name, "--base-url", mirror.url)
    assert (code, out, err.count("\n")) == (1, "", 1)
    assert cause in err


def test_an_address_must_be_http(fetch, tmp_path):
    code, _, err = fetch(tmp_path.as_uri())
    assert code == 1
    assert "http://" in err


@pytest.mark.parametrize(
    ("name", "file"),
    [
        ("com-orkut", "com-orkut"),
        ("com-DBLP", "com-dblp"),
        ("com-LiveJournal", "com-lj"),
        ("com-lj.ungraph.txt.gz", "com-lj"),
    ],
)
def test_snap_keeps_its_community_graphs_in_a_folder_of_their_own(fetch, mirror, name, file):
    mirror.add(f"bigdata/communities/{file}.ungraph.txt.gz", gzip.compress(b"# a\n1\t2\n"))
    code, out, _ = fetch(f"snap:{name}", "--base-url", mirror.url)
    assert (code, gs.read(out).num_edges) == (0, 1)


def test_every_catalogue_entry_is_in_the_sites_listing(shared):
    listed = {entry.path for entry in catalogue.load(shared / "network-repository.csv")}
    rows = [row for _, row in catalogue.read_table(Path(catalogue.__file__).with_suffix(".csv"))]
    assert {f"{row['category']}/{row['name']}" for row in rows} <= listed


@pytest.mark.parametrize("category", ["rt", "retweet_graphs"])
def test_the_retweet_graphs_are_one_category_under_either_name(category):
    chosen = choose(CorpusSettings.from_params({"source": "network-repository", "categories": category}))
    assert len(chosen) == 7 and all("/data/rt/rt" in each.url for each in chosen)


def test_a_password_reaches_the_server_and_nothing_else(fetch, mirror, isolated, monkeypatch):
    monkeypatch.setattr("graphswitch.support.progress._SECONDS_BETWEEN_LINES", 0)
    mirror.add("g.mtx", path_matrix(3).encode())
    base = mirror.url.replace("//", "//me:secret@")
    calls = [
        fetch(f"{base}/g.mtx"),
        fetch(f"{base}/none?key=secret"),
        fetch("road/none", "--base-url", base),
        fetch("road/none", "--base-url", base.replace("http", "ftp")),
    ]
    assert [status for status, _, _ in calls] == [0, 1, 1, 1]
    assert f"Cannot fetch {mirror.url.replace('//', '//***@')}/none?***: HTTP 404" in calls[1][2]
    assert mirror.requests[0].headers["Authorization"] == "Basic bWU6c2VjcmV0"
    stored = [(path, path.read_bytes()) for path in isolated.rglob("*") if path.is_file()]
    assert "secret" not in repr((calls, stored))
    # The printed path gives no way to test guesses at the password.
    assert fetch(f"{base.replace('secret', 'changed')}/g.mtx")[1] == calls[0][1]


@pytest.mark.parametrize("login", ["me:secret", "secret", ":secret"])
def test_a_workspace_refuses_a_login_and_its_advice_works(login, fetch, mirror, tmp_path, monkeypatch):
    with pytest.raises(gs.InputError, match=r"dvc\.lock") as refusal:
        parse_params({"fetch": {"source": "starter", "base_url": mirror.url.replace("//", f"//{login}@")}})
    assert "secret" not in str(refusal.value)
    line = str(refusal.value).partition(".netrc: ")[2]
    (tmp_path / "netrc").write_text(line.replace("NAME", "me").replace("SECRET", "secret"))
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    assert fetch(mirror.add("g.mtx", path_matrix(3).encode()))[0] == 0
    assert mirror.requests[0].headers["Authorization"] == "Basic bWU6c2VjcmV0"


def test_what_a_release_cached_under_a_password_is_still_found(fetch, mirror):
    address = mirror.add("g.mtx", path_matrix(3).encode())
    with_password = address.replace("//", "//me:secret@")
    folder = Path(fetch(address)[1]).parent.rename(entry_folder("downloads", with_password))
    assert fetch(with_password)[1] == str(folder / "g.mtx") and len(mirror.requests) == 1


@pytest.mark.parametrize("key", ["source", "base_url"])
def test_a_wrong_setting_is_quoted_without_its_password(key):
    with pytest.raises(gs.GraphswitchError, match=r"ftp://\*\*\*@127.0.0.1/graphs"):
        choose(CorpusSettings.from_params({"source": "starter", key: "ftp://me:secret@127.0.0.1/graphs"}))
