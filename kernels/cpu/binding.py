"""A program's compiled kernels, and how a job for them is written into an engine."""

import ctypes
import math
import struct
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.kernels.cpu import abi
from graphswitch.kernels.cpu.compiler import is_compiled, load_library
from graphswitch.kernels.cpu.engines import Engine
from graphswitch.kernels.cpu.jobs import compiling_ahead
from graphswitch.kernels.cpu.layouts.native_graph import NativeGraph
from graphswitch.kernels.device import Job
from graphswitch.kernels.memory import address
from graphswitch.kernels.policy import NODE, Policy
from graphswitch.kernels.program import Program
from graphswitch.kernels.variants import NUM_CODES, Fusion, valid_kernels
from graphswitch.support.errors import InputError

KERNELS_SOURCE = '#include "cpu/instantiate.hpp"\n'
_COMPUTATION_SOURCE = '#include "cpu/instantiate_computation.hpp"\n'
_ONLY_DRAINS = "#define GS_ONLY_DRAINS\n"

_addressof: Any = ctypes.addressof
_first_byte: Any = ctypes.c_char.from_buffer


class Binding:
    """On a small graph, `load` takes as long as the run, so all that it can be spared is done here."""

    def __init__(self, program: Program, computation: bool) -> None:
        with compiling_ahead(abi.engine):
            entry = _library(program, computation).gs_kernels
        abi.engine()
        entry.restype = ctypes.c_void_p
        valid = sum(1 << kernel.code for kernel in valid_kernels("cpu", program.traits))
        self._kernels, self._valid_variants = entry(), valid.to_bytes(NUM_CODES // 8, "little")
        self._program, self._samples_first = program, program.traits.samples_first
        self._arrays = [(slot.name, slot.dtype) for slot in program.arrays]
        self._scalars = [slot.name for slot in program.scalars], [slot.default for slot in program.scalars]
        self._has_scalars = bool(program.scalars or program.totals)
        self._call = struct.Struct(abi.BEFORE_THE_APP + program.layout.format.removeprefix("="))
        self._private = [slot.name for slot in program.arrays if slot.private]

    def load(
        self,
        engine: Engine,
        job: Job,
        graph: NativeGraph,
        crew: tuple[int, int],
        patience: float,
        policy: int,
    ) -> dict[str, NDArray[Any]]:
        """Write the job, its App and a request for the whole run. Returns the App's arrays.

        `crew` is the threads and the edges for each, and `policy` an address.
        """
        fields, sources, limit, size = job.fields, job.sources, job.max_iterations, graph.vertices
        arrays: dict[str, NDArray[Any]] = {}
        spans: list[int] = []
        for name, dtype in self._arrays:
            array = arrays[name] = fields[name] if name in fields else graph.allocate(size, dtype)
            try:
                spans += _addressof(_first_byte(array)), len(array)
            except (TypeError, ValueError):
                spans += self._unusual_address(name, array), len(array)
        if self._call.size > engine.room:
            engine.make_room(self._call.size)
        threads, edges_per_part = crew
        offsets, targets, weights = graph.context
        self._call.pack_into(
            engine.call, 0,
            policy, -1 if limit is None else min(limit, 2**62), -1, math.inf, False,
            self._kernels, graph.address, engine.app_address,
            0 if sources is None else address(sources), -1 if sources is None else len(sources),
            job.constants.tobytes(), job.window, job.least_window, job.least_rise, job.reach, patience,
            self._samples_first, job.team_vertices, threads, edges_per_part, self._valid_variants,
            offsets, targets, weights, engine.fault_address, size, *spans, *map(fields.get, *self._scalars),
        )  # fmt: skip
        return arrays

    def state(self, engine: Engine, arrays: dict[str, Any]) -> dict[str, Any]:
        """The scalars, the totals and `arrays`, from which the inboxes are removed."""
        for name in self._private:
            del arrays[name]
        return self._program.unpack(engine.call, abi.APP_AT) | arrays if self._has_scalars else arrays

    def error(self, fault: int) -> InputError:
        return InputError(self._program.faults[fault - 1])

    def _unusual_address(self, name: str, array: Any) -> int:
        if not isinstance(array, np.ndarray):
            raise InputError(f"{self._program.name}.{name} is on a GPU, but the back end is 'cpu'")
        return address(array)


binding_of = lru_cache(maxsize=256)(Binding)


def _library(program: Program, computation: bool) -> ctypes.CDLL:
    if computation:
        return load_library(program.name, program.source + _COMPUTATION_SOURCE)
    is_short = program.traits.in_place or program.source.endswith(_ONLY_DRAINS)
    parts = 1 if is_short else 3 if program.traits.drains else 2  # See instantiate.hpp.
    return load_library(program.name, program.source + KERNELS_SOURCE, parts=parts)


@lru_cache(maxsize=256)
def least_program(program: Program, policy: Policy) -> Program:
    """The program with its drains alone, if the policy needs no more and the whole is not compiled yet."""
    drains = {each.code for each in valid_kernels("cpu", program.traits) if each.fusion is Fusion.DRAINED}
    if not _choices(policy) <= drains or is_compiled(program.name, program.source + KERNELS_SOURCE):
        return program
    return replace(program, source=program.source + _ONLY_DRAINS)


def _choices(policy: Policy) -> set[int]:
    """The codes of all the kernels that it may run."""
    below = np.concatenate(
        [tree["below"] for tree in (policy.kernels, *policy.fallbacks) if tree is not None]
    )
    elsewhere = _choices(policy.between_distant_cores()[0]) if policy.between_distant_cores else ()
    return {*(-1 - below[below < 0]).tolist(), *policy.shuffled, *elsewhere}


@lru_cache(maxsize=1024)
def native_policy(policy: Policy) -> abi.Policy:
    given = policy.kernels, *policy.fallbacks, policy.steppings
    trees = [np.zeros(0, NODE) if tree is None else np.ascontiguousarray(tree) for tree in given]
    *kernels, steppings = (abi.Tree(address(tree), len(tree)) for tree in trees)
    shuffled = np.array(policy.shuffled, np.int32)
    native = abi.Policy(tuple(kernels), steppings, address(shuffled), len(shuffled), policy.seed)
    native.arrays = trees, shuffled  # The struct points into these.
    native.address = ctypes.addressof(native)
    return native
