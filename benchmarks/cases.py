"""The graphs, sources and weights that every program in the comparison is given."""

import argparse
import csv
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import graphswitch as gs
from graphswitch.dataset_fetch import generators
from graphswitch.formats import binary
from graphswitch.selection.model import Model
from graphswitch.support.files import cache_home

APPLICATIONS = ("bfs", "cc", "pr", "sssp", "bc")
DAMPING, RESIDUAL = 0.85, 1e-4

GENERATED = "generated"  # Their family.
_GENERATED: dict[str, Callable[[], gs.Graph]] = {
    "kronecker-20": partial(generators.kronecker, 20),
    "uniform-20": partial(generators.uniform, 20),
    "road-2M": partial(generators.road, 2_000_000),
    "geometric-2M": partial(generators.geometric, 2_000_000),
}


@dataclass(frozen=True)
class Case:
    name: str
    graph: gs.Graph  # With whole weights, which only SSSP reads.
    sources: tuple[int, ...]


@dataclass(frozen=True)
class Maker:
    family: str
    make: Callable[[], gs.Graph]


def graph_makers(real_graphs: Path | None, min_edges: int = 0, directed: bool = False) -> dict[str, Maker]:
    """The largest graph of each family in a folder that has graphs.csv beside it, and the generated ones.

    Without `directed`, every graph is read as undirected.
    """
    largest: dict[str, tuple[str, Maker]] = {}
    if real_graphs is not None:
        with (real_graphs.resolve().parent / "graphs.csv").open() as table:
            rows = sorted(csv.DictReader(table), key=lambda row: -int(row["edges"]))
        for row in rows:
            one_way = directed and row["directed"] == "1"
            read = partial(gs.read, real_graphs / row["collection"] / f"{row['name']}.mtx.xz", one_way)
            if int(row["edges"]) >= min_edges:
                name = row["name"] + "-directed" * one_way
                largest.setdefault(row["family"], (name, Maker(row["family"], read)))
    return dict(largest.values()) | {name: Maker(GENERATED, make) for name, make in _GENERATED.items()}


def race_parser(description: str, output: str) -> argparse.ArgumentParser:
    """The arguments that the races of models share."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("graphs", type=Path, help="a folder of real graphs, with graphs.csv beside it")
    parser.add_argument("models", nargs="*", default=["packaged"])
    parser.add_argument("--min-edges", type=int, default=0, help="leave out families whose largest has fewer")
    parser.add_argument("--only", nargs="+", metavar="GRAPH")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--output", type=Path, default=Path("artifacts/benchmark", output))
    return parser


def graphs_to_race(settings: argparse.Namespace, models: Iterable[Model]) -> list[tuple[str, Maker]]:
    """Those that were named, or else the real families that none of the models was trained on."""
    seen = {GENERATED}.union(*(each.provenance.get("trained_families", ()) for each in models))
    makers = graph_makers(settings.graphs, settings.min_edges)
    names = settings.only or [name for name, maker in makers.items() if maker.family not in seen]
    return [(name, makers[name]) for name in names]


def load(name: str, make: Callable[[], gs.Graph]) -> gs.Graph:
    """A fresh copy of the graph, with nothing prepared."""
    path = cache_home() / "benchmark" / f"{name}.gsg"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        binary.write(with_whole_weights(make()), path)
    return binary.load_resident(path)


def with_whole_weights(graph: gs.Graph) -> gs.Graph:
    """Its own if they are whole and positive, and else random ones."""
    weights = graph.topology.outgoing.weights
    usable = weights is not None and weights.dtype.kind != "f" and weights.min() > 0
    return graph if usable else graph.with_random_weights(0)


def our_call(application: str, graph: gs.Graph, source: int, **options: Any) -> gs.Result:
    if application == "pr":
        return gs.pagerank(graph, DAMPING, RESIDUAL, **options)
    return (
        gs.cc(graph, **options) if application == "cc" else getattr(gs, application)(graph, source, **options)
    )


def make_case(name: str, graph: gs.Graph, count: int) -> Case:
    """Sources are the first random vertices that reach a good part of the graph."""
    candidates = np.random.default_rng(0).permutation(
        np.flatnonzero(np.diff(graph.topology.outgoing.offsets))
    )[:16]
    reach = {int(source): np.count_nonzero(gs.bfs(graph, source).values >= 0) for source in candidates}
    far = [source for source, reached in reach.items() if reached >= max(reach.values()) / 2]
    return Case(name, graph, tuple(far[:count]))
