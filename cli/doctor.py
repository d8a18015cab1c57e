"""`graphswitch doctor`: what is installed, and whether every variant gives the right answer here."""

import platform
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

import graphswitch as gs
from graphswitch.cli.running import BackendName, DeviceIndex, ModelFile, ThreadCount
from graphswitch.kernels.backends import get_backend
from graphswitch.kernels.cpu.compiler import compiler_command
from graphswitch.kernels.cuda import discovery
from graphswitch.kernels.device import Backend
from graphswitch.kernels.memory import beside
from graphswitch.reports.device.report import DeviceReport, reporting
from graphswitch.selection.model_store import find_model
from graphswitch.support.errors import GraphswitchError

if TYPE_CHECKING:
    from graphswitch.reports.device.benchmark import Timing

# By kind of back end: enough for many blocks or threads, and few enough for the slowest variant.
_VERTICES = {"cuda": 30_000, "cpu": 20_000, "emulator": 130}
_SCALES = {"cuda": 20, "cpu": 18, "emulator": 6}  # The benchmark's graphs have about 2^scale vertices.

ReportFile = Annotated[
    Path | None,
    typer.Option(
        "--report",
        metavar="FILE",
        help="Also run a benchmark, beside cuGraph if installed, and save it all as JSON.",
    ),
]


def doctor(
    backend: BackendName = "auto",
    device: DeviceIndex = None,
    threads: ThreadCount = None,
    model: ModelFile = None,
    report_file: ReportFile = None,
    vertices: Annotated[
        int | None,
        typer.Option(min=10, metavar="N", help="The size of the graphs that variants are checked on."),
    ] = None,
) -> None:
    """Report the install, then check every variant against the reference. Models avoid any that fails."""
    from graphswitch.pipeline.slots.proving import Prover
    from graphswitch.pipeline.timing_settings import DeviceSettings
    from graphswitch.pipeline.workers.child import Child
    from graphswitch.validation.selfcheck import CHECKS

    with reporting(report_file) as report:
        _survey(report)
        with closing(Child()) as child:
            prover = Prover(child, DeviceSettings(backend, threads), device)
            kind = prover.device.kind
            for label, fact in {"back end": kind, **prover.facts}.items():
                _say(report, label, fact)
            _say(report, "model", find_model(model, prover.device).name)
            print()
            for proof in prover.prove(CHECKS, vertices or _VERTICES[kind], model, partial(_fail, report)):
                by_model = "right" if proof.is_right_by_model else "wrong"
                _say(
                    report,
                    proof.name,
                    f"{proof.right} of {proof.variants} variants right; the model's run {by_model}",
                )
        if prover.faulty:
            _say(report, "never chosen", ", ".join(sorted(map(str, prover.faulty))))
        if report_file is not None:
            chosen = get_backend(kind, threads, device)
            avoiding = find_model(model, chosen.device).excluding(frozenset(prover.faulty))
            _benchmark(report, chosen, {"backend": chosen, "model": avoiding})
    if prover.faulty:
        print("Models and labels now avoid the variants that failed on this device, until they pass here.")
    if report.failures:
        raise typer.Exit(1)
    print(f"Every variant agrees with the reference on the {kind} back end.")


def _survey(report: DeviceReport) -> None:
    _say(report, "graphswitch", f"{gs.__version__} on Python {platform.python_version()}")
    _say(report, "C++ compiler", _found(lambda: " ".join(compiler_command())))
    for label, fact in discovery.survey():
        _say(report, label, fact)


def _fail(report: DeviceReport, failure: str) -> None:
    report.failures.append(failure)
    print(f"FAILED {failure}", flush=True)


def _benchmark(report: DeviceReport, chosen: Backend, options: dict[str, Any]) -> None:
    from graphswitch.reports.device.benchmark import compare
    from graphswitch.reports.device.cugraph_peer import CuGraph

    print()
    try:
        peer = CuGraph(beside(chosen.empty(1, np.uint8)))
        _say(report, "cuGraph", peer.version)
    except Exception as error:  # Without a GPU, importing it raises more than ImportError.
        peer = None
        _say(report, "cuGraph", f"not compared: {error}")
    kind, row = chosen.device.kind, "{:<11}{:<13}{:>12}{:>16}{:>14}".format
    print(row("graph", "application", "iterations", "graphswitch", "cuGraph"))
    for each in compare(_SCALES[kind], peer, options | {"to_host": kind == "cpu"}):
        report.comparisons.append(each)
        times = _shown(each.graphswitch), _shown(each.cugraph)
        print(row(each.graph, each.application, each.iterations, *times), flush=True)
        if each.graphswitch.problem:
            _fail(report, f"{each.application}, on {each.graph}: {each.graphswitch.problem}")


def _shown(timing: "Timing | None") -> str:
    if timing is None:
        return "-"
    if timing.seconds is None:
        return "failed"
    return "wrong" if timing.problem else f"{1000 * timing.seconds:,.2f} ms"


def _say(report: DeviceReport, label: str, fact: str) -> None:
    report.facts[label] = fact
    print(f"{label:<14}{fact}", flush=True)


def _found(look: Callable[[], str]) -> str:
    try:
        return look()
    except GraphswitchError as error:
        return str(error)
