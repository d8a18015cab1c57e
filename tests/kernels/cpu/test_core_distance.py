"""The selector is told how long a cache line takes between the team's cores."""

from contextlib import closing

import numpy as np
import pytest

import graphswitch as gs
from graphswitch.dataset_fetch import generators
from graphswitch.kernels.cpu import core_distance
from graphswitch.kernels.cpu.backend import CpuBackend
from graphswitch.kernels.cpu.core_distance import DISTANT, NEAR
from graphswitch.kernels.cpu.processor import usable_cores
from graphswitch.kernels.policy import Counter
from graphswitch.pipeline.labelling.call_labeller import CallLabeller
from graphswitch.pipeline.labelling.labeller import Interposer
from graphswitch.pipeline.labelling.workloads import Subject, workloads
from graphswitch.selection.model_store import find_model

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


@pytest.mark.parametrize(("distant", "told"), [(False, NEAR), (True, DISTANT)])
def test_a_label_of_the_threads_has_the_distance_at_which_it_was_timed(cores, distant, told):
    backend = CpuBackend(2)
    subject, rules = Subject(generators.geometric(8000, 12), backend), find_model("rules", backend.device)
    labeller = CallLabeller(subject, *workloads(["bfs"]), rules, backend, np.random.default_rng(0))
    cores.distant = distant
    assert [each.inputs[Counter.CORE_DISTANCE] for each in labeller.label("threads", 0)] == [told]


def test_no_thread_is_woken_to_measure_for_a_run_that_would_not_change(monkeypatch):
    graph, asked = generators.geometric(8000, 12).with_random_weights(0), []
    monkeypatch.setattr(core_distance, "_cores_are_distant", lambda: asked.append(True))
    gs.cc(graph, backend="cpu", model="rules", threads=2)
    assert not asked
    gs.sssp(graph, 0, backend="cpu", model="rules", threads=2)
    assert asked
