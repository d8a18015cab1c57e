"""Runs the GAP Benchmark Suite's binaries, and compares what they print with our answers."""

import math
import os
import re
import struct
import subprocess
from pathlib import Path

import numpy as np
from cases import DAMPING, RESIDUAL, Case
from numpy.typing import NDArray

import graphswitch as gs
from graphswitch.algorithms.centrality.bc_hooks import CountLogPaths

PROGRAMS = ("bfs", "cc", "pr", "pr_spmv", "sssp", "bc")


class Gap:
    """GAP on one case. Its times are its own trial times, which leave out loading the graph.

    A program that runs for over `timeout` seconds is stopped.
    """

    def __init__(
        self, binaries: Path, case: Case, scratch: Path, threads: int, timeout: float | None = None
    ) -> None:
        self._binaries, self._case, self._timeout = binaries.absolute(), case, timeout
        self._environment = {**os.environ, "OMP_NUM_THREADS": str(threads)}
        self._plain, self._weighted = scratch / "graph.sg", scratch / "graph.wsg"
        _serialise(case, self._plain, weighted=False)
        _serialise(case, self._weighted, weighted=True)
        self._commands = {"bfs": ["bfs"], "cc": ["cc"], "bc": ["bc", "-i", "1"]}

    def setting(self, application: str) -> str:
        return " ".join(self._command(application))

    def run(self, application: str, source: int, trials: int) -> tuple[list[float], str]:
        """The time of each trial, and the analysis of the answer."""
        return self._call([*self._command(application), "-a"], source, trials)

    def _command(self, application: str) -> list[str]:
        if application not in self._commands:
            self._commands[application] = (
                self._best_sssp() if application == "sssp" else self._best_pagerank()
            )
        return self._commands[application]

    def _best_pagerank(self) -> list[str]:
        commands = [[program, "-i", "1000", "-t", str(RESIDUAL)] for program in ("pr", "pr_spmv")]
        return min(commands, key=self._quickest)

    def _best_sssp(self) -> list[str]:
        """Sweeps delta by powers of two, both ways from the mean weight, until clearly past the best."""
        middle = round(math.log2(self._case.graph.topology.outgoing.weights.mean()))
        times: dict[int, float] = {}
        for exponents in (range(middle, -1, -1), range(middle + 1, middle + 12)):
            for exponent in exponents:
                times[exponent] = self._quickest(["sssp", "-d", str(2**exponent)])
                if times[exponent] > 1.6 * min(times.values()):
                    break
        return ["sssp", "-d", str(2 ** min(times, key=times.__getitem__))]

    def _quickest(self, command: list[str]) -> float:
        return min(self._call(command, self._case.sources[0], trials=2)[0])

    def _call(self, command: list[str], source: int, trials: int) -> tuple[list[float], str]:
        program, *options = command
        graph = self._weighted if program == "sssp" else self._plain
        arguments = [
            str(self._binaries / program),
            "-f",
            str(graph),
            "-r",
            str(source),
            "-n",
            str(trials),
            *options,
        ]
        printed = subprocess.run(
            arguments,
            env=self._environment,
            check=True,
            capture_output=True,
            text=True,
            timeout=self._timeout,
        ).stdout
        return [float(time) for time in re.findall(r"Trial Time:\s*(\S+)", printed)], printed


def compare(application: str, case: Case, source: int, printed: str, ours: NDArray[np.generic]) -> str:
    """Says "agrees", "differs", or "overflows" where its path counts do. GAP prints only summaries."""
    values, degrees = ours.astype(np.float64), np.diff(case.graph.topology.outgoing.offsets)
    top = {int(vertex): float(value) for vertex, value in re.findall(r"^(\d+):(\S+)$", printed, re.MULTILINE)}
    if application == "bfs":
        same = f"has {np.sum(values >= 0)} nodes and {degrees[values >= 0].sum()} edges" in printed
    elif application == "sssp":
        same = f"reaches {np.isfinite(values).sum()} nodes" in printed
    elif application == "cc":
        sizes = np.sort(np.unique(values, return_counts=True)[1])
        same = f"There are {len(sizes)} components" in printed and sorted(top.values()) == sizes[-5:].tolist()
    elif application == "pr":
        # GAP drops the rank of sinks, which scales every rank by the same factor.
        scale = (1 - DAMPING) / (1 - DAMPING + DAMPING * values[degrees == 0].sum())
        same = np.allclose(scale * values[list(top)], list(top.values()), rtol=0.02, atol=0)
    else:
        # GAP counts the source too, and divides by the highest score.
        values[source] = np.count_nonzero(_reached(case, source)) - 1
        same = np.allclose(values[list(top)] / values.max(), list(top.values()), rtol=1e-3, atol=0)
        if not same and _counts_overflow(case, source):
            return "overflows"
    return "agrees" if same and (top or application in ("bfs", "sssp")) else "differs"


def _reached(case: Case, source: int) -> NDArray[np.bool_]:
    return gs.bfs(case.graph, source, backend="cpu").values >= 0


def _counts_overflow(case: Case, source: int) -> bool:
    log_paths = gs.run(CountLogPaths(), case.graph, source, backend="cpu").state["log_paths"]
    return bool(log_paths.max() > math.log(np.finfo(np.float64).max))


def _serialise(case: Case, path: Path, weighted: bool) -> None:
    """GAP's own binary form, so that it sees the same numbering and weights."""
    topology = case.graph.topology
    with path.open("wb") as file:
        file.write(struct.pack("=?qq", topology.directed, topology.num_arcs, topology.num_vertices))
        for rows in [topology.outgoing, topology.incoming][: 1 + topology.directed]:
            rows.offsets.astype(np.int64).tofile(file)
            (np.column_stack([rows.targets, rows.weights]) if weighted else rows.targets).astype(
                np.int32
            ).tofile(file)
