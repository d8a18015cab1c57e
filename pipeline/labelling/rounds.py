"""All that one round labels of one application on one graph."""

import zlib
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from graphswitch.pipeline.labelling.label_file import Label
from graphswitch.pipeline.labelling.labeller import LARGE_EDGES, label_iterations
from graphswitch.pipeline.labelling.workloads import SIDE_FORMS, Subject, Workload
from graphswitch.pipeline.timing_settings import LabelSettings, budget, load
from graphswitch.selection.model import Model
from graphswitch.selection.model_file import parse_model
from graphswitch.selection.model_store import find_model

_SIDE_FORM_SHARE = 0.5  # Of the usual budget.


@dataclass(frozen=True)
class Round:
    """One round of labelling. The first explores around its guide, and later ones follow theirs closely."""

    guide: str | None = None  # The text of a model's file, which travels to workers. None is the rules.
    number: int = 0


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
    return label_iterations(
        subject, workload, guide, settings, runs, fewest, seconds, random, turn.number > 0
    )


def gets_later_rounds(workload: Workload, edges: int, kind: str) -> bool:
    """Even the fewest samples of a side form, or on a large graph, take far longer than their budget."""
    return workload.name not in SIDE_FORMS and load(edges, kind) < LARGE_EDGES


@lru_cache(maxsize=4)
def sent_model(text: str, name: str = "the guide") -> Model:
    """One object for one text, so that its policies are made once."""
    return parse_model(text, name)
