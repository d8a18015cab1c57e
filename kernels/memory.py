"""Host arrays for kernels."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from ctypes import addressof, c_char
from itertools import cycle
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

_HUGE_PAGE = 2 << 20
# NumPy asks the kernel for huge pages from this size on.
_ADVISED_BYTES = 4 << 20
_ALWAYS_SMALL = 1 << 16
# Arrays that start alike put a vertex's values in one set of the cache, where they evict each other.
_STAGGERS = cycle(range(0, 8 * 4672, 4672))  # A page and nine lines apart.
_ANYWHERE = nullcontext()


def allocate(count: int, dtype: DTypeLike) -> NDArray[Any]:
    """An uninitialised array. Large ones lie on huge pages, which spare random reads their TLB misses."""
    if count < _ALWAYS_SMALL or (size := count * np.dtype(dtype).itemsize) < _HUGE_PAGE // 2:
        return np.empty(count, dtype)
    pages, stagger = -(-size // _HUGE_PAGE), next(_STAGGERS)
    block = np.empty(max((pages + 1) * _HUGE_PAGE, _ADVISED_BYTES) + stagger, np.uint8)
    # A start at the very first byte would miss the advice, which begins at the next page.
    start = _HUGE_PAGE - address(block) % _HUGE_PAGE + stagger
    return block[start : start + size].view(dtype)


def allocator(count: int) -> Callable[[int, DTypeLike], NDArray[Any]]:
    """`allocate`, or something quicker that does the same for this count."""
    return np.empty if count < _ALWAYS_SMALL else allocate


def beside(array: Any) -> AbstractContextManager[Any]:
    """A context in which CuPy computes on the GPU that holds `array`, and not on the current one."""
    return _ANYWHERE if isinstance(array, np.ndarray) else array.device


def on_host(array: Any) -> NDArray[Any]:
    """A NumPy array as it is, or a copy of a CuPy array."""
    return np.asarray(array) if isinstance(array, np.ndarray) else array.get()


def address(array: Any) -> int:
    """Where a contiguous NumPy array starts, or 0 for None."""
    if array is None:
        return 0
    try:
        return addressof(c_char.from_buffer(array))  # Several times quicker than `array.ctypes`.
    except (TypeError, ValueError):  # It is read-only or empty.
        return array.ctypes.data
