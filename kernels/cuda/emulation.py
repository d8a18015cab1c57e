"""A platform without a GPU: the same kernels, built by the host's compiler against emulator/cuda.hpp.

It is for checking results. Its times say nothing about any GPU.
"""

import ctypes
import os
import random
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from graphswitch.kernels.cpu.compiler import compiler_command, load_library
from graphswitch.kernels.cuda.arrays import EmulatedArray
from graphswitch.kernels.cuda.platform import as_allowed
from graphswitch.kernels.cuda.seeds import Seeds
from graphswitch.kernels.cuda.source import COOPERATIVE
from graphswitch.kernels.device import Device
from graphswitch.kernels.memory import address, on_host
from graphswitch.kernels.topology import Array
from graphswitch.support.errors import BackendError, InputError

_FLAGS = ("-Og", "-fno-exceptions", "-fcf-protection=none" if os.uname().machine == "x86_64" else "-g0")
#: Give these to an Emulator to run each block on a thread of its own, under GCC's ThreadSanitizer. Fibers
#: change stacks behind its back, so it must not follow calls.
SANITIZED_THREADS = (
    "-DGS_REAL_THREADS",
    "-fsanitize=thread",
    "--param=tsan-instrument-func-entry-exit=0",
    "--param=tsan-distinguish-volatile=1",
    "-g1",
)
_MULTIPROCESSORS = 3
_CACHE_BYTES = 1 << 10  # So that small graphs have several tiles.
_GARBAGE = 0xA5

# Shared memory and the scheduler are static variables. A child must not inherit the lock in a held state.
_launching = threading.Lock()
os.register_at_fork(
    before=_launching.acquire, after_in_parent=_launching.release, after_in_child=_launching.release
)


class _Argument(ctypes.Structure):
    _fields_ = (("address", ctypes.c_char_p), ("size", ctypes.c_size_t))


class EmulatedKernel:
    def __init__(
        self, library: ctypes.CDLL, name: str, dice: random.Random, cooperative: bool = False
    ) -> None:
        self.library, self.cooperative, self._name, self._dice = library, cooperative, name, dice
        self._launch = getattr(library, f"launch_{name}")
        self._launch.restype = ctypes.c_char_p
        self._launch.argtypes = [
            ctypes.POINTER(_Argument),
            *[ctypes.c_uint] * 3,
            ctypes.c_bool,
            ctypes.c_uint64,
        ]

    @property
    def resident_blocks(self) -> int:
        """It varies, because work that one block does in turn cannot race."""
        return _MULTIPROCESSORS + self._dice.randint(-1, 1)

    def __call__(self, blocks: int, threads: int, arguments: tuple[Any, ...]) -> None:
        values = [argument.tobytes() for argument in arguments]
        given = (_Argument * len(values))(*[_Argument(value, len(value)) for value in values])
        with _launching:
            error = self._launch(
                given, len(values), blocks, threads, self.cooperative, self._dice.getrandbits(64)
            )
        if error:
            raise BackendError(f"the emulator stopped {self._name}: {error.decode()}")


class Emulator:
    """`seed` is the first job's. Blocks are smaller than a GPU's by default, which is quicker."""

    xp: Any = np
    slice_nanoseconds = 2**63  # A seed decides every launch, so the clock must not.

    def __init__(
        self, index: int = 0, *, block: int = 64, seed: int | None = None, flags: tuple[str, ...] = ()
    ) -> None:
        if index != 0:
            raise InputError(f"the emulator has the one device 0, not {index!r}")
        self.device = as_allowed(Device("emulator", "CUDA emulator", _MULTIPROCESSORS, _CACHE_BYTES), True)
        self.index, self.block, self.small_edges = index, block, block // 2
        self._seeds, self._dice = Seeds(seed), random.Random(0)
        self.flags = (*_FLAGS, *flags)

    def selected(self) -> AbstractContextManager[Any]:
        return nullcontext()

    def begin_job(self) -> None:
        self._dice.seed(self._seeds.take())

    def reserving(self, size: int, purpose: str) -> AbstractContextManager[Any]:
        return nullcontext()

    def load(self, name: str, source: str) -> Callable[[str], EmulatedKernel]:
        library = load_library(f"emulated {name}", f'#include "cuda/emulator/cuda.hpp"\n{source}', self.flags)
        cooperative = COOPERATIVE if self.device.cooperative else ()
        return lambda kernel: EmulatedKernel(library, kernel, self._dice, kernel in cooperative)

    def empty(self, count: int, dtype: DTypeLike) -> Array:
        # A GPU's fresh memory is not zero either.
        return np.full(count * np.dtype(dtype).itemsize, _GARBAGE, np.uint8).view(dtype).view(EmulatedArray)

    def holds(self, array: Array) -> bool:
        return isinstance(array, EmulatedArray)

    def upload(self, array: Array) -> Array:
        return array if self.holds(array) else _copied(array).view(EmulatedArray)

    def download(self, array: Array, out: NDArray[Any] | None = None) -> NDArray[Any]:
        if out is None:
            return _copied(array)
        out[...] = on_host(array)
        return out

    def mailbox(self, size: int) -> NDArray[Any]:
        return np.empty(size, np.uint8)

    def post(self, source: int, array: Array, size: int) -> None:
        ctypes.memmove(address(array), source, size)

    def collect(self, array: Array, target: int, size: int) -> None:
        ctypes.memmove(target, address(array), size)

    def clear(self, array: Array) -> None:
        array.fill(0)

    def address(self, array: Array) -> int:
        return address(array)

    def synchronize(self) -> None:
        """A launch has finished by the time it returns."""

    def describe(self) -> dict[str, str]:
        return {
            "device": f"{_MULTIPROCESSORS} emulated blocks of {self.block} threads; its times are no GPU's",
            "compiler": " ".join(compiler_command()),
            "seed": str(self._seeds.upcoming()),
        }


def _copied(array: Array) -> NDArray[Any]:
    return np.array(on_host(array), order="C")
