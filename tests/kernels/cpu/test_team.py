"""Which threads a pass wakes, and how callers that run at once share them."""

import re
import shutil
import subprocess
import time
from pathlib import Path

import pytest
from variant_checks import random_graph

import graphswitch as gs
from graphswitch.kernels.cpu import abi
from graphswitch.kernels.cpu.backend import CpuBackend
from graphswitch.kernels.cpu.compiler import load_library

TASKS = Path("/proc/self/task")


@pytest.fixture(scope="module")
def probe():
    return load_library(
        "a probe of the team", Path(__file__).with_name("team_probe.cpp").read_text(), ["-O1"]
    )


def test_callers_at_once_each_get_their_own_helpers(probe):
    assert probe.most_at_once(8, 3, 2, 6, 10_000) == 6


def test_callers_at_once_add_no_helpers_beyond_the_cores(probe):
    assert probe.most_at_once(4, 3, 4, 12, 30) <= 3 + 3


def test_one_caller_gets_all_that_it_asks_for(probe):
    assert probe.most_at_once(2, 1, 5, 5, 10_000) == 5


def test_every_part_runs_once_and_an_error_reaches_its_own_caller(probe):
    assert probe.faulty_passes(6, 3, 2000) == 0


def sleeps_by_thread():
    """Once all the other threads are asleep, how often each has gone to sleep."""
    for _ in range(1000):
        time.sleep(0.01)
        states = {task.name: (task / "status").read_text() for task in TASKS.iterdir()}
        asleep = {name: text for name, text in states.items() if "State:\tS" in text}
        if len(asleep) == len(states) - 1:
            return {
                name: re.search(r"\nvoluntary_ctxt_switches:\s+(\d+)", text)[1]
                for name, text in asleep.items()
            }
    pytest.fail("the team does not go to sleep")


def woken_by(call):
    call()
    before = sleeps_by_thread()
    call()
    return sum(count != before.get(name) for name, count in sleeps_by_thread().items())


@pytest.mark.skipif(not TASKS.exists(), reason="needs Linux's /proc")
def test_a_run_wakes_only_the_threads_that_it_needs():
    large, small = random_graph(0, 20_000, 60_000, directed=False), random_graph(0, 300, 1000, directed=False)
    eager = CpuBackend(8, edges_per_thread=0)
    assert woken_by(lambda: gs.bfs(large, 0, backend=eager, config="Push-CM-Team")) >= 7
    # Other tests may have left a thread that wakes by itself.
    assert min(woken_by(lambda: gs.bfs(large, 0, threads=2, config="Team")) for _ in range(3)) == 1
    assert min(woken_by(lambda: gs.bfs(small, 0, threads=8, config="Team")) for _ in range(3)) == 1


@pytest.mark.skipif(not shutil.which("objdump"), reason="needs binutils")
def test_the_engine_runs_with_the_libstdcxx_of_gcc_11():
    needs = subprocess.run(["objdump", "-p", abi.engine()._name], capture_output=True, text=True).stdout
    versions = [int(minor) for minor in re.findall(r"GLIBCXX_3\.4\.(\d+)", needs)]
    if not versions:
        pytest.skip("the compiler has another C++ library")
    assert max(versions) <= 29
