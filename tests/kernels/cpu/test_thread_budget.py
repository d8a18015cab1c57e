"""One budget of threads governs all that a call causes, on a machine that seems to have eight cores."""

import os
from contextlib import nullcontext
from types import SimpleNamespace

import numpy as np
import pytest
from typer.testing import CliRunner

import graphswitch as gs
from graphswitch.algorithms import vertex_order
from graphswitch.cli.main import build_app
from graphswitch.kernels.cpu.backend import CpuBackend
from graphswitch.kernels.cpu.layouts import native_graph
from graphswitch.kernels.cpu.processor import thread_budget, usable_cores
from graphswitch.kernels.rows import csr
from graphswitch.pipeline.labelling import workloads
from graphswitch.running.runner import Runner
from graphswitch.selection.run_decisions import PR_ORDER, Renumbering
from graphswitch.support import cgroups


@pytest.fixture(autouse=True)
def granted(monkeypatch):
    """The threads that each builder of rows or layouts was granted."""
    counts = []
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)), raising=False)
    monkeypatch.setattr(cgroups, "cpu_quota", lambda: 8)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    for module in (csr, native_graph):
        monkeypatch.setattr(module, "usable_cores", lambda: counts.append(usable_cores()) or counts[-1])
    return counts


@pytest.mark.parametrize(("setting", "threads"), [("1", 1), (" 3 ,2", 3), ("64", 8), ("0", 8), ("all", 8)])
def test_omp_num_threads_governs_building(setting, threads, granted, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", setting)
    gs.Graph.from_edges([0, 1], [1, 2]).with_random_weights(0)
    assert set(granted) == {threads} == {CpuBackend().device.workers}


def test_with_one_thread_a_large_graph_is_built_in_the_callers(granted, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    monkeypatch.setattr(csr, "threading", None)
    graph = gs.Graph.from_edges(np.arange(300_000), np.arange(1, 300_001))
    assert (graph.num_edges, set(granted)) == (300_000, {1})


def test_an_argument_comes_before_the_environment_and_ends_with_its_call(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    with thread_budget(4), thread_budget(None):
        assert (usable_cores(), CpuBackend().device.workers) == (4, 2)  # A default back end is kept.
    with thread_budget(100):
        assert usable_cores() == 8
    assert usable_cores() == 2


def ordered(graph, threads):
    runner = Runner(threads=threads)
    runner.choose = lambda *_: Renumbering(1)
    return vertex_order.vertex_order(runner, graph.topology, PR_ORDER)


CALLS = {
    "prepare": lambda graph, threads: gs.prepare(graph, "bfs", threads=threads),
    "tiles": lambda graph, threads: gs.bfs(graph, 0, config="2D", threads=threads),
    "a back end": lambda graph, threads: gs.bfs(graph, 0, config="2D", backend=CpuBackend(threads)),
    "symmetric copy": lambda graph, threads: gs.cc(graph, "hooking", threads=threads),
    "vertex order": ordered,
    "search order": lambda graph, threads: gs.betweenness(graph, 400, threads=threads),
}


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("call", CALLS)
def test_the_argument_governs_layouts_and_copies(call, threads, granted):
    graph = gs.Graph.from_edges(*np.random.default_rng(0).integers(0, 4200, (2, 20_000)), directed=True)
    granted.clear()
    CALLS[call](graph, threads)
    assert set(granted) == {threads}


def test_the_commands_option_governs_reading_too(granted, tmp_path):
    (tmp_path / "edges.txt").write_text("0 1\n1 2\n")
    line = ["bfs", str(tmp_path / "edges.txt"), "--threads", "3"]
    assert CliRunner().invoke(build_app(line), line).exit_code == 0
    assert (set(granted), usable_cores()) == ({3}, 8)


def test_the_argument_governs_compiling_ahead(monkeypatch):
    pools = []
    monkeypatch.setattr(workloads, "ThreadPoolExecutor", lambda size: pools.append(size) or nullcontext())
    workloads.compile_ahead(SimpleNamespace(backend=CpuBackend(3), plain=gs.Graph.from_edges([0], [1])), [])
    assert pools == [3]
