"""Stage 6: the model file, registered in MLflow."""

from dataclasses import replace

import graphswitch
from graphswitch.models.tracking import Run
from graphswitch.pipeline.workspace import paths as at
from graphswitch.pipeline.workspace.outputs import read_json, write_text
from graphswitch.pipeline.workspace.params import Params
from graphswitch.selection.model_file import model_text, read_model
from graphswitch.support.notices import notice


def run(_params: Params) -> None:
    provenance = read_json(at.FINDINGS)["provenance"] | {"graphswitch": graphswitch.__version__}
    write_text(at.MODEL, model_text(replace(read_model(at.SELECTOR), provenance=provenance)))
    with Run.resume(read_json(at.TRACKED_RUN)["id"]) as tracked:
        version = tracked.register(at.MODEL)
    notice(f"wrote {at.MODEL} ({at.MODEL.stat().st_size / 1000:,.0f} kB), registered as version {version}")
