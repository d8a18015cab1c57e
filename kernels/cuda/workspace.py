"""One job's memory on the device, and launches that are bound to it."""

from functools import cache
from typing import Any

import numpy as np

from graphswitch.kernels.cuda.blueprint import Blueprint
from graphswitch.kernels.cuda.module import Mailbox, Module
from graphswitch.kernels.cuda.plan import Plan
from graphswitch.kernels.cuda.platform import WARP
from graphswitch.kernels.cuda.records import CONTROL, offset_of
from graphswitch.kernels.device import STEP, Job
from graphswitch.kernels.program import ArraySlot
from graphswitch.kernels.topology import Array
from graphswitch.kernels.variants import NUM_CODES
from graphswitch.support.errors import InputError

_FAULT_AT = offset_of(CONTROL, "fault")
_ROW_BYTES = STEP.itemsize
_int64 = cache(np.int64)  # For the few values that most launches pass.


class Workspace:
    """Call `release` once the state has been read for the last time."""

    def __init__(self, module: Module, job: Job, plan: Plan | None = None) -> None:
        self.module, self.job, self.platform = module, job, module.platform
        platform, topology = module.platform, job.topology
        platform.begin_job()
        self.blueprint: Blueprint = topology.plans.get(module) or topology.plans.setdefault(
            module, Blueprint(module, topology)
        )
        try:
            memory = self._allocate()
        except MemoryError:
            memory = None
        self.arena, self.fields = memory or self._allocate_or_explain()
        self._base = platform.address(self.arena)
        try:
            self._mailbox = mailbox = module.idle_mailboxes.pop()
        except IndexError:
            self._mailbox = mailbox = Mailbox(platform, job.program)
        #: The host's copy of the loop's variables: set it before `write`, and consult it after `read`.
        self.control = mailbox.control
        #: The kernels' first argument.
        self.run = mailbox.run
        self.bind(plan)

        arrays: list[int] = []
        for array in self.fields.values():
            arrays += platform.address(array), len(array)
        context = *self.blueprint.rows, self._base + _FAULT_AT, topology.num_vertices
        app = job.program.pack(context, arrays, job.fields)
        mailbox.app[:] = app
        mailbox.bytes[: module.log_at] = (bytes(module.app_at) + app).ljust(module.log_at, b"\0")
        mailbox.constants[: len(job.constants)] = job.constants

    def _allocate(self) -> tuple[Array, dict[str, Array]]:
        platform, job = self.platform, self.job
        fields, uploaded = {}, {}
        for slot in job.program.arrays:
            if (given := job.fields.get(slot.name)) is None:
                fields[slot.name] = platform.empty(job.topology.num_vertices, slot.dtype)
                continue
            if slot.written and not (isinstance(given, np.ndarray) or platform.holds(given)):
                raise InputError(
                    f"{slot.name} is on another device than the run. Choose that one with device="
                )
            if id(given) not in uploaded:  # One array under two names stays one array.
                uploaded[id(given)] = platform.upload(given)
            fields[slot.name] = uploaded[id(given)]
        return platform.empty(self.blueprint.size, np.uint8), fields

    def _allocate_or_explain(self) -> tuple[Array, dict[str, Array]]:
        """Working out the size takes time, so it waits until an attempt has failed."""
        program, given, count = self.job.program, self.job.fields, self.job.topology.num_vertices
        size = self.blueprint.size + sum(
            (len(given[slot.name]) if slot.name in given else count) * slot.dtype.itemsize
            for slot in program.arrays
            if not self.platform.holds(given.get(slot.name))
        )
        with self.platform.reserving(size, f"running {program.name}"):
            return self._allocate()

    def bind(self, plan: Plan | None) -> None:
        """Point Run at the arena, the graph and the plan, whose layouts are built. Its limits become zero."""
        self._plan = plan  # It owns the trees.
        mailbox, relative = self._mailbox, self.blueprint.run_for(plan, self.job.topology)
        # A pool mostly gives the next call the same arena again.
        if mailbox.relative is not relative or mailbox.base != self._base:
            mailbox.relative, mailbox.base = relative, self._base
            mailbox.absolute = (relative + self.blueprint.in_arena * np.uint64(self._base)).tobytes()
        mailbox.run_bytes[:] = mailbox.absolute

    def buffer(self, name: str) -> Array:
        start, stop, dtype = self.blueprint.places[name]
        return self.arena[start:stop].view(dtype)

    def launch(self, name: str, threads: int, argument: int = 0) -> None:
        """Launch enough blocks for `threads`, but no more than the device runs at once."""
        kernel, block = self.module.kernels[name], self.platform.block
        blocks, most = -(-threads // block) or 1, kernel.resident_blocks
        word = _int64(argument) if argument < NUM_CODES else np.int64(argument)
        kernel(blocks if blocks < most else most, block, (*self._mailbox.structs, word))

    def launch_single(self, name: str, argument: int = 0) -> None:
        """For a kernel in which one thread works."""
        self.module.kernels[name](1, WARP, (*self._mailbox.structs, _int64(argument)))

    def write(self) -> None:
        """Queue a copy of the state to the device. Leave the host's alone until the next `read`."""
        self.platform.post(self._mailbox.address, self.arena, self.module.log_at)

    def read(self, rows: int = 0) -> None:
        """Wait for the launches, and copy the state back with so many rows of its log."""
        self.platform.collect(self.arena, self._mailbox.address, self.module.log_at + rows * _ROW_BYTES)
        if fault := self.control.fault:
            raise InputError(self.job.program.faults[fault - 1])

    def log(self, rows: int) -> memoryview:
        start = self.module.log_at
        return self._mailbox.bytes[start : start + rows * _ROW_BYTES]

    def written(self) -> dict[str, Array]:
        """The arrays that the kernels may have changed."""
        slots, given = self.job.program.arrays, self.job.fields
        return {slot.name: self.fields[slot.name] for slot in slots if slot.written or slot.name not in given}

    def results(self) -> dict[str, Any]:
        """The scalars and totals as last read, and the arrays. Those given on the host change in place."""
        program = self.job.program
        state = (
            program.unpack(self._mailbox.bytes, self.module.app_at)
            if program.scalars or program.totals
            else {}
        )
        for slot in program.arrays:
            if not slot.private:
                state[slot.name] = self.fields[slot.name] if self.job.resident else self._result(slot)
        return state

    def _result(self, slot: ArraySlot) -> Array:
        if (given := self.job.fields.get(slot.name)) is None:
            return self.platform.download(self.fields[slot.name])
        if slot.written and not self.platform.holds(given):
            self.platform.download(self.fields[slot.name], given)
        return given

    def release(self) -> None:
        """Hands the mailbox on to the next run."""
        self.module.idle_mailboxes.append(self._mailbox)
        del self._mailbox
