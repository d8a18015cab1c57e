"""The steps of one application on one part. Each is a call of the rank's back end, and none is collective."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.features.table import constants
from graphswitch.kernels.cpu.sweep_session import SweepSession
from graphswitch.kernels.device import CHOSEN_BY, Backend, Job, Outcome
from graphswitch.kernels.partitioned.programs import PartPrograms, Pass
from graphswitch.kernels.policy import Chooser, Policy
from graphswitch.kernels.topology import Topology
from graphswitch.kernels.variants import all_kernels
from graphswitch.partitioned.part import Part
from graphswitch.partitioned.shard import rows_between
from graphswitch.partitioned.sweeping import Halves

#: Local vertex numbers: a list, or a run of them.
Vertices = NDArray[np.int32] | range

NO_VERTICES = np.zeros(0, np.int32)
# A pass over all vertices, which lets a pull skip the closed ones, pays from this many edges a vertex on.
_EDGES_FOR_A_FULL_PASS = 1 / 4
_NO_EXPAND: tuple[str, int, int, str | None] = "", 0, 0, None


class RankEngine:
    def __init__(
        self,
        backend: Backend,
        policy: Policy,
        programs: PartPrograms,
        part: Part,
        fields: dict[str, Any],
        size: int,
        halves: Halves | None,
    ) -> None:
        """`size` counts the vertices of the whole graph. With `halves`, the application sweeps in place."""
        self._backend, self._policy, self._programs, self._part = backend, policy, programs, part
        self.traits, self.halves = programs.plain.traits, halves
        #: This rank's additions to the totals, since they were last taken.
        self._totals = np.zeros(len(programs.plain.totals))
        #: The variant, vertices, edges and chooser of the last expand.
        self.expanded = _NO_EXPAND
        self._sweeper: SweepSession | None = None
        self._topology = halves.topology if halves else part.topology
        self._constants = constants(self._topology, programs.expansion.traits, backend.device)

        kept = {slot.name: fields[slot.name] for slot in programs.plain.arrays}
        kept |= {"part_positions": part.positions, "part_states": np.zeros(len(part.slots), np.uint8)}
        if programs.lists_neighbours:
            kept["part_targets"] = part.neighbours
        self._fields: dict[str, Any] = {slot.name: np.zeros(0, slot.dtype) for slot in programs.passes.arrays}
        self._fields |= fields | {name: backend.resident(array) for name, array in kept.items()}
        self._fields |= {"part_owned": part.owned, "part_all_vertices": size}

    def set(self, **scalars: int) -> None:
        self._fields |= {f"part_{name}": value for name, value in scalars.items()}

    def init(self) -> None:
        self._visit_all(Pass.INIT)

    def levels(self) -> NDArray[np.int32]:
        keys = np.empty(self._part.owned)
        self._visit(Pass.LEVEL, range(self._part.owned), part_keys=keys)
        levels = keys.clip(-1, 2**31 - 1, out=keys).astype(np.int32)
        self._fields["part_levels"] = self._backend.resident(levels)
        return levels

    def filter(self, vertices: Vertices) -> tuple[Vertices, NDArray[np.float64]]:
        """Those that are active, and their priorities if the application has any."""
        if "prepare" in self._programs.hooks:
            self._serial(Pass.PREPARE)
        if self.traits.all_active:
            if not self.halves:
                self._visit_all(Pass.FILTER)
            elif self._part.owned:  # The first pass. The sweeps include all later ones.
                self._sweeper = SweepSession(self._job(None, False), self._backend.device.workers)
                self._add_totals(self._sweeper.filter())
            return vertices, np.zeros(0)
        active, keys = np.zeros(len(vertices), np.uint8), np.empty(len(vertices) * self.traits.windowed)
        self._visit(Pass.FILTER, vertices, part_bytes=active, part_keys=keys)
        chosen = active.view(bool)
        found = chosen.nonzero()[0].astype(np.int32) if isinstance(vertices, range) else vertices[chosen]
        return found, keys[chosen] if len(keys) else keys

    def take_totals(self) -> NDArray[np.float64]:
        totals, self._totals = self._totals, np.zeros(len(self._totals))
        return totals

    def exit(self, totals: NDArray[np.float64], active: int) -> bool:
        """Given the sums over all ranks."""
        return bool(self._serial(Pass.EXIT, part_keys=totals, part_active=active)["part_stops"])

    def expand(self, active: Vertices) -> tuple[Vertices, Vertices]:
        """The rank's own vertices that changed, and the ghosts that did, both ascending."""
        part, offsets = self._part, self._part.rows.offsets
        self.expanded = _NO_EXPAND
        if self.traits.all_active:
            if part.owned:
                self._note(self._backend.run(self._job(None, False), self._policy), part.owned)
            return range(part.owned), range(part.owned, len(part.slots))
        if not len(active):
            return NO_VERTICES, NO_VERTICES
        assert not isinstance(active, range)
        from_all = self._programs.expansion.traits.closes and (
            (offsets[1:][active] - offsets[active]).sum() >= _EDGES_FOR_A_FULL_PASS * len(part.slots)
        )
        if from_all:
            self._visit(Pass.MARK, active)
        self.set(from_all=int(from_all))
        outcome = self._backend.run(self._job(None if from_all else active, True), self._policy)
        self._note(outcome, len(active))
        changed = outcome.frontier
        assert changed is not None
        changed.sort()
        first_ghost = changed.searchsorted(np.int32(part.owned))
        return changed[:first_ghost], changed[first_ghost:]

    def cross(self, border: NDArray[np.int32], ghosts: NDArray[np.int32]) -> None:
        """Send along the cut edges to some ghosts, which no sweep does."""
        if len(ghosts):
            self._visit(Pass.MARK, ghosts)
            self._visit(Pass.CROSS, border)

    def sweep(self, blocks: range) -> None:
        """Expand and filter at once."""
        if self._sweeper:
            outcome = self._sweeper.sweep(self._policy, self._fields, blocks)
            self._note(outcome, self._part.owned)
            self._add_totals(outcome)

    def pack(self, ghosts: Vertices, values: NDArray[Any]) -> None:
        """Move the combined messages of these ghosts to `values`."""
        self._visit(Pass.PACK, ghosts, part_values=values)

    def deliver(self, vertices: NDArray[np.int32], values: NDArray[Any]) -> NDArray[np.int32]:
        """Fold a message into each of some distinct vertices. Returns those that had not changed before."""
        changed = np.zeros(0 if self.traits.all_active else len(vertices), np.uint8)
        self._visit(Pass.DELIVER, vertices, part_values=values, part_bytes=changed)
        return vertices[changed.view(bool)] if len(changed) else NO_VERTICES

    def finish(self) -> dict[str, Any]:
        """Scalars and arrays. Those with a value for each vertex cover the rank's own."""
        if "finish" in self._programs.hooks:
            self._visit_all(Pass.FINISH)
        plain, fields = self._programs.plain, self._fields
        return {slot.name: fields[slot.name] for slot in plain.scalars} | {
            slot.name: self._backend.to_host(fields[slot.name])[
                : self._part.owned if slot.per_vertex else None
            ]
            for slot in plain.arrays
            if not slot.private
        }

    def close(self) -> None:
        if self._sweeper:
            self._sweeper.close()

    def _job(self, sources: NDArray[np.int32] | None, keep_frontier: bool) -> Job:
        program, topology = self._programs.expansion, self._topology
        return Job(
            program,
            topology,
            self._fields,
            sources,
            self._constants,
            max_iterations=1,
            keep_frontier=keep_frontier,
        )

    def _visit(self, what: Pass, vertices: Vertices, cost: int = 1, **arguments: Any) -> None:
        if len(vertices):
            arguments |= (
                {"part_first": vertices.start} if isinstance(vertices, range) else {"part_vertices": vertices}
            )
            job = Job(
                self._programs.passes, self._topology, self._fields | arguments | {"part_pass": int(what)}
            )
            self._add_totals(self._backend.compute(job, len(vertices), cost))

    def _visit_all(self, what: Pass) -> None:
        span = self._programs.span
        self._visit(what, range(-(-self._part.owned // span)), span)

    def _serial(self, hook: Pass, **arguments: Any) -> dict[str, Any]:
        program = self._programs.passes
        struct = np.empty(program.layout.size, np.uint8)
        self._visit(hook, range(1), part_bytes=struct, **arguments)
        after = program.unpack(struct)
        self._fields |= {slot.name: after[slot.name] for slot in self._programs.plain.scalars}
        return after

    def _add_totals(self, outcome: Outcome) -> None:
        if len(self._totals):
            self._totals += [outcome.state[slot.name] for slot in self._programs.plain.totals]

    def _note(self, outcome: Outcome, vertices: int) -> None:
        code, _, _, edges, _ = outcome.steps[0].item()
        chooser = Chooser(outcome.steps.view(CHOSEN_BY)["chosen_by"][0]).name.lower()
        self.expanded = _variant_names(self._backend.device.kind)[code], vertices, edges, chooser


def load_programs(backend: Backend, policy: Policy, programs: PartPrograms, part: Part) -> None:
    """Have the back end compile them, by running both on no vertices."""
    nothing = Topology(rows_between(part.rows, 0, 0), directed=True)
    fields: dict[str, Any] = {slot.name: np.zeros(0, slot.dtype) for slot in programs.passes.arrays}
    fields |= {slot.name: 0 for slot in programs.passes.scalars}
    inputs = constants(nothing, programs.expansion.traits, backend.device)
    backend.compute(Job(programs.passes, nothing, fields), 0)
    backend.run(Job(programs.expansion, nothing, fields, NO_VERTICES, inputs, max_iterations=0), policy)


@cache
def _variant_names(kind: str) -> dict[int, str]:
    return {variant.code: str(variant) for variant in all_kernels(kind)}
