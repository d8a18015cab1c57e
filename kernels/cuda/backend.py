"""The back end of device.py, on either platform."""

import os
import threading
from collections.abc import Callable
from contextlib import closing
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from graphswitch.kernels.cuda import source
from graphswitch.kernels.cuda.device_graph import DeviceGraph
from graphswitch.kernels.cuda.plan import make_plan
from graphswitch.kernels.cuda.platform import Kernel, Platform
from graphswitch.kernels.cuda.session import GpuSession
from graphswitch.kernels.cuda.workspace import Workspace
from graphswitch.kernels.device import STEP, Job, Outcome
from graphswitch.kernels.policy import Policy
from graphswitch.kernels.program import Program
from graphswitch.kernels.topology import Array, Csr, Topology

_STEPS_A_LAUNCH = 1 << 28
_THREADS_TO_FILL = 2048  # One multiprocessor.

# Threads compile different sources side by side. Those that want the same one wait, and find it cached.
_compiling: dict[int, threading.Lock] = {}
os.register_at_fork(after_in_child=_compiling.clear)


class GpuBackend:
    def __init__(self, platform: Platform) -> None:
        self.platform, self.device = platform, platform.device
        self._kernels = lru_cache(maxsize=128)(self._load)
        self._plan = lru_cache(maxsize=256)(partial(make_plan, platform))

    def _load(self, program: Program, computation: bool) -> Callable[[str], Kernel]:
        entries = source.COMPUTATION if computation else source.application_entries(program.traits)
        text = source.module_source(program, entries, self.platform.block)
        with _compiling.setdefault(hash(text), threading.Lock()), self.platform.selected():
            find = self.platform.load(program.name, text)
            # All are loaded now, so that none is loaded on the clock.
            return {name: find(f"gs_{name}") for name in entries}.__getitem__

    def kernel_version(self) -> str:
        return source.kernel_version()

    def run(self, job: Job, policy: Policy) -> Outcome:
        with closing(self.open(job)) as session:
            steps = session.advance(policy).steps
            outcome = session.finish()
        outcome.steps = steps
        return outcome

    def open(self, job: Job) -> GpuSession:
        traits, constants = job.program.traits, np.asarray(job.constants, np.float64).tobytes()
        kernels = self._kernels(job.program, False)
        return GpuSession(self.platform, job, kernels, lambda policy: self._plan(policy, traits, constants))

    def compute(self, job: Job, count: int, cost: int = 1) -> Outcome:
        kernels = self._kernels(job.program, True)
        with self.platform.selected():
            workspace = Workspace(self.platform, job, kernels, {})
            workspace.write()
            workspace.launch("init", job.topology.num_vertices)
            piece = max(_STEPS_A_LAUNCH // max(cost, 1), _THREADS_TO_FILL * self.device.workers)
            for first in range(0, count, piece):
                if first:
                    workspace.read()  # Hears Ctrl-C, and a fault.
                workspace.run["first_element"], size = first, min(piece, count - first)
                workspace.launch("compute", size, size)
            return Outcome(workspace.results(), np.zeros(0, STEP))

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
