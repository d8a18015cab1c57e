"""How a model did in its race against the one that it would replace, and where that is kept.

A model that `tune` or `model install` wrote has its verdict inside. The pipeline races a file that DVC has
already recorded, so there it lies beside the model, with the checksum of the file that it is about.
"""

import hashlib
import json
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from graphswitch.selection.model import Model

_VERSION = 1


@dataclass(frozen=True)
class Verdict:
    outcome: str  # "faster", "level" or "slower", in the mean.
    sentence: str
    speed_up: float
    interval: tuple[float, float]  # 95%.
    worst: float  # The lowest speed-up of one application on one graph.
    #: Slower in the mean, or far slower somewhere.
    lost: bool
    #: What the race did not show.
    caveats: tuple[str, ...] = ()

    @property
    def won(self) -> bool:
        return self.outcome == "faster" and not self.lost

    @staticmethod
    def parse(stored: Any) -> "Verdict | None":
        try:
            verdict = Verdict(**stored)
            return replace(verdict, interval=tuple(stored["interval"]), caveats=tuple(verdict.caveats))
        except TypeError:
            return None


def with_verdict(model: Model, verdict: Verdict | None) -> Model:
    return replace(model, provenance={**model.provenance, "verdict": asdict(verdict)}) if verdict else model


def verdict_path(model_file: Path) -> Path:
    return model_file.with_suffix(".verdict.json")


def verdict_text(verdict: Verdict | None, model_file: Path) -> str:
    document = {"version": _VERSION, "sha256": checksum(model_file), "verdict": verdict and asdict(verdict)}
    return json.dumps(document, indent=1) + "\n"


def find_verdict(model: Model, model_file: Path) -> Verdict | None:
    """None if the model has not been raced, or the verdict beside it is unreadable or about another file."""
    try:
        beside = json.loads(verdict_path(model_file).read_bytes())
        if beside["version"] == _VERSION and beside["sha256"] == checksum(model_file):
            return Verdict.parse(beside["verdict"])
    except (OSError, ValueError, KeyError, TypeError):
        pass
    return Verdict.parse(model.provenance.get("verdict"))


def checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
