"""How far a fetch has come."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.filesize import decimal

from graphswitch.support.progress import status_bar


class FetchProgress:
    """Counts graphs and downloaded bytes. Any thread may add bytes."""

    def __init__(self, total: int, show: Callable[[str, float], None]) -> None:
        self._total, self._show = total, show
        self._name, self._done, self._bytes = "", 0, 0
        self._lock = threading.Lock()

    def begin(self, name: str, done: int) -> None:
        with self._lock:
            self._name, self._done = name, done
        self.add_bytes(0)

    def add_bytes(self, count: int) -> None:
        with self._lock:
            self._bytes += count
            downloaded = f", {decimal(self._bytes)} downloaded" if self._bytes else ""
            self._show(f"[{self._done}/{self._total}] {self._name}{downloaded}", self._done)


@contextmanager
def fetch_progress(total: int) -> Iterator[FetchProgress]:
    with status_bar(total) as show:
        yield FetchProgress(total, show)
