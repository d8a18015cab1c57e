"""Runs application classes: checks their fields, makes the job, and keeps the trace."""

import sys
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, TypedDict, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from graphswitch.kernels.application import Along, Application, Computation, Hooks
from graphswitch.kernels.backends import get_backend
from graphswitch.kernels.cpu.processor import thread_budget
from graphswitch.kernels.device import Backend, Device, Job, Outcome
from graphswitch.kernels.topology import SYMMETRIC, Topology
from graphswitch.kernels.variants import parse_pins
from graphswitch.running.fields import given_fields
from graphswitch.running.plans import (
    Plan,
    check_pins,
    make_choice,
    make_plan,
    pinned_policy,
    program_for,
    suits,
)
from graphswitch.running.result import Result
from graphswitch.running.schedule import Schedule
from graphswitch.running.trace import Phase, Reasons, Trace
from graphswitch.running.windows import asked_widths
from graphswitch.selection.model_store import ModelChoice, find_model
from graphswitch.selection.run_decisions import RunDecision
from graphswitch.support.errors import InputError
from graphswitch.support.keywords import refuse_unknown
from graphswitch.support.notices import warn

if TYPE_CHECKING:
    from graphswitch.graph import Graph

T = TypeVar("T")
_OUT = Along.OUT  # Looking a member up on its enum takes as long as a call.


class Options(TypedDict, total=False):
    """The keywords that every application takes."""

    backend: str | Backend  # "auto", "cpu", "cuda" or "emulator"
    #: Pins some or all patterns, and the model picks the rest. A list has an entry for each iteration.
    config: str | Sequence[str | None] | None
    explain: bool  # The trace also gives each iteration's features and runner-up.
    model: ModelChoice
    threads: int | None
    device: int | None  # A GPU's index.
    to_host: bool  # False leaves the result's arrays on the GPU.


class Runner:
    """One call's back end, model and pins, and the trace of what it has run.

    `family` is the classes that the call may run. A config must suit one of them, and the others honour as
    much of it as they can. By default it must suit each class that is run. An unknown keyword is reported as
    one of the function that makes the runner, since that passes on whatever it does not take itself.
    """

    #: Set it to let an application's fields be labelled with this graph's ids.
    graph: "Graph | None" = None
    #: Whether `result` brings values to the host, or leaves them on the GPU.
    to_host = True
    #: A config that is a list. The run is planned as if there were no config, and then follows this.
    schedule: Schedule | None = None

    def __init__(
        self,
        family: tuple[type[Application], ...] = (),
        /,
        *,
        backend: str | Backend = "auto",
        config: str | Sequence[str | None] | None = None,
        explain: bool = False,
        model: ModelChoice = None,
        threads: int | None = None,
        device: int | None = None,
        to_host: bool = True,
        **unknown: Any,
    ) -> None:
        if unknown:
            refuse_unknown(sys._getframe(1).f_code, unknown, Options.__annotations__)
        if not (config is None or isinstance(config, str)):
            schedule, config = Schedule(config), None
            self.schedule = schedule if any(schedule.entries) else None
        if explain is not False and not isinstance(explain, bool | np.bool_):
            raise InputError(f"explain must be True or False, not {explain!r}")
        self.backend: Backend = (
            get_backend(str(backend), threads, device)
            if type(backend) is str or not hasattr(backend, "run")
            else cast(Backend, backend)
        )
        if threads is not None or device is not None:
            _note_unused(backend, self.backend.device, threads, device)
        if to_host is not True:
            self.to_host = _goes_to_host(to_host, self.backend.device)
        self.model = find_model(model, self.backend.device)
        self.phases: list[Phase] = []
        self._config, self._explains = config, explain
        self._family: Any = family

    def run(
        self,
        app: Application,
        topology: Topology,
        sources: NDArray[np.int32] | None = None,
        *,
        iterations: int | None = None,
        window: float | None = None,
        least_rise: float = 0.0,
        keep_frontier: bool = False,
        in_place: bool = True,
        resident: bool = False,
        vetted: bool = False,
    ) -> Outcome:
        """`sources` must be distinct vertex numbers. With `in_place`, hooks write to `app`'s own arrays.

        With `resident`, a GPU's arrays come back as they are, for the next phase or for `result`.
        `vetted` fields are not checked: the caller has made them itself, or has them from an earlier phase.
        """
        thrifty, device, given = topology.thrifty, self.backend.device, app.__dict__
        if app.along is not _OUT:
            topology = self.turned(topology, app.along)
        key: Any = type(app), tuple(given), device, self.model, self._config, self._family
        if (plan := topology.plans.get(key)) is None:
            plan = topology.plans[key] = make_plan(topology, *key)
        program = plan.program
        if window is not None and not program.traits.windowed:
            warn(f"window= is not used: {program.name} has no priority hook.")
        width, least_width = plan.widths if window is None else asked_widths(window)
        fields = plan.fields.defaults | given
        if given and not vetted:
            plan.fields.check(fields, topology, in_place, self.graph)
        job = Job(
            program, topology, fields, sources, plan.constants,
            width, least_width, least_rise, plan.reach, iterations, keep_frontier, thrifty, resident,
            plan.patience, plan.team_vertices,
        )  # fmt: skip
        if self.schedule or self._explains:
            outcome, reasons = self._run_closely(job, plan)
        else:
            outcome, reasons = self.backend.run(job, plan.policy), None
        self.phases.append((program, device.kind, outcome.steps, reasons))
        return outcome

    def _run_closely(self, job: Job, plan: Plan) -> tuple[Outcome, Reasons | None]:
        from graphswitch.running.explaining import explained_run

        device, policy, entries = self.backend.device, plan.policy, []
        if schedule := self.schedule:
            entries = schedule.after(self.phases, job.max_iterations)
            policy = schedule.policy(entries, policy, partial(pinned_policy, plan, device, self._family))
        if self._explains:
            outcome, reasons = explained_run(self.backend, job, policy, plan)
        else:
            outcome, reasons = self.backend.run(job, policy), None
        for entry in filter(None, dict.fromkeys(entries[: len(outcome.steps)])):
            check_pins(job.program, device.kind, entry, self._family)
        return outcome, reasons

    def choose(self, decision: RunDecision[T], topology: Topology) -> T:
        """The choice in a decision that a function makes before it runs anything."""
        key: Any = decision, self.backend.device, self.model
        if (found := topology.plans.get(key)) is None:
            found = topology.plans[key] = [make_choice(topology, *key)]  # The choice may be None.
        return found[0]

    def remembered(self, make: Callable[..., T], topology: Topology, *arguments: Hashable) -> T:
        """`make(self, topology, *arguments)`, which is not called again while it would get the same."""
        key = arguments, self.backend.device, self.model, self._config, self.schedule
        last_key, made = topology.plans.get(make, (None, None))
        if last_key != key:
            topology.plans[make] = key, (made := make(self, topology, *arguments))
        return made

    def turned(self, topology: Topology, along: Along) -> Topology:
        """The graph in which messages travel along the outgoing edges."""
        if along is _OUT or not topology.directed:
            return topology
        if along is Along.IN:
            return topology.reversed()
        if built := topology.known(SYMMETRIC):
            return built
        with thread_budget(self.threads):
            return topology.symmetric()

    @property
    def threads(self) -> int | None:
        """For `thread_budget`. A call on a GPU has none of its own."""
        device = self.backend.device
        return device.workers if device.kind == "cpu" else None

    @property
    def pinned(self) -> bool:
        return bool(self._config or self.schedule)

    def suits(self, cls: type[Application]) -> bool:
        """Whether some variant of the class honours the whole config."""
        if not (self._config or self.schedule):
            return True
        configs = set(self.schedule.entries) if self.schedule else {self._config}
        return all(suits(cls, self.backend.device.kind, parse_pins(each)) for each in configs if each)

    def compute(
        self, work: Computation, topology: Topology, count: int, cost: int = 1, *, resident: bool = False
    ) -> Outcome:
        job = self.job(work, topology)
        job.resident = resident
        return self.backend.compute(job, count, cost)

    def job(self, app: Hooks, topology: Topology) -> Job:
        """The job alone, without what a selector needs."""
        topology = self.turned(topology, app.along)
        names = tuple(vars(app))
        program = program_for(topology, type(app), names)
        given = given_fields(program, names)
        fields = given.defaults | vars(app)
        given.check(fields, topology, True, self.graph)
        return Job(program, topology, fields)

    def result(self, graph: "Graph", values: NDArray[Any], state: dict[str, Any] | None = None) -> Result:
        if type(values) is not np.ndarray or not self.to_host:
            values = self.backend.to_host(values) if self.to_host else self.backend.resident(values)
        return Result(graph, values, state or {}, self.phases, self)

    def chooser(self, graph: "Graph", phases: Sequence[Phase]) -> str:
        """What chose the variants of these phases. A result asks only when it is asked itself."""
        from graphswitch.running.chooser import chooser_of

        programs = (phase[0] for phase in phases)
        chooser = chooser_of(programs, self.model, self.backend.device, self._config, graph.topology)
        if not self.schedule or chooser == "none":
            return chooser
        is_whole = all(row.chosen_by == "pin" for row in Trace(phases=phases))
        return "the list of pins" if is_whole else f"the list of pins and {chooser}"


def _goes_to_host(to_host: Any, device: Device) -> bool:
    if not isinstance(to_host, bool | np.bool_):
        raise InputError(f"to_host must be True or False, not {to_host!r}")
    if not to_host and device.kind == "cpu":
        warn("to_host=False is not used: the back end is cpu, so the result is on the host.")
    return bool(to_host) or device.kind == "cpu"


def _note_unused(backend: str | Backend, chosen: Device, threads: int | None, device: int | None) -> None:
    if not isinstance(backend, str):
        warn("threads= and device= are not used: the back end that was given already has its own.")
    elif threads is not None and chosen.kind != "cpu":
        warn(f"threads= (--threads) is not used: it counts CPU threads, and the back end is {chosen.kind}.")
