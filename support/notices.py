"""What graphswitch says beside its results: warnings and log records in a library, lines in a command."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

from graphswitch.support.addresses import without_credentials
from graphswitch.support.errors import GraphswitchWarning
from graphswitch.support.terminal import printable_lines

_LOGGER = "graphswitch"
# A command speaks for its whole process. A collector hears one thread.
_printing = _quiet = False
_collector: ContextVar[Callable[[str], None] | None] = ContextVar("collector", default=None)


def notice(message: str) -> None:
    """Says what was done or assumed."""
    if not _delivered(message):
        import logging  # Only here, since it slows the start.

        # The lowest level that a program shows without having set up logging.
        logging.getLogger(_LOGGER).warning(_harmless(message), stacklevel=2)


def warn(message: str) -> None:
    """Says what the caller should change, at the caller's own line."""
    if _delivered(message):
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("graphswitch."):
        frame, level = frame.f_back, level + 1
    warnings.warn(_harmless(message), GraphswitchWarning, stacklevel=level)


def print_message(message: str) -> None:
    """On standard error, which keeps standard output for results. Nothing silences it."""
    print(f"graphswitch: {_harmless(message)}", file=sys.stderr, flush=True)


@contextmanager
def printed_notices(quiet: bool = False) -> Iterator[None]:
    """Around a command: both kinds are printed, each time that they are given."""
    global _printing, _quiet
    before = _printing, _quiet
    _printing, _quiet = True, quiet
    try:
        yield
    finally:
        _printing, _quiet = before


@contextmanager
def collected_notices() -> Iterator[list[str]]:
    """Keeps back what this thread says, also if it would have been silenced."""
    said: list[str] = []
    token = _collector.set(lambda message: said.append(_harmless(message)))
    try:
        yield said
    finally:
        _collector.reset(token)


def is_quiet() -> bool:
    """Whether the user has asked for silence, by --quiet or by the logger's level."""
    if _printing:
        return _quiet
    logging = sys.modules.get("logging")
    return logging is not None and not logging.getLogger(_LOGGER).isEnabledFor(logging.WARNING)


def _delivered(message: str) -> bool:
    collect = _collector.get()
    if collect:
        collect(message)
    elif _printing and not _quiet:
        print_message(message)
    return _printing or collect is not None


def _harmless(message: str) -> str:
    return printable_lines(without_credentials(message))
