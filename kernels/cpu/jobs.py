"""Compiling side by side: on all the usable cores, but no more."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context

from graphswitch.kernels.cpu.processor import usable_cores
from graphswitch.support.interrupts import uninterrupted

Call = Callable[[], object]


class _Compilers:
    """Those of this process."""

    def __init__(self) -> None:
        self.changed = threading.Condition()
        self.running = 0


_compilers = _Compilers()
os.register_at_fork(after_in_child=_compilers.__init__)  # type: ignore[misc]
_on_first_compile: ContextVar[tuple[Call, ...]] = ContextVar("on_first_compile", default=())
_frugal = ContextVar("frugal", default=False)
is_frugal = _frugal.get


@contextmanager
def frugal() -> Iterator[None]:
    """For a process that makes one call: a program may be compiled with just the kernels that it can run."""
    token = _frugal.set(True)
    try:
        yield
    finally:
        _frugal.reset(token)


def has_idle_core() -> bool:
    return _compilers.running < usable_cores()


@contextmanager
def core() -> Iterator[None]:
    """Waits until one more compiler may run."""
    cores = usable_cores()
    with _compilers.changed:
        _compilers.changed.wait_for(lambda: _compilers.running < cores)
        _compilers.running += 1
    try:
        yield
    finally:
        with _compilers.changed:
            _compilers.running -= 1
            _compilers.changed.notify_all()


def side_by_side(calls: Iterable[Call], threads: int) -> None:
    """Make the calls, in this thread and in others. After a failure or Ctrl-C, no further one begins."""
    pending, failures = deque(calls), list[Exception]()

    def work() -> None:
        while not failures:
            try:
                call = pending.popleft()
            except IndexError:
                return
            try:
                call()
            except Exception as error:
                failures.append(error)

    try:
        helpers = [_started(work) for _ in range(min(threads, len(pending)) - 1)]
        work()
        for helper in helpers:
            helper.join()
    finally:
        pending.clear()
    if failures:
        raise failures[0]


@contextmanager
def compiling_ahead(load: Call) -> Iterator[None]:
    """Once anything inside has to be compiled, `load` begins beside it. With a warm cache it costs nothing.

    Whoever needs that library must still load it, and hears of any failure then.
    """
    helpers: list[threading.Thread] = []

    def load_quietly() -> None:
        _on_first_compile.set(())
        with suppress(Exception):
            load()

    def begin() -> None:
        if not helpers and usable_cores() > 1:
            helpers.append(_started(load_quietly))

    token = _on_first_compile.set((*_on_first_compile.get(), begin))
    try:
        yield
    except KeyboardInterrupt:
        helpers.clear()
        raise
    finally:
        _on_first_compile.reset(token)
        for helper in helpers:  # Otherwise its compiler might outlive the process.
            helper.join()


def begin_those_ahead() -> None:
    for begin in _on_first_compile.get():
        begin()


def _started(call: Call) -> threading.Thread:
    thread = threading.Thread(target=copy_context().run, args=(call,), daemon=True)
    with uninterrupted():
        thread.start()
    return thread
