"""Where graphswitch keeps things, and how it writes them without leaving half a file."""

import os
import re
import signal
import threading
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from types import FrameType

from graphswitch.support.notices import notice as notice

# .NAME.PROCESS-THREAD-MACHINE.partial.
_PARTIAL = re.compile(r"\..+\.(?P<process>[0-9]{1,9})-[0-9a-f]+-(?P<machine>[0-9a-f]{8})\.partial", re.DOTALL)
_ABANDONED_AFTER_SECONDS = 24 * 3600
_ENDING_SIGNALS = (signal.SIGTERM, signal.SIGHUP)
# The partial files of the writes under way, and the process that each belongs to, which a fork would change.
_being_written: dict[Path, int] = {}


def cache_home() -> Path:
    """The folder for what can be made again: compiled kernels and downloads."""
    return _user_folder("GRAPHSWITCH_CACHE", "XDG_CACHE_HOME", ".cache")


def data_home() -> Path:
    """The folder for what the user installed: models."""
    return _user_folder("GRAPHSWITCH_HOME", "XDG_DATA_HOME", ".local/share")


def _user_folder(own_variable: str, xdg_variable: str, under_home: str) -> Path:
    if own := os.environ.get(own_variable):
        return Path(own)
    # Unlike Path.home(), this does not raise for a user without a home.
    base = os.environ.get(xdg_variable) or os.path.expanduser(f"~/{under_home}")  # noqa: PTH111
    return Path(base) / "graphswitch"


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path beside `path`, and move it into place if the block succeeds.

    A process that is killed outright leaves that file behind, until the next write to the same folder.
    """
    final = Path(path)
    if final.exists() and not final.is_file() and not final.is_dir():
        yield final  # A pipe or a device must be written to, not replaced.
        return
    final = final.resolve()
    _remove_abandoned(final.parent)
    writer = f"{os.getpid()}-{threading.get_ident():x}-{_machine()}"
    # The writer's mark must fit beside a name that is itself near the limit of 255 bytes.
    name = (
        final.name if len(final.name) <= 50 else f"{final.name[:40]}{zlib.crc32(os.fsencode(final.name)):x}"
    )
    partial = final.with_name(f".{name}.{writer}.partial")
    with _removed_in_the_end(partial):
        yield partial
        with partial.open("rb+") as written:
            os.fsync(written.fileno())
        if final.is_file():
            partial.chmod(final.stat().st_mode)
        partial.replace(final)


@contextmanager
def _removed_in_the_end(partial: Path) -> Iterator[None]:
    """Also when a signal ends the process, which by default skips every `finally`."""
    may_handle = threading.current_thread() is threading.main_thread()
    taken = [each for each in _ENDING_SIGNALS if may_handle and signal.getsignal(each) is signal.SIG_DFL]
    _being_written[partial] = os.getpid()
    try:
        for each in taken:
            signal.signal(each, _remove_and_end)
        yield
    finally:
        partial.unlink(missing_ok=True)
        _being_written.pop(partial, None)
        for each in taken:
            if signal.getsignal(each) is _remove_and_end:
                signal.signal(each, signal.SIG_DFL)


def _remove_and_end(number: int, _frame: FrameType | None) -> None:
    for partial, process in _being_written.copy().items():
        if process == os.getpid():
            with suppress(OSError):
                partial.unlink()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
    os._exit(128 + number)  # A container's first process is immune to a signal that it does not handle.


def _remove_abandoned(folder: Path) -> None:
    """Only this machine's writers can be asked whether they live. For the others, age must tell."""
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            if entry.name.endswith(".partial") and (writer := _PARTIAL.fullmatch(entry.name)):
                with suppress(OSError):
                    died = writer["machine"] == _machine() and not _is_alive(int(writer["process"]))
                    if died or time.time() - entry.stat().st_mtime > _ABANDONED_AFTER_SECONDS:
                        Path(entry).unlink()


def _is_alive(process: int) -> bool:
    try:
        os.kill(process, 0)
    except OSError as error:
        return not isinstance(error, ProcessLookupError)
    return True


@cache
def _machine() -> str:
    """Stands for the processes that share our numbering: a host, or a container on it."""
    place = os.uname().nodename
    with suppress(OSError):
        place += str(Path("/proc/self/ns/pid").readlink())
    return f"{zlib.crc32(os.fsencode(place)):08x}"
