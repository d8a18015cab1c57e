"""Checks for every back end: each variant, and random switching, against the references."""

from functools import cache

import numpy as np

import graphswitch as gs
from graphswitch.kernels.policy import Policy
from graphswitch.kernels.variants import valid_kernels
from graphswitch.validation.selfcheck import CHECKS


def weighted_graph(sources, targets, vertices, directed, seed=0):
    """Odd seeds give no zero weights, which lets kernels skip more."""
    weights = np.random.default_rng(seed).integers(seed % 2, 65, len(sources))
    ends = np.asarray(sources, np.int64), np.asarray(targets, np.int64)
    return gs.Graph.from_edges(*ends, weights, directed, num_vertices=vertices, merge="min")


def random_graph(seed, vertices, edges, directed, skew=1):
    """Repeats, self-loops and isolated vertices included. With skew, a few low ids are hubs."""
    rng = np.random.default_rng(seed)
    ends = (vertices * rng.random((2, edges)) ** skew).astype(np.int64)
    return weighted_graph(*ends, vertices, directed, seed)


def stars(degrees, directed):
    """Hubs of the given degrees, all next to vertex 0 and all sharing the same leaves."""
    first_leaf = len(degrees) + 1
    sources = [0] * len(degrees) + [hub for hub, degree in enumerate(degrees, 1) for _ in range(degree - 1)]
    targets = [*range(1, first_leaf)] + [
        first_leaf + leaf for degree in degrees for leaf in range(degree - 1)
    ]
    return weighted_graph(sources, targets, first_leaf + max(degrees), directed)


@cache
def shapes(directed, size=600):
    """The awkward graphs, by name. Vertex 0 is the source."""
    leaves, steps = np.arange(1, size), np.arange(size // 4)
    return {
        "single vertex": weighted_graph([], [], 1, directed),
        "no edges": weighted_graph([], [], 70, directed),
        "self-loop": weighted_graph([0], [0], 1, directed),
        "disconnected": weighted_graph([0, 1, 64, 65, 128], [1, 2, 65, 127, 129], 131, directed),
        "star": weighted_graph(0 * leaves, leaves, size, directed),
        "star from a leaf": weighted_graph(leaves - 1, 0 * leaves + size - 1, size, directed, seed=1),
        "long path": weighted_graph(steps, steps + 1, len(steps) + 1, directed),
        "sparse": random_graph(1, size, size + size // 4, directed, skew=1.5),
        "skewed": random_graph(2, size, 8 * size, directed, skew=4),
    }


class Switching:
    """A back end that takes a random valid variant in every iteration."""

    def __init__(self, backend, seed):
        self._backend, self._seed = backend, seed

    def __getattr__(self, name):
        return getattr(self._backend, name)

    def run(self, job, _policy):
        return self._backend.run(
            job, Policy.random(valid_kernels(self.device.kind, job.program.traits), self._seed)
        )


def check_every_variant(name, backend, graphs):
    check = CHECKS[name]
    for label, graph in graphs.items():
        expected = check.expected(graph, 0)
        for config in check.variants(backend.device.kind):
            failure = check.failure(graph, 0, expected, backend=backend, config=config)
            assert failure is None, f"{name}, {config}, on {label}: {failure}"


def check_random_switching(name, backend, graphs, seeds=range(3)):
    check = CHECKS[name]
    for label, graph in graphs.items():
        expected = check.expected(graph, 0)
        for seed in seeds:
            failure = check.failure(graph, 0, expected, backend=Switching(backend, seed))
            assert failure is None, f"{name}, switching with seed {seed}, on {label}: {failure}"
