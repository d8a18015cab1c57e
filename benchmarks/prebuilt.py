"""A wheel's kernels beside a local build's: warm calls, and each command's first answer.

Run it with the Python that has the wheel from `make wheel`, where there is a compiler too.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import timeit
from functools import partial
from pathlib import Path

import numpy as np
from processes import in_new_process

import graphswitch as gs
from graphswitch.dataset_fetch import generators
from graphswitch.kernels.cpu import prebuilt

APPLICATIONS = ("bfs", "cc", "pr", "sssp", "bc")
LOCAL = "none"


def warm_seconds(level: str, scale: int) -> dict[str, float]:
    os.environ["GRAPHSWITCH_PREBUILT"] = level
    found = {}
    for name, graph in {
        "kronecker": generators.kronecker(scale),
        "road": generators.road(1 << scale),
    }.items():
        graph = gs.prepare(graph.with_random_weights(0), ("bfs", "cc", "pr", "sssp", "bc"))
        hub = graph.ids[np.diff(graph.topology.outgoing.offsets).argmax()]
        calls = {each: partial(getattr(gs, each), graph, hub) for each in ("bfs", "sssp", "bc")}
        calls |= {"cc": partial(gs.cc, graph), "pr": partial(gs.pagerank, graph)}
        for application in APPLICATIONS:
            found[f"{application} on {name}"] = min(timeit.repeat(calls[application], number=1, repeat=7))
    return found


def compare_warm_calls(levels: list[str], scale: int, rounds: int) -> None:
    # Levels take turns, so that a slow spell of the machine falls on all.
    runs = [
        {level: in_new_process(warm_seconds, level, scale) for level in (LOCAL, *levels)}
        for _ in range(rounds)
    ]
    print(f"{'time over a local build':<24}", *(f"{level:>10}" for level in levels))
    ratios: dict[str, list[float]] = {level: [] for level in levels}
    for case in runs[0][LOCAL]:
        best = {level: min(run[level][case] for run in runs) for level in runs[0]}
        for level in levels:
            ratios[level].append(best[level] / best[LOCAL])
        print(f"{case:<24}", *(f"{ratios[level][-1]:>10.2f}" for level in levels))
    print(
        f"{'geometric mean':<24}", *(f"{statistics.geometric_mean(ratios[level]):>10.2f}" for level in levels)
    )


def compare_first_answers(rounds: int) -> None:
    print(f"\n{'seconds':<8}{'wheel, no compiler':>20}{'local, warm cache':>20}")
    with tempfile.TemporaryDirectory() as folder:
        graph = Path(folder, "small.txt")
        graph.write_text("0 1 2\n1 2 3\n2 0 9\n3 4 1\n")
        bare, warm = {"PATH": "", "HOME": folder}, os.environ | {"GRAPHSWITCH_PREBUILT": LOCAL}
        for application in APPLICATIONS:
            command = [Path(sys.executable).with_name("graphswitch"), application, graph]
            run = partial(subprocess.run, command, check=True, capture_output=True)
            run(env=warm)
            times = (timeit.repeat(partial(run, env=each), number=1, repeat=rounds) for each in (bare, warm))
            print(f"{application:<8}" + "".join(f"{statistics.median(each):>20.3f}" for each in times))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=int, default=19, help="the graphs have 2^SCALE vertices")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    if prebuilt.chosen_level() is None:
        sys.exit("This Python has no prebuilt kernels. Install the wheel that `make wheel` writes.")
    levels = [level.name for level in prebuilt.LEVELS if level.runs_here()]
    compare_warm_calls(levels, arguments.scale, arguments.rounds)
    compare_first_answers(arguments.rounds)


if __name__ == "__main__":
    main()
