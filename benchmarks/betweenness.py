"""Exact betweenness against igraph and rustworkx, on graphs of 1,000 to 20,000 vertices."""

import argparse
import csv
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import igraph
import numpy as np
import rustworkx
from compare import timed
from numpy.typing import NDArray

import graphswitch as gs
from graphswitch.dataset_fetch import generators

_ROUNDS, _LEAST_SECONDS = 5, 0.5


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


def side_by_side(graph: gs.Graph) -> Any:
    """Two calls that share nothing, with a thread each. They show what the machine's second core is worth."""
    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(gs.betweenness, graph, threads=1)
        gs.betweenness(graph, threads=1)
        return other.result()


def contestants(graph: gs.Graph) -> dict[str, Callable[[], Any]]:
    pairs = np.column_stack(graph.edges()[:2])
    other = rustworkx.PyDiGraph() if graph.directed else rustworkx.PyGraph()
    other.add_nodes_from(range(graph.num_vertices))
    other.add_edges_from_no_data(list(map(tuple, pairs.tolist())))
    return {
        "one": partial(gs.betweenness, graph, threads=1),
        "two": partial(gs.betweenness, graph, threads=2),
        "pair": partial(side_by_side, graph),
        "igraph": igraph.Graph(graph.num_vertices, pairs, graph.directed).betweenness,
        "rustworkx": partial(rustworkx.betweenness_centrality, other, normalized=False),
    }


def race(graphs: dict[str, gs.Graph]) -> dict[str, dict[str, NDArray[np.float64]]]:
    """Seconds in each turn. Graphs take turns too, so that each meets the machine's good and bad spells."""
    calls = {name: contestants(graph) for name, graph in graphs.items()}
    answers = {name: gs.betweenness(graph).values for name, graph in graphs.items()}  # Compiles.
    times: dict[str, dict[str, list[float]]] = {name: defaultdict(list) for name in graphs}
    for _, name in product(range(_ROUNDS), graphs):
        ours, spent = answers[name], 0.0
        while spent < _LEAST_SECONDS:  # A quick graph gets more turns.
            for who, call in calls[name].items():
                seconds, scores = timed(call, 1)
                times[name][who] += seconds
                spent += sum(seconds)
                if not np.allclose(ours, [scores[at] for at in range(len(ours))], rtol=1e-9, atol=1e-6):
                    raise SystemExit(f"{who} has another answer on {name}")
    return {name: {who: np.array(each) for who, each in own.items()} for name, own in times.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--graphs", type=Path, help="a folder of real graphs, with graphs.csv beside it")
    parser.add_argument("--count", type=int, default=12)
    parser.add_argument("--most-work", type=float, default=4e8, help="vertices times edges")
    settings = parser.parse_args()
    chosen, rows = dict(graphs(settings.graphs, settings.count, settings.most_work)), []
    print(
        "| Graph | Vertices | Edges | Ours, s | Faster peer / ours | One thread / two | Two calls at once |"
    )
    print("| --- | --: | --: | --: | --: | --: | --: |")
    for name, times in race(chosen).items():
        one, two, pair = times["one"], times["two"], times["pair"]
        peer = min(("igraph", "rustworkx"), key=lambda who: np.median(times[who]))
        ratio, gain, ceiling = np.median([times[peer] / two, one / two, 2 * one / pair], axis=1)
        rows.append((ratio, gain, ceiling))
        size = f"{chosen[name].num_vertices:,} | {chosen[name].num_edges:,}"
        print(
            f"| {name} | {size} | {np.median(two):.3f} | {ratio:.1f} ({peer}) | {gain:.2f} | {ceiling:.2f} |"
        )
    ratio, gain, ceiling = np.exp(np.log(rows).mean(axis=0))
    print(f"| Geometric mean | | | | {ratio:.1f}, at worst {min(rows)[0]:.1f} | {gain:.2f} | {ceiling:.2f} |")


if __name__ == "__main__":
    main()
