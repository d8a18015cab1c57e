"""One run of the native engine, seen from Python."""

import ctypes
import math
import time
import weakref
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.kernels.cpu import abi
from graphswitch.kernels.cpu.binding import Binding
from graphswitch.kernels.cpu.engines import idle_engine
from graphswitch.kernels.cpu.layouts import NativeGraph
from graphswitch.kernels.cpu.processor import private_cache_bytes
from graphswitch.kernels.device import STEP, Job, Leg, Moment, Outcome, Pause
from graphswitch.kernels.memory import address, allocate
from graphswitch.kernels.policy import MAX_INPUTS, NODE, Counter, Policy
from graphswitch.support.errors import InputError
from graphswitch.support.progress import progress_bar

_NO_STEPS = np.zeros(0, STEP)
_SLICE_SECONDS = 0.1  # Between chances for Python to hear Ctrl-C.
_BUILDERS = {
    abi.Reply.NEEDS_INCOMING: NativeGraph.add_incoming,
    abi.Reply.NEEDS_HUBS: NativeGraph.add_hubs,
    abi.Reply.NEEDS_TILES: NativeGraph.add_tiles,
    abi.Reply.NEEDS_BLOCKS: NativeGraph.add_blocks,
}


@dataclass(frozen=True, eq=False)
class _Snapshot:
    handle: int
    arrays: dict[str, NDArray[Any]]


class CpuSession:
    """Follows kernels.device.Session, once `open` is called. Or else call `run`, or `attach` and `compute`.

    A `thrifty` session does without the layouts that are not worth their price. Another builds what it uses.
    """

    def __init__(
        self, job: Job, threads: int, edges_per_part: int, thrifty: bool = False, computation: bool = False
    ) -> None:
        program, topology, sources = job.program, job.topology.host(), job.sources
        self._job, self._topology, self._threads = job, topology, threads
        self._binding = binding = topology.known(program) or topology.derived(
            program, partial(Binding, program, topology, computation)
        )
        self._graph = graph = binding.graph
        if topology.directed and (program.traits.levelled or topology.known("incoming")):
            graph.add_incoming(topology)
        self._engine = engine = idle_engine(graph.idle_engines)
        self._closed, engine.fault.value = False, 0
        self._arrays = binding.load(engine, job.fields)
        abi.JOB.pack_into(
            engine.job, 0, binding.kernels, graph.address, engine.app_address,
            0 if sources is None else address(sources), -1 if sources is None else len(sources),
            job.constants.tobytes(), job.window, job.least_window, job.least_rise, job.reach,
            job.patience if thrifty else 0.0, program.traits.samples_first, job.team_vertices, threads,
            edges_per_part, binding.valid_variants,
        )  # fmt: skip

    def open(self) -> None:
        """Run the first filter pass."""
        abi.check(self._engine.library.gs_open(self._engine.handle, self._engine.job_address))

    def attach(self) -> None:
        """Run a Computation's `init` hook."""
        abi.check(self._engine.library.gs_attach(self._engine.handle, self._engine.job_address))

    def run(self, policy: Policy) -> Outcome:
        """The whole job. A short one takes a single native call."""
        engine, native, iterations = self._engine, _native_policy(policy), self._job.max_iterations
        limit = -1 if iterations is None else min(iterations, 2**62)
        abi.REQUEST.pack_into(engine.request, 0, native.address, limit, -1, math.inf, False)
        if reply := engine.library.gs_run(engine.handle, engine.job_address, engine.request_address):
            with progress_bar(self._job.program.name, None) as show:
                self._go_on(reply, show)
            engine.library.gs_finish(engine.handle)
        _, _, done, steps, pause = abi.ANSWER.unpack_from(engine.request)
        return self._outcome(engine.steps(steps, done), pause)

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
        native = _native_policy(policy)
        limits = -1 if iterations is None else min(iterations, 2**62), -1 if windows is None else windows
        abi.REQUEST.pack_into(self._engine.request, 0, native.address, *limits, horizon, profile)
        self._go_on(abi.Reply.CALL_AGAIN)
        self._raise_fault()
        seconds, selection_seconds, done, steps, _ = abi.ANSWER.unpack_from(self._engine.request)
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
        self._engine.library.gs_cool(
            self._engine.handle, address(ballast), len(ballast) * outgrows, self._threads
        )

    def arrays(self) -> dict[str, NDArray[Any]]:
        return self._written()

    def finish(self) -> Outcome:
        return self._outcome(_NO_STEPS, self._engine.library.gs_finish(self._engine.handle))

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            self._engine.put_back(self._topology.num_vertices, self._graph.idle_engines)

    def _go_on(self, reply: int, show: Callable[[int], None] | None = None) -> None:
        """Give the engine what it asks for, until it has met the request."""
        engine = self._engine
        while reply:
            abi.check(reply)
            if reply in _BUILDERS:
                _BUILDERS[abi.Reply(reply)](self._graph, self._topology)
            reply = engine.library.gs_advance(engine.handle, engine.request)
            if show and reply == abi.Reply.CALL_AGAIN:
                show(abi.ANSWER.unpack_from(engine.request)[2])

    def _outcome(self, steps: NDArray[Any], pause: int) -> Outcome:
        self._raise_fault()
        job, frontier = self._job, None
        if job.keep_frontier:
            frontier = np.empty(self._topology.num_vertices, np.int32)
            size = self._engine.library.gs_frontier(self._engine.handle, address(frontier))
            frontier.resize(size, refcheck=False)
        return Outcome(self._binding.state(self._engine, self._arrays), steps, not pause, frontier)

    def _written(self) -> dict[str, NDArray[Any]]:
        return {slot.name: self._arrays[slot.name] for slot in self._job.program.arrays if slot.written}

    def _raise_fault(self) -> None:
        if fault := self._engine.fault.value:
            raise InputError(self._job.program.faults[fault - 1])


@lru_cache(maxsize=1024)
def _native_policy(policy: Policy) -> abi.Policy:
    given = policy.kernels, *policy.fallbacks, policy.steppings
    trees = [np.zeros(0, NODE) if tree is None else np.ascontiguousarray(tree) for tree in given]
    *kernels, steppings = (abi.Tree(address(tree), len(tree)) for tree in trees)
    shuffled = np.array(policy.shuffled, np.int32)
    native = abi.Policy(tuple(kernels), steppings, address(shuffled), len(shuffled), policy.seed)
    native.arrays = trees, shuffled  # The struct points into these.
    native.address = ctypes.addressof(native)
    return native


@cache
def _ballast() -> NDArray[np.uint8]:
    ballast = allocate(3 * private_cache_bytes() // 2, np.uint8)
    ballast.fill(1)
    return ballast
