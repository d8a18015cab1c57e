"""The loop that all ranks run in step: filter, agree, expand, exchange.

It follows the engine's own loop (phases.hpp), so that hooks are called as in one process. A rank
whose step fails goes on with no vertices, until the next agreement raises the error everywhere.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.kernels.partitioned.programs import PartPrograms
from graphswitch.partitioned.part import Part
from graphswitch.partitioned.rank_engine import NO_VERTICES, RankEngine, Vertices
from graphswitch.partitioned.sweeping import Halves
from graphswitch.partitioned.team import Team
from graphswitch.partitioned.trace import Recorder
from graphswitch.partitioned.window import Window
from graphswitch.support.errors import InputError


class Supersteps:
    def __init__(
        self,
        team: Team,
        part: Part,
        programs: PartPrograms,
        engine: RankEngine,
        recorder: Recorder,
        width: float,
    ) -> None:
        """`width` is the window's first, if the application has a priority."""
        self._team, self._part, self._engine, self._recorder = team, part, engine, recorder
        self._program, self._traits, self._has_exit = programs.plain, engine.traits, "exit" in programs.hooks
        self._message_type = programs.target.dtype
        self._window = (
            Window(team, part.owned, part.topology.num_arcs, width) if self._traits.windowed else None
        )
        self._by_level, self._level_starts = NO_VERTICES, np.zeros(0, np.int64)
        self._level = 0
        self._totals = np.zeros(len(self._program.totals))

    def run(
        self, sources: NDArray[np.int32] | None, size: int, limit: int | None
    ) -> tuple[dict[str, Any], bool]:
        """The state at the end, and whether the run ended before `limit` expands cut it short."""
        with self._team.together():
            self._engine.init()
        first: Vertices = range(self._part.owned) if sources is None or self._traits.all_active else sources
        if self._traits.levelled:
            self._sort_levels(size)
            first = self._on_level()
        complete = size == 0 or self._level < 0 or self._iterate(first, limit)
        with self._team.deferring():
            state = self._engine.finish()
        totals = self._totals + self._team.sums(self._engine.take_totals())
        return state | {
            slot.name: slot.type(at) for slot, at in zip(self._program.totals, totals, strict=True)
        }, complete

    def _iterate(self, first: Vertices, limit: int | None) -> bool:
        traits, engine, window = self._traits, self._engine, self._window
        refilters = self._has_exit and not (traits.visit_once or traits.windowed or traits.levelled)
        active, iteration = self._filter(first), 0
        if window:
            active = window.move()
        while True:
            count, edges, stops = self._agree(active)
            if iteration:
                self._recorder.add(self._program.name, *engine.expanded)
            if window and not stops:
                window.count(count, edges)
                if not count or window.wasteful:
                    count = self._team.sum(len(active := window.move()))
            if stops or not (self._level > 0 if traits.levelled else count or refilters):
                return True
            if iteration == limit:
                return False
            iteration += 1
            if engine.halves:
                self._sweep(engine.halves, iteration)
                continue
            changed = self._expand(active)
            if traits.levelled:
                self._level -= 1
                changed = self._on_level()
            elif not count:
                changed = range(self._part.owned)
            engine.set(iteration=iteration)
            active = self._filter(changed)

    def _filter(self, vertices: Vertices) -> Vertices:
        with self._team.deferring():
            active, priorities = self._engine.filter(vertices)
            return self._window.admit(vertices, np.asarray(active), priorities) if self._window else active
        return NO_VERTICES

    def _agree(self, active: Vertices) -> tuple[int, int, bool]:
        """The vertices that are active on all ranks, the edges last expanded, and whether `exit` stops."""
        sums = self._team.sums([len(active), self._engine.expanded[2], *self._engine.take_totals()])
        count, edges = int(sums[0]), int(sums[1])
        self._totals += sums[2:]
        if not self._has_exit:
            return count, edges, False
        totals, self._totals = self._totals, np.zeros(len(self._totals))
        return count, edges, self._engine.exit(totals, count)

    def _expand(self, active: Vertices) -> Vertices:
        """The vertices that a message changed, from this rank or another."""
        changed: Vertices = NO_VERTICES
        ghosts: Vertices = (
            range(self._part.owned, len(self._part.slots)) if self._traits.all_active else changed
        )
        with self._team.deferring():
            changed, ghosts = self._engine.expand(active)
        from_afar = self._exchange(ghosts)
        return changed if isinstance(changed, range) else np.concatenate([changed, *from_afar])

    def _sweep(self, halves: Halves, iteration: int) -> None:
        self._engine.set(iteration=iteration)
        for ghosts, blocks in zip(halves.ghosts, halves.blocks, strict=True):
            with self._team.deferring():
                self._engine.cross(halves.border, ghosts)
            self._exchange(ghosts)
            with self._team.deferring():
                self._engine.sweep(blocks)

    def _exchange(self, ghosts: Vertices) -> list[NDArray[np.int32]]:
        boundary, changed = self._part.boundary, []
        values = np.empty(len(ghosts), self._message_type)
        with self._team.deferring():
            self._engine.pack(ghosts, values)
        updates = boundary.to_owners(
            None if isinstance(ghosts, range) else ghosts - np.int32(self._part.owned), values
        )
        del values
        with self._team.deferring():
            changed = [self._engine.deliver(boundary.mirrored[chosen], values) for chosen, values in updates]
        return changed

    def _sort_levels(self, size: int) -> None:
        with self._team.together():
            levels = self._engine.levels()
        self._level = int(self._team.greatest(levels.max(initial=-1)))
        if self._level >= size:
            raise InputError("the level hook returned a level that is not below the number of vertices")
        order = np.argsort(levels, kind="stable").astype(np.int32)
        self._level_starts = levels[order].searchsorted(np.arange(self._level + 2, dtype=np.int32))
        self._by_level = order

    def _on_level(self) -> NDArray[np.int32]:
        self._engine.set(level=self._level)
        if self._level < 0:
            return NO_VERTICES
        return self._by_level[self._level_starts[self._level] : self._level_starts[self._level + 1]]
