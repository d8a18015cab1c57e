"""Loads C++ as a library: one that the wheel brought, or else one compiled on first use and cached."""

import ctypes
import hashlib
import os
import re
import shlex
import shutil
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

from graphswitch.kernels.cpu import jobs, prebuilt
from graphswitch.kernels.cpu.processor import processor, usable_cores
from graphswitch.support.errors import BackendError
from graphswitch.support.files import cache_home, replacing, sole_writer
from graphswitch.support.notices import notice

KERNELS = Path(__file__).resolve().parent.parent
_FLAGS = ("-std=c++17", "-O3", "-fPIC", "-pthread", "-fopenmp-simd", "-fvisibility=hidden")
# Hooks keep Python's arithmetic, so no fast-math and no fused multiply-add.
_ARITHMETIC = (
    "-fwrapv",
    "-fno-strict-aliasing",
    "-ffp-contract=off",
    "-fno-math-errno",
    "-fno-trapping-math",
)
# On many Intel processors, microcode makes a vector gather slower than scalar loads, which compilers do not
# expect. Each has its own way to be told.
_NO_GATHER = (("-mno-gather",), ("-mtune-ctrl=^use_gather,^use_gather_2parts,^use_gather_4parts",), ())
_OWN_LIBSTDCXX = ("-static-libstdc++", "-Wl,--exclude-libs,ALL")
_FROM_INPUT = ("-x", "c++", "-")
_INCLUDE = re.compile(r'^#include "([^"]*)', re.MULTILINE)
_SEAL_BYTES = hashlib.sha256().digest_size
# Waiting for another compiler of the same library only saves work, and its process may have been suspended.
_PATIENCE_SECONDS = 120


@dataclass(frozen=True)
class Library:
    """All that decides a library's code, but for the processor and the compiler."""

    name: str
    source: str
    flags: tuple[str, ...]
    root: Path
    digest: str
    #: Its source can also be compiled in so many parts. GS_PARTS then says how many, and GS_PART which.
    parts: int = 1

    def file_name(self, *circumstances: object) -> str:
        key = hashlib.sha256(repr((self.digest, self.flags, *circumstances)).encode()).hexdigest()[:24]
        return f"{''.join(letter if letter.isalnum() else '-' for letter in self.name)}-{key}.so"


#: Each is told of a library before it is looked for. That is how a wheel's build learns what to compile.
observers: list[Callable[[Library], None]] = []


def load_library(
    name: str, source: str, flags: Sequence[str] = (), root: Path = KERNELS, parts: int = 1
) -> ctypes.CDLL:
    """Load `source` as a shared library. It may include any file under `root` by its relative path."""
    library = _described(name, source, flags, root, parts)
    for observe in observers:
        observe(library)
    level = prebuilt.chosen_level()
    if level and (loaded := _loaded(prebuilt.FOLDER / level.name / library.file_name())):
        return loaded
    path = cached_path(library)
    if _toolchain(os.environ.get("CXX"), os.environ.get("PATH")) is None:
        # A cluster's compute nodes often have no compiler, and run what its login node has compiled.
        for other in sorted(path.parent.glob(path.name)):
            if loaded := _loaded(other):
                return loaded
        compiler_command(name)
    if loaded := _loaded(path) or _compiled(library, path):
        return loaded
    # This process has an older libstdc++ than the compiler, as conda's may be, or another machine's.
    path = path.with_stem(f"{path.stem}-static")
    if loaded := _loaded(path) or _compiled(replace(library, flags=(*library.flags, *_OWN_LIBSTDCXX)), path):
        return loaded
    try:
        return ctypes.CDLL(str(path))
    except OSError as error:
        raise BackendError(
            f"{name} was compiled, but cannot be loaded: {error}. Set GRAPHSWITCH_CACHE to a folder whose "
            "files may be executed, or CXX to a compiler for this system."
        ) from None


def is_compiled(name: str, source: str) -> bool:
    """Whether the wheel or the cache has what `load_library` would look for."""
    library, level = _described(name, source, (), KERNELS, 1), prebuilt.chosen_level()
    if level and (prebuilt.FOLDER / level.name / library.file_name()).exists():
        return True
    path = cached_path(library)
    return any(path.parent.glob(path.name))


def _described(name: str, source: str, flags: Sequence[str], root: Path, parts: int) -> Library:
    flags = (*_FLAGS, *_ARITHMETIC, *flags, *shlex.split(os.environ.get("GRAPHSWITCH_CXXFLAGS", "")))
    return Library(name, source, flags, root, source_digest(source, root), parts)


def cached_path(library: Library) -> Path:
    """Without a compiler, it is a pattern that matches the work of any."""
    stem = library.file_name(processor(), os.environ.get("CXX")).removesuffix(".so")
    return kernel_cache() / f"{stem}-{_toolchain(os.environ.get('CXX'), os.environ.get('PATH')) or '*'}.so"


def _loaded(path: Path) -> ctypes.CDLL | None:
    with suppress(OSError):
        if _is_whole(path):
            return ctypes.CDLL(str(path))
    return None


def _compiled(library: Library, path: Path) -> ctypes.CDLL | None:
    """None if it cannot be loaded. One that is whole already would only come out the same."""
    jobs.begin_those_ahead()
    try:
        with sole_writer(path, _PATIENCE_SECONDS):
            if not _is_whole(path):
                notice(f"compiling {library.name} for this processor (first use only)")
                compile_library(library, path)
    except OSError as error:
        raise BackendError(
            f"cannot write to the kernel cache {path.parent}: {error.strerror}. "
            "Set GRAPHSWITCH_CACHE to a folder with free space."
        ) from error
    return _loaded(path)


@cache
def _toolchain(*_environment: str | None) -> str | None:
    """Tells compilers and C libraries apart, or is None without a compiler.

    It goes by the compiler's file, since running `--version` would slow every command.
    """
    try:
        command = compiler_command()
    except BackendError:
        return None
    programs = [Path(found).resolve() for word in command if (found := shutil.which(word))]
    facts = [(str(each), each.stat().st_size, int(each.stat().st_mtime)) for each in programs]
    return hashlib.sha256(repr((facts, _libc_version())).encode()).hexdigest()[:8]


def _libc_version() -> str | None:
    with suppress(OSError, ValueError):  # Only glibc has it.
        return os.confstr("CS_GNU_LIBC_VERSION")
    return None


def source_digest(source: str, root: Path = KERNELS) -> str:
    """A hash of `source` and of every file that it includes in quotes, however indirectly."""
    digest = hashlib.sha256(source.encode())
    pending, seen = [(root, name) for name in _INCLUDE.findall(source)], set()

    @cache  # Most files are included many times, and each look delays a process's first call.
    def located(folder: Path, name: str) -> Path:
        return Path(os.path.normpath(path if (path := folder / name).exists() else root / name))

    while pending:
        path = located(*pending.pop())
        if path not in seen:
            seen.add(path)
            text, folder = path.read_text(encoding="utf-8"), path.parent
            digest.update(text.encode())
            pending += [(folder, name) for name in _INCLUDE.findall(text)]
    return digest.hexdigest()


def compiler_command(needed_for: str = "a kernel") -> list[str]:
    """The C++ compiler: $CXX, or the first one found."""
    chosen = shlex.split(os.environ.get("CXX", ""))
    for command in [chosen] if chosen else [["c++"], ["g++"], ["clang++"]]:
        if shutil.which(command[0]):
            return command
    problem = f"CXX names {chosen[0]!r}, which was not found" if chosen else "no C++ compiler was found"
    raise BackendError(
        f"{problem}. graphswitch must compile {needed_for} on first use. Install g++ or clang++ "
        "(Debian, Ubuntu: apt install g++; Fedora: dnf install gcc-c++; macOS: xcode-select --install), "
        "or set CXX to a C++17 compiler."
    )


@cache
def kernel_cache() -> Path:
    """A folder that only this user can write to, since whatever lies in it gets executed."""
    user = os.getuid()
    if _is_private(folder := cache_home() / "kernels", user):
        return folder
    import atexit
    import tempfile

    if _is_private(folder := Path(tempfile.gettempdir()) / f"graphswitch-{user}", user):
        return folder
    folder = Path(tempfile.mkdtemp(prefix="graphswitch-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _is_private(folder: Path, user: int) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return False
    return status.st_uid == user and not status.st_mode & 0o022 and os.access(folder, os.W_OK)


def _is_whole(path: Path) -> bool:
    """Loading a truncated library kills the process, so each ends with its own checksum."""
    try:
        content = path.read_bytes()
    except OSError:
        return False
    return hashlib.sha256(content[:-_SEAL_BYTES]).digest() == content[-_SEAL_BYTES:]


def compile_library(library: Library, path: Path, level: prebuilt.Level | None = None) -> None:
    """For any processor of `level`, or else for this one."""
    # The first set of flags that the compiler knows is used.
    targets: list[tuple[str, ...]]
    if level:
        targets = [(f"-march={level.name}", "-s", *tuning) for tuning in _NO_GATHER]
    else:
        targets = [*(("-march=native", *tuning) for tuning in _NO_GATHER), ("-mcpu=native",), ()]
    with replacing(path) as output:
        # Each part parses the headers again, which pays only if a core would be idle.
        if library.parts > 1 and not level and usable_cores() > 1 and jobs.has_idle_core():
            _compile_in_parts(library, targets, output)
        else:
            _run_compiler(library, targets, *_FROM_INPUT, "-shared", "-o", output)
        content = output.read_bytes()
        output.write_bytes(content + hashlib.sha256(content).digest())


def _compile_in_parts(library: Library, targets: Sequence[tuple[str, ...]], output: Path) -> None:
    import tempfile

    with tempfile.TemporaryDirectory(prefix="graphswitch-") as folder:
        objects = {part: Path(folder, f"{part}.o") for part in range(1, library.parts + 1)}
        run = partial(_run_compiler, library, targets, f"-DGS_PARTS={library.parts}", *_FROM_INPUT, "-c")
        calls = [partial(run, f"-DGS_PART={part}", "-o", path) for part, path in objects.items()]
        jobs.side_by_side(calls, usable_cores())
        _run_compiler(replace(library, source=""), [()], *objects.values(), "-shared", "-o", output)


def _run_compiler(library: Library, targets: Sequence[tuple[str, ...]], *arguments: str | Path) -> None:
    import subprocess

    with jobs.core():
        compiler = compiler_command()
        for target in targets:
            command = [*compiler, *library.flags, f"-I{library.root}", *target, *arguments]
            done = subprocess.run(command, input=library.source, capture_output=True, text=True)
            if done.returncode == 0 or not any(flag.partition("=")[0] in done.stderr for flag in target):
                break
    if done.returncode != 0:
        raise BackendError(f"{compiler[0]} could not compile the kernels:\n{done.stderr[-4000:]}")
