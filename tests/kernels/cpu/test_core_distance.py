"""The selector is told how long a cache line takes between the team's cores."""

from contextlib import closing
from dataclasses import replace

import pytest

import graphswitch as gs
from graphswitch.dataset_fetch import generators
from graphswitch.kernels.cpu import core_distance
from graphswitch.kernels.cpu.backend import CpuBackend
from graphswitch.kernels.cpu.processor import usable_cores
from graphswitch.kernels.policy import Counter
from graphswitch.kernels.variants import Threads
from graphswitch.pipeline.labelling import contest, race
from graphswitch.pipeline.labelling.labeller import Interposer
from graphswitch.pipeline.labelling.tuner import Tuner
from graphswitch.selection.model_store import find_model
from graphswitch.selection.trees import preferring

MOST_RUNS, ASSUMED = 20_000, 40


class Watching(Interposer):
    distance = None

    def run(self, job, policy):
        with closing(self.backend.open(job)) as session:
            session.advance(policy)
            self.distance = session.moment().inputs[Counter.CORE_DISTANCE]
            return session.finish()


@pytest.mark.skipif(usable_cores() < 2, reason="it takes two cores")
def test_a_team_measures_it_and_one_thread_does_not():
    graph, team, solo = generators.grid(40, 40), Watching(CpuBackend(2, 0)), Watching(CpuBackend(1))
    for _ in range(MOST_RUNS):  # On a busy machine, the second thread is seldom there to answer.
        gs.bfs(graph, 0, backend=team, config="Team")
        if team.distance != ASSUMED:
            break
    gs.bfs(graph, 0, backend=solo)
    assert 0 < team.distance != ASSUMED and solo.distance == ASSUMED


def test_a_small_search_keeps_off_distant_cores_and_takes_them_back_when_they_are_near(cores):
    graph = generators.geometric(8000, 12).with_random_weights(0)

    def search(distant, **options):
        cores.distant = distant
        result = gs.sssp(graph, 0, backend="cpu", model="rules", **({"threads": 2} | options))
        return any("Team" in str(step.variant) for step in result.trace), result.values.tolist()

    (near, lengths), apart = search(False), search(True)
    assert near and apart == (False, lengths) and search(False)[0]
    assert search(True, config="Team")[0] and search(True, threads=4)[0]


@pytest.mark.parametrize("distant", [False, True])
def test_tuning_sets_the_threads_only_for_the_distance_at_which_it_timed_them(cores, distant, monkeypatch):
    def has_team(result):
        return any("Team" in str(step.variant) for step in result.trace)

    for module in (contest, race):  # A machine on which the team always loses.
        monkeypatch.setattr(module, "call_seconds", lambda call: 0.01 * (1 + has_team(call())))
    graph, options = generators.uniform(12, 32), {"backend": "cpu", "threads": 2}
    rules = find_model("rules", CpuBackend(2).device)
    old = replace(rules, kernel_tree=preferring(rules.variants)(Threads.TEAM))
    monkeypatch.setattr(Tuner, "_is_faster", lambda *_: False)  # The iterations stay with the old model.
    cores.distant = distant
    tuned = gs.tune(graph, "bfs", 0.1, model=old, **options).model
    assert not has_team(gs.bfs(graph, 0, model=tuned, **options))
    cores.distant = not distant
    assert has_team(gs.bfs(graph, 0, model=tuned, **options))


def test_no_thread_is_woken_to_measure_for_a_run_that_would_not_change(monkeypatch):
    graph, asked = generators.geometric(8000, 12).with_random_weights(0), []
    monkeypatch.setattr(core_distance, "_cores_are_distant", lambda: asked.append(True))
    gs.cc(graph, backend="cpu", model="rules", threads=2)
    assert not asked
    gs.sssp(graph, 0, backend="cpu", model="rules", threads=2)
    assert asked
