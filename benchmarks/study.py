"""Races the measures of a study against their peers, and checks the answers.

    python benchmarks/study.py --binaries FOLDER GRAPH...

Each graph is read as undirected, and cut to its largest component, without weights or self-loops. Our times
are those of a first call on a new graph, so they include every layout. FOLDER holds `tc`, from the GAP
Benchmark Suite, and any number of Toggle Tree's KCore programs, named `kcore*`. Their own timers count.
A peer that is not listed was stopped, once it could no longer be the faster one. Label propagation is timed
for each iteration, over as many as NetworKit's PLP takes. That is asynchronous, so its labels differ.
"""

import argparse
import multiprocessing
import os
import re
import struct
import subprocess
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any, NamedTuple

import igraph
import networkit as nk
import numpy as np
from scipy import sparse
from scipy.sparse import linalg

import graphswitch as gs
from graphswitch.validation import measures

#: For each function, the peers of which it must beat the fastest, and by how much.
TARGETS = {
    "core_numbers": {("Toggle Tree",): 1.5, ("NetworKit",): 2.0},
    "triangles": {("GAP",): 1.5},
    "clustering": {("GAP",): 1.5},
    "label_propagation": {("NetworKit",): 1.0},
    "eigenvector": {("NetworKit", "SciPy"): 2.0},
    "katz": {("NetworKit", "SciPy"): 2.0},
    "hits": {("SciPy",): 2.0},
    "harmonic": {("igraph", "NetworKit"): 2.0},
    "diameter": {("igraph", "NetworKit"): 2.0},
}
TOL, HITS_RESIDUAL, TRIALS = 1e-6, 1e-13, 5
ENOUGH_SECONDS = 1.0  # No further trial begins after these.
MOST_VISITS = 5e9  # Harmonic centrality is left out beyond this, since the peers would take minutes.


class Timing(NamedTuple):
    peer: str
    seconds: float
    agrees: bool


def fastest(call: Callable[..., Any], prepare: Callable[[], tuple[Any, ...]] = tuple) -> tuple[float, Any]:
    times: list[float] = []
    while len(times) < TRIALS and sum(times) < ENOUGH_SECONDS:
        arguments, started = prepare(), time.perf_counter()
        answer = call(*arguments)
        times.append(time.perf_counter() - started)
    return min(times), answer


def unit(vector: Any) -> Any:
    return np.abs(vector) / np.sqrt(np.square(vector).sum())


def networkit_of(size: int, ends: tuple[Any, Any]) -> Any:
    graph = nk.Graph(size)
    graph.addEdges(tuple(end.astype(np.uint64) for end in ends))
    return graph


def igraph_of(size: int, ends: tuple[Any, Any]) -> Any:
    return igraph.Graph(size, np.column_stack(ends))


def slower_peer(peer: str, size: int, ends: tuple[Any, Any], threads: int, pipe: Any) -> None:
    """igraph's diameter, or NetworKit's harmonic centrality. Says when it starts, and then what it found."""
    nk.setNumberOfThreads(threads)
    graph = (igraph_of if peer == "igraph" else networkit_of)(size, ends)
    pipe.send(None)
    started = time.perf_counter()
    found = (
        graph.diameter() if peer == "igraph" else nk.centrality.HarmonicCloseness(graph, False).run().scores()
    )
    pipe.send((time.perf_counter() - started, found))


class Race:
    """A method for each function yields its peers' timings, given our answer."""

    def __init__(self, path: Path, binaries: Path, scratch: Path, threads: int) -> None:
        whole = gs.largest_component(gs.read(path, directed=False).without_weights()).to_scipy()
        upper = sparse.triu(whole, 1).tocoo()
        self.ends, self.size, self.threads = (upper.row, upper.col), upper.shape[0], threads
        self.matrix, self.binaries, self.scratch = self.new_graph().to_scipy(), binaries.absolute(), scratch
        self.networkit = networkit_of(self.size, self.ends)
        self.all_pairs_fit = self.size * self.matrix.nnz <= MOST_VISITS
        values, vectors = linalg.eigsh(self.matrix, k=1, which="LA", tol=1e-9)
        self.alpha, self.perron = 0.85 / values[0], unit(vectors[:, 0])

    def new_graph(self) -> gs.Graph:
        return gs.Graph.from_edges(*self.ends, num_vertices=self.size)

    def medians(self, name: str, rounds: int) -> tuple[float, list[Timing]]:
        """Our time and the peers'. They take turns, since a shared machine's speed moves within seconds."""
        own, theirs = [], defaultdict(list)
        for _ in range(rounds):
            seconds, answer = self.ours(name)
            own.append(seconds)
            for place, timing in enumerate(getattr(self, name)(answer)):
                theirs[timing.peer, place].append(timing)
        return median(own), [
            Timing(peer, median(each.seconds for each in found), all(each.agrees for each in found))
            for (peer, _), found in theirs.items()
        ]

    def ours(self, name: str) -> tuple[float, Any]:
        arguments: dict[str, dict[str, Any]] = {
            "eigenvector": {"max_iter": 10_000},
            "katz": {"alpha": self.alpha, "normalized": False},
        }
        steps = 1
        if name == "label_propagation":
            arguments[name] = {"iterations": self._plp[1]}
            steps = len(gs.label_propagation(self.new_graph(), **arguments[name], backend="cpu").trace)
        call = partial(getattr(gs, name), **arguments.get(name, {}), backend="cpu", threads=self.threads)
        call(self.new_graph())  # Compiles what this graph needs.
        seconds, answer = fastest(call, lambda: (self.new_graph(),))
        answer = answer if name == "diameter" else (answer[1] if name == "hits" else answer).values
        return seconds / steps, answer

    def core_numbers(self, ours: Any) -> Iterator[Timing]:
        seconds, found = fastest(lambda: nk.centrality.CoreDecomposition(self.networkit).run())
        yield Timing("NetworKit", seconds, np.array_equal(found.scores(), ours))
        arcs = self.matrix.nnz
        path = self._written(
            "graph_sym.bin", struct.pack("=3q", self.size, arcs, 32 + 8 * self.size + 4 * arcs)
        )
        for binary in sorted(self.binaries.glob("kcore*")):
            printed = self._printed(binary, path, TRIALS, dump := self.scratch / "cores")
            cores = np.array(dump.read_text().strip(",\n").split(","), int)
            seconds = min(map(float, re.findall(r"time = (\S+)", printed)))
            yield Timing("Toggle Tree", seconds, np.array_equal(cores, ours))

    def triangles(self, ours: Any) -> Iterator[Timing]:
        path = self._written("graph.sg", struct.pack("=?qq", False, self.matrix.nnz, self.size))
        printed = self._printed(self.binaries / "tc", "-f", path, "-n", 3, "-a")
        seconds = min(map(float, re.findall(r"Trial Time:\s*(\S+)", printed)))
        yield Timing("GAP", seconds, f"\n{round(ours.sum() / 3)} triangles" in printed)

    def clustering(self, ours: Any) -> Iterator[Timing]:
        degrees = np.diff(self.matrix.indptr)
        return self.triangles(ours * degrees * (degrees - 1.0) / 2)

    def label_propagation(self, ours: Any) -> Iterator[Timing]:
        seconds, steps = self._plp
        expected = measures.label_propagation(self.new_graph(), steps)
        yield Timing("NetworKit", seconds, np.array_equal(ours, expected))

    @cached_property
    def _plp(self) -> tuple[float, int]:
        """The seconds for each iteration, and the iterations, of its best run. Their number varies."""
        runs = []
        for _ in range(TRIALS):
            started, found = time.perf_counter(), nk.community.PLP(self.networkit).run()
            steps = found.numberOfIterations()
            runs.append(((time.perf_counter() - started) / steps, steps))
        return min(runs)

    def eigenvector(self, ours: Any) -> Iterator[Timing]:
        loop = self._loop(lambda x: unit(x + self.matrix @ x), np.full(self.size, 1 / self.size), ours)
        yield from self._as_close(
            partial(nk.centrality.EigenvectorCentrality, self.networkit), ours, self.perron, loop
        )

    def katz(self, ours: Any) -> Iterator[Timing]:
        loop = self._loop(lambda x: self.alpha * (self.matrix @ x) + 1, np.zeros(self.size), ours)
        system = sparse.eye_array(self.size) - self.alpha * self.matrix
        exact = linalg.cg(system, np.ones(self.size), rtol=1e-13)[0]
        # NetworKit leaves out the walk without edges.
        ranker = partial(nk.centrality.KatzCentrality, self.networkit, self.alpha, 0.0)
        yield from self._as_close(ranker, unit(ours - 1), unit(exact - 1), loop)

    def hits(self, ours: Any) -> Iterator[Timing]:
        def power_method() -> Any:
            vector = unit(np.ones(self.size))
            for _ in range(300):
                before, vector = vector, unit(self.matrix @ (self.matrix @ vector))
                if np.sqrt(np.square(vector - before).sum()) <= HITS_RESIDUAL:
                    return vector
            return None

        def arpack() -> Any:
            return linalg.svds(self.matrix, k=1, tol=HITS_RESIDUAL**0.5, v0=np.ones(self.size))[2][
                0
            ]  # It squares tol.

        for method in (power_method, arpack):
            seconds, found = fastest(method)
            if found is not None:
                yield Timing("SciPy", seconds, np.allclose(unit(found), unit(ours), rtol=0, atol=1e-5))

    def harmonic(self, ours: Any) -> Iterator[Timing]:
        seconds, found = fastest(
            partial(igraph_of(self.size, self.ends).harmonic_centrality, normalized=False)
        )
        yield Timing("igraph", seconds, np.allclose(found, ours))
        yield from self._if_within(seconds, "NetworKit", ours)

    def diameter(self, ours: Any) -> Iterator[Timing]:
        exact = nk.distance.DiameterAlgo.EXACT
        seconds, found = fastest(lambda: nk.distance.Diameter(self.networkit, exact).run())
        yield Timing("NetworKit", seconds, found.getDiameter()[0] == ours)
        yield from self._if_within(seconds, "igraph", ours)

    def _if_within(self, seconds: float, peer: str, ours: Any) -> Iterator[Timing]:
        """It is stopped once it cannot be the faster peer, since it may take minutes."""
        context = multiprocessing.get_context("spawn")  # OpenMP hangs in a forked child.
        heard, said = context.Pipe(duplex=False)
        child = context.Process(target=slower_peer, args=(peer, self.size, self.ends, self.threads, said))
        child.start()
        said.close()
        try:
            heard.recv()
            if heard.poll(seconds + 0.1):
                seconds, found = heard.recv()
                yield Timing(peer, seconds, np.allclose(found, ours))
        finally:
            child.kill()
            child.join()

    def _loop(self, step: Callable[[Any], Any], start: Any, ours: Any) -> Timing:
        def iterate() -> Any:
            before, values = start, step(start)
            while np.abs(values - before).sum() >= TOL * self.size:
                before, values = values, step(values)
            return values

        seconds, found = fastest(iterate)
        return Timing("SciPy", seconds, np.allclose(found, ours))

    def _as_close(
        self, ranker: Callable[[float], Any], ours: Any, exact: Any, rival: Timing
    ) -> Iterator[Timing]:
        """NetworKit stops by another rule. It gets the loosest tolerance within twice our error."""
        yield rival
        for tol in 10.0 ** -np.arange(-2, 13):
            started, found = time.perf_counter(), ranker(tol).run()
            seconds = time.perf_counter() - started
            if np.abs(found.scores() - exact).sum() <= 2 * np.abs(ours - exact).sum():
                yield Timing("NetworKit", min(seconds, fastest(lambda tol=tol: ranker(tol).run())[0]), True)
                return
            if seconds > 2 * rival.seconds:
                return

    def _written(self, name: str, header: bytes) -> Path:
        rows = self.matrix.indptr.astype(np.int64).tobytes() + self.matrix.indices.astype(np.int32).tobytes()
        (path := self.scratch / name).write_bytes(header + rows)
        return path

    def _printed(self, *command: Any) -> str:
        threads = dict.fromkeys(("OMP_NUM_THREADS", "PARLAY_NUM_THREADS"), str(self.threads))
        (inner := self.scratch / "inner").mkdir(exist_ok=True)  # Toggle Tree writes to the folder above.
        return subprocess.check_output(
            list(map(str, command)), env=os.environ | threads, cwd=inner, text=True
        )


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("graphs", nargs="+", type=Path)
    parser.add_argument("--binaries", type=Path, required=True)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--rounds", type=int, default=3, help="in which the programs take turns")
    parser.add_argument("--functions", nargs="+", choices=TARGETS, default=list(TARGETS))
    given = parser.parse_args()
    nk.setNumberOfThreads(given.threads)
    ratios: dict[tuple[str, tuple[str, ...]], list[float]] = {}
    wrong = 0
    for path in given.graphs:
        with tempfile.TemporaryDirectory() as scratch:
            race = Race(path, given.binaries, Path(scratch), given.threads)
            print(f"{path.name}: {race.size:,} vertices, {race.matrix.nnz // 2:,} edges")
            for name in given.functions:
                if name == "harmonic" and not race.all_pairs_fit:
                    continue
                seconds, timings = race.medians(name, given.rounds)
                wrong += sum(not each.agrees for each in timings)
                shown = (
                    f"{peer} {1e3 * took:.1f}{'' if same else ' DIFFERS'}" for peer, took, same in timings
                )
                print(f"  {name:<18}{1e3 * seconds:8.1f} ms   {', '.join(shown)}", flush=True)
                for peers in TARGETS[name]:
                    if times := [each.seconds for each in timings if each.peer in peers]:
                        ratios.setdefault((name, peers), []).append(min(times) / seconds)
    print(f"\n{'function':<18}{'against':<22}{'mean':>7}{'least':>7}{'target':>8}")
    for (name, peers), found in ratios.items():
        mean, target = geometric_mean(found), TARGETS[name][peers]
        verdict = "met" if mean >= target else "MISSED"
        print(f"{name:<18}{', '.join(peers):<22}{mean:7.2f}{min(found):7.2f}{target:8.1f}  {verdict}")
    return int(wrong > 0)


if __name__ == "__main__":
    raise SystemExit(main())
