"""Turns candidates into stored graphs as a slot comes to them, so that none is made that is not used."""

import queue
import time
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from functools import partial
from pathlib import Path
from typing import Any

from graphswitch.dataset_fetch import conversion
from graphswitch.dataset_fetch.candidates import Candidate
from graphswitch.dataset_fetch.download import Downloader, DownloadError
from graphswitch.dataset_fetch.estimates import likely_edges
from graphswitch.dataset_fetch.manifest import CorpusGraph
from graphswitch.dataset_fetch.roster import Roster
from graphswitch.kernels.cpu.processor import usable_cores
from graphswitch.pipeline.slots.bundle import Failures
from graphswitch.pipeline.workers.child import Child, Failure
from graphswitch.support.cgroups import memory_limit
from graphswitch.support.errors import FormatError
from graphswitch.support.notices import notice

_CORES_FOR_THE_TIMING = 2
_BYTES_TO_MAKE_AN_EDGE = 100


class Supply:
    """Child processes generate and read the graphs, into `folder`, so that the `deadline` can cut that short.

    With `ahead`, spare cores make the next graphs while the device works. A CPU that is timed has none.
    """

    def __init__(self, folder: Path, deadline: float, ahead: bool) -> None:
        self._folder, self._deadline = folder, deadline
        self._width = max(usable_cores() - _CORES_FOR_THE_TIMING, 1) if ahead else 1
        self._ahead = 2 * self._width if ahead and usable_cores() > 1 else 0
        self._makers = [Child({"OMP_NUM_THREADS": "1"} if self._ahead else None) for _ in range(self._width)]
        self._idle: queue.LifoQueue[Child] = queue.LifoQueue()
        for each in self._makers:
            self._idle.put(each)
        self._threads = ThreadPoolExecutor(self._width)
        self._made: dict[Candidate, tuple[Path, Future[Any]]] = {}
        self._known: dict[str, CorpusGraph | None] = {}  # By origin. None is left out.
        self._count = 0
        self.roster = Roster()
        self.failures: Failures = {}

    def remember(self, earlier: Roster) -> None:
        """Graphs that were made in an earlier slot need not be made again to tell what they are."""
        for graph in earlier.graphs:
            self._known[graph.origin] = self.roster.add(graph, earlier.shapes[graph.name])

    def known(self, candidate: Candidate) -> CorpusGraph | None:
        if candidate.stored and candidate.origin not in self._known:
            self._admit(candidate, candidate.stored, candidate.stored.digest)
        return self._known.get(candidate.origin)

    def is_left_out(self, candidate: Candidate) -> bool:
        """It is a copy of another graph, has no edges, or cannot be read."""
        return self.known(candidate) is None and candidate.origin in self._known

    def begin(self, candidates: Sequence[Candidate]) -> None:
        """Start on the first of those that are to come, if that may be done ahead."""
        self._start(deque(candidates), [], self._ahead)

    def graphs(self, candidates: Iterable[Candidate]) -> Iterator[tuple[Candidate, CorpusGraph, Path]]:
        """In their order, except that one that is ready goes before one that is not."""
        coming, started = deque(candidates), list[Candidate]()
        while (coming or started) and time.monotonic() < self._deadline:
            self._start(coming, started, max(self._ahead, 1))
            wait([self._made[each][1] for each in started], return_when=FIRST_COMPLETED)
            candidate = next(each for each in started if self._made[each][1].done())
            started.remove(candidate)
            self._start(coming, started, self._ahead)
            if graph := self._taken(candidate):
                yield candidate, graph, self._made[candidate][0]

    def release(self, candidate: Candidate) -> None:
        """Free the disk that its graph takes."""
        if not candidate.stored and candidate in self._made:
            self._made.pop(candidate)[0].unlink(missing_ok=True)

    def close(self) -> None:
        for each in self._makers:
            each.dismiss()
        self._threads.shutdown(cancel_futures=True)
        for each in self._makers:
            each.close()

    def _start(self, coming: deque[Candidate], started: list[Candidate], most: int) -> None:
        while coming and len(started) < most:
            unfinished = [each for each, (_, future) in self._made.items() if not future.done()]
            needed = _BYTES_TO_MAKE_AN_EDGE * sum(likely_edges([*unfinished, coming[0]]))
            if started and needed > memory_limit() / 2:
                return
            started.append(candidate := coming.popleft())
            if candidate not in self._made:
                self._count += 1
                own = self._folder / f"{self._count}.gsg"
                path = candidate.source if candidate.stored and isinstance(candidate.source, Path) else own
                self._made[candidate] = path, self._threads.submit(self._make, candidate, path)

    def _make(self, candidate: Candidate, path: Path) -> conversion.Facts | Failure | str | None:
        if candidate.stored:
            return None
        maker = self._idle.get()
        try:
            return maker.ask(partial(_store, candidate, path), self._deadline - time.monotonic())
        finally:
            self._idle.put(maker)

    def _taken(self, candidate: Candidate) -> CorpusGraph | None:
        made = self._made[candidate][1].result()
        if isinstance(made, conversion.Facts):
            earlier = self._known.get(candidate.origin)
            if earlier is None or earlier.digest != made.digest:
                self._admit(candidate, candidate.described(made), made.shape)
        elif made is not None:
            if time.monotonic() >= self._deadline:
                return None
            reason = made.reason if isinstance(made, Failure) else made
            notice(f"{candidate.name} failed: {reason}")
            self.failures[candidate.name, ""] = reason
            self._known[candidate.origin] = None
        return self.known(candidate)

    def _admit(self, candidate: Candidate, graph: CorpusGraph, shape: str) -> None:
        is_wanted = graph.edges and not self.roster.original(graph, shape)
        self._known[candidate.origin] = self.roster.add(graph, shape) if is_wanted else None


def _store(candidate: Candidate, path: Path) -> conversion.Facts | str:
    """Its facts, or what is wrong with its file."""
    source = candidate.source
    try:
        if isinstance(source, str):
            archive = Downloader().get(source)
            converted = conversion.from_file(archive.path, archive.checksum)
        else:
            converted = conversion.from_graph(source()) if callable(source) else conversion.from_file(source)
    except (DownloadError, FormatError) as error:
        return str(error)
    converted.write(path)
    return converted.facts
