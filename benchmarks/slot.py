"""What the benchmarks for a time slot share: their options, their preparation and the file that they save."""

import argparse
import json
import signal
import statistics
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import checked_cases
from cases import APPLICATIONS, our_call, with_whole_weights
from checked_cases import Stored
from supervision import Failure, Job, share_of, supervise

import graphswitch as gs
from graphswitch.dataset_fetch import generators
from graphswitch.kernels.cpu.processor import usable_cores
from graphswitch.support.files import replacing

OURS = "graphswitch"
TRIALS = 7
_VERSION = 1
_SECONDS_A_SOURCE = 0.3
_RESERVE_SECONDS = 3  # For Python's start and the imports, and for clearing up.
_FAILURES_SHOWN = 8


@dataclass(frozen=True)
class Measurement:
    graph: str
    application: str
    source: int
    program: str
    seconds: float  # The median of the warm runs.
    verdict: str  # "agrees", "differs" or "overflows"
    setting: str = ""
    threads: int | None = None
    details: dict[str, Any] = field(default_factory=dict)


def parser_for(description: str | None, edges: int) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("graphs", nargs="*", type=Path, metavar="GRAPH", help="files, read as undirected")
    parser.add_argument("--seconds", type=float, required=True, help="the time for everything")
    parser.add_argument("-o", "--output", type=Path, required=True, help="the JSON file to write")
    parser.add_argument("--edges", type=int, default=edges, help="the size of the generated graphs")
    return parser


def warm_seconds(run: Callable[[], float]) -> float:
    """The median of the times that `run` gives, with fewer trials if it is slow. It has run once before."""
    times = [run()]
    while len(times) < TRIALS and sum(times) < _SECONDS_A_SOURCE:
        times.append(run())
    return statistics.median(times)


def wall_seconds(call: Callable[[], Any], wait: Callable[[], None] = lambda: None) -> float:
    started = time.perf_counter()
    call()
    wait()
    return time.perf_counter() - started


def geometric_mean(ratios: Iterable[float], pattern: str = "{:.2f}") -> str:
    """A table's cell, with the number of cases behind it."""
    found = list(ratios)
    return f"{pattern.format(statistics.geometric_mean(found))} ({len(found)})" if found else "-"


def print_table(rows: list[list[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for first, *rest in rows:
        print(first.ljust(widths[0]), *map(str.rjust, rest, widths[1:]), sep="  ")


class Slot:
    """The time that is left, and all that has been found. The file is saved after every finding."""

    def __init__(self, kind: str, settings: argparse.Namespace) -> None:
        self.deadline = time.monotonic() + settings.seconds - _RESERVE_SECONDS
        self.facts: dict[str, Any] = {"graphswitch": gs.__version__, "cores": usable_cores()}
        self.cases: list[Stored] = []
        self.measurements: list[Measurement] = []
        self.failures: list[Failure] = []
        self._kind, self._settings = kind, settings
        settings.output.parent.mkdir(parents=True, exist_ok=True)
        self._save()

    @contextmanager
    def prepared(self, sources: int, options: dict[str, Any]) -> Iterator[None]:
        """Makes the cases and compiles our kernels, on all cores, before anything is timed."""
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        makers = {str(path): partial(gs.read, path, False) for path in self._settings.graphs}
        makers = makers or checked_cases.generated(self._settings.edges)
        with tempfile.TemporaryDirectory() as scratch:
            try:
                jobs: dict[str, Job] = {
                    name: partial(checked_cases.store, name, make, sources, Path(scratch, str(number)))
                    for number, (name, make) in enumerate(makers.items())
                }
                jobs |= {f"compiling {each}": partial(_compile, each, options) for each in APPLICATIONS}
                self.run(jobs, 0.7, usable_cores())
                self.cases.sort(key=lambda case: list(makers).index(case.name))
                jobs = {name: job for case in self.cases for name, job in case.reference_jobs().items()}
                self.run(jobs, 0.7, usable_cores())
            except KeyboardInterrupt:
                self.deadline = 0
            try:
                yield
            except KeyboardInterrupt:
                self.take(Failure("the benchmark", "it was interrupted"))

    def run(self, jobs: dict[str, Job], share: float, at_once: int = 1) -> None:
        """The jobs get that share of the time that is left."""
        for finding in supervise(jobs, share_of(self.deadline, share), at_once):
            self.take(finding)

    def take(self, finding: Measurement | Failure | Stored | dict[str, Any]) -> None:
        if isinstance(finding, Measurement):
            self.measurements.append(finding)
            if finding.verdict == "differs":
                what = f"{finding.program}'s {finding.application} on {finding.graph}"
                self.take(
                    Failure(what, f"a wrong answer {finding.setting and f'with {finding.setting}'}".strip())
                )
        elif isinstance(finding, Failure):
            self.failures.append(finding)
            print(f"{finding.what}: {finding.reason}", file=sys.stderr, flush=True)
        elif isinstance(finding, Stored):
            self.cases.append(finding)
        else:
            self.facts |= finding
        self._save()

    def times(
        self, program: str, application: str, threads: int | None = None
    ) -> dict[tuple[str, int], float]:
        """By graph and source. The time of a wrong answer is left out."""
        return {
            (each.graph, each.source): each.seconds
            for each in self.measurements
            if (each.program, each.application, each.threads) == (program, application, threads)
            and each.verdict != "differs"
        }

    def end(self) -> None:
        """Names what failed. The status is 1 if one of our answers is wrong, or if there is none."""
        by_reason = defaultdict(list)
        for failure in self.failures:
            by_reason[failure.reason].append(failure.what)
        for reason, (first, *others) in list(by_reason.items())[:_FAILURES_SHOWN]:
            print(f"{first}{f' and {len(others)} more' if others else ''}: {reason[:200]}")
        print(f"All times and {len(self.failures)} failures are in {self._settings.output}.")
        verdicts = {each.verdict for each in self.measurements if each.program == OURS}
        sys.exit(verdicts != {"agrees"})

    def _save(self) -> None:
        content = {
            "format": self._kind,
            "version": _VERSION,
            "settings": vars(self._settings),
            "facts": self.facts,
            "graphs": {
                each.name: {"vertices": each.vertices, "edges": each.edges, "sources": each.sources}
                for each in self.cases
            },
            "measurements": [asdict(each) for each in self.measurements],
            "failures": [asdict(each) for each in self.failures],
        }
        with replacing(self._settings.output) as file:
            file.write_text(json.dumps(content, indent=1, default=str))


def ratios(above: dict[tuple[str, int], float], below: dict[tuple[str, int], float]) -> dict[str, float]:
    """For each graph, the geometric mean over the sources that both have."""
    by_graph = defaultdict(list)
    for graph, source in above.keys() & below.keys():
        by_graph[graph].append(above[graph, source] / below[graph, source])
    return {graph: statistics.geometric_mean(each) for graph, each in by_graph.items()}


def _compile(application: str, options: dict[str, Any]) -> None:
    our_call(application, with_whole_weights(generators.uniform(6)), 0, **options)
