"""A device that is held until a deadline, and the graphs that it works through."""

import math
import tempfile
import time
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from graphswitch.dataset_fetch.candidates import Candidate
from graphswitch.dataset_fetch.estimates import likely_edges
from graphswitch.dataset_fetch.manifest import CorpusGraph
from graphswitch.formats import binary
from graphswitch.graph import Graph
from graphswitch.kernels.topology import Csr, Topology
from graphswitch.pipeline.labelling.workloads import Workload, compile_ahead
from graphswitch.pipeline.slots.bundle import Failures
from graphswitch.pipeline.slots.progress import graph_progress
from graphswitch.pipeline.slots.supply import Supply
from graphswitch.pipeline.timing_settings import budget
from graphswitch.pipeline.workers.batches import Batch
from graphswitch.pipeline.workers.child import Failure
from graphswitch.pipeline.workers.devices import Devices
from graphswitch.pipeline.workers.worker import Call, Identity
from graphswitch.support.notices import notice

Calls = Mapping[Hashable, Call]

# No graph is meant to take more of a slot than this, nor may one call that hangs.
_LARGEST_SHARE, _LONGEST_CALL_SHARE, _LEAST_TIMEOUT = 0.1, 0.25, 60


@dataclass(frozen=True)
class Answer:
    candidate: Candidate
    graph: CorpusGraph
    application: str
    value: Any  # What the call returned, or a Failure.
    is_last: bool  # On this graph.


class Slot:
    """The `deadline` is by `time.monotonic`."""

    def __init__(self, devices: Devices, identity: Identity, folder: Path, deadline: float) -> None:
        self._devices, self._folder, self._deadline = devices, folder, deadline
        self.identity, self.seconds = identity, deadline - time.monotonic()
        self.supply = Supply(folder, deadline, ahead=identity.device.kind != "cpu")
        self._compiled: set[Workload] = set()

    @property
    def left(self) -> float:
        return self._deadline - time.monotonic()

    def fits(self, seconds: float) -> bool:
        return seconds <= _LARGEST_SHARE * self.seconds

    def fitting_first(
        self, candidates: Sequence[Candidate], seconds: Callable[[int], float]
    ) -> list[Candidate]:
        """A graph that would crowd out the others, by the `seconds` for its edges, comes after them."""
        edges = dict(zip(candidates, likely_edges(candidates), strict=True))
        return sorted(candidates, key=lambda each: 0 if self.fits(seconds(edges[each])) else edges[each])

    @staticmethod
    def failed_last(candidates: Sequence[Candidate], failures: Failures) -> list[Candidate]:
        """A call that hung in an earlier slot must not use up this one too."""
        failed = {graph for graph, _ in failures}
        return sorted(candidates, key=lambda each: each.name in failed)

    def compile(self, applications: Sequence[Workload], timeout: float) -> None:
        """All at once, on all cores. A failure is left for the application's own turn to report."""
        if todo := [each for each in applications if each not in self._compiled]:
            self._compiled.update(todo)
            small = self._folder / "small.gsg"
            if not small.exists():
                binary.write(_ring(64), small)
            batch = Batch("a small graph", small, {None: partial(compile_ahead, todo=todo)})
            list(self._devices.run([batch], self.identity, timeout))

    def run(
        self,
        verb: str,
        candidates: Sequence[Candidate],
        calls_on: Callable[[Candidate, CorpusGraph], Calls],
        timeout: float,
    ) -> Iterator[Answer]:
        """Each graph's calls, which are keyed by their application's name, for as long as the slot lasts."""
        efforts = {
            each: budget(1, edges) for each, edges in zip(candidates, likely_edges(candidates), strict=True)
        }
        owners: dict[Batch, tuple[Candidate, CorpusGraph]] = {}

        def batches() -> Iterator[Batch]:
            for candidate, graph, path in self.supply.graphs(candidates):
                if calls := calls_on(candidate, graph):
                    owners[batch := Batch(graph.name, path, calls, budget(1, graph.edges))] = candidate, graph
                    yield batch

        timeout = min(timeout, max(_LONGEST_CALL_SHARE * self.seconds, _LEAST_TIMEOUT))
        with graph_progress(verb, list(efforts.values()), self._deadline) as finished:
            for batch, key, value in self._devices.run(batches(), self.identity, timeout):
                if isinstance(value, Failure):
                    notice(f"{key} failed on {batch.name}: {value.reason}")
                if is_last := key == list(batch.calls)[-1]:
                    finished(batch.name, efforts[owners[batch][0]])
                yield Answer(*owners[batch], str(key), value, is_last)


def _ring(vertices: int) -> Graph:
    """Without the graph builder: this process could not stop its compiler at the deadline."""
    ids = np.arange(vertices, dtype=np.int32)
    targets = np.sort(np.column_stack([np.roll(ids, 1), np.roll(ids, -1)])).ravel()
    return Graph.from_topology(Topology(Csr(2 * np.arange(vertices + 1, dtype=np.int32), targets), False))


@contextmanager
def open_slot(devices: Devices, wanted: Identity | None = None, deadline: float = math.inf) -> Iterator[Slot]:
    identity = devices.identity()
    identity.require(wanted or identity)
    with tempfile.TemporaryDirectory(prefix="graphswitch-") as folder:
        slot = Slot(devices, identity, Path(folder), deadline)
        with closing(slot.supply):
            yield slot
