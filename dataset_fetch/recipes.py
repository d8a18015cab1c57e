"""The generated corpora, `starter`, `large` and `gpu`. A family is one generator in one regime of density."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from graphswitch.dataset_fetch import generators, lifelike
from graphswitch.graph import Graph


@dataclass(frozen=True)
class Recipe:
    """How to make one graph from a seed. `edges` is the count expected before repeats are merged."""

    name: str
    category: str
    regime: str
    edges: int
    make: Callable[..., Graph]

    @property
    def family(self) -> str:
        return f"{self.category}-{self.regime}" if self.regime else self.category


def _scaled(generator: Callable[..., Graph], scale: int, factor: int, directed: bool = False) -> Recipe:
    category = generator.__name__
    name = f"{category}-s{scale}-e{factor}" + ("-directed" if directed else "")
    regime = "sparse" if factor < 8 else "medium" if factor < 32 else "dense"
    return Recipe(
        name, category, regime, factor << scale, partial(generator, scale, factor, directed=directed)
    )


_kronecker = partial(_scaled, generators.kronecker)
_uniform = partial(_scaled, generators.uniform)


def _grid(rows: int, columns: int) -> Recipe:
    regime = "square" if columns < 4 * rows else "strip"
    edges = 2 * rows * columns - rows - columns
    return Recipe(
        f"grid-{rows}x{columns}", "grid", regime, edges, partial(_unseeded, generators.grid, rows, columns)
    )


def _unseeded(generator: Callable[..., Graph], *arguments: Any, seed: int) -> Graph:
    return generator(*arguments)


def _road(vertices: int, width: int | None = None) -> Recipe:
    name, regime = (f"road-n{vertices}-w{width}", "long") if width else (f"road-n{vertices}", "")
    return Recipe(
        name, "road", regime, round(1.36 * vertices), partial(generators.road, vertices, width=width)
    )


def _geometric(vertices: int, degree: int) -> Recipe:
    regime = "sparse" if degree < 16 else "dense"
    make = partial(generators.geometric, vertices, degree)
    return Recipe(f"geometric-n{vertices}-d{degree}", "geometric", regime, vertices * degree // 2, make)


def _small_world(vertices: int, degree: int, rewire: float) -> Recipe:
    regime = "sparse" if degree < 16 else "dense"
    make = partial(generators.small_world, vertices, degree, rewire)
    name = f"small-world-n{vertices}-d{degree}-p{rewire}"
    return Recipe(name, "small-world", regime, vertices * degree // 2, make)


def _lifelike(
    generator: Callable[..., Graph], regime: str, edges: int, *arguments: Any, order: str = "", **options: Any
) -> Recipe:
    make = partial(_in_order, partial(generator, *arguments, **options), order)
    category = generator.__name__.replace("_", "-")
    words = category, regime, f"m{edges}", order, "directed" if options.get("directed") else ""
    return Recipe("-".join(filter(None, words)), category, regime, edges, make)


def _in_order(make: Callable[..., Graph], order: str, seed: int) -> Graph:
    return lifelike.renumbered(make(seed=seed), order, seed) if order else make(seed=seed)


def _power_law(vertices: int, edges: int, skew: float, leaves: float, **options: Any) -> Recipe:
    regime = "leafy" if leaves >= 0.4 else "medium" if edges < 20 * vertices else "dense"
    return _lifelike(lifelike.power_law, regime, edges, vertices, edges, skew, leaves, **options)


def _bipartite(users: int, items: int, edges: int, skew: float, **options: Any) -> Recipe:
    return _lifelike(lifelike.bipartite, "", edges, users, items, edges, skew, **options)


def _teams(vertices: int, edges: int, size: float, loyalty: float, **options: Any) -> Recipe:
    regime = "small" if size < 8 else "large"
    return _lifelike(lifelike.teams, regime, edges, vertices, edges, size, loyalty, **options)


def _communities(vertices: int, edges: int, size: float, mixing: float, **options: Any) -> Recipe:
    regime = "sparse" if edges < 10 * vertices else "dense"
    return _lifelike(lifelike.communities, regime, edges, vertices, edges, size, mixing, **options)


def _web(vertices: int, edges: int, **options: Any) -> Recipe:
    return _lifelike(lifelike.web, "", edges, vertices, edges, **options)


def _fragments(vertices: int, edges: int, giant: float, **options: Any) -> Recipe:
    return _lifelike(lifelike.fragments, "", edges, vertices, edges, giant, **options)


def _circuit(vertices: int, edges: int, **options: Any) -> Recipe:
    return _lifelike(lifelike.circuit, "", edges, vertices, edges, **options)


def _surface(vertices: int, **options: Any) -> Recipe:
    return _lifelike(lifelike.surface, "", 3 * vertices, vertices, **options)


def _solid(shape: tuple[int, int, int], unknowns: int) -> Recipe:
    edges = (math.prod(3 * side - 2 for side in shape) * unknowns - math.prod(shape)) * unknowns // 2
    name = f"solid-{'x'.join(map(str, shape))}-u{unknowns}"
    return Recipe(name, "solid", "", edges, partial(_unseeded, lifelike.solid, shape, unknowns))


_STARTER = (
    *(_kronecker(scale, 16) for scale in (9, 14)),
    _kronecker(12, 16, directed=True),
    _uniform(9, 3),
    _uniform(15, 4, directed=True),
    *(_uniform(scale, factor) for scale, factor in ((8, 48), (10, 200))),
    *(_grid(rows, columns) for rows, columns in ((8, 250), (40, 900))),
    *(_road(vertices) for vertices in (3_000, 40_000, 300_000)),
    *(_geometric(vertices, degree) for vertices, degree in ((1_000, 8), (30_000, 10))),
    _small_world(600, 4, 0.1),
    _small_world(12_000, 6, 0.01),
    _power_law(2_000, 4_000, 0.9, 0.6, order="shuffled"),
    _power_law(25_000, 60_000, 0.95, 0.45, order="shuffled"),
    _power_law(150_000, 380_000, 0.8, 0.65, order="crawled"),
    _power_law(60_000, 200_000, 0.85, 0.5, order="crawled", directed=True),
    _power_law(3_000, 20_000, 0.6, 0.15, order="shuffled"),
    _power_law(20_000, 130_000, 0.6, 0.2, order="shuffled"),
    _power_law(110_000, 700_000, 0.7, 0.3, order="crawled"),
    _power_law(1_500, 40_000, 0.6, 0.05, order="shuffled"),
    _power_law(12_000, 450_000, 0.55, 0.05, order="shuffled"),
    _bipartite(5_000, 1_500, 30_000, 0.8),
    _bipartite(120_000, 400, 300_000, 1.0, order="shuffled"),
    _teams(4_000, 14_000, 3, 0.6, order="shuffled"),
    _teams(30_000, 120_000, 3, 0.7, order="crawled"),
    _teams(160_000, 600_000, 3, 0.85, order="shuffled"),
    _teams(1_000, 50_000, 12, 0.7),
    _teams(14_000, 350_000, 10, 0.8, order="shuffled"),
    _web(10_000, 50_000),
    _web(40_000, 250_000, directed=True),
    _web(130_000, 700_000),
    _fragments(6_000, 8_000, 0.2),
    _fragments(90_000, 140_000, 0.7, order="shuffled"),
    _circuit(5_000, 15_000),
    _circuit(80_000, 280_000),
    _surface(6_000),
    _surface(60_000, order="shuffled"),
    _solid((6, 6, 60), 1),
    _solid((4, 12, 60), 3),
    _communities(3_000, 12_000, 12, 0.05, order="shuffled"),
    _communities(18_000, 100_000, 25, 0.1, order="crawled"),
    _communities(70_000, 300_000, 20, 0.02, order="shuffled"),
    _communities(1_200, 30_000, 60, 0.01),
    _communities(5_000, 150_000, 120, 0.003, order="shuffled"),
    _communities(20_000, 400_000, 80, 0.02, order="crawled"),
)

_LARGE = (
    _kronecker(20, 17),
    _kronecker(18, 16, directed=True),
    _power_law(1_500_000, 6_000_000, 0.8, 0.5, order="crawled"),
    _power_law(600_000, 6_000_000, 0.65, 0.2, order="shuffled"),
    _bipartite(900_000, 3_000, 2_500_000, 1.0, order="shuffled"),
    _teams(900_000, 4_000_000, 3, 0.8, order="shuffled"),
    _web(900_000, 6_000_000),
    _uniform(20, 3, directed=True),
    _grid(400, 2_600),
    _road(3_000_000),
    _geometric(1_500_000, 10),
    _surface(1_000_000),
)

_K, _M = 1_000, 1_000_000

# A GPU's cache holds some millions of edges, so most of these do not fit it. The largest come from the
# generators that are quickest, since they are made while the device is held.
_GPU = (
    *(_kronecker(scale, 16) for scale in (13, 17, 19, 21, 23)),
    *(_kronecker(scale, factor) for scale, factor in ((18, 4), (22, 4), (15, 48), (20, 48))),
    *(_kronecker(scale, 16, directed=True) for scale in (16, 22)),
    *(_uniform(scale, factor) for scale, factor in ((16, 3), (23, 4), (18, 16), (22, 16), (16, 200))),
    _uniform(21, 4, directed=True),
    *(_grid(rows, columns) for rows, columns in ((300, 300), (3_000, 3_000), (60, 5_000), (700, 7_000))),
    *(_road(vertices) for vertices in (100 * _K, 2 * _M, 8 * _M, 24 * _M)),
    *(_road(vertices, width) for vertices, width in ((400 * _K, 100), (3 * _M, 400), (12 * _M, 1_500))),
    *(_geometric(*each) for each in ((50 * _K, 8), (4 * _M, 12), (100 * _K, 30), (1 * _M, 40))),
    *(_small_world(*each) for each in ((80 * _K, 4, 0.1), (8 * _M, 6, 0.001), (3 * _M, 40, 0.02))),
    _power_law(60 * _K, 150 * _K, 0.95, 0.5, order="shuffled"),
    _power_law(1 * _M, 2_500 * _K, 0.9, 0.6, order="crawled", directed=True),
    _power_law(6 * _M, 20 * _M, 0.8, 0.5, order="crawled"),
    _power_law(150 * _K, 1 * _M, 0.6, 0.2, order="shuffled"),
    _power_law(4 * _M, 40 * _M, 0.65, 0.2),
    _power_law(12 * _K, 500 * _K, 0.55, 0.05, order="shuffled"),
    _power_law(400 * _K, 16 * _M, 0.55, 0.05, order="shuffled"),
    _bipartite(40 * _K, 8 * _K, 300 * _K, 0.8),
    _bipartite(2 * _M, 500, 3 * _M, 1.0, order="shuffled"),
    _bipartite(2 * _M, 200 * _K, 25 * _M, 0.8),
    _teams(60 * _K, 240 * _K, 3, 0.7, order="crawled"),
    _teams(2 * _M, 9 * _M, 3, 0.85, order="shuffled"),
    _teams(50 * _K, 1_500 * _K, 10, 0.8, order="shuffled"),
    _teams(700 * _K, 30 * _M, 14, 0.8),
    _web(30 * _K, 180 * _K),
    _web(700 * _K, 5 * _M, directed=True),
    _web(7 * _M, 60 * _M),
    _fragments(120 * _K, 170 * _K, 0.3),
    _fragments(2 * _M, 3 * _M, 0.7, order="shuffled"),
    _fragments(14 * _M, 20 * _M, 0.5),
    *(
        _circuit(vertices, edges)
        for vertices, edges in ((100 * _K, 350 * _K), (1 * _M, 4 * _M), (6 * _M, 22 * _M))
    ),
    _surface(70 * _K),
    _surface(1 * _M, order="shuffled"),
    _surface(10 * _M),
    *(_solid(*each) for each in (((12, 12, 100), 1), ((20, 40, 60), 3), ((100, 100, 200), 1))),
    _communities(30 * _K, 140 * _K, 20, 0.05, order="shuffled"),
    _communities(1_500 * _K, 7 * _M, 25, 0.05, order="crawled"),
    _communities(40 * _K, 1_200 * _K, 100, 0.01, order="shuffled"),
    _communities(600 * _K, 18 * _M, 120, 0.01),
)

# Each corpus with its first seed. They lie apart so that no two graphs share a random stream.
CORPORA = {"starter": (_STARTER, 0), "large": (_LARGE, 1000), "gpu": (_GPU, 3000)}
TRIAL_SEED = 2000


def trial_recipes(edges: int) -> list[Recipe]:
    """Graphs of about that size on which a mistake costs most: deep, very deep and skewed."""
    skewed = _power_law(edges // 6, edges, 0.75, 0.35, order="shuffled")
    return [_road(edges * 3 // 4), _grid(8, edges // 128 + 2), skewed]
