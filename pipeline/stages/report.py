"""Stage 8: the report, the model card and the time line."""

from graphswitch.models.tracking import Run
from graphswitch.pipeline.workspace import paths as at
from graphswitch.pipeline.workspace.outputs import read_json, write_bytes, write_text
from graphswitch.pipeline.workspace.params import Params
from graphswitch.reports.card import model_card, summary
from graphswitch.reports.charts import draw_all
from graphswitch.reports.page import render_page
from graphswitch.selection.model_file import read_model


def run(_params: Params) -> None:
    model, evaluation, findings = read_model(at.MODEL), read_json(at.EVALUATION), read_json(at.FINDINGS)
    charts = draw_all(evaluation, findings)
    write_text(at.REPORT, render_page(model, evaluation, findings, charts))
    write_text(at.CARD, model_card(model, evaluation))
    write_bytes(at.TIMELINE, charts["timeline"])
    with Run.resume(read_json(at.TRACKED_RUN)["id"]) as tracked:
        tracked.log(files=[at.REPORT, at.CARD], pictures=charts)
    print(closing_words())


def closing_words() -> str:
    return summary(read_model(at.MODEL), read_json(at.EVALUATION), at.REPORT)
