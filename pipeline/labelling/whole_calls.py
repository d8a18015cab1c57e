"""Measures the whole-run settings of one application on one graph for `tune`, by timing real calls."""

import statistics
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import partial, reduce
from typing import Any, TypeVar

import numpy as np

from graphswitch.features.table import Kind, kind_of, trait_features
from graphswitch.kernels.cpu.core_distance import cores_are_distant
from graphswitch.pipeline.labelling.contest import call_seconds, contest, warm_seconds
from graphswitch.pipeline.labelling.workloads import Subject, Workload, unprepared
from graphswitch.selection.model import Model
from graphswitch.selection.run_decisions import (
    ORDERS,
    PATIENCE,
    RUN_DECISIONS,
    THREADS,
    Renumbering,
    RunDecision,
    Situation,
)

T = TypeVar("T")

_LEAST_GAIN = 1.015  # In both passes.
_CLEAR_GAIN = 1.03  # Later decisions are timed with a setting that gains this much.
_CALLS_IN_A_LIFE = 256  # Whoever tunes a graph means to use it often.
_SESSION_CALLS, _FIRST_CALL_WEIGHT = 8, 3
_LAYOUTS = "Given", "Second", "Search"  # A choice for each order of the vertices.


@dataclass(frozen=True)
class Setting:
    """A choice that was faster than the model's, for the phases of these kinds."""

    decision: RunDecision[Any]
    choice: str
    kinds: frozenset[Kind]
    distant_cores: bool  # While it was timed.


@dataclass(frozen=True, eq=False)
class _Listener(Model):
    """Chooses as its model does, and notes by decision who asked and what the answer was."""

    kinds_asking: dict[str, set[Kind]] = field(default_factory=dict)
    chosen: dict[tuple[str, bool], str] = field(default_factory=dict)

    def decide(self, decision: RunDecision[T], run: Situation) -> T:
        value = super().decide(decision, run)
        self.kinds_asking.setdefault(decision.name, set()).add(kind_of(trait_features(run.traits)))
        names = (name for name, each in decision.choices.items() if each is value)
        self.chosen[decision.name, run.distant_cores] = next(names)
        return value


class CallTimer:
    """`guide` makes every choice but the one that is being timed. It must have no specialists."""

    def __init__(
        self, subject: Subject, workload: Workload, guide: Model, random: np.random.Generator, rounds: int
    ) -> None:
        self._subject, self._workload, self._guide = subject, workload, guide
        self._contest = partial(contest, random=random, most_rounds=rounds)
        self._graph = workload.graph(subject)  # It builds the guide's order at once, as a warm graph has.
        self._distant: list[bool] = []  # Before each trial of the last contest.

    def open_decisions(self) -> list[RunDecision[Any]]:
        asked = self._listen().kinds_asking
        return [each for name, each in RUN_DECISIONS.items() if name in asked]

    def better_setting(self, decision: RunDecision[Any], seconds: float) -> Setting | None:
        heard, choices = self._listen(), list(decision.choices)
        if decision.name not in heard.kinds_asking:  # An earlier setting has closed it.
            return None
        self._distant.clear()
        usual = choices.index(heard.chosen[decision.name, False])
        first, second = self._time_choices(decision, usual, seconds)
        was_asked = (decision.name, True) in heard.chosen
        if distant := was_asked and statistics.mode(self._distant):
            usual = choices.index(heard.chosen[decision.name, True])
        best = int(np.argmin(np.add(first, second)))
        gain = min(first[usual] / first[best], second[usual] / second[best])
        if gain <= _LEAST_GAIN:
            return None
        if gain > _CLEAR_GAIN and decision is not THREADS:  # The cores may move meanwhile.
            self._guide = self._guide.always(decision, choices[best])
        return Setting(decision, choices[best], frozenset(heard.kinds_asking[decision.name]), distant)

    def _time_choices(
        self, decision: RunDecision[Any], usual: int, seconds: float
    ) -> tuple[list[float], list[float]]:
        """Each choice's seconds, in two passes."""
        if decision in ORDERS:
            return self._time_orders(decision, seconds)
        trial, guide = self._warm, self._guide
        if decision is PATIENCE:
            trial, guide = self._session, reduce(lambda old, order: old.always(order, "Given"), ORDERS, guide)
        trials = [partial(trial, guide.always(decision, each)) for each in decision.choices]
        return self._contest(trials, usual, seconds)

    def _listen(self) -> _Listener:
        listener = _Listener(**{each.name: getattr(self._guide, each.name) for each in fields(Model)})
        self._call(listener, 0)()
        return listener

    def _call(self, model: Model, turn: int, graph: Any = None) -> Callable[[], Any]:
        call = self._workload.bound(self._subject, turn, graph)
        return partial(call, backend=self._subject.backend, model=model)

    def _warm(self, model: Model, turn: int) -> float:
        device = self._subject.backend.device
        has_team = device.kind == "cpu" and device.workers > 1
        self._distant.append(has_team and cores_are_distant(self._graph.topology))
        return warm_seconds(self._call(model, turn))

    def _session(self, model: Model, turn: int) -> float:
        """The geometric mean of the first calls on a new graph, in which the very first counts most."""
        graph, logs = unprepared(self._graph), []
        for call in range(_SESSION_CALLS):
            logs.append(np.log(call_seconds(self._call(model, turn + call, graph))))
        return float(np.exp(np.average(logs, weights=[_FIRST_CALL_WEIGHT] + [1] * (_SESSION_CALLS - 1))))

    def _time_orders(
        self, decision: RunDecision[Renumbering | None], seconds: float
    ) -> tuple[list[float], list[float]]:
        """Works out each choice's mean call over a graph's life, from a call in each order and its price."""
        models, graph = [self._guide.always(decision, each) for each in _LAYOUTS], unprepared(self._graph)
        graph.topology.thrifty = False
        building = [0.0, *(call_seconds(self._call(model, 0, graph)) for model in models[1:])]

        def trial(model: Model, turn: int) -> float:
            return warm_seconds(self._call(model, turn, graph))

        def mean_call(choice: Renumbering | None, times: list[float]) -> float:
            if choice is None:
                return times[0]
            layout, before = 1 + choice.by_search, choice.call - 1
            price = max(building[layout] - times[layout], 0)
            total = before * times[0] + price + (_CALLS_IN_A_LIFE - before) * times[layout]
            return total / _CALLS_IN_A_LIFE

        first, second = self._contest([partial(trial, model) for model in models], 0, seconds)
        return (
            [mean_call(each, first) for each in decision.choices.values()],
            [mean_call(each, second) for each in decision.choices.values()],
        )
