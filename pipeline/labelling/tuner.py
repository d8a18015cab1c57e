"""Finds better choices for one graph, one application after another."""

import time
from dataclasses import replace
from functools import partial

import numpy as np

from graphswitch.features.table import Kind
from graphswitch.kernels.policy import DISTANT_CORES
from graphswitch.models.refinement import by_traits, refined, trait_ranges
from graphswitch.pipeline.labelling.contest import contest, warm_seconds
from graphswitch.pipeline.labelling.label_file import Label
from graphswitch.pipeline.labelling.label_table import Case, label_table
from graphswitch.pipeline.labelling.labeller import label_iterations
from graphswitch.pipeline.labelling.whole_calls import CallTimer, Setting
from graphswitch.pipeline.labelling.workloads import Subject, Workload
from graphswitch.pipeline.timing_settings import LabelSettings
from graphswitch.selection.model import Model, Specialist
from graphswitch.selection.run_decisions import BY_RULE, RUN_DECISIONS, THREADS
from graphswitch.selection.trees import Ranges, Split, Tree, pruned

_SETTINGS = LabelSettings(sources=16)
# Of an application's time: for each round of iterations, and for checking their trees in real calls.
_ROUND_SHARE, _CHECK_SHARE = 0.2, 0.1
_CLEAR_GAIN = 1.01
_MOST_ROUNDS = 192
#: Enough for other sources in each round, and for as many again in the race.
SOURCE_CANDIDATES = 2 * _SETTINGS.rounds * _SETTINGS.sources


class Tuner:
    def __init__(self, subject: Subject, old: Model, ranges: Ranges) -> None:
        device = subject.backend.device
        self._subject, self._ranges, self._random = subject, ranges, np.random.default_rng(0)
        self._base = replace(old.for_workers(device.workers), device=device, specialists=())
        self._labels: dict[str, list[Label]] = {}
        self._settings: dict[str, list[Setting]] = {}
        self._unchanged: set[str] = set()  # Applications whose iterations stay with the old model.

    def tune(self, workload: Workload, seconds: float) -> None:
        deadline, name, guide = time.perf_counter() + seconds, workload.name, self._base
        labels = self._labels[name] = []
        found = self._settings[name] = []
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
        timer = CallTimer(self._subject, workload, guide, self._random, _MOST_ROUNDS)
        decisions = timer.open_decisions()
        for done, decision in enumerate(decisions):
            share = (deadline - time.perf_counter()) / (len(decisions) - done)
            if setting := timer.better_setting(decision, share):
                found.append(setting)

    def has_changed(self, workload: Workload) -> bool:
        name = workload.name
        return bool(self._labels.get(name) and (name not in self._unchanged or self._settings[name]))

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
        model = refined(self._base, table, 0, self._ranges, self._unchanged)
        settings = [each for name in names for each in self._settings[name]]
        trees = {decision: self._run_tree(decision, model, settings) for decision in RUN_DECISIONS}
        return replace(model, run_trees={name: tree for name, tree in trees.items() if tree != BY_RULE})

    def _run_tree(self, decision: str, model: Model, settings: list[Setting]) -> Tree:
        """The settings that were found, and for the model's other kinds what held before."""
        trees: dict[Kind, Tree] = {}
        # A function's own decision is asked without traits, and so is of no kind.
        for kind in {frozenset[str](), *(model.kinds or ())}:
            old = self._base.run_trees.get(decision, BY_RULE) if self._base.knows(kind or None) else BY_RULE
            for each in settings:
                if each.decision.name == decision and kind in each.kinds:
                    old = _with_setting(old, each)
            trees[kind] = pruned(old, {**self._ranges, **trait_ranges(kind)})
        return by_traits(trees)

    def _is_faster(self, workload: Workload, model: Model, seconds: float) -> bool:
        def trial(choice: Model, turn: int) -> float:
            call = workload.bound(self._subject, turn)
            return warm_seconds(partial(call, backend=self._subject.backend, model=choice))

        trials = [partial(trial, self._base), partial(trial, model)]
        passes = contest(trials, 0, seconds, self._random, _MOST_ROUNDS)
        return all(old > _CLEAR_GAIN * new for old, new in passes)


def _with_setting(old: Tree, setting: Setting) -> Tree:
    new = setting.decision.leaf(setting.choice)
    if setting.decision is not THREADS:
        return new
    # What suits the cores as they were says nothing of cores that are nearer, or farther apart.
    near, distant = (old, new) if setting.distant_cores else (new, old)
    return Split("core_distance", DISTANT_CORES, near, distant)
