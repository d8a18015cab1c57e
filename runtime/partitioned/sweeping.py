"""Sweeps in place across ranks, in two halves with an exchange before each.

A range cut mostly joins the end of one rank's vertices to the start of the next one's. Those ends then take
turns, as in one process, and the sweeps converge as quickly.
"""

import ctypes
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.kernels.cpu import abi
from graphswitch.kernels.cpu.layouts.native_graph import NativeGraph
from graphswitch.kernels.cpu.session import CpuSession
from graphswitch.kernels.device import STEP, Job, Outcome
from graphswitch.kernels.policy import Policy
from graphswitch.kernels.topology import Topology
from graphswitch.partitioned.part import Part
from graphswitch.partitioned.shard import VERTEX_COST, arcs_of
from graphswitch.partitioned.team import Team

_EDGES_PER_THREAD = 4096


class Halves:
    """Making it is collective."""

    def __init__(self, team: Team, part: Part, adds: bool) -> None:
        # A ghost's message is zero, so where messages add up, symmetric rows serve as their own transpose.
        self.topology = Topology(part.rows, directed=False) if adds and part.symmetric else part.topology
        with team.together():
            starts = _block_starts(self.topology)
            starts = starts[: starts.searchsorted(part.owned) + 1]
            costs = part.rows.offsets[starts] + VERTEX_COST * starts.astype(np.int64)
            middle = int(np.abs(costs - costs[-1] / 2).argmin())
        #: The engine's blocks of each half.
        self.blocks = range(middle), range(middle, len(starts) - 1)
        arrived = part.boundary.to_ghosts(None, part.boundary.mirrored >= starts[middle])
        is_late = np.concatenate([np.arange(part.owned) >= starts[middle], *(late for _, late in arrived)])
        #: The ghosts whose owners sweep them in each half.
        self.ghosts = [
            np.flatnonzero(is_late[part.owned :] == late).astype(np.int32) + part.owned for late in (0, 1)
        ]
        #: Whether a vertex has an arc to a ghost, and whether to one that is swept at the same time.
        on_border, self.races = np.zeros(part.owned, bool), np.zeros(part.owned, bool)
        for arcs in arcs_of(part.rows):
            cut = np.flatnonzero(arcs.targets >= part.owned)
            sources = arcs.sources[cut]
            on_border[sources] = True
            self.races[sources[is_late[sources] == is_late[arcs.targets[cut]]]] = True
        self.border = np.flatnonzero(on_border).astype(np.int32)

    @staticmethod
    def of(team: Team, part: Part, adds: bool) -> "Halves":
        return part.topology.derived(("halves", adds), lambda: Halves(team, part, adds))


class Sweeper(CpuSession):
    """The engine stays open between sweeps, since a new run would stage every message again."""

    def __init__(self, job: Job, threads: int) -> None:
        super().__init__(job, (threads, _EDGES_PER_THREAD))

    def filter(self) -> Outcome:
        """The first pass, which also stages the messages."""
        self.open()
        self._raise_fault()
        return self._outcome(np.zeros(0, STEP))

    def sweep(self, policy: Policy, scalars: Mapping[str, Any], blocks: range) -> Outcome:
        """The totals in the outcome are those of these blocks alone."""
        program, layout = self._job.program, self._graph.view.blocks
        fresh = program.pack([0] * 5, [0] * (2 * len(program.arrays)), scalars)
        first = len(fresh) - 8 * (len(program.scalars) + len(program.totals))
        ctypes.memmove(self._engine.app_address + first, fresh[first:], len(fresh) - first)
        whole = layout.first_vertex, layout.count
        layout.first_vertex, layout.count = whole[0] + 4 * blocks.start, len(blocks)
        try:
            steps = self.advance(policy, 1).steps
        finally:
            layout.first_vertex, layout.count = whole
        return self._outcome(steps)

    def _outcome(self, steps: NDArray[Any]) -> Outcome:
        return Outcome(self._job.program.unpack(self._engine.call, abi.APP_AT), steps)


def _block_starts(topology: Topology) -> NDArray[np.int32]:
    if topology.num_vertices == 0:
        return np.zeros(1, np.int32)
    graph = NativeGraph.of(topology)
    graph.add_incoming(topology)
    graph.add_blocks(topology)
    blocks = graph.view.blocks
    return np.frombuffer(ctypes.string_at(blocks.first_vertex, 4 * (blocks.count + 1)), np.int32)
