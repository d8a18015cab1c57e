"""Jobs in processes of their own, so that a crash or a hang costs neither the others nor the deadline."""

import multiprocessing
import os
import signal
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from typing import Any

#: What it yields, if anything, is sent to the parent at once.
Job = Callable[[], Iterable[Any] | None]

_FORK = multiprocessing.get_context("fork")  # Saves the imports. The parent must never open the GPU.


@dataclass(frozen=True)
class Failure:
    what: str
    reason: str


def seconds_until(deadline: float) -> float:
    return max(deadline - time.monotonic(), 0.0)


def share_of(deadline: float, share: float) -> float:
    """The moment at which that share of the time until `deadline` has passed."""
    return time.monotonic() + share * seconds_until(deadline)


def ending(status: int) -> str:
    return f"it died: {signal.strsignal(-status)}" if status < 0 else f"it ended with status {status}"


def supervise(jobs: Mapping[str, Job], deadline: float, at_once: int = 1) -> Iterator[Any]:
    """All that the jobs yield, and a Failure for each that does not finish."""
    waiting, running = deque(jobs), {}
    try:
        while (waiting or running) and seconds_until(deadline):
            while waiting and len(running) < at_once:
                name = waiting.popleft()
                ours, theirs = _FORK.Pipe(duplex=False)
                process = _FORK.Process(target=_work, args=(name, jobs[name], theirs))
                process.start()
                running[ours] = name, process
                theirs.close()
            for connection in wait(list(running), seconds_until(deadline)):
                try:
                    yield connection.recv()
                except EOFError:
                    name, process = running.pop(connection)
                    process.join(seconds_until(deadline))
                    if process.exitcode:
                        yield Failure(name, ending(process.exitcode))
                    _stop(process)
        yield from (Failure(name, "it ran out of time") for name, _ in running.values())
        yield from (Failure(name, "no time was left") for name in waiting)
    finally:
        for _, process in running.values():
            _stop(process)


def _work(name: str, job: Job, parent: Connection) -> None:
    os.setpgid(0, 0)  # The programs that it starts are stopped with it.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    try:
        for item in job() or ():
            parent.send(item)
    except Exception as error:
        parent.send(Failure(name, f"{type(error).__name__}: {error}"))


def _stop(process: Any) -> None:
    process.kill()
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.join(1)
