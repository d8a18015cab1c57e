"""Finds the back end that a name asks for."""

import numbers
from functools import lru_cache
from importlib.util import find_spec

from graphswitch.kernels.cpu.processor import MAX_THREADS
from graphswitch.kernels.device import Backend
from graphswitch.support.errors import InputError

NAMES = ("auto", "cpu", "cuda", "emulator")


@lru_cache(maxsize=64, typed=True)
def get_backend(name: str = "auto", threads: int | None = None, device: int | None = None) -> Backend:
    """`auto` takes the GPU when CuPy finds one, or when `device` names one."""
    if name not in NAMES:
        raise InputError(f"there is no back end {name!r}. Choose from: {', '.join(NAMES)}")
    if threads is not None and not (
        isinstance(threads, numbers.Integral) and 1 <= int(threads) <= MAX_THREADS
    ):
        raise InputError(f"threads must be a whole number from 1 to {MAX_THREADS}, not {threads!r}")
    if name == "auto":
        name = "cuda" if device is not None or _has_gpu() else "cpu"
    if name == "cpu":
        if device is not None:
            raise InputError("a device index chooses a GPU, but the back end is 'cpu'")
        from graphswitch.kernels.cpu.backend import CpuBackend

        return CpuBackend(None if threads is None else int(threads))
    from graphswitch.kernels.cuda import open_backend

    return open_backend(name, device or 0)


def _has_gpu() -> bool:
    if find_spec("cupy") is None:
        return False
    from graphswitch.kernels.cuda import gpu_present

    return gpu_present()
