"""What is worked out once for an application on a graph: its program, the selector's policy and constants."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache, partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from graphswitch.features.table import Kind, constants_among, fixed_inputs, inputs_on, kind_of, trait_features
from graphswitch.kernels.application import Application, Hooks, PerVertex, Reduction
from graphswitch.kernels.cpu.core_distance import DISTANT, NEAR
from graphswitch.kernels.device import Device
from graphswitch.kernels.policy import Policy
from graphswitch.kernels.program import Program, Traits
from graphswitch.kernels.topology import Topology
from graphswitch.kernels.translator import translate
from graphswitch.kernels.variants import Pins, Stepping, Threads, matching, parse_pins, valid_variants
from graphswitch.running.fields import GivenFields, given_fields
from graphswitch.running.windows import default_widths, reach_of
from graphswitch.selection.choosers import Chooser
from graphswitch.selection.drain_rules import Draining
from graphswitch.selection.model import Model, Selector
from graphswitch.selection.model_store import model_in_charge
from graphswitch.selection.policies import make_policy
from graphswitch.selection.run_decisions import DRAIN, PATIENCE, THREADS, WINDOW, RunDecision, Teamwork
from graphswitch.support.errors import InputError
from graphswitch.support.files import notice
from graphswitch.support.keywords import nearest

T = TypeVar("T")
Family = tuple[type[Application], ...]

_NO_TRAITS = Traits(None)
_without_traits = lru_cache(maxsize=16)(partial(fixed_inputs, _NO_TRAITS))


@dataclass(eq=False)
class Manner:
    """How a run uses its threads. Building a policy takes milliseconds, so that waits until one is needed."""

    team_vertices: int
    make_policy: Callable[[], Policy]

    @cached_property
    def policy(self) -> Policy:
        return self.make_policy()


@dataclass(slots=True)
class Plan:
    program: Program
    #: While the team's cores are near each other, and while they are distant. Often they are the same.
    near: Manner
    distant: Manner
    constants: NDArray[np.float64]
    widths: tuple[float, float]  # The window's first and least.
    reach: float
    patience: float
    fields: GivenFields


class _Planner:
    """All of a plan that holds for every graph, so that a first call has little left to do."""

    def __init__(
        self,
        program: Program,
        given: tuple[str, ...],
        device: Device,
        model: Model,
        config: str | None,
        family: Any,
    ) -> None:
        traits, on_cpu = program.traits, device.kind == "cpu"
        self._program, self._traits, self._fields = program, traits, given_fields(program, given)
        self._fixed = fixed_inputs(traits, device)
        model = model_in_charge(model, device, _kind(program))
        known = trait_features(traits) | {"workers": device.workers}

        def chooser(decision: RunDecision[T], is_open: Any, **also_known: float) -> Chooser[T]:
            usual = decision.choices["Usual"]
            return model.chooser(decision, known | also_known) if is_open else lambda _: usual

        @cache
        def manner(teamwork: Teamwork, draining: Draining | None) -> Manner:
            solo = teamwork.solo or device.workers == 1
            policy = partial(_policy, model.selector, device.kind, program, config, family, solo, draining)
            return Manner(teamwork.vertices, policy)

        # Pins speak for the threads and for drains.
        has_team = on_cpu and device.workers > 1 and not config
        self._near = chooser(THREADS, has_team, core_distance=NEAR)
        self._distant = chooser(THREADS, has_team, core_distance=DISTANT)
        self._draining = chooser(DRAIN, on_cpu and traits.drains and not config)
        self._window = chooser(WINDOW, traits.windowed)
        self._patience = [
            chooser(PATIENCE, on_cpu and _may_buy_a_layout(traits, directed)) for directed in (False, True)
        ]
        self._manner = manner

    def plan(self, topology: Topology) -> Plan:
        inputs = inputs_on(topology, self._traits, self._fixed)
        draining, distant, near = self._draining(inputs), self._distant(inputs), self._near(inputs)
        widths, reach = (1.0, 1.0), 1.0
        if self._traits.windowed:
            widths = default_widths(topology, self._window(inputs))
            reach = reach_of(topology, draining or Draining())
        return Plan(
            self._program, self._manner(near, draining), self._manner(distant, draining),
            constants_among(inputs), widths, reach, self._patience[topology.directed](inputs), self._fields,
        )  # fmt: skip


_planner = lru_cache(maxsize=256)(_Planner)


def make_plan(
    topology: Topology,
    cls: type[Application],
    given: tuple[str, ...],
    device: Device,
    model: Model,
    config: str | None,
    family: Family,
) -> Plan:
    """`given` names the fields that the constructor was given."""
    program = program_for(topology, cls, given)
    if model.specialists:
        inputs = inputs_on(topology, program.traits, fixed_inputs(program.traits, device))
        model = model.for_graph(inputs, _kind(program))
    classes: Any = family or (cls,)
    return _planner(program, given, device, model, config, classes).plan(topology)


def policy_for(model: Model, device: Device, program: Program, config: str | None, family: Any) -> Policy:
    """For a run that is taken one iteration at a time, on part of a graph: it has no whole-run decisions."""
    selector = model_in_charge(model, device, _kind(program)).selector
    return _policy(selector, device.kind, program, config, family, device.workers == 1, Draining())


def make_choice(topology: Topology, decision: RunDecision[T], device: Device, model: Model) -> T:
    """A function's own decision, in which only the graph and the device have a say."""
    inputs = inputs_on(topology, _NO_TRAITS, _without_traits(device))
    if model.specialists:
        model = model.for_graph(inputs, None)
    return _own_chooser(decision, device, model)(inputs)


def program_for(topology: Topology, cls: type, given: tuple[str, ...]) -> Program:
    rows = topology.outgoing
    return _program(cls, rows.offsets.dtype, None if rows.weights is None else rows.weights.dtype, given)


def traits_of(cls: type[Application]) -> Traits:
    return translate(cls, np.dtype(np.int32), None).traits


def variants_of(family: Sequence[type[Application]], kind: str) -> list[str]:
    names = (str(variant) for cls in family for variant in valid_variants(kind, traits_of(cls)))
    return list(dict.fromkeys(names))


def suits(cls: type[Application], kind: str, pins: Pins) -> bool:
    return bool(matching(valid_variants(kind, traits_of(cls)), pins))


@lru_cache(maxsize=256)
def _program(
    cls: type[Hooks], offsets: np.dtype[Any], weights: np.dtype[Any] | None, given: tuple[str, ...]
) -> Program:
    arrays = frozenset(name for name in given if isinstance(getattr(cls, name, None), PerVertex))
    program = translate(cls, offsets, weights, arrays)
    names = [slot.name for slot in program.arrays if not slot.private] + [
        slot.name for slot in program.scalars
    ]
    for name in given:
        if name not in names and name != "rows":
            hint = f" Did you mean {meant!r}?" if (meant := nearest(name, names, {})) else ""
            raise InputError(f"{program.name} has no field {name!r} to set.{hint} It has: {', '.join(names)}")
    return program


@lru_cache(maxsize=256)
def _kind(program: Program) -> Kind:
    return kind_of(trait_features(program.traits))


@lru_cache(maxsize=64)
def _own_chooser(decision: RunDecision[T], device: Device, model: Model) -> Chooser[T]:
    return model_in_charge(model, device, None).chooser(decision, {"workers": device.workers})


def _may_buy_a_layout(traits: Traits, directed: bool) -> bool:
    """Hubs, tiles or the transpose."""
    if traits.edge_centric or traits.levelled or traits.in_place:
        return False
    return directed or traits.reduction is Reduction.FIRST or not (traits.closes or traits.windowed)


@lru_cache(maxsize=512)
def _policy(
    selector: Selector,
    kind: str,
    program: Program,
    config: str | None,
    family: Family,
    solo: bool,
    draining: Draining | None,
) -> Policy:
    pins = parse_pins(config)
    valid = valid_variants(kind, program.traits)
    allowed = matching(valid, pins)
    if not allowed:
        if not any(suits(cls, kind, pins) for cls in family):
            raise InputError(
                f"no {kind} variant of {program.name} matches the config {config!r}. These exist: "
                + ", ".join(dict.fromkeys(str(variant.kernel) for variant in valid))
            )
        notice(f"{program.name} has no variant that matches {config}, so the nearest ones run")
        honoured = max(len(pins.intersection(variant.choices)) for variant in valid)
        allowed = [variant for variant in valid if len(pins.intersection(variant.choices)) == honoured]
    if solo:
        allowed = [variant for variant in allowed if variant.threads is not Threads.TEAM] or allowed
    steppings = {variant.stepping or Stepping.REMAIN for variant in allowed}
    kernels = list(dict.fromkeys(variant.kernel for variant in allowed))
    return make_policy(selector, program.traits, kernels, tuple(steppings), draining)
