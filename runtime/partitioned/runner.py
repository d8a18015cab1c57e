"""Runs application classes on a partitioned graph, and keeps the trace of a call."""

from collections.abc import Callable
from contextlib import closing
from typing import Any
from weakref import WeakSet

import numpy as np
from numpy.typing import NDArray

from graphswitch.features.statistics import weight_statistics
from graphswitch.kernels.application import Application, PerVertex, Reduction
from graphswitch.kernels.cpu.processor import thread_budget
from graphswitch.kernels.partitioned.programs import PartPrograms, part_programs
from graphswitch.kernels.program import Program
from graphswitch.partitioned.fields import local_fields
from graphswitch.partitioned.graph import PartitionedGraph
from graphswitch.partitioned.part import Part
from graphswitch.partitioned.placement import placed
from graphswitch.partitioned.rank_engine import RankEngine, load_programs
from graphswitch.partitioned.result import PartitionedResult
from graphswitch.partitioned.supersteps import Supersteps
from graphswitch.partitioned.sweeping import Halves
from graphswitch.partitioned.trace import RankStep, Recorder, Superstep
from graphswitch.running.chooser import chooser_of
from graphswitch.running.plans import Family, policy_for, program_for
from graphswitch.running.result import Iteration, Result
from graphswitch.running.runner import Runner
from graphswitch.support.errors import BackendError, InputError

_compiled: WeakSet[PartPrograms] = WeakSet()


class PartitionedRunner:
    """As Runner, but every method is collective."""

    def __init__(self, graph: PartitionedGraph, family: Family, options: Any) -> None:
        if not isinstance(graph, PartitionedGraph):
            raise InputError(f"expected a graph from partitioned.read or partitioned.scatter, not {graph!r}")
        self.graph, self.team, self._family = graph, graph.team, family
        if options.get("to_host", True) is not True:
            raise InputError(
                "to_host=False does not work on a partitioned graph, whose results are on the host"
            )
        if options.get("explain") or not isinstance(options.get("config"), str | None):
            raise InputError("a partitioned graph takes one config for all iterations, and no explain=True")
        with self.team.together():
            self.options = placed(self.team, options)
            self._local = Runner(family, **self.options)
        self.device = self._local.backend.device
        self._devices = tuple(self.team.gather(self.device))
        if len(kinds := {device.kind for device in self._devices}) > 1:
            raise BackendError(
                f"the ranks have different back ends ({', '.join(sorted(kinds))}). Set --backend."
            )
        self.recorder = Recorder(self.team)
        self._ran: list[Program] = []

    @property
    def is_alone(self) -> bool:
        return self.team.size == 1

    def alone(self, function: Callable[..., Result], **arguments: Any) -> PartitionedResult:
        """A rank without peers has nothing to exchange, so the engine's own loop runs the whole call."""
        result = function(graph=self.graph.gather(), **arguments, **self.options)
        return PartitionedResult(
            self.graph, result.values, result.state, result.model, self._devices,
            lambda: list(map(_as_superstep, result.trace)),
        )  # fmt: skip

    def suits(self, cls: type[Application]) -> bool:
        return self._local.suits(cls)

    def programs(self, app: Application, part: Part) -> PartPrograms:
        """Not collective. Refuses an application that cannot run partitioned."""
        cls: Any = type(app)
        rows = part.rows
        program_for(part.topology, cls, tuple(vars(app)))  # Names a field that the class does not have.
        given = frozenset(name for name in vars(app) if isinstance(getattr(cls, name, None), PerVertex))
        weights = None if rows.weights is None else rows.weights.dtype.name
        return part_programs(cls, rows.offsets.dtype, weights, given, self.device.kind == "cpu")

    def run(
        self,
        app: Application,
        sources: NDArray[np.int32] | None = None,
        *,
        iterations: int | None = None,
        window: float | None = None,
    ) -> tuple[dict[str, Any], bool]:
        """The state, and False if `iterations` cut the run short.

        `sources` are distinct positions. Per-vertex arrays, in `app` and in the state, are for the rank's own
        vertices, and hooks may write to those of `app`.
        """
        with thread_budget(self._local.threads or self.team.cores):
            team, size, part = self.team, self.graph.num_vertices, self.graph.along(app.along)
        programs, local, config = self.programs(app, part), self._local, self.options.get("config")
        traits = programs.expansion.traits
        self._ran.append(programs.expansion)
        classes: Any = self._family or (type(app),)
        policy = policy_for(local.model, self.device, programs.expansion, config, classes)
        with team.together():  # One rank on each machine compiles, and the others find that in the cache.
            if team.rank_on_machine == 0 and programs not in _compiled:
                load_programs(local.backend, policy, programs, part)
                _compiled.add(programs)
        halves = Halves.of(team, part, traits.reduction is Reduction.ADD) if traits.in_place else None
        with team.together():
            fields = local_fields(app, programs, part)
            engine = RankEngine(local.backend, policy, programs, part, fields, size, halves)
        width = window or (self._first_width(part) if programs.plain.traits.windowed else 1.0)
        self.recorder.restart()
        with closing(engine):
            loop = Supersteps(team, part, programs, engine, self.recorder, width)
            return loop.run(None if sources is None else part.find(sources), size, iterations)

    def result(self, values: NDArray[Any], state: dict[str, Any] | None = None) -> PartitionedResult:
        """`values` and `state` are already at home."""
        model = chooser_of(self._ran, self._local.model, self.device, self.options.get("config"), None)
        return PartitionedResult(self.graph, values, state or {}, model, self._devices, self.recorder.share())

    def _first_width(self, part: Part) -> float:
        """About the gap between a vertex's successive weights."""
        typical = self.team.greatest(
            weight_statistics(part.topology).typical if part.topology.num_arcs else 0
        )
        return (typical or 1.0) / max(self.graph.num_arcs / max(self.graph.num_vertices, 1), 1)


def _as_superstep(row: Iteration) -> Superstep:
    step = RankStep(row.variant, row.active_vertices, row.active_edges, 0, row.seconds, 0.0, row.chosen_by)
    return Superstep.of(row.iteration, row.phase, (step,))
