"""A program on one graph: all that its runs share, so that a short one spends little time in Python."""

import ctypes
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.kernels.cpu import abi
from graphswitch.kernels.cpu.compiler import load_library
from graphswitch.kernels.cpu.engines import Engine
from graphswitch.kernels.cpu.layouts import NativeGraph
from graphswitch.kernels.memory import address, allocator
from graphswitch.kernels.program import Program
from graphswitch.kernels.topology import Topology
from graphswitch.kernels.variants import valid_kernels
from graphswitch.support.errors import InputError

KERNELS_SOURCE = '#include "cpu/instantiate.hpp"\n'

_first_byte: Any = ctypes.c_char.from_buffer


class Binding:
    """Loops over fields are left to `map`, which takes no bytecode for each."""

    def __init__(self, program: Program, topology: Topology, computation: bool) -> None:
        self.kernels, self.valid_variants = _load(program, computation)
        self.graph = NativeGraph.of(topology)
        self._program, self._size = program, topology.num_vertices
        self._allocate = allocator(self._size)
        self._arrays = [(slot.name, slot.dtype) for slot in program.arrays]
        self._private = [slot.name for slot in program.arrays if slot.private]
        self._scalars = [slot.name for slot in program.scalars], [slot.default for slot in program.scalars]
        self._totals = [0.0] * len(program.totals)
        self._places = [0] * (2 * len(program.arrays))

    def load(self, engine: Engine, fields: Mapping[str, Any]) -> dict[str, NDArray[Any]]:
        """Fills the engine's App. Returns its arrays, of which those that were not given are new."""
        arrays, size, places, layout = {}, self._size, self._places.copy(), self._program.layout
        for name, dtype in self._arrays:
            arrays[name] = fields[name] if name in fields else self._allocate(size, dtype)
        try:
            places[::2] = map(ctypes.addressof, map(_first_byte, arrays.values()))
        except (TypeError, ValueError):
            places[::2] = map(self._unusual_address, arrays, arrays.values())
        places[1::2] = map(len, arrays.values())
        if layout.size > len(engine.app):
            engine.make_room_for_app(layout.size)
        layout.pack_into(
            engine.app, 0, *self.graph.context, engine.fault_address, size, 0, 0, *places,
            *map(fields.get, *self._scalars), *self._totals,
        )  # fmt: skip
        return arrays

    def state(self, engine: Engine, arrays: dict[str, NDArray[Any]]) -> dict[str, Any]:
        state = self._program.unpack(engine.app) | arrays
        for name in self._private:
            del state[name]
        return state

    def _unusual_address(self, name: str, array: Any) -> int:
        if not isinstance(array, np.ndarray):
            raise InputError(f"{self._program.name}.{name} is on a GPU, but the back end is 'cpu'")
        return address(array)


@lru_cache(maxsize=256)
def _load(program: Program, computation: bool) -> tuple[int, bytes]:
    """The address of the program's kernels, and a bit for each of its valid variants."""
    abi.engine()
    choice = f"#define GS_KERNELS {'computation' if computation else 'application'}_kernels\n"
    entry = load_library(program.name, program.source + choice + KERNELS_SOURCE).gs_kernels
    entry.restype = ctypes.c_void_p
    valid = sum(1 << kernel.code for kernel in valid_kernels("cpu", program.traits))
    return entry(), valid.to_bytes(32, "little")
