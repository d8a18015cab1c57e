"""A result comes from the probed device, and from a process that has never failed."""

from contextlib import closing
from dataclasses import replace
from importlib import import_module
from operator import attrgetter

import pytest
from pipeline_support import stored_graph

from graphswitch.pipeline.timing_settings import DeviceSettings
from graphswitch.pipeline.workers.child import Failure
from graphswitch.pipeline.workers.worker import Identity, Worker

KIND = attrgetter("backend.device.kind")
EMULATOR = DeviceSettings("emulator", None)

# As CUDA after an illegal address: one fault, and then every call in the process fails.
STICKY = """
from graphswitch.support.errors import BackendError

faults = []

def fault(subject):
    faults.append("an illegal memory access was encountered")
    return work(subject)

def work(subject):
    if faults:
        raise BackendError(faults[0])
    return "done"
"""


@pytest.fixture
def worker():
    with closing(Worker(DeviceSettings("auto", None))) as worker:
        yield worker


def test_only_the_probed_device_answers_whatever_auto_would_take(worker, tmp_path):
    graph, probed = stored_graph(tmp_path), Identity.here(EMULATOR)
    assert worker.call(graph, KIND, probed, 120) == "emulator"
    for kind in ("emulator", "cuda"):
        lost = replace(probed, device=replace(probed.device, kind=kind, name="A card that was taken out"))
        assert isinstance(worker.call(graph, KIND, lost, 120), Failure)


def test_a_sticky_error_costs_one_call(worker, tmp_path, monkeypatch):
    (tmp_path / "sticky.py").write_text(STICKY)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    sticky = import_module("sticky")

    graph, probed = stored_graph(tmp_path), Identity.here(EMULATOR)
    answers = [worker.call(graph, call, probed, 120) for call in (sticky.fault, sticky.work)]
    assert answers == [Failure("an illegal memory access was encountered"), "done"]
