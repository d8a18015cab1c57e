"""How the commands simulate and dram show their progress and results."""

import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from graphswitch.accelerators import Comparison, DramStatistics, Simulation
from graphswitch.reports.accelerators import duration, measured_on, summary
from graphswitch.support.notices import is_quiet, notice

JSON_VERSION = 1
_QUIET_SECONDS = 1
_SECONDS_PER_LOGGED_LINE = 5
_BAR_WIDTH = 40


@contextmanager
def status_line() -> Iterator[Callable[[str], None]]:
    """Shows a long run's state on standard error: in place on a terminal, and otherwise now and then."""
    on_terminal, spinner = sys.stderr.isatty(), None
    due = time.monotonic() + (_QUIET_SECONDS if on_terminal else _SECONDS_PER_LOGGED_LINE)

    def show(state: str) -> None:
        nonlocal due, spinner
        if time.monotonic() < due or is_quiet():
            return
        if not on_terminal:
            notice(state)
            due = time.monotonic() + _SECONDS_PER_LOGGED_LINE
            return
        if spinner is None:
            from rich.console import Console

            spinner = stack.enter_context(Console(stderr=True).status(state))
        spinner.update(state)

    with ExitStack() as stack:
        yield show


def as_json(results: Simulation | Comparison | DramStatistics) -> str:
    document: dict[str, Any] = {"version": JSON_VERSION, **results.to_dict()}
    return json.dumps(document, indent=1, default=str)


def describe_trace(dram: DramStatistics) -> str:
    rows = {
        "memory": str(dram.memory),
        "requests": f"{dram.reads:,} reads, {dram.writes:,} writes",
        "simulated time": f"{duration(dram.seconds)}, {dram.cycles:,} cycles",
        "rows": f"{dram.row_hits:,} hits, {dram.row_misses:,} misses, {dram.row_conflicts:,} conflicts",
        "row hit rate": f"{dram.row_hit_rate:.1%}",
        "share of peak bandwidth": f"{dram.bandwidth_share:.1%}",
    }
    return _table(rows)


def describe_simulation(run: Simulation) -> str:
    start = "" if run.source is None else f" from {run.source}"
    heading = f"{run.title}, {run.app}{start}: {run.vertices:,} vertices, {run.edges:,} stored edges"
    streams = {f"bytes of {name}": f"{size:,}" for name, size in run.bytes_by_stream.items()}
    return f"{heading}\n{_table(summary(run) | streams)}"


def describe_comparison(comparison: Comparison) -> str:
    longest = max(seconds for _, _, seconds in comparison.times())
    chart = [
        f"{name:<13}{kind:<10}{duration(seconds):>9}  {'#' * max(1, round(_BAR_WIDTH * seconds / longest))}"
        for name, kind, seconds in comparison.times()
    ]
    chart.append(f"Measured as {measured_on(comparison.measured)}.")
    return "\n\n".join([*map(describe_simulation, comparison.simulated), "\n".join(chart)])


def _table(rows: dict[str, str]) -> str:
    width = max(map(len, rows))
    return "\n".join(f"  {name:<{width}}  {value}" for name, value in rows.items())
