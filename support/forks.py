"""Locks that a forked child never finds held. The thread that held one is not there to release it."""

import os
import sys
import threading
from functools import cached_property


class ProcessLock:
    """Call it for the lock of this process."""

    def __init__(self) -> None:
        self._by_process: dict[int, threading.Lock] = {}

    def __call__(self) -> threading.Lock:
        return self._by_process.setdefault(os.getpid(), threading.Lock())


def _renew_property_locks() -> None:
    """Before Python 3.12, a `cached_property` holds one lock for all instances while it computes a value."""
    modules = [module for name, module in sys.modules.items() if module and name.startswith("graphswitch.")]
    classes = [each for module in modules for each in vars(module).values() if isinstance(each, type)]
    for cls in classes:
        for member in vars(cls).values():
            if type(member) is cached_property:
                vars(member)["lock"] = threading.RLock()


if sys.version_info < (3, 12):
    os.register_at_fork(after_in_child=_renew_property_locks)
