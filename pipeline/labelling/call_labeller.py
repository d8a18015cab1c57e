"""Labels the whole-run decisions of one application on one graph, by timing real calls."""

import statistics
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import partial, reduce
from typing import Any, TypeVar

import numpy as np

from graphswitch.features.table import with_core_distance
from graphswitch.kernels.cpu.core_distance import core_distance
from graphswitch.kernels.device import Backend
from graphswitch.pipeline.labelling.contest import USUAL_ROUNDS, call_seconds, contest, warm_seconds
from graphswitch.pipeline.labelling.label_file import Label
from graphswitch.pipeline.labelling.workloads import Subject, Workload, unprepared
from graphswitch.selection.choosers import Chooser
from graphswitch.selection.model import Model
from graphswitch.selection.run_decisions import (
    ORDERS,
    PATIENCE,
    RUN_DECISIONS,
    THREADS,
    Renumbering,
    RunDecision,
)

T = TypeVar("T")

#: How many calls a graph gets in its life. Each of these numbers is taken to be as likely as another.
USUAL_LIVES = (1, 4, 16, 64, 256)
# A decision is labelled with the earlier ones as measured, where that beats the guide's choice by this much.
_CLEAR_GAIN = 1.03
_SESSION_CALLS, _FIRST_CALL_WEIGHT = 8, 3
_LAYOUTS = "Given", "Second", "Search"  # A choice for each order of the vertices.


@dataclass(frozen=True, eq=False)
class _Listener(Model):
    """Chooses as its trees say, and notes what it is asked."""

    asked: dict[str, list[list[float]]] = field(default_factory=dict)
    chosen: dict[str, Any] = field(default_factory=dict)

    def chooser(self, decision: RunDecision[T], known: Mapping[str, float]) -> Chooser[T]:
        choose = super().chooser(decision, known)

        def listen(inputs: Sequence[float]) -> T:
            if list(inputs) not in (seen := self.asked.setdefault(decision.name, [])):
                seen.append(list(inputs))
            self.chosen[decision.name] = choice = choose(inputs)
            return choice

        return listen

    def position(self, decision: RunDecision[Any]) -> int:
        """Of its last choice, among the decision's."""
        return list(decision.choices.values()).index(self.chosen[decision.name])


class CallLabeller:
    """`guide` makes every choice but the one that is being timed. It must have no specialists."""

    def __init__(
        self,
        subject: Subject,
        workload: Workload,
        guide: Model,
        backend: Backend,
        random: np.random.Generator,
        lives: Sequence[int] = USUAL_LIVES,
        most_rounds: int = USUAL_ROUNDS,
    ) -> None:
        self._subject, self._workload, self._backend = subject, workload, backend
        self._guide, self._lives = guide, lives
        self._contest = partial(contest, random=random, most_rounds=most_rounds)
        self._graph = workload.graph(subject)  # It buys the guide's order at once, as a warm graph has.
        self._distances: list[float] = []  # Before each trial of the last contest.

    def open_decisions(self) -> list[str]:
        asked = self._listen().asked
        return [name for name in RUN_DECISIONS if name in asked]

    def label(self, name: str, seconds: float, weight: float = 1.0) -> list[Label]:
        """A label for each phase that meets the decision. Later decisions are timed with its winner."""
        decision, heard = RUN_DECISIONS[name], self._listen()
        if name not in heard.asked:
            return []
        choices = list(decision.choices)
        usual, asked = heard.position(decision), heard.asked[name]
        self._distances.clear()
        if decision in ORDERS:
            first, second = self._time_orders(decision, seconds)
        else:
            trial, guide = self._warm, self._guide
            if decision is PATIENCE:
                trial, guide = (
                    self._session,
                    reduce(lambda old, order: old.always(order, "Given"), ORDERS, guide),
                )
            trials = [partial(trial, guide.always(decision, each)) for each in choices]
            first, second = self._contest(trials, usual, seconds)
            best = int(np.argmin(np.add(first, second)))
            if decision is THREADS:  # The cores may move meanwhile, so later decisions keep to the guide.
                asked = [with_core_distance(each, statistics.mode(self._distances)) for each in asked]
            elif min(first[usual] / first[best], second[usual] / second[best]) > _CLEAR_GAIN:
                self._guide = self._guide.always(decision, choices[best])
        return [Label(name, name, 0, 0, weight / len(asked), each, choices, first, second) for each in asked]

    def label_first_call(self, name: str, seconds: float, weight: float) -> list[Label]:
        """The same on a new graph, which pays for its layouts and still has its vertices as they came."""
        decision, heard = RUN_DECISIONS[name], self._listen(unprepared(self._graph))
        choices, asked = list(decision.choices), heard.asked[name]

        def trial(model: Model, turn: int) -> float:
            return call_seconds(self._call(model, turn, unprepared(self._graph)))

        trials = [partial(trial, self._guide.always(decision, each)) for each in choices]
        first, second = self._contest(trials, heard.position(decision), seconds)
        return [Label(name, name, 1, 0, weight / len(asked), each, choices, first, second) for each in asked]

    def _listen(self, graph: Any = None) -> _Listener:
        listener = _Listener(**{each.name: getattr(self._guide, each.name) for each in fields(Model)})
        self._call(listener, 0, graph)()
        return listener

    def _call(self, model: Model, turn: int, graph: Any = None) -> Callable[[], Any]:
        call = self._workload.bound(self._subject, turn, graph)
        return partial(call, backend=self._backend, model=model)

    def _warm(self, model: Model, turn: int) -> float:
        self._distances.append(core_distance(self._backend.device, self._graph.topology))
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
        buying = [0.0, *(call_seconds(self._call(model, 0, graph)) for model in models[1:])]

        def trial(model: Model, turn: int) -> float:
            return warm_seconds(self._call(model, turn, graph))

        def over_lives(choice: Renumbering | None, times: list[float]) -> float:
            lives, layout = np.array(self._lives, float), 1 + choice.by_search if choice else 0
            later = np.maximum(lives - choice.call + 1, 0) if choice else 0 * lives
            price = max(buying[layout] - times[layout], 0)
            totals = (lives - later) * times[0] + later * times[layout] + (later > 0) * price
            return float(np.exp(np.log(totals / lives).mean()))

        first, second = self._contest([partial(trial, model) for model in models], 0, seconds)
        return (
            [over_lives(each, first) for each in decision.choices.values()],
            [over_lives(each, second) for each in decision.choices.values()],
        )
