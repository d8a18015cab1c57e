"""The thin layer between the driver and a device: allocate, copy, launch and time."""

import os
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, Protocol

from numpy.typing import DTypeLike, NDArray

from graphswitch.kernels.device import Device
from graphswitch.kernels.topology import Array

WARP = 32


def as_allowed(device: Device, cooperative: bool) -> Device:
    """GRAPHSWITCH_COOPERATIVE=0 does without cooperative launches, even where a device has them."""
    allowed = cooperative and os.environ.get("GRAPHSWITCH_COOPERATIVE") != "0"
    return device if allowed else device.without_cooperative_launches()


class Kernel(Protocol):
    @property
    def resident_blocks(self) -> int:
        """How many blocks the device runs at once. Kernels stride over their work, so more would not help."""

    def __call__(self, blocks: int, threads: int, arguments: tuple[Any, ...]) -> None:
        """Queue a launch. Each argument is a NumPy scalar or one-element array, passed by value."""


class Platform(Protocol):
    """All but `selected` are called inside `selected`. Work runs in the order it was queued."""

    device: Device
    index: int
    #: NumPy or CuPy.
    xp: Any
    #: Threads in a block.
    block: int
    #: The most edges of an iteration that one block should run alone.
    small_edges: int
    #: How long the persistent kernel may keep the host waiting.
    slice_nanoseconds: int

    def selected(self) -> AbstractContextManager[Any]:
        """Makes this the calling thread's device, and turns the device's errors into BackendErrors."""

    def begin_job(self) -> None:
        """Called before a job's first launch."""

    def reserving(self, size: int, purpose: str) -> AbstractContextManager[Any]:
        """Surrounds allocations of `size` bytes in all, to name them if memory runs out."""

    def load(self, name: str, source: str) -> Callable[[str], Kernel]:
        """Compile, or find in the cache. The result looks kernels up by name.

        Those in source.COOPERATIVE are launched so, if the device can."""

    def empty(self, count: int, dtype: DTypeLike) -> Array: ...

    def holds(self, array: Array) -> bool:
        """Whether kernels can use the array where it is."""

    def upload(self, array: Array) -> Array:
        """The array itself if the device holds it, and otherwise a copy there."""

    def download(self, array: Array, out: NDArray[Any] | None = None) -> NDArray[Any]:
        """A copy on the host, once all queued work is done."""

    def mailbox(self, size: int) -> NDArray[Any]:
        """Host bytes that `post` and `collect` copy quickly."""

    def post(self, source: int, array: Array, size: int) -> None:
        """Queue a copy of `size` bytes from the host to the start of `array`, without waiting for it."""

    def collect(self, array: Array, target: int, size: int) -> None:
        """Copy the first `size` bytes of `array` to the host, once all queued work is done."""

    def clear(self, array: Array) -> None: ...

    def address(self, array: Array) -> int: ...

    def synchronize(self) -> None: ...

    def describe(self) -> dict[str, str]: ...
