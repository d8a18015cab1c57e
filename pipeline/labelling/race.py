"""Real runs of one application on one graph: a model against its rivals, in shuffled rounds."""

import random
import time
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from graphswitch.graph import Graph
from graphswitch.kernels.backends import get_backend
from graphswitch.kernels.device import Backend, Job, Outcome
from graphswitch.kernels.policy import Policy
from graphswitch.kernels.program import Traits
from graphswitch.kernels.variants import Fusion, Variant, valid_kernels
from graphswitch.pipeline.labelling.contest import call_seconds, warm_seconds
from graphswitch.pipeline.labelling.labeller import Interposer
from graphswitch.pipeline.labelling.workloads import Subject, Workload, unprepared
from graphswitch.selection.model import Model
from graphswitch.selection.model_store import model_in_charge
from graphswitch.selection.nearest import nearest_name

#: Each runner's seconds in each round. All in one round start from the same source.
Times = dict[str, list[float]]

_FEWEST_ROUNDS = 2
_ROUNDS_FOR_A_FIRST_CALL = 2
# One slow case can decide a verdict, so it gets more rounds: noise must not.
_SUSPECT_RATIO, _ROUNDS_FOR_A_SUSPECT = 0.88, 9


@dataclass(frozen=True)
class Extras:
    """Runners that the report shows, but that have no say in the verdict."""

    fixed: Sequence[str] = ()  # Variants, each of which runs throughout.
    one_thread: bool = False
    selection: bool = False  # The part of the model's time that goes into choosing.


class _Fixed(Interposer):
    """Runs one variant throughout, with a constant window. A phase that lacks it runs the nearest."""

    def __init__(self, backend: Backend, variant: str, excluded: frozenset[Variant]) -> None:
        super().__init__(backend)
        self._variant, self._excluded = variant, excluded

    def run(self, job: Job, policy: Policy) -> Outcome:
        return self.backend.run(
            job, _fixed_policy(self._variant, self.device.kind, job.program.traits, self._excluded)
        )


class _Profiled(Interposer):
    selection_seconds = 0.0

    def run(self, job: Job, policy: Policy) -> Outcome:
        with closing(self.backend.open(job)) as session:
            leg = session.advance(policy, job.max_iterations, profile=True)
            outcome = session.finish()
        self.selection_seconds += leg.selection_seconds
        outcome.steps = leg.steps
        return outcome


def race(
    subject: Subject,
    workload: Workload,
    models: Mapping[str, Model],
    seconds: float,
    most_rounds: int,
    extras: Extras | None = None,
) -> Times:
    """Times "model" and the other `models`, from sources that labels do not use. Each has its own copy of the
    graph, and pays for its own layouts. "NAME, first call" is on a new copy every time."""
    graph, backend, order = workload.graph(subject), subject.backend, random.Random(subject.plain.num_edges)
    times: defaultdict[str, list[float]] = defaultdict(list)

    def call(on: Graph, model: Any, turn: int, backend: Backend = backend) -> Callable[[], Any]:
        return partial(workload.bound(subject, turn, on, racing=True), backend=backend, model=model)

    def run_round(timers: Mapping[str, Callable[[], float]]) -> None:
        for name in order.sample(list(timers), len(timers)):
            times[name].append(timers[name]())

    deadline = time.perf_counter() + seconds
    runners: dict[str, tuple[Any, Any]] = {name: (model, backend) for name, model in models.items()}
    if extras:
        excluded = model_in_charge(models["model"], backend.device, None).excluded
        runners |= {name: ("rules", _Fixed(backend, name, excluded)) for name in extras.fixed}
        for name in ("model", "rules") if extras.one_thread else ():
            runners[f"{name} on one thread"] = models[name], get_backend("cpu", 1)
    # Calls earn layouts, so a runner that shared a copy would get them sooner than its rivals.
    copies = {name: unprepared(graph) for name in runners}
    for name, (model, on) in runners.items():
        call(copies[name], model, 0, on)()  # It may have to compile.
    for turn in range(max(most_rounds, _ROUNDS_FOR_A_SUSPECT)):
        is_over = turn >= most_rounds or time.perf_counter() > deadline
        if (
            turn >= _FEWEST_ROUNDS
            and is_over
            and (turn >= _ROUNDS_FOR_A_SUSPECT or not _is_suspect(times, models))
        ):
            break
        if turn % _ROUNDS_FOR_A_FIRST_CALL == 0:
            firsts = {name: call(unprepared(graph), model, turn) for name, model in models.items()}
            run_round({f"{name}, first call": partial(call_seconds, each) for name, each in firsts.items()})
        calls = {
            name: call(copies[name], model, turn, on)
            for name, (model, on) in runners.items()
            if name in models or turn < _FEWEST_ROUNDS or not is_over
        }
        run_round({name: partial(warm_seconds, each) for name, each in calls.items()})
    for turn in range(_FEWEST_ROUNDS if extras and extras.selection else 0):
        profiled: Any = _Profiled(backend)
        call(copies["model"], models["model"], turn, profiled)()
        times["selection"].append(profiled.selection_seconds)
    return dict(times)


def _is_suspect(times: Times, rivals: Mapping[str, Model]) -> bool:
    pairs = ((f"{name}{when}", f"model{when}") for name in rivals for when in ("", ", first call"))
    return any(np.median(np.divide(times[theirs], times[ours])) < _SUSPECT_RATIO for theirs, ours in pairs)


@cache
def _fixed_policy(variant: str, kind: str, traits: Traits, excluded: frozenset[Variant]) -> Policy:
    kernels = valid_kernels(kind, traits)
    kernels = tuple(each for each in kernels if each not in excluded) or kernels
    # Labels cannot rank drains, but where there are any, they are what an expert would fix.
    kernels = tuple(each for each in kernels if each.fusion is Fusion.DRAINED) or kernels
    return Policy.pinned(Variant.parse(nearest_name(variant, tuple(map(str, kernels)))))
