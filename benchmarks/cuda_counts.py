"""Counts what each application asks of a GPU: launches, waits, bytes and atomics. It needs no GPU.

The driver and the kernels are the real ones, on the emulator. Each call is counted the second time, when the
graph is on the device. Last comes the host's own time for a call and a launch, with the stand-in for CuPy.
A GPU has larger blocks and keeps more iterations in one, so its counts differ. Atomics vary with the seed.

    python benchmarks/cuda_counts.py [--scale 9]
"""

import argparse
import ctypes
import sys
import time
import timeit
from collections.abc import Callable
from dataclasses import astuple, dataclass, fields
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

import graphswitch as gs
from graphswitch.algorithms.paths.bfs_hooks import Bfs
from graphswitch.dataset_fetch import generators
from graphswitch.kernels.cuda import nvrtc
from graphswitch.kernels.cuda.backend import GpuBackend
from graphswitch.kernels.cuda.cupy_platform import CupyPlatform
from graphswitch.kernels.cuda.emulation import Emulator
from graphswitch.kernels.cuda.module import Module
from graphswitch.kernels.cuda.records import CONTROL, Control, offset_of
from graphswitch.kernels.cuda.workspace import Workspace
from graphswitch.running.runner import Runner

PINNED = "Push-Queue-WM-Standalone"
_APPLICATIONS: dict[str, Callable[..., gs.Result]] = {
    "bfs": gs.bfs,
    "sssp": gs.sssp,
    "cc": lambda graph, _, **options: gs.cc(graph, **options),
    "pagerank": lambda graph, _, **options: gs.pagerank(graph, **options),
    "bc": gs.bc,
}
#: Each takes a graph, a source and the usual keywords.
CALLS: dict[str, Callable[..., gs.Result]] = {
    **_APPLICATIONS,
    "betweenness": lambda graph, _, **options: gs.betweenness(graph, samples=4, **options),
    **{f"{name}, pinned": partial(_APPLICATIONS[name], config=PINNED) for name in ("bfs", "sssp")},
    **{f"{name}, Persistent": partial(call, config="Persistent") for name, call in _APPLICATIONS.items()},
}


@dataclass
class Counts:
    launches: int = 0
    loop_waits: int = 0  # Blocking copies of the loop's state, which tell what ran and what comes next.
    other_waits: int = 0  # All others: copies of arrays, and a computation's end.
    bytes_up: int = 0  # Of arrays, not of the state.
    bytes_down: int = 0
    atomics: int = 0
    appends: int = 0  # The atomics on the lengths of lists.
    rereads: int = 0  # Waiting vertices that moves of the window read, in the call's last run.


class _Meter(ctypes.Structure):
    """gs_meter in emulator/cuda.hpp."""

    _fields_ = tuple((name, ctypes.c_uint64) for name in ("atomics", "watched", "begin", "end"))


class CountingEmulator(Emulator):
    def __init__(self) -> None:
        super().__init__(seed=1)
        self.counts = Counts()
        #: A row for each launch: the kernel, its blocks and its appends.
        self.log: list[tuple[str, int, int]] = []
        self.backend = GpuBackend(self)

    def count(
        self, call: Callable[..., gs.Result], *arguments: Any, **options: Any
    ) -> tuple[Counts, gs.Result]:
        self.counts, self.log = Counts(), []
        return self.counts, call(*arguments, backend=self.backend, **options)

    def load(self, name: str, source: str) -> Any:
        find = super().load(name, source)
        return lambda kernel: self._counted(kernel, find(kernel))

    def _counted(self, name: str, kernel: Any) -> Any:
        meter = _Meter.in_dll(kernel.library, "gs_meter")
        first, end = (offset_of(CONTROL, member) for member in ("queued", "waiting_side"))

        def launch(blocks: int, threads: int, arguments: tuple[Any, ...]) -> None:
            state = int(arguments[0].view(np.uint64)[0])
            meter.atomics, meter.watched, meter.begin, meter.end = 0, 0, state + first, state + end
            kernel(blocks, threads, arguments)
            self.counts.launches += 1
            self.counts.atomics += meter.atomics
            self.counts.appends += meter.watched
            self.log.append((name, blocks, meter.watched))

        launch.resident_blocks = self.device.workers
        return launch

    def upload(self, array: Any) -> Any:
        if not self.holds(array):
            self.counts.other_waits += 1
            self.counts.bytes_up += array.nbytes
        return super().upload(array)

    def download(self, array: Any, out: Any = None) -> Any:
        self.counts.other_waits += 1
        self.counts.bytes_down += array.nbytes
        return super().download(array, out)

    def collect(self, array: Any, target: int, size: int) -> None:
        in_loop = self.log[-1][0] not in ("gs_init", "gs_compute")
        self.counts.loop_waits += in_loop
        self.counts.other_waits += not in_loop
        super().collect(array, target, size)
        self.counts.rereads = Control.from_address(target).reread

    def synchronize(self) -> None:
        self.counts.other_waits += 1


def host_microseconds() -> tuple[float, float]:
    """The host's CPU time for a warm BFS with Persistent pinned, and for one launch.

    Both include the stand-in's Python where CuPy's compiled code would run, but no kernel and none of CUDA's
    time. The kernels are emulated once, and their answer replayed: emulating evicts Python from the caches.
    """
    sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "helpers"))
    stand_in = import_module("cupy_stand_in")
    nvrtc.binding()
    with (
        mock.patch.dict(sys.modules, cupy=stand_in.module()),
        mock.patch.object(nvrtc, "cached_module", stand_in.machine.remember),
        mock.patch.object(CupyPlatform, "block", Emulator().block),
    ):
        backend, graph = GpuBackend(CupyPlatform(0)), generators.road(512)
        search = partial(gs.bfs, graph, 0, backend=backend, config="Persistent")
        steps, states, copy = len(search().trace), [], stand_in.MemoryPointer.copy_to_host_async

        def record(pointer: Any, target: int, size: int) -> None:
            copy(pointer, target, size)
            states.append(ctypes.string_at(target, size))

        def replay(_pointer: Any, target: int, size: int) -> None:
            ctypes.memmove(target, state, size)

        def take_addresses(_function: Any, _grid: Any, _block: Any, arguments: Any, **_options: Any) -> None:
            """As CuPy does for each struct."""
            _ = arguments[0].__array_interface__["data"], arguments[1].__array_interface__["data"]

        with mock.patch.object(stand_in.MemoryPointer, "copy_to_host_async", record):
            search()
        [state] = states
        job = Runner(backend=backend).job(Bfs(), graph.topology)
        with backend.platform.selected():
            workspace = Workspace(Module(backend.platform, job.program, False), job)
        with (
            mock.patch.object(stand_in.MemoryPointer, "copy_to_host_async", replay),
            mock.patch.object(stand_in.Function, "__call__", take_addresses),
        ):
            assert len(search().trace) == steps
            return _microseconds(search), _microseconds(partial(workspace.launch, "filter", 1000, 2))


def _microseconds(call: Callable[[], Any]) -> float:
    return min(timeit.repeat(call, timer=time.process_time, number=1000)) / 1000 * 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--scale", type=int, default=9, help="the graphs have 2^scale vertices")
    scale, emulator = parser.parse_args().scale, CountingEmulator()
    graphs = {
        "kronecker": generators.kronecker(scale, 8).with_random_weights(0),
        "road": generators.road(1 << scale),
    }
    row = ("{:<11}{:<22}" + "{:>12}" * 9).format
    print(row("graph", "call", "iterations", *(field.name for field in fields(Counts))))
    for label, graph in graphs.items():
        source = int(np.diff(graph.topology.outgoing.offsets).argmax())
        for name, call in CALLS.items():
            emulator.count(call, graph, source)
            counts, result = emulator.count(call, graph, source)
            print(row(label, name, len(result.trace), *astuple(counts)), flush=True)
    if find_spec("cupy"):
        a_call, a_launch = host_microseconds()
        print(f"Host time, before CUDA's own: {a_call:.0f} µs for a persistent BFS, {a_launch:.1f} a launch.")


if __name__ == "__main__":
    main()
