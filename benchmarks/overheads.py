"""What a run costs besides its edges: calls, start-up, compiling, crowded cores, memory and scale."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import cases
import numpy as np
from cases import our_call
from processes import in_new_process, peak_memory, reset_peak_memory

import graphswitch as gs
from graphswitch.dataset_fetch import generators
from graphswitch.kernels.cpu.backend import CpuBackend
from graphswitch.kernels.cpu.processor import usable_cores

_COMMAND = str(Path(sys.executable).with_name("graphswitch"))
_COMMANDS_GRAPH = "".join(f"{vertex} {(vertex * 7 + 1) % 500} {vertex % 9 + 1}\n" for vertex in range(1000))


def seconds(call: Callable[[], Any]) -> float:
    started = time.perf_counter()
    call()
    return time.perf_counter() - started


def median_seconds(call: Callable[[], Any], trials: int) -> float:
    call()
    return statistics.median(seconds(call) for _ in range(trials))


def quietly(*command: str, **environment: str) -> None:
    subprocess.run(command, check=True, capture_output=True, env=os.environ | environment)


def calls() -> None:
    """A warm call on a graph of 1,000 edges."""
    graph = generators.small_world(200, degree=10).with_random_weights(0)
    for application in cases.APPLICATIONS:
        call = (
            partial(gs.pagerank, graph) if application == "pr" else partial(our_call, application, graph, 0)
        )
        print(f"{application}: {1e6 * median_seconds(call, 2000):.0f} µs on {graph.num_edges:,} edges")


def start() -> None:
    """A warm `graphswitch bfs`, over importing NumPy (target: 2.5)."""
    with tempfile.TemporaryDirectory() as scratch:
        (path := Path(scratch, "small.txt")).write_text(_COMMANDS_GRAPH)
        ours, numpy = (
            partial(quietly, _COMMAND, "bfs", str(path), "-r", "0"),
            partial(quietly, sys.executable, "-c", "import numpy"),
        )
        ours()
        pairs = [(seconds(ours), seconds(numpy)) for _ in range(21)]
    mine, base = (statistics.median(side) for side in zip(*pairs, strict=True))
    print(f"{1e3 * mine:.0f} ms against {1e3 * base:.0f} ms: {mine / base:.2f} times")


def compiling() -> None:
    """Each command with an empty kernel cache (target: 20 s)."""
    for application in cases.APPLICATIONS:
        with tempfile.TemporaryDirectory() as scratch:
            (path := Path(scratch, "small.txt")).write_text(_COMMANDS_GRAPH)
            cold = partial(quietly, _COMMAND, application, str(path), "-r", "0", GRAPHSWITCH_CACHE=scratch)
            print(f"{application}: {seconds(cold):.1f} s")


def crowding() -> None:
    """Thousands of short team passes, with more threads than cores and beside busy processes."""
    graph, cores = generators.road(500_000), usable_cores()
    source = cases.make_case("road", graph, 1).sources[0]

    def run(threads: int) -> float:
        backend = CpuBackend(threads, edges_per_thread=0)
        return median_seconds(partial(gs.bfs, graph, source, config="Push-Queue-CM-Team", backend=backend), 9)

    alone = run(cores)
    print(f"{4 * cores} threads on {cores} cores: {run(4 * cores) / alone:.2f} times as long")
    rivals = [subprocess.Popen([sys.executable, "-c", "for _ in range(10**9): pass"]) for _ in range(cores)]
    try:
        print(f"beside {cores} busy processes (in proportion: 2): {run(cores) / alone:.2f} times as long")
    finally:
        for rival in rivals:
            rival.kill()
            rival.wait()


def scale() -> None:
    """Kronecker graphs: time per edge at scale 23 over scale 20 (target: 2), and memory beyond the graph."""
    sources = {size: cases.make_case("", _kronecker(size), 3).sources for size in (20, 23)}
    for application in cases.APPLICATIONS:
        in_new_process(_compare_scales, application, sources)


def paths() -> None:
    """Time per edge on a path of 2 million vertices, over that on 200,000 (target: 2)."""
    graphs = [
        gs.Graph.from_edges(np.arange(size), np.arange(size) + 1).with_random_weights(0)
        for size in (200_000, 2_000_000)
    ]
    for application in cases.APPLICATIONS:
        small, large = (
            median_seconds(partial(our_call, application, each, 0), 5) / each.num_edges for each in graphs
        )
        print(f"{application}: {1e9 * small:.0f} and {1e9 * large:.0f} ns an edge: {large / small:.2f} times")
    result = gs.bfs(graphs[1], 0)
    print(f"the first row of its trace: {1e3 * seconds(lambda: result.trace[0]):.2f} ms")


def _kronecker(size: int) -> gs.Graph:
    return cases.load(f"kronecker-{size}", partial(generators.kronecker, size))


def _compare_scales(application: str, sources: dict[int, tuple[int, ...]]) -> None:
    """Each graph gets its layouts at once, and then the sizes take turns."""
    our_call(application, generators.kronecker(8).with_random_weights(0), 0)  # Loads the kernels.
    graphs = {size: _kronecker(size) for size in sources}
    for size, graph in graphs.items():
        graph.topology.thrifty = False
        reset_peak_memory()
        before = peak_memory()
        our_call(application, graph, sources[size][0])
        grown = (peak_memory() - before) / graph.num_vertices
        print(f"scale {size}, {application}: peak {grown:.0f} bytes a vertex")

    def per_edge(size: int, turn: int) -> float:
        call = partial(our_call, application, graphs[size], sources[size][turn % len(sources[size])])
        return median_seconds(call, 1) / graphs[size].num_edges

    small, large = np.median([[per_edge(size, turn) for size in graphs] for turn in range(3)], axis=0)
    print(
        f"{application}: {1e9 * small:.2f} and {1e9 * large:.2f} ns an edge: {large / small:.2f}", flush=True
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (calls, start, compiling, crowding, paths, scale)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    for name in parser.parse_args().only:
        print(f"\n{parts[name].__doc__}")
        parts[name]()
