"""The back end of device.py, on either platform."""

from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from graphswitch.kernels.cuda import source
from graphswitch.kernels.cuda.device_graph import DeviceGraph
from graphswitch.kernels.cuda.loop import Loop
from graphswitch.kernels.cuda.module import Module
from graphswitch.kernels.cuda.plan import Plan, make_plan
from graphswitch.kernels.cuda.platform import Platform
from graphswitch.kernels.cuda.session import GpuSession
from graphswitch.kernels.cuda.workspace import Workspace
from graphswitch.kernels.device import STEP, Job, Outcome
from graphswitch.kernels.policy import Policy
from graphswitch.kernels.program import Program
from graphswitch.kernels.topology import Array, Csr, Topology

_STEPS_A_LAUNCH = 1 << 28
_THREADS_TO_FILL = 2048  # One multiprocessor.


class GpuBackend:
    def __init__(self, platform: Platform) -> None:
        self.platform, self.device = platform, platform.device
        self._module = lru_cache(maxsize=128)(partial(Module, platform))
        self._plan = lru_cache(maxsize=256)(self._make_plan)

    def _make_plan(self, module: Module, constants: bytes, policy: Policy) -> Plan:
        return make_plan(self.platform, policy, module.program.traits, constants)

    def kernel_version(self) -> str:
        return source.kernel_version()

    def run(self, job: Job, policy: Policy) -> Outcome:
        with self.platform.selected():
            module = self._module(job.program, False)
            plan = self._plan(module, job.constants.tobytes(), policy)
            workspace = Workspace(module, job, plan)
            outcome = Loop(workspace).run(plan)
        workspace.release()
        return outcome

    def open(self, job: Job) -> GpuSession:
        with self.platform.selected():
            module = self._module(job.program, False)
        return GpuSession(module, job, partial(self._plan, module, job.constants.tobytes()))

    def compute(self, job: Job, count: int, cost: int = 1) -> Outcome:
        with self.platform.selected():
            workspace = Workspace(self._module(job.program, True), job)
            workspace.write()
            workspace.launch("init", job.topology.num_vertices)
            piece = max(_STEPS_A_LAUNCH // max(cost, 1), _THREADS_TO_FILL * self.device.workers)
            for first in range(0, count, piece):
                if first:
                    workspace.read()  # Hears Ctrl-C, and a fault.
                workspace.run.first_element, size = first, min(piece, count - first)
                workspace.launch("compute", size, size)
            workspace.read()
            outcome = Outcome(workspace.results(), np.zeros(0, STEP))
        workspace.release()
        return outcome

    def load(self, program: Program, computation: bool) -> None:
        with self.platform.selected():
            self._module(program, computation)

    def resident(self, array: NDArray[Any]) -> Array:
        with self.platform.selected(), self.platform.reserving(array.nbytes, "an array"):
            return self.platform.upload(array)

    def empty(self, count: int, dtype: DTypeLike) -> Array:
        with self.platform.selected(), self.platform.reserving(count * np.dtype(dtype).itemsize, "an array"):
            return self.platform.empty(count, dtype)

    def filled(self, count: int, value: float, dtype: DTypeLike) -> Array:
        array = self.empty(count, dtype)
        with self.platform.selected():
            array.fill(value)
        return array

    def rows(self, topology: Topology) -> Csr:
        with self.platform.selected():
            return DeviceGraph(self.platform, topology, weighted=False).outgoing()

    def to_host(self, array: Array) -> NDArray[Any]:
        if isinstance(array, np.ndarray) and not self.platform.holds(array):
            return array
        with self.platform.selected():
            return self.platform.download(array)

    def describe(self) -> dict[str, str]:
        with self.platform.selected():
            return self.platform.describe()
