"""Brings the dvc.yaml of an earlier release up to date, with its comments and the user's own stages kept.

DVC deletes an output before its stage runs, unless it is marked `persist`. And a checkout deletes from a
cached folder whatever DVC has not recorded. Either would take a user's files along.
"""

import io
from pathlib import Path
from typing import Any

from ruamel.yaml import YAMLError

from graphswitch.pipeline.workspace import paths as at
from graphswitch.pipeline.workspace.editing import yaml_editor
from graphswitch.support.files import replacing

_FOLDERS = {each.as_posix() for each in at.OUTPUT_FOLDERS}
_OURS = _FOLDERS | {each.as_posix() for each in at.OUTPUT_FILES}


def upgrade_stages(file: Path) -> bool:
    """Whether the file was changed. A run of DVC that has begun goes by the old one."""
    editor = yaml_editor()
    try:
        document = editor.load(file.read_bytes())
        stages = {
            command.split()[-1]: stage
            for stage in document["stages"].values()
            if "graphswitch.cli.stages" in (command := str(stage.get("cmd")))
        }
    except (FileNotFoundError, YAMLError, KeyError, TypeError, AttributeError):
        return False  # It is not ours, and DVC says what is wrong with it.
    before = repr(document)
    for outputs in (stage.get(key) or [] for stage in stages.values() for key in ("outs", "metrics")):
        for place, output in enumerate(outputs):
            if (name := next(iter(output)) if isinstance(output, dict) else output) in _OURS:
                _set(outputs, place, name, {"cache": False} if name in _FOLDERS else {})
    if "label" in stages and at.BUNDLE.as_posix() not in repr(
        outputs := stages["label"].setdefault("outs", [])
    ):
        outputs.append({at.BUNDLE.as_posix(): {"persist": True}})
        needed = stages.get("featurize", {}).get("deps", [])
        needed[:] = [at.BUNDLE.as_posix() if each == at.LABELS.as_posix() else each for each in needed]
    if repr(document) == before:
        return False
    editor.dump(document, text := io.StringIO())
    with replacing(file) as partial:
        partial.write_text(text.getvalue(), "utf-8")
    return True


def _set(outputs: list[Any], place: int, name: str, options: dict[str, bool]) -> None:
    if not (isinstance(outputs[place], dict) and outputs[place][name]):
        outputs[place] = {name: {}}
    outputs[place][name].update(options | {"persist": True})
