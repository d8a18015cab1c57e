"""Tiny corpora and workspaces."""

import io
import os
import subprocess
import sys
import time
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path

import numpy as np
import psutil
import pytest
import yaml

from graphswitch.cli.main import main
from graphswitch.dataset_fetch import generators
from graphswitch.formats import binary
from graphswitch.pipeline.workspace.params import parse_params

QUICK = {
    "device": {"backend": "cpu", "threads": 2},
    "cluster": {"scheduler": None},
    "applications": ["bfs"],
    "fetch": {"source": "graphs"},
    "label": {"sources": 1, "samples": 6, "repeats": 1, "rounds": 1, "seconds": 0.05},
    "split": {"seed": 0},
    "train": {"folds": 2, "rounds": 5, "depths": [3], "leaves": [2, 4], "prior": "none"},
    "evaluate": {"repeats": 2, "shortlist": 1, "trial_edges": 2000},
}

# Misbehaves on the graph whose number of vertices is in the name of a .fault file.
FAULTY = """
import os, pathlib, time
import graphswitch as gs

def search(graph, source, **options):
    for fault in pathlib.Path(FOLDER).glob(f"*-{graph.num_vertices}.fault"):
        pathlib.Path(FOLDER, "pid").write_text(str(os.getpid()))
        kind = fault.name.split("-")[0]
        if kind == "crash":
            os.kill(os.getpid(), 9)
        if kind == "memory":
            raise MemoryError
        time.sleep(600)
    return gs.bfs(graph, source, **options)
"""


def quick_params(**sections):
    return parse_params(QUICK | sections)


def write_params(folder, **sections):
    (folder / "params.yaml").write_text(yaml.safe_dump({"python": sys.executable} | QUICK | sections))


def write_graphs(folder, names, size=60):
    """A random connected graph for each name, each of another size."""
    folder.mkdir(exist_ok=True)
    for name in names:
        count = size + sum(name.encode()) % 37
        random = np.random.default_rng(list(name.encode()))
        pairs = [(v, random.integers(v)) for v in range(1, count) for _ in range(2)]
        (folder / f"{name}.edges").write_text("".join(f"{u} {v}\n" for u, v in pairs))


def stored_graph(folder, name="graph", scale=8):
    path = folder / f"{name}.gsg"
    binary.write(generators.kronecker(scale, 8, seed=1), path)
    return path


def dvc(folder, *arguments):
    """Run DVC as from an environment that is not activated."""
    scripts = str(Path(sys.executable).parent)
    path = os.pathsep.join(each for each in os.environ["PATH"].split(os.pathsep) if each != scripts)
    command = sys.executable, "-m", "dvc", *arguments
    done = subprocess.run(
        command, cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def stuck_worker(folder):
    return psutil.Process(int(wait_until(lambda: (folder / "pid").exists() and (folder / "pid").read_text())))


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def command(*arguments):
    """Its exit status, and all that it printed."""
    with (
        pytest.raises(SystemExit) as end,
        redirect_stdout(io.StringIO()) as printed,
        redirect_stderr(printed),
    ):
        main([*map(str, arguments)])
    return end.value.code, printed.getvalue()
