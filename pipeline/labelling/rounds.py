"""All that one round labels of one application on one graph: its iterations, and at last whole calls."""

import zlib
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from graphswitch.kernels.backends import get_backend
from graphswitch.pipeline.labelling.call_labeller import CallLabeller
from graphswitch.pipeline.labelling.label_file import Label
from graphswitch.pipeline.labelling.labeller import LARGE_EDGES, label_iterations
from graphswitch.pipeline.labelling.workloads import SIDE_FORMS, Subject, Workload
from graphswitch.pipeline.timing_settings import LabelSettings, budget, load
from graphswitch.selection.model import Model
from graphswitch.selection.model_file import parse_model
from graphswitch.selection.model_store import find_model
from graphswitch.selection.run_decisions import ORDERS, PATIENCE, RANKING

_ONE_THREAD_SHARE, _ONE_THREAD_WEIGHT = 0.25, 0.5  # Of cases whose calls are also timed on one thread.
_SIDE_FORM_SHARE = 0.5  # Of the usual budget.
_FIRST_CALL_WEIGHT = 1 / 3  # Of a warm call's, so it counts a quarter, as in a verdict.
_DEAR_DECISIONS = [each.name for each in (PATIENCE, *ORDERS)]  # Each trial needs a new graph.


@dataclass(frozen=True)
class Round:
    """One round of labelling. The first explores around its guide, and later ones follow theirs closely."""

    guide: str | None = None  # The text of a model's file, which travels to workers. None is the rules.
    number: int = 0
    #: Whole-run decisions are timed last, since they depend on the iterations' choices.
    is_last: bool = True


def label_workload(
    subject: Subject, workload: Workload, settings: LabelSettings, turn: Round | None = None
) -> list[Label]:
    turn, backend = turn or Round(), subject.backend
    edges = round(load(subject.plain.num_edges, backend.device.kind))
    guide = find_model("rules", backend.device) if turn.guide is None else sent_model(turn.guide)
    seconds = budget(settings.seconds, edges) * (_SIDE_FORM_SHARE if workload.name in SIDE_FORMS else 1)
    random = np.random.default_rng([settings.seed, edges, zlib.crc32(workload.name.encode()), turn.number])
    most = settings.sources if workload.takes_source else min(settings.sources, 2)
    fewest = min(most, 1 if edges >= LARGE_EDGES or not workload.takes_source else 2)
    runs = range(turn.number * most, (turn.number + 1) * most)
    # Even the fewest samples of these take far longer than their budget.
    is_side_form, is_large, follows = workload.name in SIDE_FORMS, edges >= LARGE_EDGES, turn.number > 0
    labels = []
    if not (follows and (is_side_form or is_large)):
        labels += label_iterations(subject, workload, guide, settings, runs, fewest, seconds, random, follows)
    if turn.is_last and not (is_side_form and is_large):
        labels += _label_calls(subject, workload, guide, seconds, random)
    return labels


def _label_calls(
    subject: Subject, workload: Workload, guide: Model, seconds: float, random: np.random.Generator
) -> list[Label]:
    backends, device = [(subject.backend, 1.0)], subject.backend.device
    has_team = device.kind == "cpu" and device.workers > 1
    if has_team and subject.plain.num_edges < LARGE_EDGES and random.random() < _ONE_THREAD_SHARE:
        backends.append((get_backend("cpu", 1), _ONE_THREAD_WEIGHT))
    labels = []
    for backend, weight in backends:
        labeller = CallLabeller(subject, workload, guide, backend, random)
        names = labeller.open_decisions()
        if workload.name in SIDE_FORMS or weight < 1:
            names = [name for name in names if name not in _DEAR_DECISIONS]
        # Its choices need different layouts, and warm calls run on a renumbered copy with other features.
        if RANKING.name in names and weight == 1:
            labels += labeller.label_first_call(RANKING.name, seconds / len(names), _FIRST_CALL_WEIGHT)
        for name in names:
            labels += labeller.label(name, seconds / len(names), weight)
    return labels


@lru_cache(maxsize=4)
def sent_model(text: str, name: str = "the guide") -> Model:
    """One object for one text, so that its policies are made once."""
    return parse_model(text, name)
