"""Stage 5: the selector, its rivals' choices on the test families, and an MLflow run."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from graphswitch.models import tracking
from graphswitch.models.prior import find_prior
from graphswitch.models.tracking_store import check_store
from graphswitch.models.training import train
from graphswitch.pipeline.workers.worker import Identity
from graphswitch.pipeline.workspace import paths as at
from graphswitch.pipeline.workspace.outputs import write_json, write_text
from graphswitch.pipeline.workspace.params import Params
from graphswitch.selection.faults import named_kernels
from graphswitch.selection.model_file import model_text


def run(params: Params) -> None:
    check_store()
    table = pd.read_parquet(at.FEATURES)
    identity = Identity.parse(table.attrs["identity"])
    prior = find_prior(params.train.prior, identity.device)
    trained = train(table, identity.device, params.train, prior)
    graphs = table.drop_duplicates("graph")
    sections = ("split", "train") if params.labels else ("label", "split", "train")
    provenance: dict[str, Any] = {
        "corpus": {
            "source": table.attrs["source"],
            "digest": table.attrs["corpus"],
            "graphs": len(graphs),
            "families": int(graphs.family.nunique()),
            "edges": int(graphs.graph_edges.sum()),
            "largest": int(graphs.graph_edges.max()),
            "test_graphs": int(graphs.test.sum()),
            "test_families": int(graphs.family[graphs.test].nunique()),
            "decisions": len(table),
            "bundles": len(params.labels),
        },
        "prior": prior and {"device": prior.device.name, "graphs": int(prior.table.graph.nunique())},
        "applications": list(table.application.unique()),
        "kernel_version": identity.kernel_version,
        "git_commit": tracking.git_commit(),
        "parameters": {name: asdict(getattr(params, name)) for name in sections},
        "selected": trained.selected,
        "best_fixed": trained.findings["best_fixed"],
    }
    if prior and params.train.prior != "packaged":
        provenance["parameters"]["train"]["prior"] = f"<{Path(str(params.train.prior)).name}>"
    families = {*graphs.family, *(prior.table.family if prior else ())} - {*graphs.family[graphs.test]}
    # A race tells by these what is new to the model. They are too long for parameters.
    trained_on = {"trained_families": sorted(families), "trained_graphs": table.attrs["trained_graphs"]}
    trained_on["left_out"] = trained.findings["left_out"]
    write_json(at.FINDINGS, {"provenance": provenance | trained_on, **trained.findings})
    write_json(at.RIVAL_CHOICES, trained.rival_choices)
    write_text(
        at.SELECTOR, model_text(trained.model.excluding(named_kernels(identity.faulty, identity.device.kind)))
    )
    write_json(at.TRAINING_METRICS, trained.metrics)

    settings = provenance | {"device": asdict(identity.device) | {"fingerprint": identity.device.fingerprint}}
    with tracking.Run.resume() as tracked:
        tracked.log(parameters=settings, metrics=trained.metrics, files=[at.FINDINGS])
        write_json(at.TRACKED_RUN, {"id": tracked.id})
