"""The CPU back end."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from graphswitch.kernels.cpu.abi import ENGINE_SOURCE
from graphswitch.kernels.cpu.binding import KERNELS_SOURCE, binding_of, least_program
from graphswitch.kernels.cpu.compiler import compiler_command, kernel_cache, source_digest
from graphswitch.kernels.cpu.jobs import is_frugal
from graphswitch.kernels.cpu.prebuilt import chosen_level
from graphswitch.kernels.cpu.processor import default_threads, private_cache_bytes, processor
from graphswitch.kernels.cpu.session import CpuSession
from graphswitch.kernels.cpu.whole_run import whole_run
from graphswitch.kernels.device import Device, Job, Outcome
from graphswitch.kernels.memory import allocate
from graphswitch.kernels.policy import Policy
from graphswitch.kernels.program import Program
from graphswitch.kernels.topology import Csr, Topology
from graphswitch.support.errors import BackendError


class CpuBackend:
    """Follows kernels.device.Backend.

    A team takes one more thread for every `edges_per_thread` of work. With 0 it always takes them all.
    """

    def __init__(self, threads: int | None = None, edges_per_thread: int = 4096) -> None:
        self.device = Device("cpu", processor().name, threads or default_threads(), private_cache_bytes())
        self._crew = self.device.workers, edges_per_thread

    def kernel_version(self) -> str:
        return source_digest(ENGINE_SOURCE + KERNELS_SOURCE)[:16]

    def open(self, job: Job) -> CpuSession:
        session = CpuSession(job, self._crew)
        session.open()
        return session

    def run(self, job: Job, policy: Policy) -> Outcome:
        if job.program.traits.drains and is_frugal():
            job = replace(job, program=least_program(job.program, policy))
        return whole_run(job, policy, self._crew)

    def compute(self, job: Job, count: int, cost: int = 1) -> Outcome:
        session = CpuSession(job, self._crew, computation=True)
        try:
            session.attach()
            session.compute(count, max(cost, 1))
            return session.finish()
        finally:
            session.close()

    def load(self, program: Program, computation: bool) -> None:
        binding_of(program, computation)

    def resident(self, array: NDArray[Any]) -> NDArray[Any]:
        return array

    def empty(self, count: int, dtype: DTypeLike) -> NDArray[Any]:
        return allocate(count, dtype)

    def filled(self, count: int, value: float, dtype: DTypeLike) -> NDArray[Any]:
        return np.full(count, value, dtype)

    def rows(self, topology: Topology) -> Csr:
        return topology.host().outgoing

    def to_host(self, array: Any) -> NDArray[Any]:
        return array

    def describe(self) -> dict[str, str]:
        level = chosen_level()
        return {
            "compiler": _compiler_version(),
            "prebuilt": level.name if level else "none",
            "processor": self.device.name,
            "threads": str(self.device.workers),
            "kernel cache": str(kernel_cache()),
        }


def _compiler_version() -> str:
    import subprocess

    try:
        command = [*compiler_command(), "--version"]
    except BackendError:
        return "none"
    return subprocess.run(command, capture_output=True, text=True).stdout.partition("\n")[0]
