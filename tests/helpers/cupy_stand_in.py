"""A stand-in for CuPy, so that the code that calls it runs without a GPU. Kernels go to the emulator.

It is as strict as CuPy about mixing host and device arrays. Every name must exist in the installed CuPy,
and every call must fit the signature there. It cannot show what CuPy's own kernels compute.
"""

import ctypes
import inspect
from types import ModuleType, SimpleNamespace

import cupy as real
import numpy as np

from graphswitch.kernels.cuda.emulation import Emulator
from graphswitch.kernels.memory import address

_MULTIPROCESSORS = 2
_SCATTER_TYPES = (np.int32, np.uint32, np.uint64, np.float32, np.float64)


def check_call(original, *arguments, **options):
    """Some compiled functions have no signature to check."""
    try:
        signature = inspect.signature(original)
    except (TypeError, ValueError):
        return
    signature.bind(*arguments, **options)


def on_host(value):
    if isinstance(value, ndarray):
        return value.memory
    if isinstance(value, list | tuple):
        return type(value)(map(on_host, value))
    if isinstance(value, np.ndarray) and value.ndim:
        raise TypeError("CuPy does not take a NumPy array here")
    return value


def on_device(value):
    if isinstance(value, tuple):
        return tuple(map(on_device, value))
    return ndarray(np.asarray(value)) if isinstance(value, np.ndarray | np.generic) else value


def through_numpy(function, original=None):
    def call(*arguments, **options):
        if original is not None:
            check_call(original, *arguments, **options)
        assert options.get("kind") in (None, "stable")
        return on_device(
            function(*on_host(arguments), **{key: on_host(each) for key, each in options.items()})
        )

    return call


class ndarray(np.lib.mixins.NDArrayOperatorsMixin):
    __cuda_array_interface__ = True
    _pointer = None
    device = property(lambda self: Device(0))

    def __init__(self, memory):
        self.memory = memory

    def __array__(self, *_arguments, **_options):
        raise TypeError("CuPy allows no implicit conversion to a NumPy array")

    def __array_ufunc__(self, ufunc, method, *inputs, **options):
        assert hasattr(real, ufunc.__name__)
        return through_numpy(getattr(ufunc, method))(*inputs, **options)

    def __array_function__(self, function, _types, arguments, options):
        return through_numpy(function, getattr(real, function.__name__))(*arguments, **options)

    def __getattr__(self, name):
        if name.startswith("__") or not hasattr(real.ndarray, name):
            raise AttributeError(name)
        value = getattr(self.memory, name)
        if name in ("item", "tolist"):
            return value
        return through_numpy(value) if callable(value) else value

    def __len__(self):
        return len(self.memory)

    def __int__(self):
        return int(self.memory)

    def __float__(self):
        return float(self.memory)

    def __bool__(self):
        return bool(self.memory)

    def __getitem__(self, index):
        return on_device(self.memory[index if isinstance(index, np.ndarray) else on_host(index)])

    def __setitem__(self, index, value):
        self.memory[on_host(index)] = on_host(value)

    dtype = property(lambda self: self.memory.dtype)
    shape = property(lambda self: self.memory.shape)
    ndim = property(lambda self: self.memory.ndim)
    size = property(lambda self: self.memory.size)
    nbytes = property(lambda self: self.memory.nbytes)

    @property
    def data(self):
        self._pointer = self._pointer or MemoryPointer(self.memory)
        return self._pointer

    def get(self, stream=None, order="C", out=None, blocking=True):
        memory = self.memory
        machine.downloaded += memory.nbytes
        if out is None:
            return memory.copy()
        assert (out.dtype, out.shape) == (memory.dtype, memory.shape)
        out[...] = memory
        return out

    def set(self, arr, stream=None):
        assert isinstance(arr, np.ndarray) and (arr.dtype, arr.shape) == (self.dtype, self.shape)
        machine.uploaded += arr.nbytes
        np.copyto(self.memory, arr)


def mirrors(original):
    """Checks that a class has no public name that `original` lacks."""

    def check(cls):
        assert {name for name in vars(cls) if name[0] != "_"} <= set(dir(original))
        return cls

    return check


@mirrors(real.cuda.MemoryPointer)
class MemoryPointer:
    """Copies to and from pinned memory are the loop's state, and are not counted with the arrays."""

    __slots__ = ("_memory", "ptr")

    def __init__(self, memory):
        assert memory.flags.c_contiguous
        self._memory, self.ptr = memory, address(memory)

    def memset_async(self, value, size, stream=None):
        self._memory.view(np.uint8)[:size] = value

    def copy_from_host_async(self, mem, size, stream=None):
        assert type(mem) is int and size <= self._memory.nbytes
        machine.uploaded += 0 if mem in machine.pinned else size
        ctypes.memmove(self.ptr, mem, size)

    def copy_to_host_async(self, mem, size, stream=None):
        assert type(mem) is int and size <= min(self._memory.nbytes, machine.pinned[mem])
        ctypes.memmove(mem, self.ptr, size)


def like(original, **members):
    """A namespace whose members all exist on `original`."""
    assert all(hasattr(original, name) for name in members), members.keys() - set(dir(original))
    return SimpleNamespace(**members)


class Device:
    compute_capability = "86"

    def __init__(self, device=None):
        self.id = device

    def __enter__(self):
        machine.selected.append(self.id)
        return self

    def __exit__(self, *_error):
        machine.selected.pop()

    mem_info = property(lambda self: (machine.free, 2**34))


@mirrors(real.cuda.Function)
class Function:
    ptr = 1

    def __init__(self, kernel):
        self._kernel = kernel

    def __call__(self, grid, block, args, shared_mem=0, stream=None, enable_cooperative_groups=False):
        assert machine.selected, "a launch outside the device's context"
        assert all(type(size) is int for size in (*grid, *block))
        # CuPy passes only these by value.
        assert all(isinstance(each, np.generic) or each.size == 1 for each in args)
        assert all(each.__array_interface__["data"][0] == each.ctypes.data for each in args[:2])
        if enable_cooperative_groups:
            assert machine.cooperative and grid[0] <= _MULTIPROCESSORS
        self._kernel.cooperative = enable_cooperative_groups
        self._kernel(*grid, *block, args)


class RawModule:
    def __init__(self, *, path):
        self._find = Emulator().load(*machine.sources[path])

    def get_function(self, name):
        return like(real.RawKernel, kernel=Function(self._find(name)))


class Machine:
    """What the stand-in reports, which tests may change."""

    def reset(self):
        self.driver, self.names, self.free, self.status = 13000, ["Stand-in A", "Stand-in B"], 2**33, 0
        self.selected, self.sources, self.downloaded, self.uploaded = [], {}, 0, 0
        self.cooperative, self.pinned = True, {}

    def count(self):
        if self.status:
            raise real.cuda.runtime.CUDARuntimeError(self.status)
        return len(self.names)

    def properties(self, index):
        return {
            "name": self.names[index].encode(),
            "multiProcessorCount": _MULTIPROCESSORS,
            "l2CacheSize": 4096,
            "cooperativeLaunch": int(self.cooperative),
        }

    def empty(self, shape, dtype=float):
        memory = np.empty(shape, dtype)
        if memory.nbytes > self.free:
            raise real.cuda.memory.OutOfMemoryError(memory.nbytes, 0, 0)
        array = ndarray(memory)
        ctypes.memset(array.data.ptr, 0xA5, memory.nbytes)  # A GPU's fresh memory is not zero either.
        return array

    def pin(self, size):
        memory = np.empty(size + 512, np.uint8)  # CuPy's pool rounds up too.
        self.pinned[address(memory)] = size
        return memory.data

    def remember(self, name, source, target):
        assert target == "sm_86"
        self.sources[path := str(len(self.sources))] = name, source
        return path


machine = Machine()


def _from_numpy(name):
    original, function = getattr(real, name), getattr(np, name)
    call = through_numpy(function, None if isinstance(function, np.ufunc) else original)

    def at(array, indices, values):
        assert array.dtype in _SCATTER_TYPES
        function.at(*on_host((array, indices, values)))

    call.at = at
    return call


def module():
    machine.reset()
    stream = like(real.cuda.Stream, synchronize=lambda: None)
    pool = like(real.cuda.MemoryPool, used_bytes=lambda: 0, free_bytes=lambda: 0, get_limit=lambda: 0)
    runtime = like(
        real.cuda.runtime,
        CUDARuntimeError=real.cuda.runtime.CUDARuntimeError,
        driverGetVersion=lambda: machine.driver,
        getDeviceCount=machine.count,
        getDeviceProperties=machine.properties,
        memGetInfo=lambda: (machine.free, 2**34),
    )
    driver = like(
        real.cuda.driver,
        CUDADriverError=real.cuda.driver.CUDADriverError,
        occupancyMaxActiveBlocksPerMultiprocessor=lambda func, block_size, shared_bytes: 1,
    )
    cuda = like(
        real.cuda,
        runtime=runtime,
        driver=driver,
        memory=real.cuda.memory,
        compiler=real.cuda.compiler,
        Device=Device,
        get_current_stream=lambda: stream,
        alloc_pinned_memory=machine.pin,
    )
    members = like(
        real,
        cuda=cuda,
        ndarray=ndarray,
        RawModule=RawModule,
        empty=machine.empty,
        asarray=lambda array, dtype=None: ndarray(
            np.asarray(array.memory, dtype) if isinstance(array, ndarray) else np.array(array, dtype)
        ),
        get_default_memory_pool=lambda: pool,
        __version__=real.__version__,
        __spec__=real.__spec__,
    )
    stand_in = ModuleType("cupy")
    vars(stand_in).update(vars(members), __getattr__=_from_numpy)
    return stand_in
