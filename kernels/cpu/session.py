"""A run of the native engine that Python takes step by step."""

import ctypes
import math
import time
import weakref
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.kernels.cpu import abi
from graphswitch.kernels.cpu.binding import binding_of, native_policy
from graphswitch.kernels.cpu.engines import idle_engine
from graphswitch.kernels.cpu.layouts.native_graph import graph_for
from graphswitch.kernels.cpu.processor import private_cache_bytes
from graphswitch.kernels.device import STEP, Job, Leg, Moment, Outcome, Pause
from graphswitch.kernels.memory import address, allocate
from graphswitch.kernels.policy import MAX_INPUTS, Counter, Policy

_NO_STEPS = np.zeros(0, STEP)
_SLICE_SECONDS = 0.1  # Between chances for Python to hear Ctrl-C.


@dataclass(frozen=True, eq=False)
class _Snapshot:
    handle: int
    arrays: dict[str, NDArray[Any]]


class CpuSession:
    """Follows kernels.device.Session, once `open` is called. Or else call `attach` and `compute`."""

    def __init__(self, job: Job, crew: tuple[int, int], computation: bool = False) -> None:
        self._job, self._topology, self._threads = job, job.topology.host(), crew[0]
        self._binding, self._graph = binding_of(job.program, computation), graph_for(job)
        self._engine, self._closed = idle_engine(self._graph), False
        patience = job.patience if job.thrifty_session else 0.0
        self._arrays = self._binding.load(self._engine, job, self._graph, crew, patience, 0)

    def open(self) -> None:
        """Run the first filter pass."""
        abi.check(self._engine.library.gs_open(self._engine.handle, self._engine.job_address))

    def attach(self) -> None:
        """Run a Computation's `init` hook."""
        abi.check(self._engine.library.gs_attach(self._engine.handle, self._engine.job_address))

    def moment(self) -> Moment:
        inputs, window_end = np.empty(MAX_INPUTS), ctypes.c_double()
        pause = self._engine.library.gs_inspect(self._engine.handle, address(inputs), window_end)
        return Moment(Pause(pause), inputs[: len(Counter) + len(self._job.constants)], window_end.value)

    def advance(
        self,
        policy: Policy,
        iterations: int | None = None,
        *,
        windows: int | None = None,
        horizon: float = math.inf,
        profile: bool = False,
    ) -> Leg:
        native = native_policy(policy)
        limits = -1 if iterations is None else min(iterations, 2**62), -1 if windows is None else windows
        abi.REQUEST.pack_into(self._engine.call, 0, native.address, *limits, horizon, profile)
        self._engine.go_on(abi.Reply.CALL_AGAIN, self._topology, self._threads)
        self._raise_fault()
        seconds, selection_seconds, done, steps, _, _ = abi.ANSWER.unpack_from(self._engine.call)
        return Leg(self._engine.steps(steps, done), seconds, max(selection_seconds, 0.0))

    def compute(self, count: int, cost: int) -> None:
        done, piece = 0, max((1 << 22) // cost, self._threads)
        while done < count:
            started, end = time.perf_counter(), min(done + piece, count)
            self._engine.library.gs_compute(self._engine.handle, done, end, cost)
            self._raise_fault()
            quick = time.perf_counter() - started < _SLICE_SECONDS / 2
            done, piece = end, 2 * piece if quick else max(piece // 2, self._threads)

    def snapshot(self) -> object:
        handle = self._engine.library.gs_save(self._engine.handle)
        if not handle:
            raise MemoryError
        snapshot = _Snapshot(handle, {name: array.copy() for name, array in self._written().items()})
        weakref.finalize(snapshot, self._engine.library.gs_discard, handle)
        return snapshot

    def restore(self, snapshot: object) -> None:
        assert isinstance(snapshot, _Snapshot)
        for name, saved in snapshot.arrays.items():
            np.copyto(self._arrays[name], saved)
        abi.check(self._engine.library.gs_restore(self._engine.handle, snapshot.handle))
        # A graph that fits the cache would be there in a real run too.
        ballast = _ballast()
        outgrows = 4 * self._topology.num_arcs > len(ballast) // 2
        self._engine.library.gs_cool(address(ballast), len(ballast) * outgrows, self._threads)

    def arrays(self) -> dict[str, NDArray[Any]]:
        return self._written()

    def finish(self) -> Outcome:
        engine = self._engine
        pause = engine.library.gs_finish(engine.handle)
        self._raise_fault()
        frontier = engine.frontier(self._graph.vertices) if self._job.keep_frontier else None
        return Outcome(self._binding.state(engine, dict(self._arrays)), _NO_STEPS, not pause, frontier)

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            self._engine.put_back(self._graph)

    def _written(self) -> dict[str, NDArray[Any]]:
        return {slot.name: self._arrays[slot.name] for slot in self._job.program.arrays if slot.written}

    def _raise_fault(self) -> None:
        if fault := abi.ANSWER.unpack_from(self._engine.call)[-1]:
            raise self._binding.error(fault)


@cache
def _ballast() -> NDArray[np.uint8]:
    ballast = allocate(3 * private_cache_bytes() // 2, np.uint8)
    ballast.fill(1)
    return ballast
