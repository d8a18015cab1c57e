"""From a model's trees to those that native code follows for one application."""

import enum
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any, NamedTuple

from graphswitch.features.table import trait_features
from graphswitch.kernels.cpu.core_distance import LEAST_ARCS_TO_ASK
from graphswitch.kernels.device import Device
from graphswitch.kernels.policy import Chooser, Policy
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
from graphswitch.selection.model_store import find_model
from graphswitch.selection.nearest import nearest_variants
from graphswitch.selection.run_decisions import THREADS, Situation, Teamwork
from graphswitch.selection.trees import Choices, Leaf, credited, flatten, step

_STEPPINGS = tuple(Stepping)

#: For near cores and for distant ones. The CPU back end knows which they are when a run begins.
ThreadChoices = tuple[Teamwork, Teamwork]
USUAL_THREADS = THREADS.choices["Usual"], THREADS.choices["Usual"]


class _Credit(NamedTuple):
    """A leaf's choice is its `author`'s if no `free` kernel ranks above it, or else `narrowed_by`'s."""

    author: Chooser
    narrowed_by: Chooser
    free: frozenset[Variant]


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
    """`draining` is what the run would do without a config."""
    author = Chooser.RULES if _is_the_rules(model, device) else Chooser.MODEL
    narrowed_by = Chooser.PIN if config else author if THREADS.name in model.run_trees else Chooser.RULES

    def made(teamwork: Teamwork) -> Policy:
        solo = teamwork.solo or device.workers == 1
        return _shared_policy(model.selector, device, program, config, solo, draining, author, narrowed_by)

    near, distant = threads
    if near == distant:
        return made(near)
    return replace(made(near), between_distant_cores=cache(lambda: (made(distant), distant.vertices)))


def _is_the_rules(model: Model, device: Device) -> bool:
    """The name spares most runs making the rules. What `tune` has made of them may still bear it."""
    return "hand-written" in model.name and model.kernel_tree == find_model("rules", device).kernel_tree


def allowed_variants(kind: str, traits: Traits, config: str | None, solo: bool) -> list[Variant]:
    """Those that honour the config, or else the nearest."""
    pins, valid = parse_pins(config), valid_variants(kind, traits)
    allowed = list(matching(valid, pins)) or nearest_variants((each.value for each in pins), valid)
    return [each for each in allowed if not (solo and each.threads is Threads.TEAM)] or allowed


@lru_cache(maxsize=512)
def _shared_policy(
    selector: Selector,
    device: Device,
    program: Program,
    config: str | None,
    solo: bool,
    draining: Draining | None,
    author: Chooser,
    narrowed_by: Chooser,
) -> Policy:
    """Making one takes milliseconds, and `tune` tries many models that have the same selector."""
    traits = program.traits
    allowed = allowed_variants(device.kind, traits, config, solo)
    steppings = {variant.stepping or Stepping.REMAIN for variant in allowed}
    kernels = list(dict.fromkeys(variant.kernel for variant in allowed))
    free = {each.kernel for each in allowed_variants(device.kind, traits, None, device.workers == 1)}
    if config and (len(kernels) == 1 or (draining and free & {*DRAINS} and not {*kernels} & {*DRAINS})):
        free = set()  # The pins have left the model no say, or have ruled out the drains that would run.
    credit = _Credit(author, narrowed_by, frozenset(free - selector.excluded))
    return make_policy(
        selector, traits, kernels, tuple(steppings), Draining() if config else draining, credit
    )


def make_policy(
    selector: Selector,
    traits: Traits,
    kernels: Sequence[Variant],
    steppings: Sequence[Stepping] = _STEPPINGS,
    draining: Draining | None = None,
    credit: _Credit | None = None,
) -> Policy:
    """The trees, narrowed to the allowed choices and bounded. A leaf that ranks none takes the first.

    Drained variants run if they are allowed, and if `draining` is given or nothing else is allowed.
    """
    author, narrowed_by, free = credit or (Chooser.MODEL, Chooser.MODEL, frozenset())
    kernels = [each for each in kernels if each not in selector.excluded] or kernels
    drains = [each for each in kernels if each.fusion is Fusion.DRAINED]
    if drains and (draining or len(drains) == len(kernels)):
        kernels, author = drains, Chooser.RULES
        selector = Selector(DRAINS, drain_tree(draining or Draining()), step(Stepping.REMAIN))
    else:
        kernels = [each for each in kernels if each.fusion is not Fusion.DRAINED]
    known, free_places = trait_features(traits), {at for at, k in enumerate(selector.variants) if k in free}

    @cache
    def among(left: tuple[Variant, ...]) -> Any:
        ranked = {at: each for at, each in enumerate(selector.variants) if each in left}

        @cache
        def bounded(at: int | None, chooser: Chooser) -> Choices:
            wanted = left[0] if at is None else ranked[at]
            # Where all vertices are always active, every variant has the same work.
            choices = wanted.code if traits.all_active else bounded_kernel(wanted, left)
            if len(left) < len(kernels):
                return credited(choices, lambda _: Chooser.LAYOUT)
            return credited(choices, lambda code: chooser if code == wanted.code else Chooser.BOUND)

        def choose(leaf: Leaf) -> Choices:
            first = next((at for at in leaf.ranking if at in ranked), None)
            unhindered = next((at for at in leaf.ranking if at in free_places), None)
            is_own = len(left) < len(kernels) or (free and first == unhindered)
            return bounded(first, author if is_own else narrowed_by)

        return flatten(selector.kernel_tree, choose, known) if left else None

    def without(*choices: enum.Enum) -> Any:
        return among(tuple(k for k in kernels if k.direction not in choices and k.balance not in choices))

    def choose_stepping(leaf: Leaf) -> Choices:
        ranked = (_STEPPINGS[at] for at in leaf.ranking if _STEPPINGS[at] in steppings)
        return bounded_stepping(next(ranked, min(steppings, key=_STEPPINGS.index)), steppings)

    fallbacks = without(Direction.PULL), without(Balance.TILED), without(Direction.PULL, Balance.TILED)
    return Policy(without(), flatten(selector.stepping_tree, choose_stepping, known), fallbacks=fallbacks)
