"""A long run shows its progress on a terminal, and Ctrl-C ends it."""

import os
import pty
import select
import signal
import subprocess
import sys
from functools import partial

import numpy as np
import pytest

import graphswitch as gs
from graphswitch.formats import binary

PATIENCE = 120  # Seconds without a byte. A kernel may have to be compiled first.


@pytest.fixture(scope="module")
def ring(tmp_path_factory):
    """Work from all its vertices would take hours."""
    path, size = tmp_path_factory.mktemp("ring") / "ring.gsg", 300_000
    tails = np.arange(size)
    binary.write(gs.Graph.from_edges(tails, (tails + 1) % size, np.full(size, 0.1)), path)
    return path


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "sign"),
    [
        ("betweenness --weighted", b"/300000"),
        ("closeness", b"/300000"),
        ("closeness --weighted", b"/300000"),
        ("pr --iterations 100000000", b"iteration "),
    ],
)
def test_progress_shows_and_ctrl_c_leaves_nothing(line, sign, ring, tmp_path):
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "graphswitch.cli", *line.split(), ring, "--backend=cpu", "-o", "out.csv"]
    # A shell starts its background jobs, and so perhaps these tests, with Ctrl-C ignored.
    hear = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    with subprocess.Popen(
        command, stderr=terminal, cwd=tmp_path, env=environment, preexec_fn=hear
    ) as process:
        try:
            shown = b""
            while sign not in shown:
                assert select.select([screen], [], [], PATIENCE)[0], shown
                shown += os.read(screen, 4096)
            process.send_signal(signal.SIGINT)
            assert process.wait(PATIENCE) == 130, os.read(screen, 1 << 16).decode(errors="replace")
        finally:
            process.kill()
            os.close(screen)
            os.close(terminal)
    assert list(tmp_path.iterdir()) == []
