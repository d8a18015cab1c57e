"""What a program prints and computes. Run as a script on a release's folder, it records that for each one.

In the record, put "..." for what may differ from run to run: times, and the variants that a model picks.
"""

import contextlib
import io
import json
import runpy
import shutil
import sys
import tempfile
from itertools import chain
from pathlib import Path
from unittest.mock import patch

import numpy as np

import graphswitch as gs

KITE = "0 1 4\n1 2 2\n2 0 1\n2 3 9\n"
_MOST_LISTED = 100


def outcome(text, release):
    """Runs it from a file, since the translator reads the source of hooks."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(release / "examples", "examples")
        Path("kite.txt").write_text(KITE)
        (script := Path(folder, "program.py")).write_text(text)
        with (
            patch.object(sys, "argv", [str(script), "kite.txt", "0"]),
            contextlib.redirect_stdout(io.StringIO()) as printed,
        ):
            names = runpy.run_path(str(script), run_name="__main__")
    computed = {name: found for name, value in names.items() if (found := _contents(value))}
    return {"printed": printed.getvalue(), "computed": computed}


def _contents(value):
    if isinstance(value, gs.Graph):
        ends = (column.tolist() for column in value.edges() if column is not None)
        listed = [*value.ids.tolist(), *chain(*ends)] if value.num_edges <= _MOST_LISTED else []
        return [value.directed, value.num_vertices, value.num_edges, *listed]
    if isinstance(value, gs.Result):
        return [*value.ids.tolist(), *np.asarray(value.values).tolist()]
    return None


if __name__ == "__main__":
    release = Path(sys.argv[1]).resolve()
    for path in sorted((release / "programs").glob("*.txt")):
        path.with_suffix(".json").write_text(json.dumps(outcome(path.read_text(), release)) + "\n")
