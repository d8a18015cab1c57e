"""PageRank by sweeps in place keeps its promise about the residual, and saves steps."""

import numpy as np
import pytest
from variant_checks import random_graph, shapes, stars

import graphswitch as gs
from graphswitch.dataset_fetch import generators
from graphswitch.kernels.cpu.backend import CpuBackend
from graphswitch.selection.model_store import find_model
from graphswitch.selection.run_decisions import RANKING


def residual(graph, ranks, damping):
    links = graph.without_weights().to_scipy()
    degrees = links.sum(axis=1)
    jump = (1 - damping + damping * ranks[degrees == 0].sum()) / len(ranks)
    return np.abs(jump + damping * (links.T @ (ranks / np.maximum(degrees, 1))) - ranks).sum()


@pytest.mark.parametrize(
    ("damping", "tol"), [(0.85, 1e-6), (0.85, 1e-2), (0.5, 1e-4), (0.99, 1e-4), (0, 1e-3)]
)
@pytest.mark.parametrize("directed", [False, True])
def test_the_residual_is_within_tol(directed, damping, tol):
    ring, team = np.arange(500), CpuBackend(3, edges_per_thread=0)
    graphs = {
        **shapes(directed),
        "hubs": stars([3000, 9000], directed),
        "large": random_graph(4, 30_000, 70_000, directed, skew=3),
        "against the order": gs.Graph.from_edges(
            np.r_[ring, 0], np.r_[np.roll(ring, 1), 250], directed=directed
        ),
    }
    for name, graph in graphs.items():
        result = gs.pagerank(graph, damping, tol, backend=team, config="Team", model="rules")
        assert result.trace[-1].phase == "SweptRank", name
        assert result.values.sum() == pytest.approx(1, abs=1e-9), name
        assert residual(graph, result.values, damping) <= tol, name


def test_sweeps_take_under_half_the_steps_of_the_power_form_on_a_road():
    road = generators.road(20_000)
    swept, plain = (gs.pagerank(road, method=method, backend="cpu") for method in ("auto", "power"))
    assert 2 * len(swept.trace) < len(plain.trace)


def test_sweeps_that_begin_plain_catch_up_on_a_graph_of_clusters():
    graph, rules = generators.geometric(20_000), find_model("rules", CpuBackend(1).device)
    plain, eager = (
        len(gs.pagerank(graph, backend="cpu", threads=1, model=rules.always(RANKING, choice)).trace)
        for choice in ("Plain", "High")
    )
    assert plain <= eager + 2
