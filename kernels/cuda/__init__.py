"""The GPU back end: CUDA kernels, one driver, and two platforms under it (CuPy, and an emulator).

`auto` imports this file on every machine that has CuPy, so it imports nothing heavy.
"""

import ctypes
import os
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from graphswitch.kernels.device import Backend


def open_backend(name: str, device_index: int = 0) -> "Backend":
    """The "cuda" or the "emulator" back end. If it cannot run, a BackendError says why."""
    from graphswitch.kernels.cuda.backend import GpuBackend

    if name == "emulator":
        from graphswitch.kernels.cuda.emulation import Emulator

        return GpuBackend(Emulator(device_index))
    from graphswitch.kernels.cuda.cupy_platform import CupyPlatform

    return GpuBackend(CupyPlatform(device_index))


def gpu_present() -> bool:
    """Whether the first GPU can be used. If there is one that cannot, a notice says why."""
    if not _driver_sees_a_gpu():
        return False
    from graphswitch.kernels.cuda.discovery import usable_cupy
    from graphswitch.support.errors import GraphswitchError
    from graphswitch.support.notices import notice

    try:
        usable_cupy(0)
    except GraphswitchError as error:
        notice(f"running on the CPU: {error}")
        return False
    return True


def _driver_sees_a_gpu() -> bool:
    """Asks the driver itself, because importing CuPy takes most of a second."""
    try:
        driver = ctypes.CDLL("nvcuda.dll" if os.name == "nt" else "libcuda.so.1")
    except OSError:
        return False
    count = ctypes.c_int(0)
    return driver.cuInit(0) == 0 and driver.cuDeviceGetCount(ctypes.byref(count)) == 0 and count.value > 0
