"""Races a model on a corpus for as long as a slot lasts. `graphswitch race` and the pipeline both do this."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from graphswitch.dataset_fetch.candidates import Candidate
from graphswitch.dataset_fetch.manifest import CorpusGraph
from graphswitch.dataset_fetch.recipes import CORPORA, TRIAL_SEED, trial_recipes
from graphswitch.kernels.pacing import PACING
from graphswitch.models.decisions import Decisions, fixed_ranking
from graphswitch.pipeline.labelling.labeller import label_iterations
from graphswitch.pipeline.labelling.race import Extras, Times, race
from graphswitch.pipeline.labelling.rounds import sent_model
from graphswitch.pipeline.labelling.workloads import SIDE_FORMS, Subject, Workload
from graphswitch.pipeline.slots.race_file import Heading, RaceRecord, choices_digest
from graphswitch.pipeline.slots.slot import Calls, Slot
from graphswitch.pipeline.timing_settings import EvaluateSettings, LabelSettings, budget, load
from graphswitch.pipeline.workers.child import Failure
from graphswitch.reports.verdict import Raced
from graphswitch.selection.model import Model
from graphswitch.selection.model_file import model_text
from graphswitch.selection.model_store import find_model, role_of

_GRAPHS_BETWEEN_TRIALS = 3
_FEWEST_TRIAL_EDGES = 1000
_SHORTLISTING = LabelSettings(samples=12, repeats=1)


class Race:
    """A model against the one in use, the rules and the best fixed variant."""

    def __init__(self, slot: Slot, model: Model, candidates: Sequence[Candidate]) -> None:
        """It takes the candidates whose families training did not see, or all if there are none such."""
        self._slot, self._model, device = slot, model, slot.identity.device
        unseen = [each for each in candidates if not self._has_seen(each)]
        self._candidates, incumbent = unseen or list(candidates), find_model(None, device)
        rivals = {"model": model, "incumbent": incumbent, "rules": find_model("rules", device)}
        # This machine may not know what fails on its device, but the model does.
        self._texts = {name: model_text(each.excluding(model.excluded)) for name, each in rivals.items()}
        heading = Heading(slot.identity, choices_digest(model), choices_digest(incumbent), role_of(incumbent))
        generated = all(each.origin.partition(":")[0] in CORPORA for each in self._candidates)
        self.record = RaceRecord(heading, bool(unseen), generated)

    def resume(self, earlier: RaceRecord) -> bool:
        """Keep its times, if they are of the same race."""
        ours = self.record
        if (earlier.heading, earlier.unseen) != (ours.heading, ours.unseen):
            return False
        ours.races, ours.failures = earlier.races, earlier.failures
        ours.generated &= earlier.generated
        return True

    def run(
        self, applications: Sequence[Workload], settings: EvaluateSettings, save: Callable[[bool], None]
    ) -> None:
        slot, record, kind = self._slot, self.record, self._slot.identity.device.kind

        def seconds(edges: int) -> float:
            return len(applications) * settings.likely_seconds(edges, kind)

        def left_on(graph: str) -> list[Workload]:
            done = {each.application for each in record.races if each.graph == graph}
            return [each for each in applications if each.name not in done]

        def calls_on(candidate: Candidate, graph: CorpusGraph) -> Calls:
            is_trial, made = candidate in trials, self._model.provenance
            if record.unseen and not is_trial and graph.digest[:8] in made.get("trained_graphs", ()):
                return {}  # It was trained on under another name.
            return {
                each.name: partial(
                    _race, workload=each, texts=self._texts, settings=settings, is_trial=is_trial,
                    best_fixed=made.get("best_fixed", {}).get(each.name),
                )
                for each in left_on(graph.name)
            }  # fmt: skip

        order, trials = slot.fitting_first(self._candidates, seconds), self._trials(settings, seconds)
        for number, each in enumerate(trials, 1):
            order.insert(number * (_GRAPHS_BETWEEN_TRIALS + 1) - 1, each)
        if not (todo := [each for each in slot.failed_last(order, record.failures) if left_on(each.name)]):
            return
        slot.supply.begin(todo)
        slot.compile(applications, settings.timeout)
        for answer in slot.run("racing", todo, calls_on, settings.timeout):
            graph, name, is_trial = answer.graph, answer.application, answer.candidate in trials
            if isinstance(answer.value, Failure):
                record.failures[graph.name, name] = answer.value.reason
            else:
                record.failures.pop((graph.name, name), None)
                (times, fixed), in_mean = answer.value, not (is_trial or name in SIDE_FORMS)
                record.races.append(
                    Raced(graph.name, graph.family, graph.edges, name, times, in_mean, fixed, is_trial)
                )
            if answer.is_last:
                slot.supply.release(answer.candidate)
            save(answer.is_last)
        record.failures |= slot.supply.failures

    def _has_seen(self, candidate: Candidate) -> bool:
        """In a corpus of one family, each graph stands for a family."""
        made = self._model.provenance
        families, graphs = made.get("trained_families", ()), made.get("trained_graphs", ())
        is_a_copy = candidate.stored is not None and candidate.stored.digest[:8] in graphs
        return is_a_copy or candidate.family in families or candidate.name in families

    def _trials(self, settings: EvaluateSettings, seconds: Callable[[int], float]) -> list[Candidate]:
        """Large and long graphs, which a small corpus lacks. In a short slot they are smaller."""
        edges = min(settings.trial_edges, PACING[self._slot.identity.device.kind].most_trial_edges)
        while edges > 2 * _FEWEST_TRIAL_EDGES and not self._slot.fits(seconds(edges)):
            edges //= 2
        recipes = trial_recipes(max(edges, _FEWEST_TRIAL_EDGES)) if edges else []
        named = (replace(each, name=f"generated {each.name}") for each in recipes)
        return [Candidate.of_recipe(each, each.name, TRIAL_SEED) for each in named]


def _race(
    subject: Subject,
    workload: Workload,
    texts: dict[str, str],
    settings: EvaluateSettings,
    is_trial: bool,
    best_fixed: str | None,
) -> tuple[Times, list[str]]:
    """The times, and the fixed variants among the runners. The first is the best on the training graphs, or
    on this one if the model does not say."""
    models, kind = {name: sent_model(text) for name, text in texts.items()}, subject.backend.device.kind
    seconds = budget(settings.seconds, load(subject.plain.num_edges, kind))
    if is_trial:
        return race(subject, workload, models, seconds, settings.repeats), []
    shortlist = _own_ranking(subject, workload, models["rules"], seconds / 2)[: settings.shortlist]
    fixed = list(dict.fromkeys(filter(None, (best_fixed, *shortlist))))
    extras = Extras(fixed, one_thread=kind == "cpu", selection=True)
    return race(subject, workload, models, seconds, settings.repeats, extras), fixed


def _own_ranking(subject: Subject, workload: Workload, rules: Model, seconds: float) -> list[str]:
    """The fixed variants for this graph, best first, by a few labels."""
    from graphswitch.pipeline.labelling.label_table import Case, label_table

    settings, random = replace(_SHORTLISTING, unchecked=(workload.name,)), np.random.default_rng(0)
    labels = label_iterations(subject, workload, rules, settings, range(1), 1, seconds, random, True)
    cases = [(Case("", "", 1, workload.name), each) for each in labels]
    return fixed_ranking(Decisions.of(label_table(cases), "kernel")) if cases else []
