"""Where graphswitch keeps things, and how it writes and locks them.

platformdirs and filelock are not used, since running, `label` and `race` must need no further package.
"""

import fcntl
import math
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from graphswitch.support.partial_files import partial_file


def cache_home() -> Path:
    """The folder for what can be made again: compiled kernels and downloads."""
    return _user_folder("GRAPHSWITCH_CACHE", "XDG_CACHE_HOME", ".cache")


def data_home() -> Path:
    """The folder for what the user installed: models."""
    return _user_folder("GRAPHSWITCH_HOME", "XDG_DATA_HOME", ".local/share")


def _user_folder(own_variable: str, xdg_variable: str, under_home: str) -> Path:
    # Unlike Path.home(), this does not raise for a user without a home.
    base = os.environ.get(xdg_variable) or os.path.expanduser(f"~/{under_home}")  # noqa: PTH111
    return Path(os.environ.get(own_variable) or f"{base}/graphswitch")


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path beside `path`, and move it into place if the block succeeds."""
    final = Path(path)
    if final.exists() and not final.is_file() and not final.is_dir():
        yield final  # A pipe or a device must be written to, not replaced.
        return
    with partial_file(final := final.resolve()) as partial:
        yield partial
        with partial.open("rb+") as written:
            os.fsync(written.fileno())
        if final.is_file():
            partial.chmod(final.stat().st_mode)
        partial.replace(final)


@contextmanager
def locking(file: IO[str], patience: float = math.inf) -> Iterator[bool]:
    """Keeps other threads and processes out, until the block or its process ends.

    It yields False if another still holds the lock after `patience` seconds.
    """
    deadline = time.monotonic() + patience
    while (is_taken := _is_held_by_another(file)) and time.monotonic() < deadline:
        time.sleep(0.05)
    try:
        yield not is_taken
    finally:
        # Closing would not release it while a child that was forked meanwhile has the file open.
        with suppress(OSError):
            fcntl.flock(file, fcntl.LOCK_UN)


def _is_held_by_another(file: IO[str]) -> bool:
    """If it is not, it is ours now."""
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:  # A cluster's file system may have no locks, and must still be usable.
        return isinstance(error, BlockingIOError)
    return False


@contextmanager
def sole_writer(path: Path, patience: float = math.inf) -> Iterator[bool]:
    """As `locking`, for a file that is replaced or is not there yet. The lock lies beside it meanwhile."""
    lock = path.with_name(f".{path.name}.lock")
    with lock.open("a") as file, locking(file, patience) as is_alone:
        try:
            yield is_alone
        finally:
            if is_alone:
                lock.unlink(missing_ok=True)
