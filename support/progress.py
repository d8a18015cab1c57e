"""Progress bars on standard error, if that is a terminal and the user has not asked for silence."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from graphswitch.support.forks import ProcessLock
from graphswitch.support.interrupts import uninterrupted
from graphswitch.support.notices import is_quiet, notice
from graphswitch.support.terminal import printable

_QUIET_SECONDS = 1.0
_SECONDS_BETWEEN_LINES = 10
# Held by the outermost piece of work, whose bar stands for those inside it and for other threads'.
_line = ProcessLock()


@contextmanager
def progress_bar(description: str, total: int | None) -> Iterator[Callable[[int], None]]:
    """Yields a function to call with the amount done, out of `total` if known. It shows after a second."""
    started, bar, line = time.monotonic(), None, _line()
    outermost = line.acquire(blocking=False)

    def show(done: int) -> None:
        nonlocal bar
        if bar is not None:
            bar.update(bar.task_ids[0], completed=done)
        elif outermost and time.monotonic() - started > _QUIET_SECONDS and _on_a_terminal():
            with uninterrupted():
                bar = _bar(description, total, done)
                bar.start()

    try:
        yield show
    finally:
        if outermost:
            line.release()
        if bar is not None:
            with uninterrupted():
                bar.stop()


@contextmanager
def waiting(description: str) -> Iterator[None]:
    """For work that cannot report how far it is."""
    if not _on_a_terminal():
        yield
        return
    with progress_bar(description, None) as show:
        timer = threading.Timer(1.01 * _QUIET_SECONDS, show, [0])
        try:
            with uninterrupted():
                timer.start()
            yield
        finally:
            timer.cancel()
            if timer.is_alive():
                timer.join()


@contextmanager
def status_bar(
    total: float, timed: bool = False, logged: bool = True
) -> Iterator[Callable[[str, float], None]]:
    """For work that is always long. Yields a function to call with its state and the amount done.

    Without a terminal, `logged` gives the state as a notice now and then. The bar of `timed` work is drawn
    only in those calls, since a thread that refreshed it would disturb the timings.
    """
    last_line = time.monotonic()

    def log(state: str, _done: float) -> None:
        nonlocal last_line
        if logged and time.monotonic() - last_line >= _SECONDS_BETWEEN_LINES:
            last_line = time.monotonic()
            notice(state)

    if not _on_a_terminal():
        yield log
        return
    from rich.progress import BarColumn, TimeElapsedColumn

    with _rich_bar(BarColumn(), TimeElapsedColumn(), _description(), auto_refresh=not timed) as bar:
        task = bar.add_task("", total=total)
        yield lambda state, done: bar.update(
            task, description=printable(state), completed=done, refresh=timed
        )


def _on_a_terminal() -> bool:
    return bool(sys.stderr) and sys.stderr.isatty() and not is_quiet()


def _bar(description: str, total: int | None, done: int) -> Any:
    from rich import progress

    columns: list[Any] = [_description(), progress.BarColumn()]
    if total is not None:
        columns += (
            progress.TaskProgressColumn(),
            progress.TimeRemainingColumn(),
            progress.MofNCompleteColumn(),
        )
    else:
        columns += [progress.TimeElapsedColumn()] + ["iteration {task.completed:,}"] * (done > 0)
    bar = _rich_bar(*columns)
    bar.add_task(description, total=total, completed=done)
    return bar


def _description() -> Any:
    from rich.progress import TextColumn

    return TextColumn("{task.description}", markup=False)


def _rich_bar(*columns: Any, auto_refresh: bool = True) -> Any:
    from rich.console import Console
    from rich.progress import Progress

    return Progress(
        *columns,
        console=Console(stderr=True),
        auto_refresh=auto_refresh,
        refresh_per_second=4,
        transient=True,
        redirect_stdout=False,
    )
