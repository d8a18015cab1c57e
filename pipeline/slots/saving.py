"""Keeps a file up to date while a slot's work goes on, so that the end of the slot loses little."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FrameType

from graphswitch.support.errors import InputError
from graphswitch.support.files import replacing, sole_writer

_LARGEST_SHARE = 0.02  # Of the time.


@contextmanager
def alone_with(path: Path) -> Iterator[None]:
    """Refuses a second writer, as two jobs of an array would be that were given one name."""
    with sole_writer(path, patience=0) as is_alone:
        if not is_alone:
            raise InputError(f"another process is writing {path}. Give each its own file.")
        yield


@contextmanager
def saved_as_it_goes(path: Path, content: Callable[[], bytes | None]) -> Iterator[Callable[..., None]]:
    """Yields a function to call after each step. It replaces the file as often as that is cheap, or if it is
    told to insist. The file is also written however the block ends, SIGTERM included. Nothing is written
    while `content` is None.
    """
    due = 0.0

    def save() -> None:
        nonlocal due
        started = time.monotonic()
        if (current := content()) is not None:
            with replacing(path) as partial:
                partial.write_bytes(current)
            due = started + (time.monotonic() - started) / _LARGEST_SHARE

    def save_if_due(insist: bool = False) -> None:
        if insist or time.monotonic() >= due:
            save()

    try:
        with _ending_in_order():
            yield save_if_due
    finally:
        save()


@contextmanager
def _ending_in_order() -> Iterator[None]:
    def end(number: int, _frame: FrameType | None) -> None:
        raise SystemExit(128 + number)

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, end)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
