"""Sums the dependencies of many sources on the CPU, each thread with sources of its own."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.algorithms.centrality.batched_brandes_hooks import WIDTH, BatchedBrandes
from graphswitch.algorithms.centrality.brandes_hooks import ROW_STEP, UNSEEN, Brandes
from graphswitch.algorithms.centrality.funnel_hooks import Funnels
from graphswitch.algorithms.centrality.peeling import Peeling
from graphswitch.algorithms.multi_source.batching import GAP, MOST_BYTES, Threads, batches, by_neighbourhood
from graphswitch.kernels.cpu.processor import allowed_cores, thread_budget
from graphswitch.kernels.rows.csr import arc_sources, renumbered
from graphswitch.kernels.topology import Csr, Topology
from graphswitch.running.runner import Runner

Scores = NDArray[np.float64]

# Each thread keeps 8 bytes an edge. Beyond this, and for a few sources, the threads share one search instead.
_MOST_ARCS, _FEWEST_SOURCES = 1 << 25, 16
# A visit costs about as much as this many sources cost at a vertex, one at a time.
_LEAST_SHARING = 5.2
_LOOKS = 6  # At whether batches still pay.
_SOURCES_FOR_AN_ORDER = 256
_STRIPES, _STRIPES_OF_SHORT_SEARCHES = 12, 3  # For a thread. Each costs a pass over the vertices.
_BYTES_A_VERTEX, _BATCHED_BYTES_A_VERTEX = 21, 32 * WIDTH + 40  # For each thread.
_FEWEST_BATCHES = 4


def suits_per_thread_searches(runner: Runner, topology: Topology, sources: int) -> bool:
    device, arcs = runner.backend.device, topology.num_arcs + ROW_STEP * topology.num_vertices
    return device.kind == "cpu" and arcs <= _MOST_ARCS and sources >= _FEWEST_SOURCES


def summed_dependencies(
    runner: Runner, topology: Topology, sources: NDArray[Any], show: Callable[[int], None]
) -> Scores | None:
    """None if some path count outgrows a float64. `show` is told how many sources are done."""
    if len(sources) == topology.num_vertices:
        return (_through_funnels if topology.directed else _through_the_core)(runner, topology, show)
    ones = np.ones(topology.num_vertices)
    if not topology.directed:
        return _searched(runner, topology, ones, ones, sources, show)[0]
    useful = _two_arcs_from_a_vertex(topology.host().outgoing)
    kept = sources[useful[sources]]
    show = _scaled(show, len(sources), len(kept))
    return _searched(runner, topology, ones, ones, kept, show, _may_meet(useful))[0]


def _through_funnels(runner: Runner, topology: Topology, show: Callable[[int], None]) -> Scores | None:
    size, rows = topology.num_vertices, topology.host().outgoing
    funnels = Funnels(
        unmet=np.zeros(size, np.int32), order=np.empty(size + 1, np.int32), mass=np.ones(size),
        root=np.arange(size, dtype=np.int32), hops=np.zeros(size, np.int32),
    )  # fmt: skip
    runner.compute(funnels, topology, 1)
    useful, gathers = _two_arcs_from_a_vertex(rows), funnels.mass > 1
    kept = np.flatnonzero((funnels.hops == 0) & (useful | (gathers & (rows.offsets[1:] > rows.offsets[:-1]))))
    show = _scaled(show, size, len(kept))
    total, reach = _searched(runner, topology, np.ones(size), funnels.mass, kept, show, _may_meet(useful))
    if total is None:
        return None
    # All that run into a vertex pass it, on their way to all that it reaches.
    passed = np.flatnonzero(gathers)
    beyond = reach[funnels.root[passed]] + funnels.hops[passed] - 1
    total[passed] += (funnels.mass[passed] - 1) * beyond
    return total


def _through_the_core(runner: Runner, topology: Topology, show: Callable[[int], None]) -> Scores | None:
    size = topology.num_vertices
    tails, heads = _arcs(topology.host().outgoing)
    peeling = Peeling(tails, heads, size)
    mass = peeling.mass[peeling.core]
    if len(mass) < size:
        kept, numbers = peeling.core[tails] & peeling.core[heads], np.cumsum(peeling.core, dtype=np.int32) - 1
        offsets = np.concatenate([[0], np.cumsum(np.bincount(numbers[tails[kept]], minlength=len(mass)))])
        topology = Topology(Csr(offsets.astype(np.int32), numbers[heads[kept]]), directed=False)
    show = _scaled(show, size, len(mass))
    in_core, reach = _searched(runner, topology, mass, mass, np.arange(len(mass)), show)
    if in_core is None:
        return None
    total = peeling.pairs_through_trees(reach)
    total[peeling.core] += in_core
    return total


def _searched(
    runner: Runner,
    topology: Topology,
    mass: Scores,
    starters: Scores,
    sources: NDArray[Any],
    show: Callable[[int], None],
    may_meet: bool = True,
) -> tuple[Scores | None, Scores]:
    """The dependencies, and `_Searches.reach`. Many long searches get a copy in a search's order."""
    places: Any = slice(None)
    if may_meet and len(sources) >= _SOURCES_FOR_AN_ORDER:
        rows = topology.host().outgoing
        with thread_budget(runner.threads):
            rows, places = renumbered(Csr(rows.offsets, rows.targets), by_degree=False)
        topology, order, sources = (
            Topology(rows, topology.directed),
            places.argsort(),
            np.sort(places[sources]),
        )
        mass, starters = mass[order], starters[order]
    searches = _Searches(runner, topology, mass, starters, sources, show)
    total = searches.run(may_meet)
    return None if total is None else total[places], searches.reach[places]


class _Searches:
    """Takes the sources in batches for as long as that pays, and the rest one at a time."""

    def __init__(
        self,
        runner: Runner,
        topology: Topology,
        mass: NDArray[np.float64],
        starters: NDArray[np.float64],
        sources: NDArray[Any],
        show: Callable[[int], None],
    ) -> None:
        self._runner, self._topology, self._mass, self._show = runner, topology, mass, show
        self._starters, self._sources, self._done = starters, sources.astype(np.int32), 0
        self._size = size = len(mass)
        self._room = topology.num_arcs // (1 if topology.directed else 2) + GAP
        self._threads = Threads(runner, size, len(sources), _BYTES_A_VERTEX * size + 8 * self._room)
        self._batch_threads = Threads(runner, size, len(sources) // WIDTH, _BATCHED_BYTES_A_VERTEX * size)
        # Where batches leave cores idle that single searches would use, they must share that much more.
        busy = min(self._threads.count, allowed_cores())
        self._least_sharing = _LEAST_SHARING * max(busy / self._batch_threads.count, 1)
        self._starts, self._padded = _padded(topology.host().outgoing)
        #: By vertex: the mass that it reaches, where Brandes tells that, and 1 for those that are no source.
        self.reach = np.ones(len(mass))

    def run(self, may_meet: bool) -> Scores | None:
        total = self._in_batches() if may_meet and self._may_batch() else np.zeros(self._size)
        if self._done < len(self._sources):
            total += self._one_at_a_time(_STRIPES if may_meet else _STRIPES_OF_SHORT_SEARCHES)
        return total if np.isfinite(total).all() else None

    def _may_batch(self) -> bool:
        fits = _BATCHED_BYTES_A_VERTEX * self._size <= MOST_BYTES // 4
        return fits and len(self._sources) >= _FEWEST_BATCHES * WIDTH and self._least_sharing < WIDTH

    def _in_batches(self) -> Scores:
        topology, starts, padded, threads = self._topology, self._starts, self._padded, self._batch_threads
        sources = self._sources[by_neighbourhood(self._runner, topology, self._sources, WIDTH)]
        # The first neighbourhoods are the tightest, so those in the middle are a fairer trial.
        middle, last = (len(sources) // (parts * WIDTH) * WIDTH for parts in (2, 1))
        self._sources = sources = np.concatenate([sources[middle:last], sources[:middle], sources[last:]])
        if topology.directed:
            more_starts, more = _padded(topology.host().incoming)
            starts, padded = (
                np.concatenate([starts, more_starts + len(padded)]),
                np.concatenate([padded, more]),
            )
        app = BatchedBrandes(
            **threads.zeros(np.int32, 1, "seen", "offered", "touched", "reached"),
            **threads.zeros(np.int32, WIDTH, "visited", "visitors"),
            **threads.zeros(np.int64, 1, "level_ends"),
            **threads.zeros(np.float64, 1, "source_mass"), **threads.zeros(np.float64, WIDTH, "sums"),
            **threads.zeros(np.float64, 2 * WIDTH, "cells"), starts=starts, padded=padded, mass=self._mass,
            starters=self._starters,
            incoming=len(starts) - len(self._starts), sources=sources, reach=np.empty(len(sources)),
            **threads.in_stripes(len(sources) // WIDTH, _STRIPES), first=0, last=0,
        )  # fmt: skip
        app.offered[self._size :: threads.stride] = -1
        cost = WIDTH * (len(self._padded) + self._size)
        tasks, gained = -(-len(sources) // WIDTH), 0.0
        # Looks come at fixed tasks, and not by the clock, so that the sums are the same in every run.
        for look in (max(threads.count, 2), *(tasks * step // _LOOKS for step in range(1, _LOOKS + 1))):
            for state in batches(self._runner, topology, app, look, cost // 8, app.last):
                gained += state["pairs"] - self._least_sharing * state["visits"]
                self._show(min(app.last * WIDTH, len(sources)))
            if gained < 0:
                break
        self._done = min(app.last * WIDTH, len(sources))
        self.reach[sources[: self._done]] = app.reach[: self._done]
        return threads.summed(app.scores)

    def _one_at_a_time(self, stripes: int) -> Scores:
        topology, sources, threads = self._topology, self._sources[self._done :], self._threads
        app = Brandes(
            **threads.zeros(np.uint8, 1, "state"), **threads.zeros(np.int32, 1, "queue"),
            **threads.zeros(np.float64, 1, "paths", "worth"),
            edges=np.empty(threads.count * self._room, np.int64),
            starts=self._starts, padded=self._padded, mass=self._mass, starters=self._starters,
            sources=sources,
            reach=np.empty(len(sources)), vertices=self._size, symmetric=not topology.directed,
            **threads.in_stripes(len(sources), stripes), room=self._room,
        )  # fmt: skip
        app.state.reshape(threads.count, -1)[:, : self._size] = UNSEEN
        for state in batches(self._runner, topology, app, len(sources), len(self._padded) + self._size):
            if state["overflows"]:
                return np.full(self._size, np.inf)
            self._show(self._done + app.last)
        self.reach[sources] = app.reach
        return threads.summed(app.scores)


def _scaled(show: Callable[[int], None], asked: int, searched: int) -> Callable[[int], None]:
    return lambda done: show(done * asked // searched)


def _may_meet(useful: NDArray[np.bool_]) -> bool:
    """Where most paths end at once, sources seldom reach the same vertices, and batches gain nothing."""
    return 3 * int(np.count_nonzero(useful)) > len(useful)


def _two_arcs_from_a_vertex(rows: Csr) -> NDArray[np.bool_]:
    """Whether a path of two arcs starts at each vertex. Other sources add nothing to any score."""
    onward = np.zeros(len(rows.targets) + 1, np.int32)
    np.cumsum((rows.offsets[1:] > rows.offsets[:-1]).take(rows.targets), out=onward[1:])
    so_far: NDArray[np.int32] = np.asarray(onward.take(rows.offsets))
    return so_far[1:] > so_far[:-1]


def _arcs(rows: Csr) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Tails and heads, without self-loops."""
    tails, heads = arc_sources(rows), rows.targets
    proper = tails != heads
    return (tails, heads) if proper.all() else (tails[proper], heads[proper])


def _padded(rows: Csr) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Starts and targets, with each row filled up to a multiple of ROW_STEP by one more vertex.

    Self-loops may stay: a vertex is never in the level next to its own.
    """
    degrees = np.diff(rows.offsets)
    padding = -degrees % ROW_STEP
    starts = np.zeros(len(rows.offsets), np.int32)
    np.cumsum(degrees + padding, out=starts[1:])
    padded = np.full(starts[-1], len(degrees), np.int32)
    padded[np.arange(len(rows.targets)) + np.repeat(starts[:-1] - rows.offsets[:-1], degrees)] = rows.targets
    return starts, padded
