"""A GPU peer's binary, kept running with the graph on the device. docs/gpu-peers.md gives the protocol."""

import os
import re
import select
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from supervision import ending, seconds_until

import graphswitch as gs

_REPLY = re.compile(rb"^seconds (\d[\d.e+-]*)\n", re.MULTILINE)


class PeerError(Exception):
    """The peer gave no time. Its next run starts it anew."""


class OutOfTimeError(PeerError):
    """It was stopped."""


def write_graph(graph: gs.Graph, path: Path) -> None:
    """ECL's binary form."""
    rows = graph.topology.outgoing
    with path.open("wb") as file:
        for part in [graph.num_vertices, len(rows.targets)], rows.offsets, rows.targets, rows.weights:
            np.asarray(part, np.int32).tofile(file)


class PeerProcess:
    def __init__(self, binary: Path, graph: Path) -> None:
        self._command, self._answer = (binary.absolute(), graph), graph.with_name("answer")
        self._process: subprocess.Popen[bytes] | None = None

    def seconds(self, setting: str, source: int, deadline: float) -> float:
        """One run's time, by the peer's own timer."""
        return self._ask(f"{setting} {source} -", deadline)

    def answer(self, setting: str, source: int, deadline: float) -> NDArray[np.float64]:
        self._answer.write_bytes(b"")  # An earlier answer must not pass for this one.
        self._ask(f"{setting} {source} {self._answer}", deadline)
        return np.fromfile(self._answer)

    def close(self) -> None:
        if self._process is not None:
            process, self._process = self._process, None
            with process:
                process.kill()

    def _ask(self, request: str, deadline: float) -> float:
        pipe, printed = subprocess.PIPE, b""
        try:
            process = self._process = self._process or subprocess.Popen(
                self._command, bufsize=0, stdin=pipe, stdout=pipe, stderr=subprocess.STDOUT
            )
        except OSError as error:
            raise PeerError(f"{self._command[0]}: {error.strerror}") from None
        assert process.stdin and process.stdout
        with suppress(BrokenPipeError):  # What it printed before it ended says why.
            process.stdin.write(os.fsencode(f"{request}\n"))
        while not (reply := _REPLY.search(printed)):
            if (
                time.monotonic() > deadline
                or not select.select([process.stdout], [], [], seconds_until(deadline))[0]
            ):
                self.close()
                raise OutOfTimeError("it ran out of time")
            if not (more := process.stdout.read(1 << 16)):
                status, last = process.wait(), printed.decode(errors="replace").strip().splitlines()[-1:]
                self.close()
                raise PeerError(": ".join([ending(status), *last]))
            printed += more
        if not float(reply[1]):
            raise PeerError("its timer gave 0")
        return float(reply[1])
