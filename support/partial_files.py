"""Keeps the files of unfinished writes, which may be gigabytes, from piling up in users' folders.

`tempfile` does not do that: its files outlive SIGTERM, which is how a scheduler ends a job.
"""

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

# .NAME.PROCESS-TOKEN-MACHINE.partial.
_PARTIAL = re.compile(r"\..+\.(?P<process>[0-9]{1,9})-[0-9a-f]+-(?P<machine>[0-9a-f]{8})\.partial", re.DOTALL)
_ABANDONED_AFTER_SECONDS = 24 * 3600
_ENDING_SIGNALS = (signal.SIGTERM, signal.SIGHUP)
# The partial files of the writes under way, and the process that each belongs to, which a fork would change.
_being_written: dict[Path, int] = {}


@contextmanager
def partial_file(final: Path) -> Iterator[Path]:
    """A free name beside `final`. Its file is removed in the end, also if a signal ends the process.

    One that is killed outright leaves the file behind, until the next write to the same folder.
    """
    _remove_abandoned(final.parent)
    # The writer's mark must fit beside a name that is itself near the limit of 255 bytes.
    partial = final.with_name(f".{final.name[:50]}.{os.getpid()}-{os.urandom(4).hex()}-{_machine()}.partial")
    may_handle = threading.current_thread() is threading.main_thread()
    taken = [each for each in _ENDING_SIGNALS if may_handle and signal.getsignal(each) is signal.SIG_DFL]
    _being_written[partial] = os.getpid()
    try:
        for each in taken:
            signal.signal(each, _remove_and_end)
        yield partial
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
