"""What to do with a model, given its verdict."""

import os
import shlex
import shutil
import sysconfig
from pathlib import Path

from graphswitch.selection.verdicts import Verdict


def advice(verdict: Verdict | None, model_file: str, device_kind: str) -> list[str]:
    if verdict and not verdict.won:
        return ["Keep the model that you have."]
    script, command = Path(sysconfig.get_path("scripts"), "graphswitch"), "graphswitch"
    if script.exists() and shutil.which(command) != str(script):
        command = shlex.quote(os.path.relpath(script) if script.is_relative_to(Path.cwd()) else str(script))
    model = shlex.quote(model_file) + (" --backend emulator" if device_kind == "emulator" else "")
    if verdict is None:
        return [
            f"Race it on the device:  {command} race {model} --corpus SOURCE --seconds 300 -o race.json",
            "Then put race.json in this folder, and run `dvc repro` again.",
        ]
    return [
        f"Run with it:          {command} bfs GRAPH --model {model}",
        f"Make it the default:  {command} model install {model}",
    ]
