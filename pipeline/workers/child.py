"""A child process that answers questions, so that a crash, a hang or a lack of memory costs one answer."""

import os
import queue
import signal
import socket
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from graphswitch.support.errors import GraphswitchError
from graphswitch.support.notices import is_quiet, printed_notices

_LONGEST_WAIT = 1e6  # Seconds. The system call takes no infinity.


@dataclass(frozen=True)
class Failure:
    reason: str
    timed_out: bool = False


class Child:
    """Starts on first use, and again after every failure.

    A process that has failed cannot be trusted: after an illegal address, CUDA refuses all that it asks.

    It inherits the environment, with the given `variables`. None unsets one.
    """

    def __init__(self, variables: Mapping[str, str | None] | None = None) -> None:
        # Idle BLAS threads spin for a while, on the cores that are being timed.
        self._variables = {**(variables or {}), "OPENBLAS_NUM_THREADS": "1"}
        self._running: tuple[subprocess.Popen[bytes], Connection] | None = None
        self._dismissed, self._starting = False, threading.Lock()

    def ask(self, question: Callable[[], Any], timeout: float) -> Any:
        """What the function returns there, or a Failure. Both must be fit to pickle."""
        with self._starting:
            if self._dismissed:
                return Failure("it was stopped")
            process, connection = self._running = self._running or _start(self._variables)
        try:
            connection.send(question)
            if not connection.poll(min(max(timeout, 0), _LONGEST_WAIT)):
                failure = Failure(f"no answer within the time-out of {timeout:.3g} s", timed_out=True)
            elif isinstance(answer := connection.recv(), Failure):
                failure = answer
            else:
                return answer
        except (EOFError, OSError):
            status = process.wait()
            reason = (
                f"the worker died: {signal.strsignal(-status) if status < 0 else f'exit status {status}'}"
            )
            failure = Failure(reason + " (out of memory?)" * (status == -signal.SIGKILL))
        self._kill()
        self.close()
        return failure

    def dismiss(self) -> None:
        """From any thread: fail the question that is being asked, and all later ones."""
        with self._starting:
            self._dismissed = True
            self._kill()

    def close(self) -> None:
        if self._running is not None:
            (process, connection), self._running = self._running, None
            connection.close()
            process.wait()

    def _kill(self) -> None:
        """The compilers that it has started go with it."""
        if running := self._running:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(running[0].pid, signal.SIGKILL)


def _start(variables: Mapping[str, str | None]) -> tuple[subprocess.Popen[bytes], Connection]:
    # Not multiprocessing: Dask's workers are daemons, which it forbids to have children.
    ours, theirs = socket.socketpair()
    call = f"serve({theirs.fileno()}, quiet={is_quiet()})"
    with theirs:
        process = subprocess.Popen(
            (sys.executable, "-P", "-c", f"from {__name__} import serve; {call}"),
            stdin=subprocess.DEVNULL,
            pass_fds=[theirs.fileno()],
            env={name: value for name, value in {**os.environ, **variables}.items() if value is not None},
            process_group=0,
        )
    return process, Connection(ours.detach())


def serve(descriptor: int, quiet: bool) -> None:
    """The child's main function."""
    # A batch scheduler signals every process of a job. The parent saves its work, and then ends this one.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    connection = Connection(descriptor)
    questions: queue.SimpleQueue[Any] = queue.SimpleQueue()
    busy = threading.Event()

    def listen() -> None:
        try:
            while True:
                question = connection.recv()
                busy.set()
                questions.put(question)
        except (EOFError, ConnectionError):
            if busy.is_set():  # An orphan, or its compiler, would disturb the next run's timings.
                os.killpg(0, signal.SIGKILL)
            os._exit(0)
        except Exception:
            traceback.print_exc()
            os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        with printed_notices(quiet):
            answer = _answer(questions.get())
        busy.clear()
        connection.send(answer)


def _answer(question: Callable[[], Any]) -> Any:
    try:
        return question()
    except GraphswitchError as error:
        return Failure(str(error))
    except MemoryError:
        return Failure("out of memory")
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        return Failure(f"{Path(place.filename).name}, line {place.lineno}: {error!r}")
