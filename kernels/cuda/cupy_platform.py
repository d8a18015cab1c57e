"""The platform on a real GPU. Everything goes to the calling thread's current CuPy stream."""

import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from graphswitch.kernels.cuda import nvrtc
from graphswitch.kernels.cuda.discovery import usable_cupy
from graphswitch.kernels.cuda.platform import as_allowed
from graphswitch.kernels.cuda.source import COOPERATIVE
from graphswitch.kernels.device import Device
from graphswitch.kernels.topology import Array
from graphswitch.support.errors import BackendError

BLOCK = 256
#: Results lie in pinned memory, which a GPU writes directly. It cannot be paged out, so once the results that
#: are still in use take this much, further ones get ordinary memory.
MOST_PINNED_BYTES = 1 << 30


class CupyKernel:
    """`function` is a cupy.cuda.Function, which can be told at each launch whether that is cooperative."""

    def __init__(self, function: Any, resident_blocks: int, cooperative: bool = False) -> None:
        self._function, self.resident_blocks, self._cooperative = function, resident_blocks, cooperative

    def __call__(self, blocks: int, threads: int, arguments: tuple[Any, ...]) -> None:
        self._function((blocks,), (threads,), arguments, enable_cooperative_groups=self._cooperative)


class _Selected:
    """A context in which a GPU is the current one. It keeps no state, so all threads can share it."""

    def __init__(self, cuda: Any, index: int, explain: Callable[[BaseException], None]) -> None:
        self._cuda, self._gpu, self._explain = cuda, cuda.Device(index), explain

    def __enter__(self) -> None:
        try:
            self._gpu.__enter__()
        except Exception as error:
            self._explain(error)
            raise

    def __exit__(self, kind: Any, error: BaseException | None, traceback: Any) -> None:
        if error is None:
            self._gpu.__exit__(None, None, None)
            return
        # Queued copies must land before their pinned memory is used again. A failed GPU fails here once more.
        with suppress(self._cuda.runtime.CUDARuntimeError):
            try:
                self._cuda.get_current_stream().synchronize()
            finally:
                self._gpu.__exit__(kind, error, traceback)
        self._explain(error)


class _PinnedResults:
    """Hands out arrays from CuPy's pool of pinned memory, up to MOST_PINNED_BYTES at a time."""

    def __init__(self, cuda: Any) -> None:
        self._cuda, self._bytes = cuda, 0
        self._in_use: dict[int, tuple[Any, int]] = {}

    def like(self, array: Array) -> NDArray[Any] | None:
        size = array.nbytes
        taken = 1 << (size - 1 | 511).bit_length()  # The pool rounds up so.
        if size == 0 or self._bytes + taken > MOST_PINNED_BYTES:
            return None
        try:
            memory = self._cuda.alloc_pinned_memory(size)
        except self._cuda.runtime.CUDARuntimeError:
            return None  # The system may have less to pin.
        flat = np.frombuffer(memory, array.dtype, array.size)  # Every view keeps this array alive.
        watcher = weakref.ref(flat, self._release)
        self._in_use[id(watcher)] = watcher, taken
        self._bytes += taken
        return flat if array.ndim == 1 else flat.reshape(array.shape)

    def _release(self, watcher: Any) -> None:
        taken = self._in_use.pop(id(watcher))[1]
        self._bytes -= taken


class CupyPlatform:
    block = BLOCK
    # Sixteen rounds of one block take about as long as the launches and the copy that they replace.
    small_edges = 16 * BLOCK
    slice_nanoseconds = 100_000_000

    def __init__(self, index: int) -> None:
        self.xp = usable_cupy(index)
        self.index = int(index)
        self._cuda = self.xp.cuda
        properties = self._cuda.runtime.getDeviceProperties(self.index)
        name, multiprocessors = properties["name"].decode(), properties["multiProcessorCount"]
        device = Device("cuda", name, multiprocessors, properties["l2CacheSize"])
        self.device = as_allowed(device, bool(properties["cooperativeLaunch"]))
        self._target = nvrtc.architecture(int(self._cuda.Device(self.index).compute_capability))
        self._pinned = _PinnedResults(self._cuda)
        self._selected = _Selected(self._cuda, self.index, self._explain)

    def selected(self) -> _Selected:
        return self._selected

    def _explain(self, error: BaseException) -> None:
        """Raises a BackendError in place of one of the device's."""
        cuda = self._cuda
        if isinstance(error, cuda.memory.OutOfMemoryError):
            raise BackendError(f"GPU {self.index} has too little memory: {error} {self._way_out()}") from None
        if isinstance(error, cuda.compiler.CompileException):
            raise BackendError(
                "CuPy cannot compile its own kernels, which need the CUDA headers. Install the CUDA Toolkit, "
                f"or CuPy with its 'ctk' extra.\n{error}"
            ) from None
        if isinstance(error, (cuda.runtime.CUDARuntimeError, cuda.driver.CUDADriverError)):
            raise BackendError(
                f"GPU {self.index} ({self.device.name}) failed: {error}. Try `graphswitch doctor`."
            ) from error

    @contextmanager
    def reserving(self, size: int, purpose: str) -> Iterator[None]:
        pool = self.xp.get_default_memory_pool()
        used = pool.used_bytes()
        try:
            yield
        except self._cuda.memory.OutOfMemoryError:
            way_out = self._way_out(taken=pool.used_bytes() - used)
            raise BackendError(
                f"GPU {self.index} has too little memory: {purpose} needs {size:,} bytes. {way_out}"
            ) from None

    def _way_out(self, taken: int = 0) -> str:
        """`taken` is what the failed step had been given, and is about to return."""
        pool = self.xp.get_default_memory_pool()
        with self._cuda.Device(self.index):
            free = self._cuda.runtime.memGetInfo()[0] + pool.free_bytes()
            if limit := pool.get_limit():
                free = min(free, limit - pool.used_bytes())
        return (
            f"{free + taken:,} bytes are free. Free some, choose another GPU with -D, or pass --backend cpu."
        )

    def begin_job(self) -> None:
        """A GPU orders its threads itself."""

    def load(self, name: str, source: str) -> Callable[[str], CupyKernel]:
        module = self.xp.RawModule(path=str(nvrtc.cached_module(name, source, self._target)))

        def find(kernel_name: str) -> CupyKernel:
            function = module.get_function(kernel_name).kernel
            occupancy = self._cuda.driver.occupancyMaxActiveBlocksPerMultiprocessor(
                function.ptr, self.block, 0
            )
            cooperative = self.device.cooperative and kernel_name in COOPERATIVE
            return CupyKernel(function, self.device.workers * max(occupancy, 1), cooperative)

        return find

    def empty(self, count: int, dtype: DTypeLike) -> Array:
        return self.xp.empty(count, dtype)

    def holds(self, array: Array) -> bool:
        return hasattr(array, "__cuda_array_interface__") and self._wrapped(array).device.id == self.index

    def upload(self, array: Array) -> Array:
        if isinstance(array, np.ndarray):
            # Unlike cupy.asarray, this needs no pinned buffer the size of the array.
            copy, source = self.xp.empty(array.shape, array.dtype), np.ascontiguousarray(array)
            copy.set(source, self._cuda.get_current_stream())
            self.synchronize()  # CUDA may still be reading the source, which CuPy does not keep alive.
            return copy
        array = self._wrapped(array)
        return array if array.device.id == self.index else array.copy()  # A copy lands on the current device.

    def _wrapped(self, array: Array) -> Array:
        return array if isinstance(array, self.xp.ndarray) else self.xp.asarray(array)

    def download(self, array: Array, out: NDArray[Any] | None = None) -> NDArray[Any]:
        array = self._wrapped(array)
        return array.get(out=self._pinned.like(array) if out is None else out)

    def mailbox(self, size: int) -> NDArray[Any]:
        return np.frombuffer(self._cuda.alloc_pinned_memory(size), np.uint8, size)

    def post(self, source: int, array: Array, size: int) -> None:
        array.data.copy_from_host_async(source, size)

    def collect(self, array: Array, target: int, size: int) -> None:
        array.data.copy_to_host_async(target, size)
        self._cuda.get_current_stream().synchronize()

    def clear(self, array: Array) -> None:
        array.data.memset_async(0, array.nbytes, self._cuda.get_current_stream())

    def address(self, array: Array) -> int:
        return int(array.data.ptr)

    def synchronize(self) -> None:
        self._cuda.get_current_stream().synchronize()

    def describe(self) -> dict[str, str]:
        free, total = self._cuda.runtime.memGetInfo()
        return {
            "device": f"GPU {self.index}: {self.device.name}, {self.device.workers} multiprocessors",
            "memory": f"{free / 2**30:.1f} of {total / 2**30:.1f} GiB free",
            "compiler": f"NVRTC {'.'.join(map(str, nvrtc.binding().getVersion()))} for {self._target}",
        }
