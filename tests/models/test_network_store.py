"""MLflow's store on a file system whose locks cannot be trusted."""

import shutil
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from types import SimpleNamespace

import pytest

from graphswitch.models import tracking_store
from graphswitch.models.network_store import is_on_network, local_copy
from graphswitch.models.tracking import Run
from graphswitch.support.errors import GraphswitchError


def execute(database, statement):
    with closing(sqlite3.connect(database)) as connection, connection:
        return connection.execute(statement).fetchall()


def mount(monkeypatch, types):
    mounts = [SimpleNamespace(mountpoint=str(folder), fstype=kind) for folder, kind in types.items()]
    monkeypatch.setattr("psutil.disk_partitions", lambda all: mounts)


@pytest.fixture
def database(tmp_path):
    execute(tmp_path / "store.db", "CREATE TABLE runs AS SELECT 0 AS count")
    return tmp_path / "store.db"


def test_the_nearest_mount_decides(tmp_path, monkeypatch):
    mount(monkeypatch, {"/": "ext4", tmp_path / "home": "nfs4", tmp_path / "home/fast": "xfs"})
    (tmp_path / "link").symlink_to(tmp_path / "home")
    places = "home/me/a.db", "link/a.db", "home/fast/a.db", "homes/a.db"
    assert [is_on_network(tmp_path / each) for each in places] == [True, True, False, False]


def test_writers_take_turns(database):
    def count(_):
        with local_copy(database) as copy:
            time.sleep(0.05)
            execute(copy, "UPDATE runs SET count = count + 1")

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(count, range(2)))
    assert execute(database, "SELECT * FROM runs") == [(2,)]
    assert list(database.parent.iterdir()) == [database]


def test_the_change_of_a_program_that_ignores_the_lock_is_kept(database):
    with pytest.raises(GraphswitchError, match="another program changed"), local_copy(database) as copy:
        execute(copy, "UPDATE runs SET count = 1")
        execute(database, "UPDATE runs SET count = 7")
    assert execute(database, "SELECT * FROM runs") == [(7,)]


def test_a_write_that_was_cut_short_is_undone_first(database, tmp_path_factory):
    crashed = tmp_path_factory.mktemp("crashed")
    with closing(sqlite3.connect(database)) as connection:
        connection.execute("PRAGMA cache_size = 1")  # So that it writes before the commit.
        connection.execute("UPDATE runs SET count = 5")
        connection.executemany("INSERT INTO runs VALUES (?)", [["x" * 4000]] * 100)
        shutil.copytree(database.parent, crashed, dirs_exist_ok=True)
    with local_copy(crashed / "store.db") as copy:
        execute(copy, "UPDATE runs SET count = count + 1")
    assert execute(crashed / "store.db", "SELECT * FROM runs") == [(1,)]


def test_a_store_that_moves_to_nfs_keeps_its_runs_and_is_never_written_in_place(tmp_path, monkeypatch):
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    mount(monkeypatch, {tmp_path / "nfs": "nfs"})
    (tmp_path / "disk").mkdir()
    monkeypatch.chdir(tmp_path / "disk")
    with Run.resume() as first:
        first.log(metrics={"gain": 1.5})
    monkeypatch.chdir(shutil.copytree(tmp_path / "disk", tmp_path / "nfs"))
    store = tmp_path / "nfs/artifacts/mlflow/mlflow.db"
    before = store.read_bytes()
    with pytest.raises(ZeroDivisionError), Run.resume() as second:
        second.log(pictures={"plot": b"png"})
        assert store.read_bytes() == before
        raise ZeroDivisionError
    assert [path.read_bytes() for path in store.parent.rglob("plot.png")] == [b"png"]
    with tracking_store.connected(create=False) as client:
        assert client.get_run(first.id).data.metrics == {"gain": 1.5}
        assert client.get_run(second.id).info.status == "FAILED"
