"""`gs.tune`: a model for a few given graphs, from the pipeline's labels and race, without a workspace."""

import math
import numbers
import os
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from graphswitch.features.statistics import graph_statistics
from graphswitch.formats import read
from graphswitch.formats.destinations import require_suffix
from graphswitch.graph import Graph
from graphswitch.kernels.backends import get_backend
from graphswitch.kernels.cpu.processor import thread_budget
from graphswitch.pipeline.labelling.race import race
from graphswitch.pipeline.labelling.workloads import Subject, Workload, compile_ahead, workloads
from graphswitch.reports.verdict import Raced, judge, named_graphs
from graphswitch.selection.model import Model
from graphswitch.selection.model_file import write_model
from graphswitch.selection.model_store import ModelChoice, find_model, role_of
from graphswitch.selection.trees import Ranges
from graphswitch.selection.verdicts import Verdict, with_verdict
from graphswitch.support.errors import InputError
from graphswitch.support.extras import require_extra
from graphswitch.support.progress import status_bar

GraphChoice = Graph | str | os.PathLike[str]
ApplicationChoice = str | Callable[..., Any]

APPLICATIONS = ("bfs", "cc", "pr", "sssp", "bc")
_RACE_SHARE, _SPARE_SHARE = 0.2, 0.06
_MOST_ROUNDS = 200
# A machine's state changes within seconds, so a choice must win on two occasions.
_HEATS = 2
_SIZE_SLACK, _GINI_SLACK = 1.1, 0.05


@dataclass(frozen=True)
class Tuning:
    model: Model  # Pass it as `model=`.
    verdict: Verdict
    #: For each graph and application, the speed-up of a later call. None: the old model's choices were kept.
    speed_ups: Mapping[tuple[str, str], float | None]

    def save(self, path: str | os.PathLike[str]) -> None:
        require_suffix(path, "a model", ".json")
        write_model(self.model, path)

    def __str__(self) -> str:
        return self.verdict.sentence


def tune(
    graphs: GraphChoice | Sequence[GraphChoice] | Mapping[str, GraphChoice],
    applications: ApplicationChoice | Sequence[ApplicationChoice] | None = None,
    seconds: float = 60,
    *,
    model: ModelChoice = None,
    backend: str = "auto",
    threads: int | None = None,
    device: int | None = None,
    progress: Callable[[str, float], None] | None = None,
) -> Tuning:
    """Make `model`, by default the one in use, faster on these graphs, in about so many `seconds`.

    The result chooses as `model` does on other graphs, and wherever nothing better was found. `applications`
    are functions, names such as "bfs", or "file.py:function". `progress` is told each step and the share that
    is done; by default, a terminal shows a bar.
    """
    require_extra("tune", "Tuning")
    from graphswitch.pipeline.labelling.tuner import SOURCE_CANDIDATES, Tuner

    if isinstance(seconds, bool) or not (isinstance(seconds, numbers.Real) and 0 < seconds < math.inf):
        raise InputError(f"seconds must be a positive number, not {seconds!r}")
    todo = workloads(
        [applications]
        if isinstance(applications, str) or callable(applications)
        else applications or APPLICATIONS
    )
    chosen = get_backend(backend, threads, device)
    old, started = find_model(model, chosen.device), time.perf_counter()
    subjects = {name: Subject(graph, chosen, SOURCE_CANDIDATES) for name, graph in _named(graphs).items()}
    with (
        thread_budget(threads),
        nullcontext(progress) if progress else status_bar(1, timed=True, logged=False) as show,
    ):
        show("compiling", 0)
        compile_ahead(min(subjects.values(), key=lambda each: each.plain.num_edges), todo)
        # The compiler must not leave tuning without time.
        left = max(seconds - (time.perf_counter() - started), seconds / 2) * (1 - _SPARE_SHARE)
        cases = [(name, each) for name in subjects for each in todo]
        shares = [1 - _RACE_SHARE] * len(cases) + [_RACE_SHARE / _HEATS] * len(cases) * _HEATS
        schedule = _Schedule(left, shares, show)
        ranges = _ranges([each.plain for each in subjects.values()])
        tuners = {name: Tuner(subjects[name], old, own) for name, own in zip(subjects, ranges, strict=True)}

        def combined() -> Model:
            found = [each for tuner in tuners.values() if (each := tuner.specialist())]
            return replace(old, name="the tuned model", specialists=(*found, *old.specialists))

        for name, each in cases:
            tuners[name].tune(each, schedule.next(f"tuning {each.name} on {name}"))
        rivals, races = {"model": combined(), "incumbent": old}, []

        def heat(name: str, each: Workload) -> Raced:
            seconds = schedule.next(f"racing {each.name} on {name}")
            times = race(subjects[name], each, rivals, seconds, _MOST_ROUNDS)
            return Raced(name, name, subjects[name].plain.num_edges, each.name, times)

        heats = [[heat(*case) for case in cases] for _ in range(_HEATS)]
        for (name, each), *own in zip(cases, *heats, strict=True):
            raced = _joined(own)
            least = min(raced.speed_up("incumbent"), *(one.over("incumbent") for one in own))
            if not tuners[name].has_changed(each) or least <= 1:
                tuners[name].forget(each)
                raced = _as_before(raced)
            races.append(raced)
    caveat = "Searches were raced from other vertices than they were tuned on. Other graphs run as before."
    verdict = judge(races, role_of(old), named_graphs(list(subjects)), False, [caveat])
    speed_ups = {
        (name, each.name): raced.over("incumbent") if tuners[name].has_changed(each) else None
        for (name, each), raced in zip(cases, races, strict=True)
    }
    made = {**old.provenance, "tuned_on": [*old.provenance.get("tuned_on", ()), *subjects]}
    return Tuning(with_verdict(replace(combined(), provenance=made), verdict), verdict, speed_ups)


def _joined(heats: Sequence[Raced]) -> Raced:
    times = {name: [each for heat in heats for each in heat.times[name]] for name in heats[0].times}
    return replace(heats[0], times=times)


def _as_before(raced: Raced) -> Raced:
    """The old choices stay, so the old times do."""
    return replace(
        raced, times={name: raced.times[name.replace("model", "incumbent")] for name in raced.times}
    )


def _named(graphs: GraphChoice | Sequence[GraphChoice] | Mapping[str, GraphChoice]) -> dict[str, Graph]:
    if isinstance(graphs, Mapping):
        given = list(graphs.items())
    else:
        listed: Sequence[Any] = graphs if isinstance(graphs, list | tuple) else [graphs]
        given = [(_name_of(each, number, len(listed)), each) for number, each in enumerate(listed, 1)]
    if not given:
        raise InputError("there is no graph to tune on")
    named: dict[str, Graph] = {}
    for name, each in given:
        graph = read(each) if isinstance(each, str | os.PathLike) else each
        if not isinstance(graph, Graph):
            raise InputError(f"tune takes Graphs or the paths of graph files, not {type(graph).__name__}")
        if graph.num_edges == 0:
            raise InputError(f"{name} has no edges, so there is nothing to tune")
        named[f"{name} ({len(named) + 1})" if name in named else name] = graph
    return named


def _name_of(graph: GraphChoice, number: int, count: int) -> str:
    if isinstance(graph, str | os.PathLike):
        return Path(graph).name
    return f"graph {number}" if count > 1 else "the graph"


def _ranges(graphs: Sequence[Graph]) -> list[Ranges]:
    """What each specialist knows its graph by. It may grow a little, unless another is alike."""
    facts = [vars(graph_statistics(each.topology)) for each in graphs]

    def around(own: dict[str, float], slack: float) -> dict[str, tuple[float, float]]:
        sizes = {name: (own[name] / slack, own[name] * slack) for name in ("vertices", "edges")}
        shape = {"gini": _GINI_SLACK, "directed": 0.5}
        return sizes | {name: (own[name] - room, own[name] + room) for name, room in shape.items()}

    def ranges(own: dict[str, float]) -> Ranges:
        wide = around(own, _SIZE_SLACK)
        if sum(all(low <= each[name] < high for name, (low, high) in wide.items()) for each in facts) == 1:
            return wide
        return around(own, 1 + 1e-6) | {"id_gap_bits": (own["id_gap_bits"] - 1e-4, own["id_gap_bits"] + 1e-4)}

    return list(map(ranges, facts))


class _Schedule:
    """Shares out the time among steps. What one leaves over, or overdraws, goes to the later ones."""

    def __init__(self, seconds: float, shares: Sequence[float], show: Callable[[str, float], None]) -> None:
        self._end, self._shares, self._show = time.perf_counter() + seconds, list(shares), show
        self._total = sum(shares)

    def next(self, step: str) -> float:
        ahead = sum(self._shares)
        self._show(step, 1 - ahead / self._total)
        return max(self._end - time.perf_counter(), 0) * self._shares.pop(0) / ahead
