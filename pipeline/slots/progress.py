"""How far a slot has come: a bar on a terminal, and a line now and then elsewhere."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta

from graphswitch.support.notices import notice
from graphswitch.support.progress import status_bar


@contextmanager
def graph_progress(
    verb: str, efforts: Sequence[float], deadline: float
) -> Iterator[Callable[[str, float], None]]:
    """Yields a function that is told the name and the effort of each graph that is done."""
    started, total = time.monotonic(), sum(efforts)
    count, done = 0, 0.0

    def finished(name: str, effort: float) -> None:
        nonlocal count, done
        now, count, done = time.monotonic(), count + 1, done + effort
        left = timedelta(seconds=round(max(min((now - started) * (total - done) / done, deadline - now), 0)))
        outlook = f", about {left} left" if count < len(efforts) else ""
        state = f"{verb} {count:,} of {len(efforts):,} graphs{outlook} ({name})"
        if outlook:
            show(state, done)
        else:
            notice(state)

    with status_bar(total, timed=True) as show:
        yield finished
