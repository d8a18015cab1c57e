import numpy as np
import pandas as pd
import pytest
from pipeline_support import quick_params

from graphswitch.features.table import FEATURES, INPUTS, feature_matrix
from graphswitch.kernels.device import Device
from graphswitch.models.augmentation import augmented
from graphswitch.models.cost_formula import CostFormula
from graphswitch.models.decisions import Decisions, family_mean
from graphswitch.models.training import train

QUEUE, BITMAP = "Push-Queue-CM-Fused-Solo", "Push-Bitmap-CM-Fused-Solo"


def labels(vertices, edges_sent):
    """A bitmap costs a scan of the vertices, and then less for each edge."""
    count = len(vertices)
    given = {
        "one": 1, "vertices": vertices, "edges": 8 * vertices, "active_edges": edges_sent,
        "active_vertices": edges_sent / 8, "push_work": 1.5 * edges_sent,
    }  # fmt: skip
    inputs = np.column_stack([np.broadcast_to(given.get(name, 0.0), count) for name in INPUTS])
    family = (np.arange(count) % 8).astype(str)
    columns = {"decision": "kernel", "phase": "App", "application": "app", "graph_edges": 1, "test": False}
    columns |= {"weight": 1 / edges_sent, "graph": family, "family": family}
    columns |= {
        f"feature.{name}": each for name, each in zip(FEATURES, feature_matrix(inputs).T, strict=True)
    }
    for name, seconds in {QUEUE: 4e-9 * edges_sent, BITMAP: 1e-9 * (edges_sent + vertices)}.items():
        columns |= {f"first.{name}": seconds, f"second.{name}": seconds}
    return pd.DataFrame(columns)


def graphs_of(least, most, count=300):
    random = np.random.default_rng(0)
    vertices = random.uniform(least, most, count)
    return labels(vertices, vertices * 2 ** random.uniform(-6, 2, count))


def test_the_formula_holds_far_beyond_the_labelled_sizes():
    formula = CostFormula(Decisions.of(graphs_of(1e3, 1e4), "kernel"), 0)
    large = Decisions.of(graphs_of(1e7, 1e8), "kernel")
    ratios = large.seconds / large.seconds.min(axis=1, keepdims=True)
    assert np.exp(formula.log_ratios(large)) == pytest.approx(ratios, rel=0.01)
    assert formula.explained(large) > 0.99


def test_an_augmented_state_agrees_with_itself():
    state = augmented(Decisions.of(graphs_of(1e3, 1e4), "kernel"), np.random.default_rng(0)).feature
    assert state("vertices").max() > 1e5 and state("active_edge_share").max() <= 1.0001
    assert state("active_edges_per_vertex") == pytest.approx(
        state("active_edges") / state("vertices"), rel=1e-5
    )
    assert state("push_work") == pytest.approx(1.5 * state("active_edges"), rel=1e-5)


def test_a_tree_is_not_misled_where_size_and_frontier_go_together_by_chance():
    share = 2 ** np.random.default_rng(0).uniform(-6, 2, 300)
    vertices = 1e4 * share**-0.2
    model = train(
        labels(vertices, vertices * share), Device("cpu", "test", 2, 1 << 20), quick_params().train
    ).model
    large = Decisions.of(graphs_of(5e4, 1e5), "kernel")
    assert family_mean(large.over_oracle(large.choose(model.kernel_tree))) < 1.1
