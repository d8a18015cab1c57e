import json
import subprocess
import sys
from dataclasses import replace
from importlib import import_module
from types import SimpleNamespace

import pytest

import graphswitch as gs
from graphswitch.cli.main import main
from graphswitch.kernels.backends import get_backend
from graphswitch.pipeline.slots.proving import Prover
from graphswitch.pipeline.timing_settings import DeviceSettings
from graphswitch.pipeline.workers.child import Failure
from graphswitch.pipeline.workers.worker import Identity
from graphswitch.reports.device import benchmark
from graphswitch.selection.faults import recorded_faults
from graphswitch.support.errors import BackendError
from graphswitch.validation import reference, selfcheck


@pytest.fixture(autouse=True)
def own_record_of_faults(tmp_path, monkeypatch):
    monkeypatch.setenv("GRAPHSWITCH_HOME", str(tmp_path / "home"))
    yield
    recorded_faults.cache_clear()


def doctor(backend, capsys, *flags):
    with pytest.raises(SystemExit) as stopped:
        main(["doctor", "--backend", backend.device.kind, *map(str, flags)])
    return stopped.value.code, capsys.readouterr().out


def test_doctor_reports_the_install_and_checks_every_variant(backend, capsys, monkeypatch):
    monkeypatch.setattr(selfcheck, "CHECKS", {name: selfcheck.CHECKS[name] for name in ("bfs", "cc sampled")})
    status, report = doctor(backend, capsys)
    count = len(gs.variants("bfs", "cuda"))
    assert status == 0
    for words in ("C++ compiler", "CuPy", "hand-written GPU rules", f"{count} of {count} variants right"):
        assert words in report


def test_doctor_does_not_warn_of_its_own_pins(capfd, monkeypatch):
    monkeypatch.setattr(selfcheck, "CHECKS", {"bc": selfcheck.CHECKS["bc"]})
    with pytest.raises(SystemExit) as stopped:
        main(["doctor", "--backend", "cpu", "--vertices", "20"])
    assert stopped.value.code == 0
    assert "no variant that matches" not in capfd.readouterr().err


# Doctor's child imports these.
FAULTS = """
import os
import graphswitch as gs
from graphswitch.support.errors import BackendError

spoilt = []

def search(graph, source, config=None, **options):
    if config == "Pull-Bitmap-WM-Fused":
        os.abort()
    if config == "Push-Queue-CM-Fused" or spoilt:
        spoilt.append(True)  # As CUDA, which then refuses all that the process asks.
        raise BackendError("an illegal memory access was encountered")
    return gs.bfs(graph, source + (config == "Push-Queue-WM-Fused"), config=config, **options)
"""
FAULTY = {"Pull-Bitmap-WM-Fused", "Push-Queue-CM-Fused", "Push-Queue-WM-Fused"}


def test_doctor_names_each_faulty_variant_and_models_avoid_it_until_it_passes(
    backend, capsys, monkeypatch, tmp_path
):
    (tmp_path / "faults.py").write_text(FAULTS)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    sound = selfcheck.CHECKS["bfs"]
    monkeypatch.setattr(selfcheck, "CHECKS", {"bfs": replace(sound, run=import_module("faults").search)})

    def chosen(*flags):
        line = "bfs", tmp_path / "path.edges", "-r", "0", "--backend", backend.device.kind, "-j", "-", *flags
        trace = subprocess.check_output([sys.executable, "-m", "graphswitch.cli", *line])
        return {row["variant"] for row in json.loads(trace)["iterations"]}

    (tmp_path / "path.edges").write_text("0 1\n1 2\n2 3\n")
    status, report = doctor(backend, capsys, "--vertices", 20)
    assert status == 1 and "illegal memory access" in report and "the model's run right" in report
    assert {line.split(", ")[1] for line in report.splitlines() if "FAILED" in line} == FAULTY
    assert set(Identity.of(backend).faulty) == FAULTY and chosen().isdisjoint(FAULTY)
    assert chosen("--configs", "Push-Queue-CM-Fused") == {"Push-Queue-CM-Fused"}

    selfcheck.CHECKS["bfs"] = sound
    assert doctor(backend, capsys, "--vertices", 20)[0] == 0
    assert "Push-Queue-CM-Fused" in chosen()


def test_one_hang_rules_out_the_persistent_kernel_before_the_check_has_ended():
    device, asked = get_backend("emulator").device, []

    def ask(question, _timeout):
        asked.append(config := getattr(question, "config", ""))
        if config is None:
            raise KeyboardInterrupt
        return (
            Failure("it hangs", timed_out=True) if "Persistent" in config else [] if config else (device, {})
        )

    prover, told = Prover(SimpleNamespace(ask=ask), DeviceSettings("emulator"), None), []
    with pytest.raises(KeyboardInterrupt):
        list(prover.prove({"bfs": selfcheck.CHECKS["bfs"]}, 20, None, told.append))
    assert len(told) == sum("Persistent" in str(each) for each in asked) == 1
    persistent = {name for name in gs.variants("bfs", "cuda") if "Persistent" in name}
    assert {*map(str, recorded_faults(device))} == persistent


@pytest.fixture
def report_of(tmp_path, capsys, monkeypatch):
    """Runs `doctor --report` on the emulator, with no variant to check unless a test adds one."""
    monkeypatch.setattr(selfcheck, "CHECKS", {})

    def run():
        status, printed = doctor(get_backend("emulator"), capsys, "--report", tmp_path / "report.json")
        return status, printed, json.loads((tmp_path / "report.json").read_text())

    return run


def test_the_report_compares_with_cugraph_and_marks_what_that_gets_wrong(report_of, monkeypatch):
    import cugraph_stand_in

    monkeypatch.setitem(sys.modules, "cugraph", cugraph_stand_in)
    monkeypatch.setitem(sys.modules, "cudf", pytest.importorskip("pandas"))
    status, printed, report = report_of()
    assert (status, report["format"], report["version"]) == (0, "graphswitch-device-report", 1)
    assert "no GPU's" in report["facts"]["device"] and printed.count(" ms") == 20
    for row in report["comparisons"]:
        assert row["iterations"] > 0 and row["variants"]
        assert row["graphswitch"]["problem"] is row["cugraph"]["problem"] is None

    search = cugraph_stand_in.bfs
    monkeypatch.setattr(cugraph_stand_in, "bfs", lambda graph, start, **_: search(graph, start ^ 1))
    monkeypatch.delattr(cugraph_stand_in, "sssp")
    status, printed, report = report_of()
    assert (status, printed.count(" wrong"), printed.count(" failed")) == (0, 2, 2)


def test_without_cugraph_the_report_has_our_times_and_our_wrong_answers(report_of, monkeypatch):
    monkeypatch.setitem(sys.modules, "cugraph", None)
    monkeypatch.setattr(
        benchmark, "_APPLICATIONS", {"bfs": (gs.bfs, reference.bfs), "off": (gs.bfs, reference.sssp)}
    )
    status, _, report = report_of()
    assert status == 1 and report["facts"]["cuGraph"].startswith("not compared")
    assert [failure.split(":")[0] for failure in report["failures"]] == ["off, on kronecker", "off, on road"]
    assert [row["cugraph"] for row in report["comparisons"]] == [None] * 4


def test_a_failing_device_still_leaves_a_report(report_of, monkeypatch):
    def fail(*_arguments, **_options):
        raise BackendError("an illegal memory access was encountered")

    monkeypatch.setattr(benchmark, "_APPLICATIONS", {"bfs": (fail, reference.bfs)})
    status, _, report = report_of()
    assert status != 0 and "illegal memory access" in report["stopped_by"]
    assert report["facts"]["back end"] == "emulator"


@pytest.mark.parametrize("name", [".", "missing/report.json"])
def test_a_report_that_cannot_be_written_is_refused_before_any_work(name, tmp_path, capsys):
    status, printed = doctor(get_backend("emulator"), capsys, "--report", tmp_path / name)
    assert status != 0 and printed == ""
