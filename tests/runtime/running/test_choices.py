"""Who chose each iteration's variant, why, and lists of one's own choices."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import graphswitch as gs
from graphswitch.algorithms.paths.bfs_hooks import Bfs
from graphswitch.algorithms.paths.sssp_hooks import NarrowSssp
from graphswitch.kernels.backends import get_backend
from graphswitch.kernels.variants import Variant
from graphswitch.selection.model import Model
from graphswitch.selection.model_store import find_model
from graphswitch.selection.trees import Leaf, leaf_for

PATH = gs.Graph.from_edges(np.arange(3000), np.arange(1, 3001))
ROAD = gs.Graph.from_edges(np.r_[:99, :90], np.r_[1:100, 10:100]).with_random_weights(0)
CPU = {"backend": "cpu", "threads": 2}
BACKENDS = pytest.mark.parametrize("where", [CPU, {"backend": "emulator"}], ids=["cpu", "emulator"])


def always(where, *names):
    """A model that ranks these variants, whatever happens."""
    device = get_backend(where["backend"], where.get("threads")).device
    variants = tuple(Variant.parse(name + "-Solo" * (device.kind == "cpu")) for name in names)
    return Model("mine", device, variants, Leaf(tuple(range(len(names)))), Leaf((0,)))


def choosers(result):
    return {row.chosen_by for row in result.trace}


def variants(result):
    return [row.variant for row in result.trace]


@BACKENDS
def test_a_row_names_who_had_the_last_word(where):
    model = always(where, "Push-Queue-CM-Fused", "Push-Queue-CM-Standalone")

    def search(**options):
        return gs.bfs(PATH, 0, cutoff=80, **where, **{"model": model} | options)

    assert choosers(search()) == choosers(search(config="Push")) == {"model"}
    assert choosers(search(config="Standalone")) == choosers(search(config=str(model.variants[0]))) == {"pin"}
    assert choosers(search(model="rules")) == {"rules"}
    assert choosers(search(model=replace(model, kinds=frozenset()))) == {"rules"}
    bounded = search(model=always(where, "Pull-Bitmap-CM-Fused", "Push-Queue-CM-Fused"))
    assert choosers(bounded) == {"bound"} and all("Push" in name for name in variants(bounded))


def test_rules_choose_drains_unless_a_pin_forbids_them():
    model = always(CPU, "Push-Queue-CM-Fused")
    graph = gs.Graph.from_edges(np.r_[:9999, :9900], np.r_[1:10000, 100:10000]).with_random_weights(0)
    drained = gs.sssp(graph, 0, model=model, **CPU)
    assert choosers(drained) == {"rules"} and "Drained" in drained.trace[0].variant
    assert choosers(gs.sssp(graph, 0, model=model, config="Fused", **CPU)) == {"pin"}


@pytest.mark.parametrize("explain", [False, True])
def test_a_layout_that_is_not_built_shows_as_the_reason(explain):
    graph = gs.Graph.from_edges(
        *np.nonzero(~np.eye(40, dtype=bool) & ~np.eye(40, k=1, dtype=bool)), directed=True
    )
    model = always(CPU, "Pull-Bitmap-CM-Fused", "Push-Queue-CM-Fused")
    rows = [gs.bfs(graph, 0, model=model, explain=explain, **CPU).trace[1] for _ in range(12)]
    assert (rows[0].chosen_by, rows[0].variant) == ("layout", "Push-Queue-CM-Fused-Solo")
    assert (rows[-1].chosen_by, rows[-1].variant) == ("model", "Pull-Bitmap-CM-Fused-Solo")
    assert rows[0].runner_up == (rows[-1].variant if explain else None)


@BACKENDS
def test_the_features_of_a_row_lead_the_tree_to_its_variant(where):
    rules = find_model("rules", get_backend(where["backend"], where.get("threads")).device)
    result = gs.bc(ROAD, 0, model="rules", explain=True, **where)
    assert result.values == pytest.approx(gs.bc(ROAD, 0, **where).values)
    offered = gs.variants("bc", where["backend"])
    for row in pickle.loads(pickle.dumps(result)).trace:
        ranked = [str(rules.variants[at]) for at in leaf_for(rules.kernel_tree, row.features).ranking]
        assert row.features["active_vertices"] == row.active_vertices and row.runner_up in offered
        assert row.chosen_by != "rules" or ranked.index(row.variant) < ranked.index(row.runner_up)
    frame = result.trace.to_pandas()
    assert frame["feature.active_edges"].tolist() == frame.active_edges.tolist()
    assert "rules" in set(frame.chosen_by) and frame.runner_up.notna().all()
    assert "runner_up" not in gs.bfs(ROAD, 0, **where).trace.to_pandas()


@BACKENDS
def test_explaining_keeps_to_a_limit_and_moves_windows(where):
    assert len(gs.run(Bfs(), PATH, 0, iterations=3, explain=True, **where).trace) == 3
    plain, explained = (
        gs.sssp(ROAD, 0, config="Increase-Fused", explain=on, **where) for on in (False, True)
    )
    assert np.array_equal(plain.values, explained.values) and "Increase" in "".join(variants(explained))


@pytest.mark.parametrize("where", [CPU | {"threads": 1}, {"backend": "emulator"}], ids=["cpu", "emulator"])
@pytest.mark.parametrize("name", ["bfs", "bc", "sssp", "sssp by hops", "cc", "pagerank"])
def test_a_trace_can_be_replayed(where, name):
    function, graph = getattr(gs, name.split()[0]), ROAD.without_weights()
    if name == "sssp":  # On a path, no threads race.
        graph = gs.Graph.from_edges(np.arange(40), np.arange(1, 41), weights=np.arange(1, 41))
    first = function(graph, **where)
    again = function(graph, config=variants(first), **where)
    assert variants(again) == variants(first) and again.values == pytest.approx(first.values, rel=1e-4)
    assert choosers(again) == {"pin"} and again.model == "the list of pins"


@BACKENDS
def test_each_entry_holds_for_its_own_iteration_and_the_model_takes_the_rest(where):
    config = [None, "Pull", None, None, "Bitmap-Standalone-Push"] * 8
    rows = gs.bfs(PATH, 0, cutoff=50, config=config, model="rules", **where).trace
    assert [row.chosen_by == "pin" for row in rows] == [*map(bool, config), *[False] * 10]
    assert all({*entry.split("-")} <= {*row.variant.split("-")} for entry, row in zip(config, rows) if entry)  # noqa: B905


@BACKENDS
def test_a_list_runs_on_through_the_phases_and_sets_the_stepping(where):
    short = gs.Graph.from_edges(np.arange(9), np.arange(1, 10), weights=np.full(9, 64))
    config = ["Pull" if at % 3 == 0 else "Push" for at in range(30)]
    rows = gs.bc(short, 0, config=config, **where).trace
    assert [row.variant[:4] for row in rows] == config[: len(rows)] and rows[0].phase != rows[-1].phase
    steps = ["Remain", "Decrease", "Remain", "Decrease", "Increase"]
    rows = gs.run(
        NarrowSssp(source=0), short, 0, window=4, config=[f"Fused-{s}" for s in steps], **where
    ).trace
    assert [row.variant.split("-")[3] for row in rows[:5]] == steps


@pytest.mark.parametrize(
    ("config", "message"),
    [
        (["Push", "Psuh"], "entry 1 of the config: 'Psuh'"),
        ([None, None, "Pull-2D"], "entry 2 of the config: no cpu variant of Bfs"),
        (["Push", 3], "entry 1 of the config must be a string or None"),
        ({0: "Push"}, "or a list with one for each iteration"),
    ],
)
def test_a_bad_list_is_refused_with_the_entry(config, message):
    with pytest.raises(gs.InputError, match=message):
        gs.bfs(PATH, 0, config=config, **CPU)
