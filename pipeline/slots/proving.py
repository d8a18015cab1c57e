"""Checks every variant against the references in a child process, so that one that faults can be named."""

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

import graphswitch as gs
from graphswitch.kernels.backends import get_backend
from graphswitch.kernels.cpu.processor import usable_cores
from graphswitch.kernels.device import Backend, Device
from graphswitch.kernels.variants import Variant
from graphswitch.pipeline.timing_settings import DeviceSettings
from graphswitch.pipeline.workers.child import Child, Failure
from graphswitch.selection.faults import record_faults, recorded_faults
from graphswitch.selection.model_store import find_model
from graphswitch.support.errors import BackendError
from graphswitch.validation.selfcheck import Check

_SECONDS_TO_COMPILE = 900
_SECONDS_ON_A_GPU = 60  # For one variant. Beyond this, it hangs.


@dataclass(frozen=True)
class Proof:
    """Of one check."""

    name: str
    variants: list[str]
    #: What went wrong with each variant that failed. None stands for the model's own choices.
    failures: dict[str | None, list[str]]


class Prover:
    def __init__(self, child: Child, settings: DeviceSettings, index: int | None) -> None:
        self._child, self._open = child, partial(get_backend, settings.backend, settings.threads, index)
        self.device, self.facts = self._require(partial(_described, self._open))
        # Not "auto", which would take the CPU once the GPU is lost.
        self._open = partial(get_backend, self.device.kind, settings.threads, index)
        #: The variants that have failed where others passed.
        self.faulty: set[Variant] = set()

    def prove(self, checks: Mapping[str, Check], vertices: int, model: str | None) -> Iterator[Proof]:
        """The faulty variants are recorded for the device as they are found."""
        device, earlier = self.device, recorded_faults(self.device)
        timeout = _SECONDS_ON_A_GPU if device.kind == "cuda" else _SECONDS_TO_COMPILE
        if isinstance(self._child.ask(partial(_compile, self._open, checks), _SECONDS_TO_COMPILE), Failure):
            self._require(partial(_run_no_variant, self._open))

        def failures(name: str, config: str | None) -> list[str]:
            run = _Run(self._open, name, checks[name], vertices, config, model, frozenset(self.faulty))
            if isinstance(found := self._child.ask(run, timeout), Failure):
                self._require(partial(_described, self._open))  # A device that is lost is no variant's fault.
                return [found.reason]
            return list(found)

        for name, check in checks.items():
            variants = [each for each in check.variants(device.kind) if device.offers(Variant.parse(each))]
            failed: dict[str | None, list[str]] = {
                each: found for each in variants if (found := failures(name, each))
            }
            if 0 < len(failed) < len(variants):
                self.faulty |= {Variant.parse(each).kernel for each in failed if each}
                record_faults(device, self.faulty | earlier)
            if found := failures(name, None):
                failed[None] = found
            yield Proof(name, variants, failed)
        record_faults(device, self.faulty)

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
            if failure := self.check.failure(graph, 0, _expected[key], **options):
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
