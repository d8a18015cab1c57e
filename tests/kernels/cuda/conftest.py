import os
import sys
import zlib
from functools import cache
from importlib.util import find_spec

import pytest

from graphswitch.kernels.backends import get_backend
from graphswitch.kernels.cuda import gpu_present, nvrtc
from graphswitch.kernels.cuda.seeds import VARIABLE


@cache
def has_gpu():
    return find_spec("cupy") is not None and gpu_present()


@pytest.fixture(params=["emulator", pytest.param("cuda", marks=pytest.mark.gpu)])
def backend(request):
    """Each test that takes this runs on the emulator, and on a real GPU where there is one."""
    if request.param == "cuda" and not has_gpu():
        pytest.skip("there is no GPU")
    return get_backend(request.param)


@pytest.fixture(params=["stand-in", pytest.param("real", marks=pytest.mark.gpu)])
def cupy(request):
    """The real CuPy where there is a GPU, and the stand-in, which alone counts the bytes that cross."""
    if request.param == "stand-in":
        return request.getfixturevalue("stand_in")
    if not has_gpu():
        pytest.skip("there is no GPU")
    import cupy
    from cupy_stand_in import machine

    machine.reset()
    return cupy


@pytest.fixture
def stand_in(monkeypatch):
    """The stand-in for CuPy, under which the "cuda" back end runs without a GPU, and faults can be faked."""
    pytest.importorskip("cupy")
    import cupy_stand_in

    nvrtc.binding()
    monkeypatch.setitem(sys.modules, "cupy", module := cupy_stand_in.module())
    monkeypatch.setattr(nvrtc, "cached_module", cupy_stand_in.machine.remember)
    get_backend.cache_clear()
    yield module
    get_backend.cache_clear()


@pytest.fixture(autouse=True)
def own_seed(request, monkeypatch):
    """A test fails alone as it does in the suite. Set the variable to try other orders."""
    seed = zlib.crc32(f"{os.environ.get(VARIABLE, '')}{request.node.nodeid}".encode())
    monkeypatch.setenv(VARIABLE, str(seed))
