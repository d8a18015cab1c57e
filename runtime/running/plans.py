"""A run's plan: all that is settled before an application starts on a graph."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from graphswitch.features.statistics import graph_statistics
from graphswitch.features.table import Kind, constants_among, fixed_inputs, inputs_on, kind_of, trait_features
from graphswitch.kernels.application import Application, Hooks, PerVertex, Reduction
from graphswitch.kernels.device import Device
from graphswitch.kernels.policy import Policy
from graphswitch.kernels.program import Program, Traits
from graphswitch.kernels.topology import Topology
from graphswitch.kernels.translator import translate
from graphswitch.kernels.variants import Pins, matching, parse_pins, valid_variants
from graphswitch.running.fields import GivenFields, given_fields
from graphswitch.running.windows import default_widths, reach_of
from graphswitch.selection.drain_rules import Draining
from graphswitch.selection.model import Model
from graphswitch.selection.model_store import model_in_charge
from graphswitch.selection.policies import USUAL_THREADS, choose_threads, run_policy
from graphswitch.selection.run_decisions import DRAIN, PATIENCE, WINDOW, RunDecision, Situation
from graphswitch.support.errors import InputError
from graphswitch.support.keywords import nearest
from graphswitch.support.notices import warn

T = TypeVar("T")
Family = tuple[type[Application], ...]

_NO_TRAITS, _USUAL_DRAINS = Traits(None), Draining()


@dataclass(slots=True)
class Plan:
    program: Program
    fields: GivenFields
    policy: Policy  # The trees that choose each iteration's variant and the stepping.
    constants: NDArray[np.float64]  # What those trees know of the graph, the application and the device.
    # `Job` explains these.
    widths: tuple[float, float]  # The window's first and least.
    reach: float
    patience: float
    team_vertices: int
    model: Model  # The one in charge.
    draining: Draining | None  # What a run without pins does.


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
    if config:
        classes: Any = family or (cls,)
        check_pins(program, device.kind, config, classes)
    model, run = _situation(topology, program, device, model)
    traits, on_cpu = program.traits, device.kind == "cpu"
    is_free = on_cpu and not config  # Pins speak for the threads and for drains.

    threads = choose_threads(model, run) if is_free and device.workers > 1 else USUAL_THREADS
    draining = model.decide(DRAIN, run) if on_cpu and traits.drains else None
    patience = model.decide(PATIENCE, run) if on_cpu and _may_build_a_layout(traits, topology) else 1.0
    widths, reach = (1.0, 1.0), 1.0
    if traits.windowed:
        widths = default_widths(topology, model.decide(WINDOW, run))
        reach = reach_of(topology, draining if draining and is_free else _USUAL_DRAINS)
    policy = run_policy(model, device, program, config, threads, draining)
    fields, constants = given_fields(program, given), constants_among(run.inputs)
    return Plan(
        program, fields, policy, constants, widths, reach, patience, threads[0].vertices, model, draining
    )


def policy_for(model: Model, device: Device, program: Program, config: str | None, family: Any) -> Policy:
    """For a run that is taken one iteration at a time, on part of a graph: it has no whole-run decisions."""
    if config:
        check_pins(program, device.kind, config, family)
    model = model_in_charge(model, device, _kind_and_inputs(program, device)[0])
    return run_policy(model, device, program, config, USUAL_THREADS, _USUAL_DRAINS)


def pinned_policy(plan: Plan, device: Device, family: Any, config: str) -> Policy:
    """For one entry of a list. It may be meant for a later phase, so it need suit only the family."""
    refuse_unsuited(plan.program, device.kind, config, family)
    return run_policy(plan.model, device, plan.program, config, USUAL_THREADS, plan.draining)


def undrained_policy(topology: Topology, program: Program, device: Device, model: Model) -> Policy:
    return run_policy(
        _situation(topology, program, device, model)[0], device, program, None, USUAL_THREADS, None
    )


def make_choice(topology: Topology, decision: RunDecision[T], device: Device, model: Model) -> T:
    """A function's own decision, such as its method, which comes before there is an application to plan."""
    model, run = _situation(topology, None, device, model)
    return model.decide(decision, run)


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


@lru_cache(maxsize=512)
def check_pins(program: Program, kind: str, config: str, family: Any) -> None:
    """A config must suit some class of the family. The others run their nearest variants."""
    refuse_unsuited(program, kind, config, family)
    if not matching(valid_variants(kind, program.traits), parse_pins(config)):
        warn(f"{program.name} has no variant that matches {config}, so the nearest ones run")


@lru_cache(maxsize=512)
def refuse_unsuited(program: Program, kind: str, config: str, family: Family) -> None:
    pins, valid = parse_pins(config), valid_variants(kind, program.traits)
    if not matching(valid, pins) and not any(suits(cls, kind, pins) for cls in family):
        raise InputError(
            f"no {kind} variant of {program.name} matches the config {config!r}. These exist: "
            + ", ".join(dict.fromkeys(str(variant.kernel) for variant in valid))
        )


def _situation(
    topology: Topology, program: Program | None, device: Device, model: Model
) -> tuple[Model, Situation]:
    """The model that is in charge of this graph and program, and what it goes by."""
    traits, (kind, fixed) = program.traits if program else _NO_TRAITS, _kind_and_inputs(program, device)
    inputs = inputs_on(topology, traits, fixed)
    if model.specialists:
        model = model.for_graph(inputs, kind)
    run = Situation(graph_statistics(topology), traits, device.workers, inputs)
    return model_in_charge(model, device, kind), run


@lru_cache(maxsize=256)
def _kind_and_inputs(program: Program | None, device: Device) -> tuple[Kind | None, tuple[float, ...]]:
    if program is None:
        return None, fixed_inputs(_NO_TRAITS, device)
    return kind_of(trait_features(program.traits)), fixed_inputs(program.traits, device)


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


def _may_build_a_layout(traits: Traits, topology: Topology) -> bool:
    """Hubs, tiles or the transpose."""
    if traits.edge_centric or traits.levelled or traits.in_place:
        return False
    return topology.directed or traits.reduction is Reduction.FIRST or not (traits.closes or traits.windowed)
