"""Native engines, which keep their scratch memory from one run to the next."""

import ctypes
import weakref
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.kernels.cpu import abi
from graphswitch.kernels.cpu.layouts.native_graph import NativeGraph
from graphswitch.kernels.cpu.processor import thread_budget
from graphswitch.kernels.device import STEP
from graphswitch.kernels.memory import address
from graphswitch.kernels.topology import Topology

_MOST_COPIED_STEPS = 1 << 14
_STEP_BYTES = STEP.itemsize
_BUILDERS = {
    abi.Reply.NEEDS_INCOMING: NativeGraph.add_incoming,
    abi.Reply.NEEDS_HUBS: NativeGraph.add_hubs,
    abi.Reply.NEEDS_TILES: NativeGraph.add_tiles,
    abi.Reply.NEEDS_TILE_WEIGHTS: NativeGraph.add_tile_weights,
    abi.Reply.NEEDS_BLOCKS: NativeGraph.add_blocks,
}


class Engine:
    """Its buffer stays where it is, because asking Python for an address costs as much as a short pass."""

    def __init__(self) -> None:
        self.library = abi.engine()
        self.handle = self.library.gs_create()
        if not self.handle:
            raise MemoryError
        weakref.finalize(self, self.library.gs_destroy, self.handle).atexit = False
        self.make_room(2048)
        #: Its memory has grown with a long run, so it stays with that graph, and is freed with it.
        self.ran_long = False
        self._log: Any = b""
        self._log_address = 0

    def make_room(self, size: int) -> None:
        #: What abi.BEFORE_THE_APP describes, and then the App.
        self.room, self.call = size, ctypes.create_string_buffer(size)
        start = ctypes.addressof(self.call)
        self.fault_address, self.job_address = start + abi.FAULT_AT, start + abi.JOB_AT
        self.app_address = start + abi.APP_AT
        self.run = partial(self.library.gs_run, *map(ctypes.c_void_p, (self.handle, self.job_address, start)))

    def go_on(
        self, reply: int, topology: Topology, threads: int, show: Callable[[int], None] | None = None
    ) -> None:
        """Give the engine what it asks for, until it has met the request."""
        while reply:
            abi.check(reply)
            if reply in _BUILDERS:
                with thread_budget(threads):
                    _BUILDERS[abi.Reply(reply)](NativeGraph.of(topology), topology)
            reply = self.library.gs_advance(self.handle, self.call)
            if show and reply == abi.Reply.CALL_AGAIN:
                show(abi.ANSWER.unpack_from(self.call)[2])

    def steps(self, start: int, count: int) -> NDArray[Any]:
        """The rows of the engine's log, which begins at `start`."""
        if count > _MOST_COPIED_STEPS:
            self.ran_long = True
            rows = (ctypes.c_char * (count * _STEP_BYTES)).from_address(
                self.library.gs_take_steps(self.handle)
            )
            weakref.finalize(rows, self.library.gs_free, start).atexit = False
            return np.frombuffer(memoryview(rows), STEP)
        if start != self._log_address:
            self._log, self._log_address = ctypes.cast(start, ctypes.POINTER(ctypes.c_char)), start
        return np.frombuffer(self._log[: count * _STEP_BYTES] if count else b"", STEP)

    def frontier(self, vertices: int) -> NDArray[np.int32]:
        active = np.empty(vertices, np.int32)
        active.resize(self.library.gs_frontier(self.handle, address(active)), refcheck=False)
        return active

    def put_back(self, graph: NativeGraph) -> None:
        """Graphs share engines, so that a first call finds its memory mapped. One that has grown large goes
        with its graph instead."""
        (graph.idle_engines if self.ran_long or graph.is_large else _shared).append(self)


_shared: list[Engine] = []


def idle_engine(graph: NativeGraph) -> Engine:
    try:
        return (graph.idle_engines or _shared).pop()
    except IndexError:
        return Engine()
