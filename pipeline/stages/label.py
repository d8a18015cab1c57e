"""Stage 3: one bundle with all the labels, which are either timed here or were brought in bundles."""

import time
from collections.abc import Sequence

from graphswitch.dataset_fetch.candidates import Candidate, source_names
from graphswitch.dataset_fetch.manifest import Manifest
from graphswitch.dataset_fetch.spread import spread
from graphswitch.models.prior import is_packaged
from graphswitch.pipeline.labelling.workloads import Workload, workloads
from graphswitch.pipeline.slots.bundle import Bundle, Failures, failure_rows, merged, read_bundles
from graphswitch.pipeline.slots.labelling import Method, label_corpus
from graphswitch.pipeline.slots.slot import open_slot
from graphswitch.pipeline.stages.probe import probed
from graphswitch.pipeline.timing_settings import LabelSettings
from graphswitch.pipeline.workers.devices import open_devices
from graphswitch.pipeline.workspace import paths as at
from graphswitch.pipeline.workspace.label_folder import LabelFolder
from graphswitch.pipeline.workspace.outputs import ledger, write_bytes, write_json
from graphswitch.pipeline.workspace.params import Params
from graphswitch.selection.model_store import find_model
from graphswitch.support.errors import GraphswitchError
from graphswitch.support.notices import notice


def run(params: Params) -> None:
    if params.labels:
        bundle = merged(read_bundles(params.bundles))
        write_json(at.LABEL_FAILURES, failure_rows(bundle.failures))
    else:
        bundle = _label_here(params)
    write_bytes(at.BUNDLE, bundle.content())


def _label_here(params: Params) -> Bundle:
    identity, settings, graphs = probed(), params.label, Manifest.load(at.CORPUS).graphs
    guide = find_model(
        "packaged" if is_packaged(params.train.prior, identity.device) else "rules", identity.device
    )
    method = Method(workloads(params.applications), settings, guide, params.train.size_emphasis)
    folder, deadline = LabelFolder(identity), time.monotonic() + settings.most_seconds
    ledger(at.LABEL_INDEX).remove(at.LABEL_INDEX)  # It exists only once the stage has finished.
    if at.BUNDLE.exists():
        folder.take_in(Bundle.read(at.BUNDLE))
    if settings.most_seconds:
        candidates = spread([Candidate.of_stored(each, at.CORPUS) for each in graphs], settings.seed)
        with (
            open_devices(params.device, params.cluster, deadline) as devices,
            open_slot(devices, identity, deadline) as slot,
        ):
            label_corpus(slot, candidates, method, folder)
    write_json(at.LABEL_FAILURES, failure_rows(folder.failures))
    _check_failures(folder.failures, method.applications, len(graphs), settings)

    bundle, done = Bundle(identity), method.done(graphs, folder)
    bundle.sources, bundle.failures = source_names(params.fetch), folder.failures
    for each in done:
        bundle.add(each, folder.labels(each.key), each.graph.digest)
    if (count := len(bundle.roster)) < len(graphs) and time.monotonic() > deadline:
        notice(f"label.max_hours is used up, so training goes on with {count:,} of {len(graphs):,} graphs")
    files = [
        {"graph": each.graph.name, "application": each.application, "file": folder.file(each.key)}
        for each in done
    ]
    write_json(at.LABEL_INDEX, {"labels": files, "failures": failure_rows(folder.failures)})
    return bundle


def _check_failures(
    failures: Failures, applications: Sequence[Workload], graphs: int, settings: LabelSettings
) -> None:
    for each in applications:
        own = [(graph, reason) for (graph, name), reason in failures.items() if name == each.name]
        if len(own) == graphs or len(own) > settings.max_failed_share * graphs:
            raise GraphswitchError(
                f"{each.name} failed on {len(own):,} of {graphs:,} graphs, more than "
                f"label.max_failed_share allows. On {own[0][0]}: {own[0][1]}"
            )
