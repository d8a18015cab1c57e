"""What is worked out once for an application on a graph: its program, the selector's policy and constants."""

import math
import numbers
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from graphswitch.features.statistics import graph_statistics, weight_statistics
from graphswitch.features.table import (
    Kind,
    constants,
    inputs_before_a_run,
    kind_of,
    trait_features,
    with_core_distance,
)
from graphswitch.kernels.application import Application, Hooks, PerVertex, Reduction
from graphswitch.kernels.device import Device
from graphswitch.kernels.policy import Policy
from graphswitch.kernels.program import Program, Traits
from graphswitch.kernels.topology import Topology
from graphswitch.kernels.translator import translate
from graphswitch.kernels.variants import Pins, Stepping, Threads, matching, parse_pins, valid_variants
from graphswitch.running.fields import GivenFields, given_fields
from graphswitch.selection.drain_rules import Draining
from graphswitch.selection.model import Model, Selector
from graphswitch.selection.model_store import model_in_charge
from graphswitch.selection.policies import make_policy
from graphswitch.selection.run_decisions import DRAIN, PATIENCE, THREADS, WINDOW, RunDecision
from graphswitch.support.errors import InputError
from graphswitch.support.files import notice
from graphswitch.support.keywords import nearest

T = TypeVar("T")
Family = tuple[type[Application], ...]


class Plan(NamedTuple):
    program: Program
    policy: Policy
    constants: NDArray[np.float64]
    widths: tuple[float, float]  # The window's first and least.
    reach: float
    patience: float
    team_vertices: int
    fields: GivenFields


def make_plan(
    topology: Topology,
    cls: type[Application],
    given: tuple[str, ...],
    device: Device,
    model: Model,
    config: str | None,
    family: Family,
    core_distance: float,
) -> Plan:
    """`given` names the fields that the constructor was given."""
    program = program_for(topology, cls, given)
    traits, on_cpu = program.traits, device.kind == "cpu"
    fixed = constants(topology, traits, device)
    inputs = inputs_before_a_run(fixed)
    model = model_in_charge(model, device, inputs, _kind(program))

    def choice(decision: RunDecision[T], is_open: Any, inputs: list[float] = inputs) -> T:
        return model.choose(decision, inputs) if is_open else decision.choices["Usual"]

    # Pins speak for the threads and for drains.
    has_team = on_cpu and device.workers > 1 and not config
    teamwork = choice(THREADS, has_team, with_core_distance(inputs, core_distance))
    draining = choice(DRAIN, on_cpu and traits.drains and not config)
    patience = choice(PATIENCE, on_cpu and _may_buy_a_layout(topology, traits))
    widths, reach = (1.0, 1.0), 1.0
    if traits.windowed:
        widths = _default_widths(topology, choice(WINDOW, True))
        reach = _reach(topology, draining or Draining())
    classes: Any = family or (cls,)
    solo = teamwork.solo or device.workers == 1
    policy = _policy(_selector(model), device.kind, program, config, classes, solo, draining)
    return Plan(
        program, policy, fixed, widths, reach, patience, teamwork.vertices, given_fields(program, given)
    )


def policy_for(model: Model, device: Device, program: Program, config: str | None, family: Any) -> Policy:
    """For a run that is taken one iteration at a time, on part of a graph: it has no whole-run decisions."""
    selector = model_in_charge(model, device, None, _kind(program)).selector
    return _policy(selector, device.kind, program, config, family, device.workers == 1, Draining())


def make_choice(topology: Topology, decision: RunDecision[T], device: Device, model: Model) -> T:
    """A function's own decision, in which only the graph and the device have a say."""
    inputs = inputs_before_a_run(constants(topology, Traits(None), device))
    return model_in_charge(model, device, inputs, None).choose(decision, inputs)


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
def _selector(model: Model) -> Selector:
    """The same object each time, which `_policy` finds without comparing."""
    return model.selector


def _may_buy_a_layout(topology: Topology, traits: Traits) -> bool:
    """Hubs, tiles or the transpose."""
    if traits.edge_centric or traits.levelled or traits.in_place:
        return False
    return topology.directed or traits.reduction is Reduction.FIRST or not (traits.closes or traits.windowed)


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


def asked_widths(window: float) -> tuple[float, float]:
    if not (isinstance(window, numbers.Real) and 0 < window < math.inf):
        raise InputError(f"window must be a positive number, not {window!r}")
    return float(window), float(window) / 64


def _default_widths(topology: Topology, factor: float) -> tuple[float, float]:
    """The more edges a vertex has, the lighter its lightest one."""
    weights, graph = weight_statistics(topology), graph_statistics(topology)
    degree_at_an_edge = graph.mean_degree + graph.degree_deviation**2 / max(graph.mean_degree, 1e-9)
    guess = min(
        max(12 * weights.typical / max(degree_at_an_edge, 2) ** 1.5, 1e-290),
        1e290,
    )
    width = 2.0 ** round(math.log2(guess))
    least = max(width / 64, 1.0) if weights.whole else width / 64
    return max(width * factor, least), least


def _reach(topology: Topology, draining: Draining) -> float:
    """A distance within which light edges settle all but the vertices of low degree."""
    graph = graph_statistics(topology)
    if draining.by_core:
        share = min(max(5 / max(graph.degree_at_an_edge, 1) ** 0.7, 1 / 20), 1)
    else:
        share = min(max(16 / max(graph.mean_degree, 1), 1 / 8), 1 / 2)
    return weight_statistics(topology).typical * share * (draining.reach or 1)
