"""What ran in each iteration."""

from collections import UserList
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphswitch.kernels.device import CHOSEN_BY
from graphswitch.kernels.policy import Chooser
from graphswitch.kernels.program import Program
from graphswitch.kernels.variants import Stepping, all_kernels

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Iteration:
    """One row of a trace."""

    iteration: int
    phase: str  # The application class that ran.
    variant: str  # A string that `config=` accepts.
    active_vertices: int
    active_edges: int
    seconds: float
    #: "model", "rules", "bound", "pin" or "layout". None in what a release without it has stored.
    chosen_by: str | None = None
    #: With `explain=True`: the best-ranked variant other than this one, and what the selector was given.
    runner_up: str | None = None
    features: dict[str, float] | None = field(default=None, repr=False, hash=False)


class Reasons(NamedTuple):
    """What `explain=True` adds to a phase."""

    names: tuple[str, ...]
    features: NDArray[np.float32]  # A row for each iteration, and a column for each name.
    runners_up: list[str | None]


#: A program that ran, the kind of back end that ran it, its rows of kernels.device.STEP, and why.
Phase = tuple[Program, str, NDArray[Any], Reasons | None]
#: A trace as pickles hold it. "names" lists pairs of phase and variant, and the array "name" points into it.
#: The others are arrays: "active_vertices", "active_edges", "seconds", and those later fields of an
#: Iteration that the run has.
Columns = dict[str, Any]
_COUNTS = {"active_vertices": "vertices", "active_edges": "edges", "seconds": "seconds"}
_CHOOSERS = np.array([each.name.lower() for each in Chooser], object)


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
        return sum(float(phase[2]["seconds"].sum()) for phase in self._phases)

    def __len__(self) -> int:
        return len(self.data) if "data" in vars(self) else sum(len(phase[2]) for phase in self._phases)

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

    def to_pandas(self) -> "pd.DataFrame":
        """A row for each iteration. `explain=True` adds `runner_up`, and a column for each feature."""
        import pandas as pd

        frame = pd.DataFrame([vars(row) for row in self], columns=[each.name for each in fields(Iteration)])
        features = frame.pop("features")
        if features.isna().all():
            return frame.drop(columns="runner_up")
        return frame.join(pd.DataFrame(features.tolist()).add_prefix("feature."))

    def _between(self, start: int, stop: int) -> list[Iteration]:
        rows, first = list[Iteration](), 0
        for phase in self._phases:
            wanted = slice(max(start - first, 0), max(stop - first, 0))
            if len(phase[2][wanted]):
                rows += rows_of(_columns(phase, wanted), max(start, first))
            first += len(phase[2])
        return rows


def _columns(phase: Phase, wanted: slice) -> Columns:
    program, kind, steps, *more = phase  # In the pickles of earlier releases, nothing follows the steps.
    steps = steps[wanted]
    choices, which = np.unique(steps["kernel"] * len(Stepping) + steps["stepping"], return_inverse=True)
    pairs = (divmod(each, len(Stepping)) for each in choices.tolist())
    names = [(program.name, _name(kind, code, at if program.traits.windowed else None)) for code, at in pairs]
    columns = {"names": names, "name": which.astype(np.int32)}
    columns |= {column: steps[name] for column, name in _COUNTS.items()}
    if more:
        columns["chosen_by"] = _CHOOSERS[steps.view(CHOSEN_BY)["chosen_by"]]
    if more and (reasons := more[0]):
        columns["runner_up"] = np.array(reasons.runners_up[wanted], object)
        columns["features"] = np.array(
            [dict(zip(reasons.names, row, strict=True)) for row in reasons.features[wanted].tolist()], object
        )
    return columns


def columns_of(phases: Sequence[Phase]) -> Columns:
    """Variants go by name, since their codes are the kernels' own affair."""
    names: list[tuple[str, str]] = []
    parts = [_columns(phase, slice(None)) for phase in phases] or [columns_of_rows([])]
    for part in parts:
        part["name"] += len(names)
        names += part.pop("names")
    return {"names": names} | {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}


def columns_of_rows(rows: Sequence[Any]) -> Columns:
    """`columns_of` for rows that have the attributes of an Iteration."""
    names: dict[tuple[str, str], int] = {}
    numbers = np.array([names.setdefault((row.phase, row.variant), len(names)) for row in rows], np.int32)
    counts = {column: np.array([getattr(row, column) for row in rows]) for column in _COUNTS}
    choosers = np.array([getattr(row, "chosen_by", None) for row in rows], object)
    return {"names": list(names), "name": numbers, **counts, "chosen_by": choosers}


def rows_of(columns: Columns, first: int = 0) -> Iterator[Iteration]:
    held = [column for column in (*_COUNTS, "chosen_by", "runner_up", "features") if column in columns]
    lists = (columns[column].tolist() for column in ("name", *held))
    for number, (name, *values) in enumerate(zip(*lists, strict=True), first):
        phase, variant = columns["names"][name]
        yield Iteration(number, phase, variant, *values)


@cache
def _name(kind: str, code: int, stepping: int | None) -> str:
    kernel = next(each for each in all_kernels(kind) if each.code == code)
    return str(replace(kernel, stepping=None if stepping is None else list(Stepping)[stepping]))
