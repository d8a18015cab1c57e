"""Checks every variant against the references in a child process, so that one that faults can be named."""

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np

import graphswitch as gs
from graphswitch.kernels.backends import get_backend
from graphswitch.kernels.cpu.processor import usable_cores
from graphswitch.kernels.device import Backend, Device
from graphswitch.kernels.variants import Fusion, Variant, all_kernels
from graphswitch.pipeline.timing_settings import DeviceSettings
from graphswitch.pipeline.workers.child import Child, Failure
from graphswitch.selection.faults import record_faults, recorded_faults
from graphswitch.selection.model_store import find_model
from graphswitch.support.errors import BackendError
from graphswitch.support.notices import collected_notices
from graphswitch.validation.selfcheck import Check

_SECONDS_TO_COMPILE = 900
# Beyond these a variant hangs: while its application may still have to be compiled, and afterwards.
_SECONDS_ON_A_GPU = 60, 10


@dataclass(frozen=True)
class Proof:
    """Of one check."""

    name: str
    variants: int
    right: int
    is_right_by_model: bool


class Prover:
    def __init__(self, child: Child, settings: DeviceSettings, index: int | None) -> None:
        self._child, self._open = child, partial(get_backend, settings.backend, settings.threads, index)
        self.device, self.facts = self._require(partial(_described, self._open))
        # Not "auto", which would take the CPU once the GPU is lost.
        self._open = partial(get_backend, self.device.kind, settings.threads, index)
        #: The variants that have failed where others passed.
        self.faulty: set[Variant] = set()

    def prove(
        self, checks: Mapping[str, Check], vertices: int, model: str | None, tell: Callable[[str], None]
    ) -> Iterator[Proof]:
        """Each failure is told, and recorded for the device, at once: the time may be up at any moment."""
        if isinstance(self._child.ask(partial(_compile, self._open, checks), _SECONDS_TO_COMPILE), Failure):
            self._require(partial(_run_no_variant, self._open))
        for name, check in checks.items():
            run = _Run(self._open, name, check, vertices, None, model, frozenset())
            variants = [
                each for each in check.variants(self.device.kind) if self.device.offers(Variant.parse(each))
            ]
            right, suspects = 0, set[Variant]()
            for each in variants:
                if (kernel := Variant.parse(each).kernel) not in self.faulty:
                    failed = self._failed(replace(run, config=each), right > 0, tell)
                    right, suspects = right + (not failed), suspects | self._blamed(kernel, failed)
                if right and not suspects <= self.faulty:
                    self.faulty |= suspects
                    record_faults(self.device, self.faulty | recorded_faults(self.device))
            by_model = not self._failed(replace(run, faulty=frozenset(self.faulty)), right > 0, tell)
            yield Proof(name, len(variants), right, by_model)
        record_faults(self.device, self.faulty)

    def _failed(self, run: "_Run", is_compiled: bool, tell: Callable[[str], None]) -> Failure | None:
        on_gpu = _SECONDS_ON_A_GPU[is_compiled]
        found = self._child.ask(run, on_gpu if self.device.kind == "cuda" else _SECONDS_TO_COMPILE)
        if isinstance(found, Failure):
            self._require(partial(_described, self._open))  # A device that is lost is no variant's fault.
        failures = [found] if isinstance(found, Failure) else [*map(Failure, found)]
        for each in failures:
            tell(f"{run.name}, {run.config or 'chosen by the model'}, {each.reason}")
        return failures[0] if failures else None

    def _blamed(self, kernel: Variant, failure: Failure | None) -> set[Variant]:
        if failure and failure.timed_out and kernel.fusion is Fusion.PERSISTENT:
            # They are one kernel, and there is no time to wait for each to hang.
            return {each for each in all_kernels(self.device.kind) if each.fusion is Fusion.PERSISTENT}
        return {kernel} if failure else set()

    def _require(self, question: Callable[[], Any]) -> Any:
        if isinstance(answer := self._child.ask(question, _SECONDS_TO_COMPILE), Failure):
            raise BackendError(answer.reason)
        return answer


@dataclass(frozen=True)
class _Run:
    """One variant, on an undirected and on a directed graph."""

    open_backend: Callable[[], Backend]
    name: str
    check: Check
    vertices: int
    config: str | None
    model: str | None
    faulty: frozenset[Variant]

    def __call__(self) -> list[str]:
        backend, failures = self.open_backend(), []
        model = find_model(self.model, backend.device).excluding(self.faulty)
        for graph in (_skewed_graph(self.vertices, directed) for directed in (False, True)):
            if (key := (self.name, self.vertices, graph.directed)) not in _expected:
                _expected[key] = self.check.expected(graph, 0)
            options = {"config": self.config, "backend": backend, "model": model}
            with collected_notices():  # They would be about a pin that the user never gave.
                failure = self.check.failure(graph, 0, _expected[key], **options)
            if failure:
                failures.append(f"on {graph}: {failure}")
        return failures


_expected: dict[tuple[str, int, bool], Any] = {}


def _described(open_backend: Callable[[], Backend]) -> tuple[Device, dict[str, str]]:
    backend = open_backend()
    return backend.device, backend.describe()


def _compile(open_backend: Callable[[], Backend], checks: Mapping[str, Check]) -> None:
    """Side by side, so that the compiler has every core."""
    backend, graph = open_backend(), _skewed_graph(30, False)
    with ThreadPoolExecutor(usable_cores()) as pool:
        list(pool.map(lambda check: check.run(graph, 0, backend=backend, model="rules"), checks.values()))


def _run_no_variant(open_backend: Callable[[], Backend]) -> None:
    """If this fails, as without a compiler, every variant would."""
    gs.bfs(gs.Graph.from_edges([0], [1]), 0, cutoff=0, backend=open_backend(), model="rules")


@cache
def _skewed_graph(vertices: int, directed: bool) -> gs.Graph:
    """Its low ids are hubs, so rows of every length occur."""
    rng = np.random.default_rng(0)
    sources, targets = (vertices * rng.random((2, 6 * vertices)) ** 4).astype(np.int64)
    weights = rng.integers(1, 65, len(sources))
    return gs.Graph.from_edges(sources, targets, weights, directed, num_vertices=vertices)
