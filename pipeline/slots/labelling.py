"""Labels a corpus for as long as a slot lasts. `graphswitch label` and the pipeline's stage both do this."""

import hashlib
import os
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Protocol

from graphswitch.dataset_fetch.candidates import Candidate
from graphswitch.dataset_fetch.manifest import CorpusGraph
from graphswitch.pipeline.labelling.label_file import Label, compacted
from graphswitch.pipeline.labelling.rounds import Round, gets_later_rounds, label_workload, sent_model
from graphswitch.pipeline.labelling.workloads import Subject, Workload
from graphswitch.pipeline.slots.bundle import Entry, Failures
from graphswitch.pipeline.slots.slot import Calls, Slot
from graphswitch.pipeline.timing_settings import LabelSettings
from graphswitch.pipeline.workers.child import Child, Failure
from graphswitch.selection.model import Model
from graphswitch.selection.model_file import model_text
from graphswitch.support.notices import notice

_GROWTH_FOR_A_NEW_FIT = 1.5
_LONGEST_FIT_SHARE = 0.25  # Of the time that is left.


class Store(Protocol):
    """Where labels are kept. It must be fit to pickle."""

    failures: Failures

    def has(self, key: str) -> bool: ...

    def labels(self, key: str) -> list[Label]: ...

    def add(self, entry: Entry, labels: Sequence[Label], shape: str) -> None: ...


@dataclass
class Method:
    applications: Sequence[Workload]
    settings: LabelSettings
    guide: Model  # The first round explores around it.
    size_emphasis: float = 0.2
    #: Seconds of trials of kernels. Compiling, making or loading graphs, fitting and saving do not count.
    timed: float = field(default=0.0, init=False)

    def entry(self, graph: CorpusGraph, workload: Workload, number: int) -> Entry:
        """The guide is no part of the key: a state's times hold, whoever led there."""
        settings = replace(
            self.settings, unchecked=(), timeout=0, max_failed_share=0, rounds=0, max_hours=None
        )
        recipe = hashlib.sha256(f"{workload.version}{settings}{number}".encode()).hexdigest()[:8]
        return Entry(f"{graph.digest[:16]}-{workload.name}-{recipe}", graph, workload.name)

    def done(self, graphs: Sequence[CorpusGraph], store: Store) -> list[Entry]:
        rounds = range(self.settings.rounds)
        entries = (
            self.entry(graph, each, n) for n in rounds for graph in graphs for each in self.applications
        )
        return [each for each in entries if store.has(each.key)]


def label_corpus(
    slot: Slot,
    candidates: Sequence[Candidate],
    method: Method,
    store: Store,
    save: Callable[[bool], None] = lambda _: None,
) -> None:
    """Labels what the store lacks. Each graph gets every application, so that any beginning is a fair sample
    if the candidates' order is. After each application, `save` is told whether it was the graph's last.

    The first round takes as many graphs as the later ones will have time for. If time is left after those,
    the next graphs follow in the same way.
    """
    settings, kind = method.settings, slot.identity.device.kind
    labeller = _Labeller(slot, method, store, save)
    waiting = slot.fitting_first(
        candidates, lambda edges: len(method.applications) * settings.likely_seconds(edges, kind)
    )
    waiting = slot.failed_last(waiting, store.failures)
    while waiting and slot.left > 0:
        taken = labeller.run_round(waiting, 0, 1 / settings.rounds)
        for number in range(1, settings.rounds):
            labeller.run_round(taken, number, 1)
        for each in taken:
            slot.supply.release(each)
        through = set(taken)
        waiting = [each for each in waiting if each not in through]
    store.failures |= slot.supply.failures


class _Labeller:
    def __init__(self, slot: Slot, method: Method, store: Store, save: Callable[[bool], None]) -> None:
        self._slot, self._method, self._store, self._save = slot, method, store, save
        self._first_guide = self._later_guide = model_text(method.guide)
        self._fitted_to = 0

    def run_round(self, candidates: Sequence[Candidate], number: int, share: float) -> list[Candidate]:
        """Takes that `share` of the time that is left, and returns the candidates that it is through with."""
        slot, method, store = self._slot, self._method, self._store
        todo = [each for each in candidates if self._lacks_labels(each, number)]
        passed_over = map(slot.supply.known, {*candidates} - {*todo})
        if finished := sum(bool(graph and self._due(graph, number)) for graph in passed_over):
            in_round = f" in round {number + 1}" if method.settings.rounds > 1 else ""
            notice(f"{finished:,} of {len(candidates):,} graphs are labelled already{in_round}")
        if not todo or slot.left <= 0:
            return list(candidates)
        slot.supply.begin(todo)
        slot.compile(method.applications, method.settings.timeout)
        turn = Round(self._improved_guide() if number else self._first_guide, number)

        def calls_on(_candidate: Candidate, graph: CorpusGraph) -> Calls:
            return {
                each.name: partial(_labels_and_seconds, workload=each, settings=method.settings, turn=turn)
                for each in self._unlabelled(graph, number)
            }

        by_name, untouched = {each.name: each for each in method.applications}, set(todo)
        until = time.monotonic() + share * slot.left
        for answer in slot.run(f"round {number + 1}:", todo, calls_on, method.settings.timeout):
            if isinstance(answer.value, Failure):
                store.failures[answer.graph.name, answer.application] = answer.value.reason
            else:
                labels, seconds = answer.value
                method.timed += seconds
                store.failures.pop((answer.graph.name, answer.application), None)
                entry = method.entry(answer.graph, by_name[answer.application], number)
                store.add(entry, labels, slot.supply.roster.shapes[answer.graph.name])
            self._save(answer.is_last)
            untouched.discard(answer.candidate)
            if answer.is_last and time.monotonic() > until:
                return [each for each in candidates if each not in untouched]
        return list(candidates)

    def _lacks_labels(self, candidate: Candidate, number: int) -> bool:
        supply = self._slot.supply
        if graph := supply.known(candidate):
            return bool(self._unlabelled(graph, number))
        return number == 0 and not supply.is_left_out(candidate)

    def _unlabelled(self, graph: CorpusGraph, number: int) -> list[Workload]:
        def has(workload: Workload, number: int) -> bool:
            return self._store.has(self._method.entry(graph, workload, number).key)

        return [
            each
            for each in self._due(graph, number)
            if not has(each, number) and (not number or has(each, number - 1))
        ]

    def _due(self, graph: CorpusGraph, number: int) -> list[Workload]:
        kind, applications = self._slot.identity.device.kind, self._method.applications
        return [each for each in applications if not number or gets_later_rounds(each, graph.edges, kind)]

    def _improved_guide(self) -> str:
        """A quick fit to the labels so far. Later rounds follow it, to the states that a model will reach."""
        done = self._method.done(self._slot.supply.roster.graphs, self._store)
        if len(done) >= _GROWTH_FOR_A_NEW_FIT * self._fitted_to:
            self._fitted_to = len(done)
            fit = partial(_refitted, self._first_guide, self._store, done, self._method.size_emphasis)
            with closing(Child()) as child:  # It can be cut short there.
                found = child.ask(fit, _LONGEST_FIT_SHARE * self._slot.left)
            if isinstance(found, Failure):
                notice(f"the next round keeps its guide, since no new one was fitted: {found.reason}")
            else:
                self._later_guide = found
        return self._later_guide


def _refitted(guide: str, store: Store, done: Sequence[Entry], size_emphasis: float) -> str:
    from graphswitch.models.refinement import refined
    from graphswitch.pipeline.labelling.label_table import Case, label_table

    labels = [
        (Case(entry.graph.name, entry.graph.family, entry.graph.edges, entry.application), each)
        for entry in done
        for each in store.labels(entry.key)
    ]
    return model_text(refined(sent_model(guide), label_table(labels), size_emphasis)) if labels else guide


def _labels_and_seconds(
    subject: Subject, workload: Workload, settings: LabelSettings, turn: Round
) -> tuple[list[Label], float]:
    def clock() -> float:
        """Stands still while a compiler runs."""
        spent = os.times()
        return time.perf_counter() - spent.children_user - spent.children_system

    workload.bound(subject, 0)  # Finds the sources and draws the weights.
    started = clock()
    labels = label_workload(subject, workload, settings, turn)
    return [*map(compacted, labels)], max(clock() - started, 0)
