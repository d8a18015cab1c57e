"""Progress for work that may or may not take long. It shows after a second, and on a terminal only."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from graphswitch.support.forks import ProcessLock
from graphswitch.support.interrupts import uninterrupted

_QUIET_SECONDS = 1.0
# Held by the outermost piece of work, whose bar stands for those inside it and for other threads'.
_line = ProcessLock()


@contextmanager
def progress_bar(description: str, total: int | None) -> Iterator[Callable[[int], None]]:
    """Yields a function to call with the amount done. `total` is None if it cannot be known."""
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


def _on_a_terminal() -> bool:
    return bool(sys.stderr) and sys.stderr.isatty()


def _bar(description: str, total: int | None, done: int) -> Any:
    from rich import progress
    from rich.console import Console

    columns: list[Any] = [progress.TextColumn("{task.description}", markup=False), progress.BarColumn()]
    if total is not None:
        columns += (
            progress.TaskProgressColumn(),
            progress.TimeRemainingColumn(),
            progress.MofNCompleteColumn(),
        )
    else:
        columns += [progress.TimeElapsedColumn()] + ["iteration {task.completed:,}"] * (done > 0)
    console = Console(stderr=True)
    bar = progress.Progress(
        *columns, console=console, transient=True, refresh_per_second=4, redirect_stdout=False
    )
    bar.add_task(description, total=total, completed=done)
    return bar


@contextmanager
def step_bar() -> Iterator[Callable[[str, float], None]]:
    """Yields a function to call with the next step and the share that is done. It shows on a terminal only.

    It draws only when it is called: a thread that refreshed it would disturb timings.
    """
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    columns = BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(
        *columns, console=console, auto_refresh=False, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("", total=1)
        yield lambda step, done: bar.update(task, description=step, completed=done, refresh=True)
