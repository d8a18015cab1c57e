"""Deliberately bad models on long and on large graphs. Work is counted from traces, and never timed."""

from dataclasses import replace

import numpy as np
import pytest

import graphswitch as gs
from graphswitch.dataset_fetch import generators
from graphswitch.kernels.backends import get_backend
from graphswitch.kernels.variants import Balance, Direction, Frontier, Stepping, Threads
from graphswitch.selection.model_store import find_model
from graphswitch.selection.run_decisions import DRAIN, PATIENCE
from graphswitch.selection.trees import preferring, step

CPU = get_backend("cpu", 2)
RULES = find_model("rules", CPU.device)
LONG = generators.grid(4, 20_000).with_random_weights(0)


def always(*choices, stepping=Stepping.REMAIN, rules=RULES):
    model = replace(rules, kernel_tree=preferring(rules.variants)(*choices), stepping_tree=step(stepping))
    return model.always(DRAIN, "None").always(PATIENCE, "None")


def shares(result, *words):
    return [np.mean([word in row.variant for row in result.trace]) for word in words]


@pytest.mark.parametrize("name", ["bfs", "sssp", "bc"])
@pytest.mark.parametrize(
    "choices",
    [(Direction.PULL, Threads.TEAM), (Direction.PUSH, Frontier.BITMAP, Threads.TEAM), (Balance.TILED,)],
    ids=["pull", "bitmap", "tiles"],
)
def test_no_model_scans_a_long_graph_for_every_tiny_frontier(name, choices):
    graph = LONG if name == "sssp" else LONG.without_weights()
    result = getattr(gs, name)(graph, 0, backend=CPU, model=always(*choices))
    assert np.allclose(result.values, getattr(gs, name)(graph, 0, backend=CPU, model=RULES).values)
    scans = shares(result, "Pull-Bitmap", "Push-Bitmap", Balance.TILED.value, "Team")
    assert len(result.trace) > 10_000 and max(scans) < 0.01


def test_no_model_pushes_a_large_frontier_at_the_few_vertices_that_are_left():
    trace = gs.bfs(generators.uniform(13, 96), 0, backend=CPU, model=always(Direction.PUSH)).trace
    assert trace[0].variant.startswith("Push")
    assert max(trace, key=lambda row: row.active_edges).variant.startswith("Pull")


def test_no_model_pushes_when_every_vertex_has_been_reached():
    complete = gs.Graph.from_edges(*np.triu_indices(200, 1))
    last = gs.bfs(complete, 0, backend=CPU, model=always(Direction.PUSH)).trace[-1]
    assert last.active_vertices == 199 and last.variant.startswith("Pull")


@pytest.mark.parametrize("stepping", [Stepping.INCREASE, Stepping.DECREASE])
def test_a_window_that_always_moves_one_way_becomes_neither_bellman_ford_nor_dijkstra(stepping):
    def work(stepping):
        trace = gs.sssp(road, 0, backend=CPU, model=always(Direction.PUSH, stepping=stepping)).trace
        return sum(row.active_edges + 50 for row in trace)

    road = generators.grid(300, 300).with_random_weights(0)
    assert work(stepping) < 3 * work(Stepping.REMAIN)


def test_pins_are_still_obeyed():
    path = generators.grid(2, 1500)
    result = gs.bfs(path, 0, backend=CPU, model=RULES, config="Pull-Bitmap-Team")
    assert shares(result, "Pull-Bitmap", "Team") == [1, 1]


def test_the_bounds_hold_on_a_gpu_too():
    rules = find_model("rules", get_backend("emulator").device)
    result = gs.bfs(generators.grid(2, 300), 0, backend="emulator", model=always(Direction.PULL, rules=rules))
    assert shares(result, "Pull")[0] < 0.1


def test_the_rules_choose_for_a_kind_of_application_that_a_model_never_saw():
    def variants(model):
        return [row.variant for row in gs.bfs(graph, 0, backend=CPU, model=model, config="Solo").trace]

    graph = gs.prepare(generators.uniform(10, 8), ["bfs"], backend=CPU)
    stubborn = always(Direction.PUSH, Frontier.QUEUE)
    assert variants(stubborn) != variants(RULES) == variants(replace(stubborn, kinds=frozenset()))
