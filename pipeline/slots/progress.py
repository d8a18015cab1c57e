"""How far a slot has come: a bar on a terminal, and a line now and then elsewhere."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from graphswitch.support.files import notice

_SECONDS_BETWEEN_LINES = 10


@contextmanager
def graph_progress(
    verb: str, efforts: Sequence[float], deadline: float
) -> Iterator[Callable[[str, float], None]]:
    """Yields a function that is told the name and the effort of each graph that is done."""
    console, total = Console(stderr=True), sum(efforts)
    columns = TextColumn(verb), BarColumn(), TextColumn("{task.description}", markup=False)
    started = last_line = time.monotonic()
    count, done = 0, 0.0

    def finished(name: str, effort: float) -> None:
        nonlocal count, done, last_line
        now, count, done = time.monotonic(), count + 1, done + effort
        left = timedelta(seconds=round(max(min((now - started) * (total - done) / done, deadline - now), 0)))
        outlook = f", about {left} left" if count < len(efforts) else ""
        state = f"{count:,} of {len(efforts):,} graphs{outlook} ({name})"
        bar.update(task, completed=done, description=state, refresh=True)
        if not console.is_terminal and (now - last_line > _SECONDS_BETWEEN_LINES or not outlook):
            notice(f"{verb} {state}")
            last_line = now

    # Drawn only between calls: a refreshing thread would disturb the timings.
    with Progress(*columns, console=console, auto_refresh=False, disable=not console.is_terminal) as bar:
        task = bar.add_task("", total=total)
        yield finished
