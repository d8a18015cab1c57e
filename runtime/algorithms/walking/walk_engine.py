"""Runs the walk kernel in launches of bounded size, so that memory is bounded and Ctrl-C is heard."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.algorithms.walking.walk_hooks import STOCHASTIC_GREEDY, UNIFORM, Walk
from graphswitch.algorithms.walking.walk_table_hooks import SLOT, BuildTable
from graphswitch.kernels.application import Computation
from graphswitch.kernels.topology import Key, Topology
from graphswitch.running.runner import Runner

WALKS_AT_ONCE = 1 << 18
_STEPS_A_LAUNCH = 1 << 25
# Walks that one thread moves in lock step. A GPU hides latency with more threads instead.
_BATCH = {"cpu": 64}

_NOTHING, _NO_PLACES = np.empty(0, np.int32), np.empty(0, np.int64)
_LEADS_TO_A_DEAD_END = Key[bool]("leads to a dead end")


class Walker:
    """The walks of one graph, mode and seed, by number. A walk is the same each time it is taken."""

    def __init__(
        self, runner: Runner, topology: Topology, mode: int, scores: NDArray[np.float64] | None, seed: int
    ) -> None:
        self.seconds = 0.0
        self._runner, self._topology, self._mode = runner, topology, mode
        self._seed = seed - 2**64 if seed >= 2**63 else seed
        self._ready: set[type[Computation]] = set()
        self._table: Any = _NOTHING
        if mode != UNIFORM:
            proportional, size = mode == STOCHASTIC_GREEDY, topology.num_vertices
            self._table = runner.backend.empty(SLOT * topology.num_arcs if proportional else size, np.int32)
            build = BuildTable(
                scores=scores, table=self._table, proportional=proportional, last_edge=topology.num_arcs - 1
            )
            self._launch(build, size, 1 + 8 * topology.num_arcs // max(size, 1))

    def measure(self, first_walk: int, starts: NDArray[np.int32], length: int) -> NDArray[np.int64]:
        """Take the walks without recording them, and return how many vertices each has."""
        return self._travel(first_walk, starts, range(1, length), _NOTHING, _NO_PLACES)

    def lengths(self, first_walk: int, starts: NDArray[np.int32], length: int) -> NDArray[np.int64]:
        """What `measure` returns. Where no edge leads to a dead end, that is known without walking."""
        topology = self._topology
        on_gpu = not topology.outgoing.on_host
        if on_gpu or topology.derived(_LEADS_TO_A_DEAD_END, lambda: _leads_to_a_dead_end(topology)):
            return self.measure(first_walk, starts, length)
        offsets = topology.outgoing.offsets
        return np.where(offsets[1:][starts] > offsets[starts], np.int64(length), 1)

    def record(
        self, first_walk: int, starts: NDArray[np.int32], bounds: NDArray[np.int64], trail: NDArray[np.int32]
    ) -> None:
        """Write walk i to `trail[bounds[i]:bounds[i + 1]]`, which is exactly as long as it."""
        trail[bounds[:-1]] = starts
        self._travel(first_walk, starts, range(1, int(np.diff(bounds).max())), trail, bounds)

    def stretches(self, walk: int, start: int, length: int, size: int) -> Iterator[NDArray[np.int32]]:
        """One walk that has `length` vertices, `size` of them at a time."""
        stretch = np.array([start], np.int32)
        yield stretch
        for step in range(1, length, size):
            at, stretch = stretch[-1:], np.empty(min(size, length - step), np.int32)
            self._travel(walk, at, range(step, step + len(stretch)), stretch, np.array([-step], np.int64))
            yield stretch

    def _travel(
        self,
        first_walk: int,
        starts: NDArray[np.int32],
        steps: range,
        trail: NDArray[np.int32],
        places: NDArray[np.int64],
    ) -> NDArray[np.int64]:
        lengths = np.full(len(starts), steps.stop, np.int64)
        walk, at, step = np.arange(len(starts), dtype=np.int32), starts.copy(), steps.start
        device, rows = self._runner.backend.device, self._runner.backend.rows(self._topology)
        while len(at) and step < steps.stop:
            lanes = len(at)
            batch = min(_BATCH.get(device.kind, 1), -(-lanes // device.workers))
            # A few lanes overlap few misses, so they get no more steps than a full batch would.
            end = min(step + _STEPS_A_LAUNCH // max(lanes, 64), steps.stop)
            work = Walk(
                walk=walk,
                at=at,
                choice=np.empty(lanes, np.int64),
                lengths=lengths,
                places=places,
                trail=trail,
                table=self._table,
                offsets=rows.offsets.view(np.int32) if batch > 1 else _NOTHING,
                targets=rows.targets if batch > 1 else _NOTHING,
                offset_words=rows.offsets.itemsize // 4,
                mode=self._mode,
                seed=self._seed,
                recording=len(trail) > 0,
                lanes=lanes,
                batch=batch,
                first_walk=first_walk,
                first_step=step,
                end_step=end,
            )
            self._launch(work, -(-lanes // batch), 8 * batch * (end - step))
            step = end
            if step < steps.stop:
                walk, at = walk[at >= 0], at[at >= 0]
        return lengths

    def _launch(self, work: Computation, count: int, cost: int) -> None:
        if type(work) not in self._ready:
            self._runner.compute(work, self._topology, 0)  # Compiles it, off the clock.
            self._ready.add(type(work))
        began = time.perf_counter()
        self._runner.compute(work, self._topology, count, cost)
        self.seconds += time.perf_counter() - began


def _leads_to_a_dead_end(topology: Topology) -> bool:
    if not topology.directed:
        return False
    rows = topology.outgoing
    dead_ends = rows.offsets[1:] == rows.offsets[:-1]
    slices = range(0, topology.num_arcs, WALKS_AT_ONCE) if dead_ends.any() else ()
    return any(dead_ends[rows.targets[first : first + WALKS_AT_ONCE]].any() for first in slices)
