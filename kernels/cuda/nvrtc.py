"""Compiles kernels with CuPy's NVRTC binding, which needs no GPU.

`RawModule(code=...)` could do this too, but it always flushes float32 denormals to zero, which changes the
hooks' arithmetic, and it cannot compile for a device that is absent.
"""

import hashlib
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from graphswitch.kernels.cpu.compiler import kernel_cache
from graphswitch.kernels.cuda.source import self_contained
from graphswitch.support.errors import BackendError
from graphswitch.support.files import replacing
from graphswitch.support.notices import notice

# Hooks keep Python's arithmetic, so no fused multiply-add.
OPTIONS = ("--std=c++17", "--fmad=false", "--device-as-default-execution-space")
_LEAST_CAPABILITY = 60  # For atomicAdd on a double. CUDA 12 knows older GPUs than that.
_ELF_TABLES = struct.Struct("<32x2Q6x4H")


@dataclass(frozen=True)
class Compiled:
    ptx: bytes
    cubin: bytes  # Empty for a virtual architecture.
    log: str


def binding() -> Any:
    """CuPy's NVRTC module, once its library is known to load."""
    from cupy_backends.cuda.libs import nvrtc

    try:
        nvrtc.getVersion()
    except (RuntimeError, OSError, ImportError) as error:
        raise BackendError(
            f"CuPy cannot load NVRTC, which compiles the kernels ({str(error).splitlines()[0]}). Install the "
            "CUDA Toolkit, or CuPy with its 'ctk' extra."
        ) from None
    return nvrtc


def architecture(capability: int) -> str:
    """Machine code if NVRTC knows the GPU. For a newer one, PTX that its driver finishes."""
    nvrtc = binding()
    known = nvrtc.getSupportedArchs()
    if capability < _LEAST_CAPABILITY:
        raise BackendError(
            f"the GPU has compute capability {capability / 10}, and the kernels need "
            f"{_LEAST_CAPABILITY / 10} or later. Pass --backend cpu."
        )
    if capability in known:
        return f"sm_{capability}"
    if capability < min(known):
        raise BackendError(
            f"the GPU has compute capability {capability / 10}, and CUDA {nvrtc.getVersion()[0]} needs "
            f"{min(known) / 10} or later. Install a CuPy for an older CUDA, or pass --backend cpu."
        )
    return f"compute_{max(each for each in known if each < capability)}"


def compile_source(source: str, target: str, extra_options: tuple[str, ...] = ()) -> Compiled:
    nvrtc = binding()
    program = nvrtc.createProgram(self_contained(source), "graphswitch.cu", (), ())
    try:
        nvrtc.compileProgram(program, (*OPTIONS, f"--gpu-architecture={target}", *extra_options))
        cubin = _whole(nvrtc.getCUBIN(program)) if target.startswith("sm_") else b""
        return Compiled(nvrtc.getPTX(program), cubin, nvrtc.getProgramLog(program))
    except nvrtc.NVRTCError:
        raise BackendError(
            f"NVRTC could not compile the kernels:\n{nvrtc.getProgramLog(program)[:4000]}"
        ) from None
    finally:
        nvrtc.destroyProgram(program)


def _whole(cubin: bytes) -> bytes:
    """CuPy drops a cubin's last byte, a zero, as if it ended a string. Loading from a file needs it back."""
    segments, sections, segment_size, num_segments, section_size, num_sections = _ELF_TABLES.unpack_from(
        cubin
    )
    return cubin.ljust(
        max(segments + segment_size * num_segments, sections + section_size * num_sections), b"\0"
    )


def cached_module(name: str, source: str, target: str) -> Path:
    """A file for `RawModule(path=...)`. Its name ends in its checksum, since the driver trusts it."""
    identity = (self_contained(source), OPTIONS, target, binding().getVersion())
    key = hashlib.sha256(repr(identity).encode()).hexdigest()[:24]
    for path in kernel_cache().glob(f"cuda-{key}-*"):
        if path.stem.endswith(_checksum(path.read_bytes())):
            return path
    notice(f"compiling {name} for this GPU (first use only)")
    compiled = compile_source(source, target)
    content, suffix = (compiled.cubin, "cubin") if compiled.cubin else (compiled.ptx, "ptx")
    path = kernel_cache() / f"cuda-{key}-{_checksum(content)}.{suffix}"
    try:
        with replacing(path) as partial:
            partial.write_bytes(content)
    except OSError as error:
        raise BackendError(
            f"cannot keep the compiled kernels in {path.parent}: {error.strerror}. Set GRAPHSWITCH_CACHE."
        ) from error
    return path


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
