"""Counts what each application asks of a GPU: launches, waits, bytes and atomics. It needs no GPU.

The driver and the kernels are the real ones, on the emulator. Each call is counted the second time, when the
graph is on the device. Last comes the host's own time for a launch.

    python benchmarks/cuda_counts.py [--scale 9]
"""

import argparse
import ctypes
import time
import timeit
from collections.abc import Callable
from dataclasses import astuple, dataclass, fields
from functools import partial
from typing import Any

import numpy as np

import graphswitch as gs
from graphswitch.apps.bfs import Bfs
from graphswitch.dataset_fetch import generators
from graphswitch.kernels.cuda.backend import GpuBackend
from graphswitch.kernels.cuda.cupy_platform import CupyKernel
from graphswitch.kernels.cuda.emulation import Emulator
from graphswitch.kernels.cuda.records import CONTROL, RUN
from graphswitch.kernels.cuda.workspace import Workspace
from graphswitch.running.runner import Runner

_ENDS_A_BATCH = ("gs_conclude", "gs_conclude_move", "gs_resident")
PINNED = "Push-Queue-WM-Standalone"
#: Each takes a graph, a source and the usual keywords.
CALLS: dict[str, Callable[..., gs.Result]] = {
    "bfs": gs.bfs,
    "bfs, pinned": partial(gs.bfs, config=PINNED),
    "sssp": gs.sssp,
    "sssp, pinned": partial(gs.sssp, config=PINNED),
    "cc": lambda graph, _, **options: gs.cc(graph, **options),
    "pagerank": lambda graph, _, **options: gs.pagerank(graph, **options),
    "bc": gs.bc,
    "betweenness": lambda graph, _, **options: gs.betweenness(graph, samples=4, **options),
}


@dataclass
class Counts:
    launches: int = 0
    loop_waits: int = 0  # Blocking copies of the loop's state, between its iterations.
    other_waits: int = 0  # Other blocking copies: before and after a loop, and of arrays.
    bytes_up: int = 0  # Of arrays, not of the state.
    bytes_down: int = 0
    atomics: int = 0
    appends: int = 0  # The atomics on the lengths of lists.


class _Meter(ctypes.Structure):
    """gs_meter in emulator/cuda.hpp."""

    _fields_ = tuple((name, ctypes.c_uint64) for name in ("atomics", "watched", "begin", "end"))


class CountingEmulator(Emulator):
    def __init__(self) -> None:
        super().__init__(seed=1)
        self.counts, self._in_loop = Counts(), False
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
        first, end = (CONTROL.fields[member][1] for member in ("queued", "waiting_side"))

        def launch(blocks: int, threads: int, arguments: tuple[Any, ...]) -> None:
            state = int(arguments[0].view(np.uint64)[0])
            meter.atomics, meter.watched, meter.begin, meter.end = 0, 0, state + first, state + end
            kernel(blocks, threads, arguments)
            self._in_loop = name == "gs_resume" or (self._in_loop and name != "gs_init")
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
        in_loop = isinstance(out, _Mailbox) and self.log[-1][0] in _ENDS_A_BATCH and self._in_loop
        self.counts.loop_waits += in_loop
        self.counts.other_waits += not in_loop
        if not isinstance(out, _Mailbox):
            self.counts.bytes_down += array.nbytes
        return super().download(array, out)

    def mailbox(self, size: int) -> Any:
        return super().mailbox(size).view(_Mailbox)


class _Mailbox(np.ndarray):
    """The host's copy of the loop's state."""


def microseconds_a_launch() -> float:
    """Host CPU time from the driver's call to where CuPy has each struct's address. CUDA's own is extra."""

    def addresses(_grid: Any, _block: Any, arguments: tuple[Any, ...]) -> None:
        _ = arguments[0].__array_interface__["data"], arguments[1].__array_interface__["data"]

    kernels = {"filter": CupyKernel(addresses, 100)}
    job = Runner(backend="emulator").job(Bfs(), gs.Graph.from_edges([0], [1]).topology)
    launch = partial(Workspace(Emulator(seed=1), job, kernels.__getitem__, {}).launch, "filter", 1000, 2)
    return _microseconds(launch)


def microseconds_for_fields() -> float:
    """What a launch would cost on top, if CuPy were given the run's struct with its fields."""
    run = np.zeros(1, RUN)
    return _microseconds(lambda: run.__array_interface__["data"])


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
    row = ("{:<11}{:<14}" + "{:>12}" * 8).format
    print(row("graph", "call", "iterations", *(field.name for field in fields(Counts))))
    for label, graph in graphs.items():
        source = int(np.diff(graph.topology.outgoing.offsets).argmax())
        for name, call in CALLS.items():
            emulator.count(call, graph, source)
            counts, result = emulator.count(call, graph, source)
            print(row(label, name, len(result.trace), *astuple(counts)), flush=True)
    print(
        f"A launch takes the host {microseconds_a_launch():.1f} microseconds of CPU time, before CUDA's own."
    )
    print(f"A struct with fields would add {microseconds_for_fields():.1f}.")


if __name__ == "__main__":
    main()
