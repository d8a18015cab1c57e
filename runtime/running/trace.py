"""What ran in each iteration."""

from collections import UserList
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.kernels.program import Program
from graphswitch.kernels.variants import Stepping, all_kernels


@dataclass(frozen=True)
class Iteration:
    """One row of a trace."""

    iteration: int
    phase: str  # The application class that ran.
    variant: str  # A string that `config=` accepts.
    active_vertices: int
    active_edges: int
    seconds: float


#: A program that ran, the kind of back end that ran it, and its rows of kernels.device.STEP.
Phase = tuple[Program, str, NDArray[Any]]
#: A trace as pickles hold it. "names" lists pairs of phase and variant, and the array "name" points into it.
#: The others are arrays: "active_vertices", "active_edges" and "seconds".
Columns = dict[str, Any]
_COUNTS = {"active_vertices": "vertices", "active_edges": "edges", "seconds": "seconds"}


class Trace(UserList[Iteration]):
    """A list that makes its rows when they are asked for, since a long path has millions."""

    def __init__(self, rows: Iterable[Iteration] | None = None, *, phases: Sequence[Phase] = ()) -> None:
        self._phases = phases
        if rows is not None:
            self.data = list(rows)

    @cached_property
    def data(self) -> list[Iteration]:  # type: ignore[override]
        return self._between(0, len(self))

    @property
    def seconds(self) -> float:
        """The time of all the iterations."""
        if "data" in vars(self):
            return sum(row.seconds for row in self.data)
        return sum(float(steps["seconds"].sum()) for _, _, steps in self._phases)

    def __len__(self) -> int:
        return len(self.data) if "data" in vars(self) else sum(len(steps) for _, _, steps in self._phases)

    def __getitem__(self, index: Any) -> Any:
        if "data" in vars(self):
            return self.data[index]
        chosen = range(len(self))[index]
        if isinstance(chosen, int):
            return self._between(chosen, chosen + 1)[0]
        return self._between(chosen.start, chosen.stop) if chosen.step == 1 else [self[at] for at in chosen]

    def __iter__(self) -> Any:
        return iter(self.data)

    def __copy__(self) -> "Trace":
        return Trace(self.data)

    def _between(self, start: int, stop: int) -> list[Iteration]:
        rows, first = [], 0
        for program, kind, steps in self._phases:
            wanted = steps[max(start - first, 0) : max(stop - first, 0)].tolist()
            for number, (code, stepping, *counts) in enumerate(wanted, max(start, first)):
                name = _name(kind, code, stepping if program.traits.windowed else None)
                rows.append(Iteration(number, program.name, name, *counts))
            first += len(steps)
        return rows


def columns_of(phases: Sequence[Phase]) -> Columns:
    """Variants go by name, since their codes are the kernels' own affair."""
    names: list[tuple[str, str]] = []
    numbers = [np.empty(0, np.int32)]
    for program, kind, steps in phases:
        choices, which = np.unique(steps[["kernel", "stepping"]], return_inverse=True)
        numbers.append(which.astype(np.int32) + len(names))
        for code, stepping in choices.tolist():
            names.append((program.name, _name(kind, code, stepping if program.traits.windowed else None)))
    counts = {
        column: np.concatenate([steps[field] for _, _, steps in phases] or [np.empty(0)])
        for column, field in _COUNTS.items()
    }
    return {"names": names, "name": np.concatenate(numbers), **counts}


def columns_of_rows(rows: Sequence[Any]) -> Columns:
    """`columns_of` for rows that have the attributes of an Iteration."""
    names: dict[tuple[str, str], int] = {}
    numbers = np.array([names.setdefault((row.phase, row.variant), len(names)) for row in rows], np.int32)
    counts = {column: np.array([getattr(row, column) for row in rows]) for column in _COUNTS}
    return {"names": list(names), "name": numbers, **counts}


def rows_of(columns: Columns) -> Iterator[Iteration]:
    lists = (columns[column].tolist() for column in ("name", *_COUNTS))
    for number, (name, vertices, edges, seconds) in enumerate(zip(*lists, strict=True)):
        phase, variant = columns["names"][name]
        yield Iteration(number, phase, variant, vertices, edges, seconds)


@cache
def _name(kind: str, code: int, stepping: int | None) -> str:
    kernel = next(each for each in all_kernels(kind) if each.code == code)
    return str(replace(kernel, stepping=None if stepping is None else list(Stepping)[stepping]))
