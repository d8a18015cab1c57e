"""Finds better choices for one graph, one application after another."""

import time
from dataclasses import replace
from functools import partial

import numpy as np

from graphswitch.models.refinement import refined
from graphswitch.pipeline.labelling.call_labeller import CallLabeller
from graphswitch.pipeline.labelling.contest import contest, warm_seconds
from graphswitch.pipeline.labelling.label_file import Label
from graphswitch.pipeline.labelling.label_table import Case, label_table
from graphswitch.pipeline.labelling.labeller import label_iterations
from graphswitch.pipeline.labelling.workloads import Subject, Workload
from graphswitch.pipeline.timing_settings import LabelSettings
from graphswitch.selection.model import Model, Specialist
from graphswitch.selection.run_decisions import RUN_DECISIONS
from graphswitch.selection.trees import Ranges

_SETTINGS = LabelSettings(sources=16)
# Of an application's time: for each round of iterations, and for checking their trees in real calls.
_ROUND_SHARE, _CHECK_SHARE = 0.2, 0.1
_CLEAR_GAIN = 1.01
_MOST_ROUNDS = 192
#: Enough for other sources in each round, and for as many again in the race.
SOURCE_CANDIDATES = 2 * _SETTINGS.rounds * _SETTINGS.sources
_MANY_CALLS = (256,)  # Whoever tunes a graph means to use it often.


class Tuner:
    def __init__(self, subject: Subject, old: Model, ranges: Ranges) -> None:
        device = subject.backend.device
        self._subject, self._ranges, self._random = subject, ranges, np.random.default_rng(0)
        self._base = replace(old.for_workers(device.workers), device=device, specialists=())
        self._labels: dict[str, list[Label]] = {}
        self._unchanged: set[str] = set()  # Applications whose iterations stay with the old model.

    def tune(self, workload: Workload, seconds: float) -> None:
        deadline, name, guide = time.perf_counter() + seconds, workload.name, self._base
        labels = self._labels[name] = []
        # Training checks the variants against each other, and a user's application may have many answers.
        settings = replace(_SETTINGS, unchecked=(name,))
        for number in range(settings.rounds):
            runs = range(number * settings.sources, (number + 1) * settings.sources)
            labels += label_iterations(
                self._subject,
                workload,
                guide,
                settings,
                runs,
                1,
                _ROUND_SHARE * seconds,
                self._random,
                number > 0,
            )
            if not labels:
                return
            guide = self._refined([name])
            if time.perf_counter() > deadline - seconds / 2:
                break
        if not self._is_faster(workload, guide, _CHECK_SHARE * seconds):
            self._unchanged.add(name)
            guide = self._refined([name])
        labeller = CallLabeller(
            self._subject, workload, guide, self._subject.backend, self._random, _MANY_CALLS, _MOST_ROUNDS
        )
        decisions = labeller.open_decisions()
        for done, decision in enumerate(decisions):
            labels += labeller.label(decision, (deadline - time.perf_counter()) / (len(decisions) - done))

    def has_changed(self, workload: Workload) -> bool:
        labels = self._labels.get(workload.name)
        if not labels or workload.name not in self._unchanged:
            return bool(labels)
        tuned, before = self._refined([workload.name]), self._base
        asked = [
            (RUN_DECISIONS[each.decision], each.inputs) for each in labels if each.decision in RUN_DECISIONS
        ]
        return any(
            tuned.chooser(each, {})(inputs) != before.chooser(each, {})(inputs) for each, inputs in asked
        )

    def forget(self, workload: Workload) -> None:
        del self._labels[workload.name]

    def specialist(self) -> Specialist | None:
        names = [name for name, labels in self._labels.items() if labels]
        return Specialist(self._ranges, self._refined(names)) if names else None

    def _refined(self, names: list[str]) -> Model:
        edges = self._subject.plain.num_edges
        table = label_table(
            [(Case("", "", edges, name), each) for name in names for each in self._labels[name]]
        )
        return refined(self._base, table, 0, self._ranges, self._unchanged)

    def _is_faster(self, workload: Workload, model: Model, seconds: float) -> bool:
        def trial(choice: Model, turn: int) -> float:
            call = workload.bound(self._subject, turn)
            return warm_seconds(partial(call, backend=self._subject.backend, model=choice))

        trials = [partial(trial, self._base), partial(trial, model)]
        passes = contest(trials, 0, seconds, self._random, _MOST_ROUNDS)
        return all(old > _CLEAR_GAIN * new for old, new in passes)
