"""How the application commands describe a run."""

import json
import sys
import textwrap
from collections.abc import Callable, Iterable
from dataclasses import asdict
from typing import Any

import numpy as np

from graphswitch.formats.destinations import Form, form_of
from graphswitch.graph import Graph
from graphswitch.kernels.device import Device
from graphswitch.running.result import Iteration, Result
from graphswitch.support.terminal import printable, printable_lines

TRACE_VERSION = 1
LEADERS = 3


def speaker(to_stderr: bool) -> Callable[[str], None]:
    """Standard output is left to the data, when data goes there."""
    stream = sys.stderr if to_stderr else sys.stdout
    return lambda text: print(printable_lines(text), file=stream)


def print_run(
    say: Callable[[str], None], graph: Graph, result: Result, device: Device, verbose: bool
) -> None:
    say(size_of(graph))
    if verbose:
        say(
            f"{'iteration':>9}  {'phase':<14} {'frontier':>11} {'edges':>13}  {'variant':<44} {'ms':>9}"
            "  chosen by"
        )
        shown: dict[str, float] = {}
        for row in result.trace:
            say(
                f"{row.iteration:>9}  {row.phase:<14} {row.active_vertices:>11,} {row.active_edges:>13,}  "
                f"{row.variant:<44} {1e3 * row.seconds:>9.3f}  {row.chosen_by}"
            )
            if row.features:
                changed = {name: value for name, value in row.features.items() if shown.get(name) != value}
                features = " ".join(f"{name}={value:.4g}" for name, value in changed.items())
                shown = row.features
                say(f"{'':11}runner-up: {row.runner_up or 'none'}")
                say(textwrap.fill(features, 110, initial_indent=" " * 11, subsequent_indent=" " * 11))
    milliseconds = 1e3 * result.trace.seconds
    iterations = many(len(result.trace), "iteration")
    say(f"{iterations} in {milliseconds:.3f} ms on {place_of(device)}; model: {result.model}")


def print_whole_run(say: Callable[[str], None], graph: Graph, seconds: float, device: Device) -> None:
    say(size_of(graph))
    say(f"took {seconds:.3f} s on {place_of(device)}")


def size_of(graph: Graph) -> str:
    return f"{many(graph.num_vertices, 'vertex', 'vertices')}, {many(graph.num_edges, 'edge')}"


def place_of(device: Device) -> str:
    places = {"cpu": many(device.workers, "thread"), "emulator": "the emulator (no GPU time)"}
    return places.get(device.kind, device.name)


def reach(result: Result) -> str:
    values = result.values
    reached = values[np.isfinite(values)] if values.dtype.kind == "f" else values[values >= 0]
    return reach_line(len(reached), reached.max())


def reach_line(reached: int, farthest: float) -> str:
    return f"reached {many(reached, 'vertex', 'vertices')}, the farthest at {farthest:.15g}"


def route(result: Result, target: Any, cutoff: float | None) -> str:
    if not (path := result.path_to(target)):
        return f"there is no route to {printable(target)}" + (
            "" if cutoff is None else f" within {cutoff:.15g}"
        )
    length = f", of length {result[target]:.15g}" if result.values.dtype.kind == "f" else ""
    return f"{' -> '.join(map(printable, path))}\n{many(len(path) - 1, 'hop')}{length}"


def components(result: Result) -> str:
    sizes = np.unique(result.values, return_counts=True)[1]
    return components_line(len(sizes), sizes.max(initial=0))


def components_line(count: int, largest: int) -> str:
    return f"{many(count, 'component')}, the largest of {many(largest, 'vertex', 'vertices')}"


def leaders(result: Result, count: int) -> str:
    return leaders_line(result.top(count))


def leaders_line(pairs: Iterable[tuple[Any, float]]) -> str:
    return "highest: " + (
        ", ".join(f"{printable(vertex)} ({value:.6g})" for vertex, value in pairs) or "none"
    )


def write_values(result: Result, destination: str, with_parents: bool) -> None:
    from graphswitch.formats.results import write_columns

    columns = {"vertex": result.ids, "value": result.values}
    if with_parents:
        columns["parent"] = result.parents
    if result.stopped_short:  # Nothing is known of the others, so they get no row.
        searched = result.searched
        columns = {name: column[searched] for name, column in columns.items()}
    write_columns(columns, destination)


def write_trace(
    result: Result, name: str, arguments: dict[str, Any], device: Device, destination: str
) -> None:
    document = {
        "version": TRACE_VERSION,
        "application": name,
        "arguments": arguments,
        "device": asdict(device),
        "model": result.model,
        "iterations": [_stored(row) for row in result.trace],
    }
    write_json(document, destination)


def _stored(row: Iteration) -> dict[str, Any]:
    return {name: value for name, value in vars(row).items() if row.features or value is not None}


def write_json(document: dict[str, Any], destination: str) -> None:
    from graphswitch.formats.results import write_text

    write_text([json.dumps(document, indent=1) + "\n"], destination, trace_form(destination))


def check_forms(output: str | None, trace: str | None) -> None:
    """Refuse a suffix that cannot be honoured before the work is done."""
    if output is not None:
        from graphswitch.formats.results import columns_form

        columns_form(output)
    if trace is not None:
        trace_form(trace)


def trace_form(destination: str) -> Form:
    return form_of(destination, "a trace", [".json"])


def many(count: int, one: str, several: str | None = None) -> str:
    return f"{count:,} {one if count == 1 else several or one + 's'}"
