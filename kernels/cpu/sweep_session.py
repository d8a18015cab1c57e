"""A run that sweeps in place, some of the graph's blocks at a time, so that its caller can act in between."""

import ctypes
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.kernels.cpu import abi
from graphswitch.kernels.cpu.layouts.native_graph import NativeGraph
from graphswitch.kernels.cpu.session import CpuSession
from graphswitch.kernels.device import STEP, Job, Outcome
from graphswitch.kernels.policy import Policy
from graphswitch.kernels.topology import Topology

_EDGES_PER_THREAD = 4096
_START_BYTES = ctypes.sizeof(ctypes.c_int32)


class SweepSession(CpuSession):
    """The engine stays open between sweeps, since a new run would stage every message again.

    A sweep narrows the graph's blocks while it lasts, so no other run may use that graph meanwhile.
    """

    def __init__(self, job: Job, threads: int) -> None:
        super().__init__(job, (threads, _EDGES_PER_THREAD))

    def filter(self) -> Outcome:
        """The first pass, which also stages the messages."""
        self.open()
        self._raise_fault()
        return self._outcome(np.zeros(0, STEP))

    def sweep(self, policy: Policy, scalars: Mapping[str, Any], blocks: range) -> Outcome:
        """The totals in the outcome are those of these blocks alone."""
        self._job.program.reset_scalars(self._engine.call, abi.APP_AT, scalars)
        layout = self._graph.view.blocks
        whole = layout.first_vertex, layout.count
        layout.first_vertex, layout.count = whole[0] + _START_BYTES * blocks.start, len(blocks)
        try:
            steps = self.advance(policy, 1).steps
        finally:
            layout.first_vertex, layout.count = whole
        return self._outcome(steps)

    def _outcome(self, steps: NDArray[Any]) -> Outcome:
        return Outcome(self._job.program.unpack(self._engine.call, abi.APP_AT), steps)


def block_starts(topology: Topology) -> NDArray[np.int32]:
    """The first vertex of each block, and then the vertex count."""
    if topology.num_vertices == 0:
        return np.zeros(1, np.int32)
    graph = NativeGraph.of(topology)
    graph.add_incoming(topology)
    graph.add_blocks(topology)
    blocks = graph.view.blocks
    return np.frombuffer(ctypes.string_at(blocks.first_vertex, _START_BYTES * (blocks.count + 1)), np.int32)
