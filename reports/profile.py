"""What `gs.profile` returns."""

import os
from collections.abc import Sequence
from dataclasses import replace
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphswitch.formats.destinations import form_of, opened
from graphswitch.kernels.device import Device
from graphswitch.kernels.program import Program
from graphswitch.kernels.variants import Stepping, Variant
from graphswitch.running.trace import Trace
from graphswitch.selection.nearest import nearest_name
from graphswitch.support.errors import MissingExtraError

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Timed(NamedTuple):
    """One phase. All but the first two have a row for each iteration."""

    program: Program
    kernels: list[Variant]
    chosen: list[int]  # Positions in `kernels`.
    steppings: list[Stepping]
    work: NDArray[np.float64]  # Its logarithm.
    seconds: NDArray[np.float64]  # A column for each kernel. NaN where the iteration was not timed.


class Profile:
    """Every variant's time in each iteration of `trace`.

    `totals` has the seconds of "model", "oracle" and "best fixed". `oracle` lists each iteration's fastest
    variant, and `best_fixed` names the fastest single one. `config=` takes either.
    """

    def __init__(
        self, name: str, edges: int, device: Device, trace: Trace, phases: Sequence[Timed], drained: float
    ) -> None:
        self._name, self._edges, self._device, self._drained, self.trace = name, edges, device, drained, trace
        kernels = list(dict.fromkeys(kernel for phase in phases for kernel in phase.kernels))
        self._kernels, self._seconds = [*map(str, kernels)], np.full((len(trace), len(kernels)), np.nan)
        chosen, steppings, first = list[int](), list[Stepping | None](), 0
        for phase in phases:
            columns = [kernels.index(each) for each in phase.kernels]
            self._seconds[first : (first := first + len(phase.seconds)), columns] = phase.seconds
            chosen += (columns[at] for at in phase.chosen)
            steppings += phase.steppings if phase.program.traits.windowed else [None] * len(phase.chosen)
        self._measured = ~np.isnan(self._seconds).all(axis=1)

        work = np.concatenate([phase.work for phase in phases])
        programs = np.repeat([id(each.program) for each in phases], [len(each.work) for each in phases])
        fixed = np.zeros(len(kernels))
        for rows in (np.flatnonzero(programs == each) for each in np.unique(programs)):
            timed = rows[self._measured[rows]]
            for row in rows[~self._measured[rows]]:
                unlike = np.abs(work[timed] - work[row]) + np.abs(timed - row) / len(work)
                self._seconds[row] = self._seconds[timed[unlike.argmin()]]
            # A phase that lacks the fixed variant runs the nearest.
            sums = dict(zip(self._kernels, self._seconds[rows].sum(axis=0), strict=True))
            offered = tuple(name for name, total in sums.items() if not np.isnan(total))
            fixed += [sums[nearest_name(name, offered)] for name in self._kernels]

        names = {each: [str(replace(kernel, stepping=each)) for kernel in kernels] for each in {*steppings}}
        self._variants, self._chosen = np.array([names[each] for each in steppings], object), chosen
        rows, fastest = np.arange(len(trace)), np.nanargmin(self._seconds, axis=1)
        self.oracle: list[str] = self._variants[rows, fastest].tolist()
        self.best_fixed = self._kernels[fixed.argmin()]
        self.totals = {
            "model": float(self._seconds[rows, chosen].sum()),
            "oracle": float(self._seconds[rows, fastest].sum()),
            "best fixed": float(fixed.min()),
        }

    def columns(self) -> dict[str, NDArray[Any]]:
        """Internal. The table, without pandas."""
        rows, kernels = np.nonzero(~np.isnan(self._seconds))
        return {
            "iteration": rows,
            "phase": np.array([row.phase for row in self.trace], object)[rows],
            "variant": self._variants[rows, kernels],
            "kernel": np.array(self._kernels, object)[kernels],
            "seconds": self._seconds[rows, kernels],
            "chosen": np.array(self._chosen)[rows] == kernels,
            "measured": self._measured[rows],
        }

    def to_pandas(self) -> "pd.DataFrame":
        """A row for each iteration and variant. `kernel` is the variant less its stepping."""
        import pandas as pd

        return pd.DataFrame(self.columns())

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """Every variant's time, with the model's choices marked. `path` is a .png, .svg or .pdf to write."""
        form = check_picture(path)
        from graphswitch.reports.charts import timeline

        figure = timeline(
            {
                "application": self._name,
                "graph": "a graph",
                "edges": self._edges,
                "iterations": range(len(self.trace)),
                "seconds": dict(zip(self._kernels, self._seconds.T, strict=True)),
                "chosen": [self._kernels[at] for at in self._chosen],
            }
        )
        if path is not None:
            with opened(path, form) as file:
                figure.savefig(file, format=form.suffix[1:], dpi=150)
        return figure

    def __repr__(self) -> str:
        count, measured = len(self.trace), int(self._measured.sum())
        lines = [
            f"{self._name}: {len(self._kernels)} variants, timed in {measured:,} of {count:,} iterations"
        ]
        lines += (
            f"{name:<10} {1e3 * seconds:>11.3f} ms {seconds / self.totals['oracle']:>6.2f}x"
            for name, seconds in self.totals.items()
        )
        lines[-1] += f"  {self.best_fixed}"
        if self._drained:
            lines.append(
                f"These are without drains. The run as it is drains, in {1e3 * self._drained:.3f} ms."
            )
        if self._device.kind == "emulator":
            lines.append("These are the emulator's times, which say nothing of a GPU.")
        return "\n".join(lines)


def check_picture(path: str | os.PathLike[str] | None) -> Any:
    """The form in which a picture would be written. Ask before the work is done, since it may refuse."""
    if not find_spec("matplotlib"):
        raise MissingExtraError("The picture needs Matplotlib: pip install matplotlib")
    return path and form_of(path, "a picture", [".png", ".svg", ".pdf"])
