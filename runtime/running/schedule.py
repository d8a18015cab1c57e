"""A config that is a list, with an entry for each iteration of a call."""

from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import replace
from functools import cache
from typing import Any

from graphswitch.kernels.policy import Policy, by_iteration
from graphswitch.kernels.variants import parse_pins
from graphswitch.running.trace import Phase
from graphswitch.support.errors import InputError


class Schedule:
    """Entry i is for row i of the trace, through all phases. None, and the list's end, leave it free."""

    def __init__(self, config: Any) -> None:
        if isinstance(config, bytes | Mapping | Set) or not isinstance(config, Iterable):
            raise InputError(
                f"config must be a string such as 'Push-Queue', or a list with one for each iteration, "
                f"not {config!r}"
            )
        self.entries: list[str | None] = list(config)
        for number, entry in enumerate(self.entries):
            if not (entry is None or isinstance(entry, str)):
                raise InputError(f"entry {number} of the config must be a string or None, not {entry!r}")
        self.for_each(self.entries, parse_pins)
        self._phases = self._rows = 0

    def for_each(self, entries: Iterable[str | None], work: Callable[[str], Any]) -> dict[str | None, Any]:
        """`work` for each distinct pin among `entries`. An error names the first entry that has it."""
        done: dict[str | None, Any] = {}
        for entry in filter(None, dict.fromkeys(entries)):
            try:
                done[entry] = work(entry)
            except InputError as error:
                raise InputError(f"entry {self.entries.index(entry)} of the config: {error}") from None
        return done

    def after(self, phases: Sequence[Phase], limit: int | None) -> list[str | None]:
        """The entries for the run that follows these phases. A function may clear those, to start again."""
        if len(phases) < self._phases or not phases:
            self._phases = self._rows = 0
        self._rows += sum(len(phase[2]) for phase in phases[self._phases :])
        self._phases = len(phases)
        return self.entries[self._rows : None if limit is None else self._rows + limit]

    def policy(self, entries: list[str | None], free: Policy, pinned: Callable[[str], Policy]) -> Policy:
        policies = self.for_each(entries, pinned)
        near = by_iteration([policies.get(entry, free) for entry in entries] + [free])
        if (distant := free.between_distant_cores) is None:
            return near
        made = cache(lambda: (self.policy(entries, distant()[0], pinned), distant()[1]))
        return replace(near, between_distant_cores=made)
