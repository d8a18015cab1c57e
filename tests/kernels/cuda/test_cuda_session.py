import math
import operator
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from cuda_helpers import Recorder, job_for, pinned, policies
from variant_checks import random_graph, stars

import graphswitch as gs
from graphswitch.algorithms.centrality.bc_hooks import CountPaths
from graphswitch.algorithms.paths.bfs_hooks import Bfs
from graphswitch.algorithms.paths.sssp_hooks import Sssp
from graphswitch.features.table import constants
from graphswitch.kernels.cuda import loop
from graphswitch.kernels.cuda import session as session_module
from graphswitch.kernels.cuda.backend import GpuBackend
from graphswitch.kernels.cuda.device_graph import DeviceGraph, store_of
from graphswitch.kernels.cuda.emulation import Emulator
from graphswitch.kernels.cuda.loop import BATCH
from graphswitch.kernels.cuda.records import LOG_ROWS
from graphswitch.kernels.device import Pause
from graphswitch.kernels.policy import NODE, Counter, Policy, decide
from graphswitch.kernels.topology import INCOMING, Topology
from graphswitch.kernels.variants import Variant
from graphswitch.running.plans import policy_for
from graphswitch.selection.model_store import find_model
from graphswitch.support.errors import ModelError
from graphswitch.validation import reference

QUEUE = pinned("Push-Queue-WM-Standalone")
GRAPH = random_graph(1, 400, 1600, directed=False, skew=2)
DEGREES = np.diff(GRAPH.topology.outgoing.offsets)


def shortest_paths(**settings):
    return job_for(Sssp(source=0), GRAPH, [0], window=8.0, **settings)


def path(length):
    return gs.Graph.from_edges(np.arange(length), np.arange(1, length + 1), directed=True)


def test_the_counters_are_those_of_the_reference_levels(backend):
    depth, job = reference.bfs(GRAPH, 0), job_for(Bfs(), GRAPH, [0], constants=np.array([7.0]))
    for name, policy in policies(job).items():
        session = backend.open(job)
        for level in range(depth.max() + 1):
            inputs, active, unseen = session.moment().inputs, depth == level, (depth > level) | (depth < 0)
            expected = [level, active.sum(), DEGREES[active].sum(), DEGREES[active].max()]
            expected += [unseen.sum(), DEGREES[unseen].sum()]
            assert inputs[Counter.ITERATION : Counter.PREVIOUS_VERTICES].tolist() == expected, name
            assert inputs[len(Counter) :].tolist() == [7.0]
            [step] = session.advance(policy, 1).steps
            assert [step["vertices"], step["edges"]] == expected[1:3]
            assert session.moment().inputs[Counter.PREVIOUS_EDGES] == step["edges"]
        assert session.moment().pause is Pause.FINISHED


def test_the_device_decides_as_python_does(backend):
    job = job_for(Bfs(), random_graph(2, 3000, 30_000, directed=False, skew=2), [2999])
    job.constants = constants(job.topology, job.program.traits, backend.device)
    policy = policy_for(find_model("rules", backend.device), backend.device, job.program, None, (Bfs,))
    session, chosen = backend.open(job), []
    while (moment := session.moment()).pause is Pause.ITERATION:
        chosen.append(decide(policy.kernels, moment.inputs))
        assert session.advance(policy, 1).steps["kernel"].tolist() == chosen[-1:]
    assert len(set(chosen)) > 1
    assert backend.run(job, policy).steps["kernel"].tolist() == chosen


@pytest.mark.parametrize(
    "job", [job_for(CountPaths(), GRAPH, [399]), shortest_paths()], ids=["paths", "sssp"]
)
def test_every_kernel_replays_from_one_snapshot(job, backend):
    session = backend.open(job)
    session.advance(QUEUE, 2)
    snapshot, before, results = session.snapshot(), session.moment().inputs, []
    for policy in policies(job).values():
        session.restore(snapshot)
        assert session.moment().inputs.tolist() == before.tolist()
        leg = session.advance(policy, profile=True)
        assert leg.steps["seconds"].sum() == pytest.approx(leg.seconds)
        assert 0 <= leg.selection_seconds < leg.seconds
        results.append(next(iter(session.arrays().values())).tolist())
    assert results == [results[0]] * len(results)
    assert max(results[0]) > 2


@pytest.mark.parametrize(
    "kernel", ["Push-Queue-CM-Fused", "Pull-Bitmap-TM-Standalone", "Push-Queue-TM-Persistent"]
)
def test_windows_horizon_and_stepping(kernel, backend):
    expected, session = reference.sssp(GRAPH, 0), backend.open(shortest_paths())

    def settled_below(end):
        distance = session.arrays()["distance"]
        return (distance[expected < end] == expected[expected < end]).all() and (distance != expected).any()

    session.advance(pinned(kernel), windows=0)
    assert (session.moment().pause, session.moment().window_end) == (Pause.WINDOW, 8)
    assert settled_below(8)
    snapshot = session.snapshot()
    for index, (stepping, width) in enumerate({"Remain": 8, "Increase": 16, "Decrease": 4}.items()):
        session.restore(snapshot)
        steps = session.advance(pinned(f"{kernel}-{stepping}"), windows=1).steps
        assert steps["stepping"].tolist() == [index] + [0] * (len(steps) - 1)
        assert session.moment().inputs[Counter.WINDOW_WIDTH] == width
        assert session.moment().window_end == expected[expected >= 8].min() + width
    session.advance(pinned(f"{kernel}-Increase"), horizon=30.5)
    assert (session.moment().pause, session.moment().window_end) == (Pause.WINDOW, 30.5)
    assert settled_below(30.5)
    session.advance(pinned(kernel), horizon=math.inf)
    assert session.finish().state["distance"].tolist() == expected.tolist()


def test_a_limit_keeps_the_frontier(backend):
    depth = reference.bfs(GRAPH, 0)
    job = job_for(Bfs(), GRAPH, [0], max_iterations=2, keep_frontier=True)
    for name, policy in policies(job).items():
        outcome = backend.run(job, policy)
        assert (outcome.complete, len(outcome.steps)) == (False, 2), name
        assert sorted(outcome.frontier) == np.flatnonzero(depth == 2).tolist(), name
    job.max_iterations = 1000
    assert backend.run(job, QUEUE).complete


def test_a_policy_that_names_no_valid_kernel_is_refused(backend):
    job = shortest_paths()
    with pytest.raises(ModelError, match="cannot run this application"):
        backend.run(job, pinned("Pull-Queue-TM-Standalone"))
    with pytest.raises(ModelError, match="cannot run this application"):
        backend.run(job, Policy(QUEUE.kernels, np.array([(0, 0, 0, -9)], NODE)))


def test_two_threads_share_a_graph(backend):
    graph = random_graph(4, 500, 2500, directed=True)
    configs = ["Pull", "Push", "2D", "Pull-Queue"] * 2
    with ThreadPoolExecutor(2) as pool:
        runs = pool.map(
            lambda source: gs.bfs(graph, source, backend=backend, config=configs[source]), range(8)
        )
    for source, result in enumerate(runs):
        assert result.values.tolist() == reference.bfs(graph, source).tolist()


@pytest.mark.parametrize("job", [job_for(Bfs(), GRAPH, [0]), shortest_paths()], ids=["bfs", "sssp"])
def test_the_loop_allocates_nothing_and_copies_once_an_iteration_at_most(job):
    recorder = Recorder()
    for name, policy in policies(job).items():
        steps = recorder.advance(job, policy).steps
        assert "allocate" not in recorder.events, name
        assert 0 < recorder.events.count("copy") <= len(steps), name


@pytest.mark.parametrize("app", [Bfs(), CountPaths(), Sssp(source=0)], ids=lambda app: type(app).__name__)
def test_small_fused_iterations_stay_on_the_device(app):
    recorder, job = Recorder(), job_for(app, path(299).with_random_weights(0), [0])
    steps = recorder.advance(job, pinned("Push-Queue-CM-Fused")).steps
    assert steps["vertices"].tolist() == [1] * 300
    assert recorder.events.count("copy") == recorder.events.count("gs_resident") == math.ceil(300 / LOG_ROWS)
    assert "gs_conclude" not in recorder.events


@pytest.mark.parametrize(
    ("name", "room"),
    [
        ("Push-Queue-CM-Standalone", BATCH),
        ("Push-Queue-CM-Fused", LOG_ROWS),
        ("Pull-Bitmap-TM-Persistent", LOG_ROWS),
    ],
)
def test_a_limited_leg_bears_only_its_share_of_the_last_wait(name, room, monkeypatch):
    recorder, job, waited = Recorder(), job_for(Bfs(), path(20), [0]), [0.0]
    # By this clock every wait takes 1,000 seconds, beside which the real time is nothing.
    for module in (loop, session_module):
        monkeypatch.setattr(module, "time", SimpleNamespace(perf_counter=lambda: waited[0]))
    recorder.on_copy = lambda: waited.__setitem__(0, waited[0] + 1000)
    for count in (1, 4):
        leg = recorder.advance(job, pinned(name), count)
        assert leg.seconds == pytest.approx(1000 * count / room, abs=0.5)
        assert leg.seconds + leg.switch_seconds == pytest.approx(1000)
    whole = recorder.advance(job, pinned(name))
    assert (whole.seconds, whole.switch_seconds) == (1000 * math.ceil(21 / room), 0)


@pytest.mark.parametrize("app", [Bfs(), CountPaths(), Sssp(source=0)], ids=lambda app: type(app).__name__)
def test_no_two_names_launch_the_same_kernels(app):
    recorder, job, launches = Recorder(), job_for(app, stars([90], directed=True), [0]), []
    for name, policy in policies(job, seeds=0).items():
        if "Persistent" not in name:  # Those differ inside their one kernel.
            recorder.advance(job, policy)
            launches.append(tuple(recorder.events))
    assert len(set(launches)) == len(launches)


def test_one_block_hands_back_when_the_policy_chooses_otherwise(backend):
    fused, other = (Variant.parse(name).code for name in ("Push-Queue-TM-Fused", "Pull-Bitmap-TM-Fused"))
    tree = np.array(
        [(Counter.ITERATION, Counter.ONE, 5, 1), (0, 0, 0, -1 - fused), (0, 0, 0, -1 - other)], NODE
    )
    steps = backend.run(job_for(Bfs(), path(7), [0]), Policy(tree, QUEUE.steppings)).steps
    assert steps["kernel"].tolist() == [fused] * 5 + [other] * 3


def test_a_policy_builds_only_the_layouts_it_can_reach():
    graph = random_graph(5, 100, 300, directed=True)
    gs.bfs(graph, backend="emulator", config="Push")
    assert not any("transpose" in str(key) for key in store_of(graph.topology))
    gs.bfs(graph, backend="emulator", config="Pull")
    made = str(list(store_of(graph.topology)))
    assert "transpose" in made and "tiles" not in made
    assert graph.topology.known(INCOMING) is None, "the host transposed it"


def test_a_new_graph_over_the_same_rows_pays_again_but_a_reverse_does_not():
    def copied(topology):
        rows = DeviceGraph(recorder, topology, weighted=False)
        return rows.outgoing().targets, rows.incoming().targets

    recorder, first = Recorder(), random_graph(5, 100, 300, directed=True).topology
    second = Topology(first.outgoing, directed=True)
    assert all(map(operator.is_, copied(first), copied(first)))
    assert all(map(operator.is_, copied(first), copied(first.reversed())[::-1]))
    assert all(map(operator.is_, copied(second.reversed())[::-1], copied(second)))
    assert not any(map(operator.is_, copied(first), copied(second)))
    kept = weakref.ref(copied(second)[0])
    del second
    assert kept() is None


def test_threads_compile_different_programs_at_once_and_one_program_in_turn():
    emulator, both, under_way = Emulator(), threading.Barrier(2, timeout=60), []

    def load(name, source, load=emulator.load):
        assert name not in under_way
        under_way.append(name)
        if name not in loaded:
            both.wait()
        loaded.add(name)
        found = load(name, source)
        under_way.remove(name)
        return found

    emulator.load, loaded = load, set()
    with ThreadPoolExecutor(4) as pool:
        jobs = [job_for(app(), GRAPH, [0]) for app in (Bfs, Bfs, CountPaths, CountPaths)]
        depths = [
            each.state["depth"].tolist() for each in pool.map(GpuBackend(emulator).run, jobs, [QUEUE] * 4)
        ]
    assert depths == [reference.bfs(GRAPH, 0).tolist()] * 4


def test_ctrl_c_stops_a_run_and_leaves_the_graph_usable():
    recorder, graph = Recorder(), path(50)

    def interrupt(_kernel):
        if len(recorder.events) > 20:
            raise KeyboardInterrupt

    gs.bfs(graph, backend=recorder.backend, config="Standalone")
    recorder.events.clear()
    recorder.on_launch = lambda kernel: kernel == "gs_filter" and interrupt(kernel)
    with pytest.raises(KeyboardInterrupt):
        gs.bfs(graph, backend=recorder.backend, config="Standalone")
    recorder.on_launch = lambda kernel: None
    assert gs.bfs(graph, backend=recorder.backend).values.tolist() == list(range(51))
