"""From a model's trees to those that native code follows for one application."""

import enum
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any

from graphswitch.features.table import trait_features
from graphswitch.kernels.cpu.core_distance import LEAST_ARCS_TO_ASK
from graphswitch.kernels.device import Device
from graphswitch.kernels.policy import Policy
from graphswitch.kernels.program import Program, Traits
from graphswitch.kernels.variants import (
    Balance,
    Direction,
    Fusion,
    Stepping,
    Threads,
    Variant,
    matching,
    parse_pins,
    valid_variants,
)
from graphswitch.selection.bounds import bounded_kernel, bounded_stepping
from graphswitch.selection.drain_rules import DRAINS, Draining, drain_tree
from graphswitch.selection.model import Model, Selector
from graphswitch.selection.nearest import nearest_variants
from graphswitch.selection.run_decisions import THREADS, Situation, Teamwork
from graphswitch.selection.trees import Choices, Leaf, flatten, step

_STEPPINGS = tuple(Stepping)

#: For near cores and for distant ones. The CPU back end knows which they are when a run begins.
ThreadChoices = tuple[Teamwork, Teamwork]
USUAL_THREADS = THREADS.choices["Usual"], THREADS.choices["Usual"]


def choose_threads(model: Model, run: Situation) -> ThreadChoices:
    near = model.decide(THREADS, run)
    if run.graph.edges < LEAST_ARCS_TO_ASK:
        return near, near
    return near, model.decide(THREADS, Situation(run.graph, run.traits, run.workers, run.inputs, True))


@lru_cache(maxsize=512)
def run_policy(
    model: Model,
    device: Device,
    program: Program,
    config: str | None,
    threads: ThreadChoices,
    draining: Draining | None,
) -> Policy:
    def made(teamwork: Teamwork) -> Policy:
        solo = teamwork.solo or device.workers == 1
        return _shared_policy(model.selector, device.kind, program, config, solo, draining)

    near, distant = threads
    if near == distant:
        return made(near)
    return replace(made(near), between_distant_cores=cache(lambda: (made(distant), distant.vertices)))


def allowed_variants(kind: str, traits: Traits, config: str | None, solo: bool) -> list[Variant]:
    """Those that honour the config, or else the nearest."""
    pins, valid = parse_pins(config), valid_variants(kind, traits)
    allowed = list(matching(valid, pins)) or nearest_variants((each.value for each in pins), valid)
    return [each for each in allowed if not (solo and each.threads is Threads.TEAM)] or allowed


@lru_cache(maxsize=512)
def _shared_policy(
    selector: Selector, kind: str, program: Program, config: str | None, solo: bool, draining: Draining | None
) -> Policy:
    """Making one takes milliseconds, and `tune` tries many models that have the same selector."""
    allowed = allowed_variants(kind, program.traits, config, solo)
    steppings = {variant.stepping or Stepping.REMAIN for variant in allowed}
    kernels = list(dict.fromkeys(variant.kernel for variant in allowed))
    return make_policy(selector, program.traits, kernels, tuple(steppings), draining)


def make_policy(
    selector: Selector,
    traits: Traits,
    kernels: Sequence[Variant],
    steppings: Sequence[Stepping] = _STEPPINGS,
    draining: Draining | None = None,
) -> Policy:
    """The trees, narrowed to the allowed choices and bounded. A leaf that ranks none takes the first.

    Drained variants run if they are allowed, and if `draining` is given or nothing else is allowed.
    """
    kernels = [each for each in kernels if each not in selector.excluded] or kernels
    drains = [each for each in kernels if each.fusion is Fusion.DRAINED]
    if drains and (draining or len(drains) == len(kernels)):
        kernels, selector = (
            drains,
            Selector(DRAINS, drain_tree(draining or Draining()), step(Stepping.REMAIN)),
        )
    else:
        kernels = [each for each in kernels if each.fusion is not Fusion.DRAINED]
    known = trait_features(traits)

    @cache
    def among(left: tuple[Variant, ...]) -> Any:
        ranked = {at: each for at, each in enumerate(selector.variants) if each in left}

        @cache
        def bounded(at: int | None) -> Choices:
            wanted = left[0] if at is None else ranked[at]
            # Where all vertices are always active, every variant has the same work.
            return wanted.code if traits.all_active else bounded_kernel(wanted, left)

        def choose(leaf: Leaf) -> Choices:
            return bounded(next((at for at in leaf.ranking if at in ranked), None))

        return flatten(selector.kernel_tree, choose, known) if left else None

    def without(*choices: enum.Enum) -> Any:
        return among(tuple(k for k in kernels if k.direction not in choices and k.balance not in choices))

    def choose_stepping(leaf: Leaf) -> Choices:
        ranked = (_STEPPINGS[at] for at in leaf.ranking if _STEPPINGS[at] in steppings)
        return bounded_stepping(next(ranked, min(steppings, key=_STEPPINGS.index)), steppings)

    fallbacks = without(Direction.PULL), without(Balance.TILED), without(Direction.PULL, Balance.TILED)
    return Policy(without(), flatten(selector.stepping_tree, choose_stepping, known), fallbacks=fallbacks)
