"""Applications that use the parts of the hook API which the built-in ones leave out."""

import networkx as nx
import numpy as np
import pytest
from cuda_helpers import job_for, pinned, policies
from variant_checks import random_graph

import graphswitch as gs
from graphswitch.algorithms.centrality.bc_hooks import AccumulateLog, CountLogPaths
from graphswitch.kernels.application import (
    Application,
    Array,
    Computation,
    EdgeApplication,
    Inbox,
    PerVertex,
    Reduction,
    Status,
    Total,
    atomic_add,
)
from graphswitch.kernels.cuda import backend as driver
from graphswitch.kernels.policy import Counter
from graphswitch.kernels.variants import valid_kernels
from graphswitch.support.errors import InputError
from graphswitch.validation import reference

GRAPH = random_graph(1, 150, 700, directed=False, skew=3)
ONE_WAY = random_graph(2, 150, 700, directed=True, skew=3)


def outcomes(backend, make_app, graph, sources=None):
    for name, policy in policies(job_for(make_app(), graph)).items():
        yield name, backend.run(job_for(make_app(), graph, sources), policy)


class Peel(Application):
    """Core numbers: FIXED, an inbox, `prepare`, and the pass over all vertices after an idle iteration."""

    core = PerVertex(np.int32)
    left = PerVertex(np.int32)
    lost = Inbox(np.int32, Reduction.ADD)
    k: int = 0
    idle: bool = False
    remaining: int
    removed = Total(int)

    def init(self, v):
        self.left[v] = self.degree(v)

    def prepare(self):
        if self.idle:
            self.k += 1

    def filter(self, v):
        if self.left[v] < 0:
            return Status.FIXED
        self.left[v] -= self.lost[v]
        if self.left[v] > self.k:
            return Status.INACTIVE
        self.core[v] = self.k
        self.left[v] = -1
        self.removed += 1
        return Status.ACTIVE

    def exit(self):
        self.idle = self.num_active == 0
        self.remaining -= self.removed
        return self.remaining == 0

    def emit(self, u):
        return 1


def test_peeling_gives_core_numbers(backend):
    simple = nx.gnm_random_graph(90, 330, seed=1)
    graph, expected = gs.Graph.from_networkx(simple), list(nx.core_number(simple).values())
    for name, outcome in outcomes(backend, lambda: Peel(remaining=90), graph):
        assert outcome.state["core"].tolist() == expected, name
        assert outcome.state["k"] == max(expected)


class LightestArrival(Application):
    """A plain `comp`, a `cond`, and totals that no `exit` clears."""

    message_type = np.float64
    lightest = PerVertex(np.float64, fill=99.0)
    filtered = Total(int)
    finished = Total()

    def filter(self, v):
        self.filtered += self.iteration == 0
        return Status.ACTIVE if self.iteration == 0 else Status.INACTIVE

    def cond(self, v):
        return v % 3 != 0

    def emit(self, u, weight):
        return weight

    def comp(self, v, message):
        self.lightest[v] = min(self.lightest[v], message)
        return True

    def finish(self, v):
        self.finished += 0.5


def test_a_comp_that_is_not_atomic_gets_one_thread_a_vertex(backend):
    _, targets, weights = ONE_WAY.edges()
    expected = np.full(150, 99.0)
    np.minimum.at(expected, targets, weights)
    expected[::3] = 99
    assert all("Pull-Bitmap-TM" in name for name in gs.variants(LightestArrival, "cuda"))
    for name, outcome in outcomes(backend, LightestArrival, ONE_WAY):
        assert outcome.state["lightest"].tolist() == expected.tolist(), name
        assert (outcome.state["filtered"], outcome.state["finished"]) == (150, 75)


class CheapestParent(Application):
    visit_once = True
    cost = PerVertex(np.int64, reduce=Reduction.MIN)

    def emit(self, u, weight):
        return int(weight)


def test_a_vertex_visited_once_still_hears_all_of_that_iteration(backend):
    (sources, targets, weights), depth = ONE_WAY.edges(), reference.bfs(ONE_WAY, 0)
    onward = (depth[sources] >= 0) & (depth[targets] == depth[sources] + 1)
    expected = np.full(150, np.iinfo(np.int64).max)
    np.minimum.at(expected, targets[onward], weights[onward].astype(np.int64))
    for name, outcome in outcomes(backend, CheapestParent, ONE_WAY, [0]):
        assert outcome.state["cost"].tolist() == expected.tolist(), name


def test_an_atomic_comp_and_levels_without_a_filter(backend):
    expected = reference.bc(GRAPH, 149)
    for name, counted in outcomes(backend, CountLogPaths, GRAPH, [149]):
        fields = {key: counted.state[key] for key in ("depth", "log_paths")}
        result = gs.run(AccumulateLog(**fields), GRAPH, backend=backend)
        assert result.values == pytest.approx(expected), name
    for name, outcome in outcomes(backend, lambda: AccumulateLog(**fields), GRAPH):
        assert outcome.state["dependency"] == pytest.approx(expected), name


def test_more_levels_than_a_block_counts_in_shared_memory(backend):
    # Two vertices a level, in shuffled order, and the last of them takes no part.
    levels = backend.platform.block + 9
    ids = np.random.default_rng(1).permutation(2 * levels + 2)
    rungs = ids[1:-1].reshape(levels, 2)
    sources = [ids[0], ids[0], *rungs[:-1].ravel(), *rungs[:-1, 0]]
    graph = gs.Graph.from_edges(
        sources, [*rungs.ravel(), *rungs[1:, 1]], directed=True, num_vertices=len(ids)
    )
    depth = reference.bfs(graph, ids[0]).astype(np.int32)
    job = job_for(AccumulateLog(depth=depth, log_paths=np.zeros(len(ids))), graph, keep_frontier=True)
    session, out_degrees = backend.open(job), np.diff(graph.topology.outgoing.offsets)
    for at in range(levels, 1, -1):
        inputs = session.moment().inputs
        counted = inputs[Counter.INACTIVE_VERTICES], inputs[Counter.INACTIVE_EDGES]
        assert counted == (2, out_degrees[depth == at - 1].sum())
        session.advance(pinned("Pull-Queue-TM-Standalone"), 1)
    assert sorted(session.finish().frontier) == sorted(rungs[0])


def test_levels_out_of_range(backend):
    fields = {"depth": np.full(150, 151), "log_paths": np.zeros(150)}
    with pytest.raises(InputError, match="level must stay below the number of vertices"):
        gs.run(AccumulateLog(**fields), GRAPH, backend=backend)
    fields["depth"][:] = -1
    assert not gs.run(AccumulateLog(**fields), GRAPH, backend=backend).values.any()


class NoteEdges(EdgeApplication):
    samples_first = True
    seen = Array(np.int32)
    code = Array(np.int64)

    def update(self, v):
        return Status.ACTIVE if self.iteration < 2 else Status.FIXED

    def comp_atomic(self, u, v, weight, edge):
        atomic_add(self.seen, edge, 1)
        self.code[edge] = (1000 * u + v) * 100 + int(weight)


def test_edges_are_numbered_as_in_the_graph_even_in_the_sample(backend):
    sources, targets, weights = ONE_WAY.edges()

    def fresh():
        return NoteEdges(seen=np.zeros(len(sources), np.int32), code=np.zeros(len(sources), np.int64))

    sampled = np.minimum(np.bincount(sources, minlength=150), 2)
    for name, outcome in outcomes(backend, fresh, ONE_WAY):
        assert outcome.state["code"].tolist() == ((1000 * sources + targets) * 100 + weights).tolist(), name
        assert np.bincount(sources, outcome.state["seen"] - 1, 150).tolist() == sampled.tolist(), name
        assert outcome.steps["edges"].tolist() == [sampled.sum(), len(sources)]


class CountEnds(EdgeApplication):
    ends = PerVertex(np.int32)

    def comp(self, u, v):
        self.ends[u] += 1
        self.ends[v] += 1


def test_an_edge_comp_that_is_not_atomic_runs_on_one_thread(backend):
    job = job_for(CountEnds(), ONE_WAY)
    assert {each.balance.value for each in valid_kernels("cuda", job.program.traits)} == {"TM"}
    expected = np.bincount(np.concatenate(ONE_WAY.edges()[:2]), minlength=150)
    for name, outcome in outcomes(backend, CountEnds, ONE_WAY):
        assert outcome.state["ends"].tolist() == expected.tolist(), name


class Quotients(Computation):
    marks = PerVertex(np.int32, fill=7)
    divisors = Array(np.int64)
    out = Array(np.int64)
    total = Total(int)

    def compute(self, i):
        self.out[i] = 1000 // self.divisors[i]
        self.total += i


def test_compute_in_several_launches(backend, monkeypatch):
    monkeypatch.setattr(driver, "_THREADS_TO_FILL", 1)
    divisors, out = np.arange(1, 1001), backend.resident(np.zeros(1000, np.int64))
    state = backend.compute(job_for(Quotients(divisors=divisors, out=out), GRAPH), 1000, cost=1 << 20).state
    assert backend.to_host(state["out"]).tolist() == (1000 // divisors).tolist()
    assert (state["total"], state["marks"].tolist()) == (999 * 500, [7] * 150)
    assert backend.compute(job_for(Quotients(divisors=divisors, out=out), GRAPH), 0).state["total"] == 0


class DividesByZero(Application):
    steps = PerVertex(np.int32, reduce=Reduction.FIRST)
    failing: int  # The iteration, or -1 for `finish`.

    def emit(self, u):
        return 6 // (self.iteration - self.failing)

    def finish(self, v):
        self.steps[v] = 6 // (self.failing + 1)


@pytest.mark.parametrize("config", ["Persistent", "Push-Queue-WM-Standalone", None])
@pytest.mark.parametrize("failing", [1, -1])
def test_a_fault_in_the_loop_or_after_it_is_heard(failing, config, backend):
    with pytest.raises(InputError, match=r"test_cuda_hooks\.py.*zero"):
        gs.run(DividesByZero(failing=failing), GRAPH, 149, backend=backend, config=config, to_host=False)


def test_a_fault_names_the_python_line(backend):
    job = job_for(Quotients(divisors=np.array([1, 0]), out=np.zeros(2, np.int64)), GRAPH)
    with pytest.raises(InputError, match=r"test_cuda_hooks\.py.*zero"):
        backend.compute(job, 2)
