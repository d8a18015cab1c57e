"""Exact betweenness against igraph and rustworkx, on graphs of 1,000 to 20,000 vertices."""

import argparse
import csv
import statistics
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import igraph
import numpy as np
import rustworkx
from compare import timed

import graphswitch as gs
from graphswitch.dataset_fetch import generators

_FEWEST_ROUNDS, _LEAST_SECONDS = 3, 2.0


def graphs(folder: Path | None, count: int, most_work: float) -> Iterator[tuple[str, gs.Graph]]:
    """Families at even steps of their density, each by its largest graph that the peers can afford."""
    if folder is None:
        yield from {"road": generators.road(5000), "kronecker": generators.kronecker(11)}.items()
        return
    with (folder.resolve().parent / "graphs.csv").open() as table:
        rows = sorted(csv.DictReader(table), key=lambda row: int(row["edges"]))
    fitting = {
        row["family"]: row
        for row in rows
        if 1000 <= int(row["vertices"]) <= 20_000 and int(row["vertices"]) * int(row["edges"]) <= most_work
    }
    by_density = sorted(fitting.values(), key=lambda row: int(row["edges"]) / int(row["vertices"]))
    for place in np.unique(np.linspace(0, len(by_density) - 1, count).round().astype(int)):
        row = by_density[place]
        yield (
            row["name"],
            gs.read(folder / row["collection"] / f"{row['name']}.mtx.xz", row["directed"] == "1"),
        )


def contestants(graph: gs.Graph) -> dict[str, Callable[[], Any]]:
    pairs = np.column_stack(graph.edges()[:2])
    other = rustworkx.PyDiGraph() if graph.directed else rustworkx.PyGraph()
    other.add_nodes_from(range(graph.num_vertices))
    other.add_edges_from_no_data(list(map(tuple, pairs.tolist())))
    return {
        "one": partial(gs.betweenness, graph, threads=1),
        "two": partial(gs.betweenness, graph, threads=2),
        "igraph": igraph.Graph(graph.num_vertices, pairs, graph.directed).betweenness,
        "rustworkx": partial(rustworkx.betweenness_centrality, other, normalized=False),
    }


def race(graph: gs.Graph) -> dict[str, float]:
    """Median seconds, over rounds in which all take their turn. A quick graph gets more rounds."""
    ours, calls = gs.betweenness(graph).values, contestants(graph)  # Compiles.
    times: dict[str, list[float]] = {name: [] for name in calls}
    while len(times["two"]) < _FEWEST_ROUNDS or sum(map(sum, times.values())) < _LEAST_SECONDS:
        for name, call in calls.items():
            seconds, scores = timed(call, 1)
            times[name] += seconds
            if not np.allclose(ours, [scores[vertex] for vertex in range(len(ours))], rtol=1e-9, atol=1e-6):
                raise SystemExit(f"{name} has another answer")
    return {name: statistics.median(each) for name, each in times.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--graphs", type=Path, help="a folder of real graphs, with graphs.csv beside it")
    parser.add_argument("--count", type=int, default=12)
    parser.add_argument("--most-work", type=float, default=4e8, help="vertices times edges")
    settings = parser.parse_args()
    print("| Graph | Vertices | Edges | Ours, s | Faster peer / ours | One thread / two |")
    print("| --- | --: | --: | --: | --: | --: |")
    ratios, gains = [], []
    for name, graph in graphs(settings.graphs, settings.count, settings.most_work):
        seconds = race(graph)
        one, two, peer = seconds["one"], seconds["two"], min("igraph", "rustworkx", key=seconds.__getitem__)
        ratios.append(seconds[peer] / two)
        gains.append(one / two)
        size = f"{graph.num_vertices:,} | {graph.num_edges:,}"
        print(f"| {name} | {size} | {two:.3f} | {ratios[-1]:.1f} ({peer}) | {gains[-1]:.2f} |", flush=True)
    mean = statistics.geometric_mean
    print(f"| Geometric mean | | | | {mean(ratios):.1f}, at worst {min(ratios):.1f} | {mean(gains):.2f} |")


if __name__ == "__main__":
    main()
