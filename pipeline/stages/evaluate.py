"""Stage 7: the gate. The exported model is scored on the labels, and judged by its race if it has had one."""

import math
from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from graphswitch.dataset_fetch.candidates import Candidate
from graphswitch.dataset_fetch.manifest import Manifest
from graphswitch.dataset_fetch.spread import spread
from graphswitch.models.tracking import Run
from graphswitch.pipeline.labelling.workloads import workloads
from graphswitch.pipeline.slots.bundle import failure_rows
from graphswitch.pipeline.slots.race_file import RaceRecord, choices_digest
from graphswitch.pipeline.slots.racing import Race
from graphswitch.pipeline.slots.saving import saved_as_it_goes
from graphswitch.pipeline.slots.slot import open_slot
from graphswitch.pipeline.stages.probe import probed
from graphswitch.pipeline.workers.devices import open_devices
from graphswitch.pipeline.workers.worker import described
from graphswitch.pipeline.workspace import paths as at
from graphswitch.pipeline.workspace.outputs import read_json, write_json, write_text
from graphswitch.pipeline.workspace.params import Params
from graphswitch.reports.card import opening
from graphswitch.reports.races import metrics, score_races
from graphswitch.reports.scores import score_labels
from graphswitch.selection.model import Model
from graphswitch.selection.model_file import read_model
from graphswitch.selection.verdicts import verdict_text
from graphswitch.support.errors import GraphswitchError, InputError
from graphswitch.support.notices import notice


def run(params: Params) -> None:
    model, table = read_model(at.MODEL), pd.read_parquet(at.FEATURES)
    record = _brought_race(model, params) if params.labels else _race_here(model, table, params)
    verdict = record.verdict() if record else None
    evaluation = score_labels(table, model, read_json(at.RIVAL_CHOICES)) | {
        "verdict": verdict and asdict(verdict),
        "unseen": bool(table.test.any()),
        "failures": [*table.attrs["failures"], *failure_rows(record.failures if record else {})],
    }
    if record and verdict:
        evaluation |= score_races(record.races, record.unseen)
    write_json(at.EVALUATION, evaluation)
    write_json(at.METRICS, metrics(evaluation))
    write_text(at.VERDICT, verdict_text(verdict, at.MODEL))
    _write_plots(evaluation, read_json(at.FINDINGS))
    with Run.resume(read_json(at.TRACKED_RUN)["id"]) as tracked:
        tracked.log(metrics=metrics(evaluation), files=list(at.PLOT_TABLES.values()))
        if verdict:
            tracked.record_verdict(at.MODEL, verdict)
    if not params.labels:
        at.UNFINISHED_RACE.unlink(missing_ok=True)
    print(opening(model, evaluation)[0])


def _race_here(model: Model, table: pd.DataFrame, params: Params) -> RaceRecord:
    scored = table[table.test] if table.test.any() else table
    families = dict(zip(scored.graph, scored.family, strict=True))
    graphs = [
        replace(each, family=families[each.name])
        for each in Manifest.load(at.CORPUS).graphs
        if each.name in families
    ]
    applications = [each for each in workloads(params.applications) if each.name in set(table.application)]
    with open_devices(params.device, params.cluster) as devices, open_slot(devices, probed()) as slot:
        race = Race(slot, model, spread([Candidate.of_stored(each, at.CORPUS) for each in graphs], 0))
        if at.UNFINISHED_RACE.exists():
            race.resume(RaceRecord.read(at.UNFINISHED_RACE))
        with saved_as_it_goes(at.UNFINISHED_RACE, race.record.content) as save:
            race.run(applications, params.evaluate, save)
    if not race.record.on_the_corpus:
        raise GraphswitchError(f"every real run failed. The last: {[*race.record.failures.values()][-1]}")
    return race.record


def _brought_race(model: Model, params: Params) -> RaceRecord | None:
    if params.race_file is None:
        return None
    record = RaceRecord.read(params.race_file)
    if record.heading.model != choices_digest(model):
        notice(f"{params.race} is left aside: it is of another model than {at.MODEL}")
        return None
    if (there := record.heading.identity.device) != model.device:
        raise InputError(
            f"{params.race} was raced on {described(there)}, but the model is for {described(model.device)}. "
            "Race it on such a device, or move that file away."
        )
    return record


def _write_plots(evaluation: dict[str, Any], findings: dict[str, Any]) -> None:
    graphs = pd.DataFrame(evaluation.get("races") or {"edges": [], "over_fixed": []})
    plots = {
        "applications": pd.DataFrame(evaluation.get("applications") or {"application": [], "over_fixed": []}),
        "graphs": graphs.assign(log10_edges=graphs.edges.map(math.log10)),
        "tree-size": pd.DataFrame(findings["tree_sizes"], columns=["leaves", "over_oracle"]),
    }
    for name, frame in plots.items():
        write_text(at.PLOT_TABLES[name], frame.to_csv(index=False, float_format="%.5g"))
