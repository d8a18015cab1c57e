"""Sweeps in place across ranks, in two halves with an exchange before each.

A range cut mostly joins the end of one rank's vertices to the start of the next one's. Those ends then take
turns, as in one process, and the sweeps converge as quickly.
"""

import numpy as np

from graphswitch.kernels.cpu.sweep_session import block_starts
from graphswitch.kernels.topology import Key, Topology
from graphswitch.partitioned.part import Part
from graphswitch.partitioned.shard import VERTEX_COST, arcs_of
from graphswitch.partitioned.team import Team

_HALVES = {adds: Key["Halves"]("halves") for adds in (False, True)}


class Halves:
    """Making it is collective."""

    def __init__(self, team: Team, part: Part, adds: bool) -> None:
        # A ghost's message is zero, so where messages add up, symmetric rows serve as their own transpose.
        self.topology = Topology(part.rows, directed=False) if adds and part.symmetric else part.topology
        with team.together():
            starts = block_starts(self.topology)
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
        return part.topology.derived(_HALVES[adds], lambda: Halves(team, part, adds))
