"""The HTML report: one file that loads nothing else."""

import base64
from pathlib import Path
from typing import Any

import jinja2

from graphswitch.reports.card import facts, opening, scope
from graphswitch.reports.races import SPEED_UPS
from graphswitch.selection.model import Model
from graphswitch.selection.verdicts import Verdict


def render_page(
    model: Model, evaluation: dict[str, Any], findings: dict[str, Any], charts: dict[str, bytes]
) -> str:
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters |= {"ratio": "{:.2f}".format, "fine": "{:.3f}".format, "count": "{:,}".format}
    template = environment.from_string(Path(__file__).with_name("page.html").read_text("utf-8"))
    return template.render(
        evaluation,
        findings=findings,
        facts=facts(model),
        opening=opening(model, evaluation),
        won=evaluation["verdict"] and Verdict(**evaluation["verdict"]).won,
        scope=scope(evaluation),
        headings=SPEED_UPS,
        charts={name: base64.b64encode(content).decode() for name, content in charts.items()},
    )
