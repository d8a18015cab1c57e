"""What every rank did in each iteration."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphswitch.partitioned.team import Team, pieces

_ROW = np.dtype("i4, i8, i8, i8, f8, f8")  # RankStep, with the variant as a number.


@dataclass(frozen=True)
class RankStep:
    variant: str  # Empty if the rank had nothing to expand.
    active_vertices: int
    active_edges: int
    bytes_sent: int
    compute_seconds: float
    waiting_seconds: float  # For messages, and for slower ranks.
    chosen_by: str | None = None  # As in one process's trace. None where `variant` is empty.


@dataclass(frozen=True)
class Superstep:
    """One iteration. Counts are summed over `ranks`. Compute time is the longest, and waiting the mean."""

    iteration: int
    phase: str
    active_vertices: int
    active_edges: int
    bytes_sent: int
    compute_seconds: float
    waiting_seconds: float
    ranks: tuple[RankStep, ...]

    @property
    def seconds(self) -> float:
        """The mean over the ranks, which all take about as long."""
        return sum(each.compute_seconds + each.waiting_seconds for each in self.ranks) / len(self.ranks)

    @property
    def variant(self) -> str:
        """That of the rank with the most edges."""
        return self._busiest.variant

    @property
    def chosen_by(self) -> str | None:
        return self._busiest.chosen_by

    @property
    def _busiest(self) -> RankStep:
        return max(self.ranks, key=lambda each: (each.active_edges, bool(each.variant)))

    @staticmethod
    def of(iteration: int, phase: str, ranks: tuple[RankStep, ...]) -> "Superstep":
        return Superstep(
            iteration,
            phase,
            sum(each.active_vertices for each in ranks),
            sum(each.active_edges for each in ranks),
            sum(each.bytes_sent for each in ranks),
            max(each.compute_seconds for each in ranks),
            sum(each.waiting_seconds for each in ranks) / len(ranks),
            ranks,
        )


def _rank_step(name: tuple[str, str | None], counts: tuple[int, int, int, float, float]) -> RankStep:
    return RankStep(name[0], *counts, name[1])


class Recorder:
    """A row covers the time and the bytes since the last one."""

    def __init__(self, team: Team) -> None:
        self._team, self._phases = team, list[str]()
        self._variants: dict[tuple[str, str | None], int] = {}
        self._rows: list[tuple[Any, ...]] = []
        self.restart()

    def restart(self) -> None:
        self._mark = time.perf_counter(), self._team.waited_seconds, self._team.sent_bytes

    def add(self, phase: str, variant: str, vertices: int, edges: int, chosen_by: str | None = None) -> None:
        before = self._mark
        self.restart()
        elapsed, waited, sent = (now - then for now, then in zip(self._mark, before, strict=True))
        number = self._variants.setdefault((variant, chosen_by), len(self._variants))
        self._phases.append(phase)
        self._rows.append((number, vertices, edges, sent, elapsed - waited, waited))

    def share(self) -> Callable[[], list[Superstep]]:
        """Collective. What it returns is not, and makes the objects only when they are wanted."""
        team, rows, phases = self._team, np.array(self._rows, _ROW), self._phases
        names = team.gather(list(self._variants))
        tables = pieces(*team.deal(np.tile(rows, team.size), np.arange(team.size + 1) * len(rows)))

        def supersteps() -> list[Superstep]:
            by_rank = [
                [_rank_step(names[rank][row[0]], row[1:]) for row in table.tolist()] for rank, table in tables
            ]
            return [
                Superstep.of(at, phases[at], steps) for at, steps in enumerate(zip(*by_rank, strict=True))
            ]

        return supersteps
