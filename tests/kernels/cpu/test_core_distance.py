"""The selector is told how long a cache line takes between the team's cores."""

from contextlib import closing

import pytest

import graphswitch as gs
from graphswitch.dataset_fetch import generators
from graphswitch.kernels.cpu.backend import CpuBackend
from graphswitch.kernels.cpu.processor import usable_cores
from graphswitch.kernels.policy import Counter
from graphswitch.pipeline.labelling.labeller import Interposer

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
