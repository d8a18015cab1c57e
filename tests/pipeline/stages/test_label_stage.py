"""Resuming, faults and clusters."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from unittest import mock

import pytest
from pipeline_support import (
    FAULTY,
    QUICK,
    has_ended,
    quick_params,
    stored_graph,
    stuck_worker,
    wait_until,
    write_graphs,
    write_params,
)

from graphswitch.dataset_fetch.manifest import Manifest
from graphswitch.dataset_fetch.spread import spread
from graphswitch.kernels.cpu.processor import usable_cores
from graphswitch.pipeline.labelling.label_file import read_labels
from graphswitch.pipeline.labelling.rounds import label_workload
from graphswitch.pipeline.labelling.workloads import Workload
from graphswitch.pipeline.stages import fetch, label, probe
from graphswitch.pipeline.workers import devices
from graphswitch.pipeline.workers.batches import Batch
from graphswitch.pipeline.workers.child import Failure
from graphswitch.support.errors import BackendError, GraphswitchError


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(FAULTY.replace("FOLDER", repr(str(tmp_path))))
    write_graphs(tmp_path / "graphs", ["a", "b", "c", "d"])  # 83 to 86 vertices.
    return tmp_path


def open_devices(params):
    return devices.open_devices(params.device, params.cluster)


def run_stages(params, stages=(probe, fetch, label)):
    for stage in stages:
        stage.run(params)
    return json.loads(Path("data/labels/index.json").read_text())


def label_files():
    return {path: path.stat().st_mtime_ns for path in Path("data/labels").rglob("*.parquet")}


def test_only_what_is_new_is_labelled(workspace):
    params = quick_params()
    run_stages(params)
    before = label_files()
    write_graphs(workspace / "graphs", ["e"])
    assert len(run_stages(params)["labels"]) == 5
    assert before.items() < label_files().items()

    before = label_files()
    index = run_stages(quick_params(device={"backend": "cpu", "threads": 1}))
    assert len(label_files()) == 10
    assert before.keys().isdisjoint(Path("data/labels", entry["file"]) for entry in index["labels"])


def test_a_second_round_adds_labels_and_a_time_limit_goes_on_with_what_there_is(workspace, capsys):
    two = QUICK["label"] | {"rounds": 2}
    index = run_stages(quick_params(label=two))
    decisions = [
        {each.decision for each in read_labels(Path("data/labels", entry["file"]))}
        for entry in index["labels"]
    ]
    assert decisions == [{"kernel"}] * 8

    write_graphs(workspace / "graphs", ["e"])
    limited = run_stages(quick_params(label=two | {"max_hours": 0}))
    assert sorted(limited["labels"], key=str) == sorted(index["labels"], key=str)
    assert len(label_files()) == 8 and "goes on with 4 of 5 graphs" in capsys.readouterr().err


def test_a_large_graph_is_not_loaded_for_a_second_round(workspace, monkeypatch):
    monkeypatch.setattr("graphswitch.pipeline.labelling.rounds.LARGE_EDGES", 1)
    assert len(run_stages(quick_params(label=QUICK["label"] | {"rounds": 2}))["labels"]) == 4


def test_a_crash_or_a_lack_of_memory_costs_one_graph(workspace):
    for fault in ("crash-84", "memory-85"):
        (workspace / f"{fault}.fault").touch()
    lenient = {"sources": 1, "samples": 3, "max_failed_share": 0.5, "rounds": 1}
    params = quick_params(applications=["mine.py:search"], label=lenient)
    index = run_stages(params)
    assert sorted(entry["graph"] for entry in index["labels"]) == ["a", "d"]
    reasons = {failure["graph"]: failure["reason"] for failure in index["failures"]}
    assert reasons["b"].startswith("the worker died") and reasons["c"] == "out of memory"

    with pytest.raises(GraphswitchError, match="search failed on 2 of 4 graphs"):
        label.run(quick_params(applications=["mine.py:search"], label=lenient | {"max_failed_share": 0.2}))
    assert not Path("data/labels/index.json").exists()


def test_a_hang_is_cut_short_and_the_next_call_runs(workspace):
    params, graph = quick_params(), stored_graph(workspace)
    (workspace / "hang-256.fault").touch()
    hangs = partial(label_workload, workload=Workload.named("mine.py:search"), settings=params.label)
    with open_devices(params) as local:
        [(_, _, late)] = local.run([Batch("g", graph, {"hangs": hangs})], local.identity(), 0.5)
        [(_, _, answer)] = local.run([Batch("g", graph, {"next": bool})], local.identity(), 120)
    assert (late, answer) == (Failure("no answer within the time-out of 0.5 s", timed_out=True), True)


def test_kill_9_loses_only_the_graph_in_progress(workspace):
    params = quick_params(applications=["mine.py:search"])
    write_params(workspace, applications=["mine.py:search"])
    probe.run(params)
    fetch.run(params)
    last = spread(Manifest.load("data/corpus").graphs, 0)[-1]
    (fault := workspace / f"hang-{last.vertices}.fault").touch()
    with subprocess.Popen([sys.executable, "-m", "graphswitch.cli.stages", "label"]) as stage:
        try:
            worker = stuck_worker(workspace)
        finally:
            stage.kill()
    wait_until(partial(has_ended, worker))
    before = label_files()
    assert before and not Path("data/labels/index.json").exists()

    fault.unlink()
    assert len(run_stages(params, [label])["labels"]) == 4
    assert before.items() < label_files().items()


def test_labels_that_were_pulled_are_not_measured_again(workspace):
    params = quick_params()
    run_stages(params)
    pulled = Path("data/labels.zip").read_bytes()
    shutil.rmtree("data/labels")
    assert len(run_stages(params, [label])["labels"]) == 4
    assert Path("data/labels.zip").read_bytes() == pulled


def test_a_full_disk_leaves_no_half_of_a_label_file(workspace, monkeypatch):
    def fill_up(path, _content):
        path.write_text("PAR1")
        raise OSError(errno.ENOSPC, "No space left on device")

    params = quick_params()
    probe.run(params)
    fetch.run(params)
    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", fill_up)
        with pytest.raises(OSError, match="No space"):
            label.run(params)
    assert not [path for path in Path("data/labels").rglob("*") if path.is_file()]
    assert len(run_stages(params, [label])["labels"]) == 4


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 2}
    folder = tmp_path_factory.mktemp("dask")
    # The nanny sets its variables in this process too, where later tests would inherit them.
    with mock.patch.dict(os.environ, MKL_NUM_THREADS="7"):
        for name in ("MALLOC_TRIM_THRESHOLD_", "OMP_NUM_THREADS"):
            os.environ.pop(name, None)
        with distributed.LocalCluster(n_workers=2, local_directory=folder, **options) as cluster:
            yield cluster.scheduler_address


@pytest.mark.slow
def test_timing_on_a_cluster_has_the_users_environment_and_not_the_nannys(workspace, scheduler):
    (workspace / "mine.py").write_text(
        "import os, pathlib\n"
        "def show(graph, **options):\n"
        f"    pathlib.Path({str(workspace)!r}, 'seen').write_text(' '.join(os.environ))\n"
    )
    params = quick_params(device={"backend": "cpu"}, cluster={"scheduler": scheduler})
    call = partial(label_workload, workload=Workload.named("mine.py:show"), settings=params.label)
    with open_devices(params) as cluster:
        identity = cluster.identity()
        list(cluster.run([Batch("g", stored_graph(workspace), {"call": call})], identity, 120))
    seen = set((workspace / "seen").read_text().split())
    assert seen & {"MALLOC_TRIM_THRESHOLD_", "OMP_NUM_THREADS", "MKL_NUM_THREADS"} == {"MKL_NUM_THREADS"}
    with mock.patch.dict(os.environ):
        os.environ.pop("OMP_NUM_THREADS", None)  # The nanny's.
        assert identity.device.workers == usable_cores()


def test_a_scheduler_without_the_package_is_named(tmp_path):
    pytest.importorskip("distributed")
    (tmp_path / "graphswitch.py").write_text("raise ModuleNotFoundError('No module named graphswitch')")
    options = "--host", "127.0.0.1", "--port", "0", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    command = sys.executable, "-m", "distributed.cli.dask_scheduler", *options, "--scheduler-file", "found"
    with subprocess.Popen(command, cwd=tmp_path) as process:
        try:
            found = wait_until(lambda: (tmp_path / "found").exists() and (tmp_path / "found").read_text())
            with pytest.raises(BackendError, match=r"scheduler .* needs the same graphswitch"):
                open_devices(quick_params(cluster={"scheduler": json.loads(found)["address"]}))
        finally:
            process.kill()


@pytest.mark.slow
def test_a_cluster_survives_a_worker_killed_in_mid_job(workspace, scheduler, capsys):
    params = quick_params(applications=["mine.py:search"], cluster={"scheduler": scheduler})
    fetch.run(params)
    second = spread(Manifest.load("data/corpus").graphs, 0)[1]
    (fault := workspace / f"hang-{second.vertices}.fault").touch()
    with ThreadPoolExecutor(1) as pool:
        stages = pool.submit(run_stages, params)
        try:
            child = stuck_worker(workspace)
            # The other worker shares this processor, so it must leave the remaining graphs alone.
            done = len(label_files())
            time.sleep(1.5)
            assert len(label_files()) == done < 3
        finally:
            fault.unlink()
            os.kill(stuck_worker(workspace).ppid(), signal.SIGKILL)
        index = stages.result()
    assert has_ended(child)
    assert f"{second.name} goes to another worker" in capsys.readouterr().err
    assert len(index["labels"]) == 4 and not index["failures"]
    assert all(read_labels(path) for path in label_files())


def test_workers_with_another_device_get_no_work(workspace, scheduler, monkeypatch):
    monkeypatch.setattr("graphswitch.pipeline.workers.cluster._PATIENCE_SECONDS", 0.5)
    with open_devices(quick_params(device={"backend": "cpu", "threads": 1})) as local:
        unlike = local.identity()
    batches = [Batch("g", stored_graph(workspace), {"call": bool})]
    with (
        open_devices(quick_params(cluster={"scheduler": scheduler})) as cluster,
        pytest.raises(BackendError, match="no worker has"),
    ):
        list(cluster.run(batches, unlike, 60))


@pytest.mark.slow
def test_a_list_of_local_devices_starts_its_own_cluster(workspace):
    pytest.importorskip("distributed")
    params = quick_params(device={"backend": "emulator"}, cluster={"devices": [0]})
    with mock.patch.dict(os.environ), open_devices(params) as cluster:
        identity = cluster.identity()
        [(_, _, answer)] = cluster.run([Batch("g", stored_graph(workspace), {"call": bool})], identity, 120)
    assert (identity.device.kind, answer) == ("emulator", True)
