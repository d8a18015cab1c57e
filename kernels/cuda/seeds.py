"""The seeds that order the emulator's threads.

Jobs take consecutive numbers. So a loop tries a new order each time, and one number repeats a whole
program, or any job in it.
"""

import os
import re

from graphswitch.support.errors import InputError
from graphswitch.support.notices import notice

VARIABLE = "GRAPHSWITCH_EMULATOR_SEED"


class Seeds:
    """Counts up from `first`, or from the variable's value whenever that changes, or from a random number."""

    def __init__(self, first: int | None = None) -> None:
        self._first = first
        self._setting: str | None = None
        self._next = 0

    def upcoming(self) -> int:
        setting = os.environ.get(VARIABLE, "").strip() if self._first is None else str(self._first)
        if setting != self._setting:
            self._next, self._setting = _parsed(setting) if setting else _announced(), setting
        return self._next

    def take(self) -> int:
        seed = self.upcoming()
        self._next = seed + 1
        return seed


def _parsed(setting: str) -> int:
    if not re.fullmatch("[0-9]{1,20}", setting):
        raise InputError(f"{VARIABLE} must be a whole number of up to 20 digits, such as 7, not {setting!r}")
    return int(setting)


def _announced() -> int:
    seed = int.from_bytes(os.urandom(4))  # A program that seeds `random` must still get a new order.
    notice(f"emulator seed {seed}, chosen at random ({VARIABLE} sets it)")
    return seed
