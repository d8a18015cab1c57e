"""What is particular to Persistent. The other files' checks of every variant cover its answers."""

import dataclasses
import pickle

import numpy as np
import pytest
from cuda_helpers import Recorder, job_for, pinned
from variant_checks import random_graph

import graphswitch as gs
from graphswitch.algorithms.paths.bfs_hooks import Bfs
from graphswitch.algorithms.paths.sssp_hooks import Sssp
from graphswitch.kernels.cuda import open_backend
from graphswitch.kernels.cuda.backend import GpuBackend
from graphswitch.kernels.cuda.emulation import Emulator
from graphswitch.kernels.cuda.records import LOG_ROWS
from graphswitch.kernels.device import Device, Pause
from graphswitch.kernels.policy import NODE, Counter, Policy
from graphswitch.kernels.variants import Fusion, Variant, all_kernels, valid_kernels
from graphswitch.running.plans import traits_of
from graphswitch.selection.gpu_rules import gpu_rules
from graphswitch.selection.model import Model, Selector
from graphswitch.selection.policies import make_policy
from graphswitch.selection.trees import Leaf
from graphswitch.support.errors import ModelError
from graphswitch.validation import reference
from graphswitch.validation.selfcheck import CHECKS

GRAPH = random_graph(2, 1500, 15_000, directed=False, skew=2)
PUSH = pinned("Push-Queue-TM-Persistent")
H100 = Device("cuda", "NVIDIA H100", 132, 50 << 20)


def path(length):
    return gs.Graph.from_edges(np.arange(length), np.arange(1, length + 1), directed=True)


def launches(recorder, job, policy):
    """The run's outcome, and what it launched once its kernels were loaded."""
    recorder.backend.open(job)
    recorder.events.clear()
    outcome = recorder.backend.run(job, policy)
    return outcome, [event.removeprefix("gs_") for event in recorder.events if event.startswith("gs_")]


def test_one_launch_turns_from_push_to_pull():
    recorder = Recorder()
    result = gs.bfs(GRAPH, 1499, backend=recorder.backend, config="Persistent")
    assert result.values.tolist() == reference.bfs(GRAPH, 1499).tolist()
    assert {row.variant.split("-")[0] for row in result.trace} == {"Push", "Pull"}
    assert recorder.events.count("gs_persist") == 1


def test_one_launch_moves_the_window_and_changes_among_all_its_variants():
    graph = random_graph(1, 400, 1600, directed=False, skew=2)
    job = job_for(Sssp(source=0), graph, [0], window=2.0)
    held = [each for each in valid_kernels("cuda", job.program.traits) if each.fusion is Fusion.PERSISTENT]
    outcome, launched = launches(Recorder(), job, Policy.random(held, 1))
    assert outcome.state["distance"].tolist() == reference.sssp(graph, 0).tolist()
    assert len(set(outcome.steps["kernel"])) > 4 and outcome.steps["stepping"].any()
    assert launched == ["start", "persist"]


def test_it_returns_for_a_variant_that_it_lacks_and_is_entered_again():
    inside, outside = (Variant.parse(f"Pull-Bitmap-{rest}").code for rest in ("TM-Persistent", "WM-Fused"))
    before = Counter.ITERATION, Counter.ONE
    stay, leave = (0, 0, 0, -1 - inside), (0, 0, 0, -1 - outside)
    tree = np.array([(*before, 3, 1), stay, (*before, 4, 3), leave, stay], NODE)
    outcome, launched = launches(Recorder(), job_for(Bfs(), path(7), [0]), Policy(tree, PUSH.steppings))
    assert outcome.steps["kernel"].tolist() == [inside] * 3 + [outside] + [inside] * 4
    assert outcome.state["depth"].tolist() == list(range(8))
    assert launched == ["start", "persist", "clear_bitmaps", "pull_wm", "conclude", "persist"]


@pytest.mark.parametrize("name", ["Push-Queue-TM-Persistent", "Push-Queue-TM-Fused"])
def test_a_full_log_is_read_and_no_row_is_lost(name):
    length = LOG_ROWS + 5
    outcome, launched = launches(Recorder(), job_for(Bfs(), path(length), [0]), pinned(name))
    assert outcome.steps["edges"].tolist() == [1] * length + [0]
    assert outcome.state["depth"].tolist() == list(range(length + 1)) and len(launched) == 3


def test_it_returns_when_its_time_is_up_so_that_ctrl_c_is_heard():
    recorder, job = Recorder(), job_for(Sssp(source=0), path(9).with_random_weights(0), [0])
    recorder.slice_nanoseconds = 0
    outcome, launched = launches(recorder, job, PUSH)
    assert launched == ["start"] + ["persist"] * 10 and outcome.state["distance"].max() < np.inf

    def interrupt():
        raise KeyboardInterrupt

    recorder.on_copy = interrupt
    with pytest.raises(KeyboardInterrupt):
        recorder.backend.run(job, PUSH)
    recorder.on_copy = lambda: None
    assert recorder.backend.run(job, PUSH).state["distance"].tolist() == outcome.state["distance"].tolist()


def test_a_leg_stops_at_its_limit_and_can_begin_by_moving_the_window():
    recorder = Recorder()
    session = recorder.backend.open(job_for(Sssp(source=0), path(30).with_random_weights(0), [0]))
    assert len(session.advance(PUSH, 7).steps) == 7 and session.moment().pause is Pause.WINDOW
    recorder.events.clear()
    assert len(session.advance(PUSH, 0).steps) == 0 and session.moment().pause is Pause.ITERATION
    assert len(session.advance(PUSH, 5).steps) == 5
    assert recorder.events == ["gs_resume", "copy", "gs_persist", "copy"] * 2


def fusions_of(policy):
    codes = {-1 - below for below in policy.kernels["below"].tolist() if below < 0}
    return {each.fusion for each in all_kernels("cuda") if each.code in codes}


@pytest.mark.parametrize("app", [Bfs, Sssp])
def test_neither_the_rules_nor_a_model_that_predates_it_ever_reach_it(app):
    traits, rules = traits_of(app), gpu_rules(H100).selector
    kernels = valid_kernels("cuda", traits)
    earlier = tuple(each for each in all_kernels("cuda") if each.fusion is not Fusion.PERSISTENT)
    models = [Selector(earlier, Leaf((at,)), rules.stepping_tree) for at in range(len(earlier))]
    for selector in (rules, *models):
        assert Fusion.PERSISTENT not in fusions_of(make_policy(selector, traits, kernels))
    for choice in {choice for each in kernels for choice in each.choices} - {Fusion.PERSISTENT}:
        allowed = [each for each in kernels if choice in each.choices]
        assert Fusion.PERSISTENT not in fusions_of(make_policy(rules, traits, allowed)), choice


def test_a_record_of_a_device_does_not_say_whether_it_is_cooperative():
    without = H100.without_cooperative_launches()
    assert dataclasses.asdict(without) == dataclasses.asdict(H100) and without == H100
    assert without.fingerprint == H100.fingerprint == "00a8c1d91fb884c2"
    assert not pickle.loads(pickle.dumps(without)).cooperative, "a worker would be told to time it"


def test_a_device_without_cooperative_launches_runs_all_else(backend, monkeypatch):
    monkeypatch.setenv("GRAPHSWITCH_COOPERATIVE", "0")
    plain, graph = open_backend(backend.device.kind), random_graph(3, 300, 1200, directed=True)
    lacking = [each for each in all_kernels("cuda") if not plain.device.offers(each)]
    assert lacking == [each for each in all_kernels("cuda") if each.fusion is Fusion.PERSISTENT]
    for name in ("bfs", "sssp", "bc", "cc sampled", "pr power"):
        assert CHECKS[name].failure(graph, 0, backend=plain) is None, name
    with pytest.raises(ModelError, match="cannot launch cooperatively"):
        plain.run(job_for(Bfs(), graph, [0]), PUSH)


def test_a_model_that_wants_it_takes_its_next_choice_on_such_a_device():
    def fusions(emulator, **options):
        trace = gs.bfs(path(3), 0, backend=GpuBackend(emulator), **options).trace
        return {Variant.parse(row.variant).fusion for row in trace}

    usual, old = Emulator(), Emulator()
    old.device = dataclasses.replace(old.device, name="old").without_cooperative_launches()
    variants = tuple(Variant.parse(f"Push-Queue-TM-{fusion}") for fusion in ("Persistent", "Standalone"))
    model = Model("eager", usual.device, variants, Leaf((0, 1)), Leaf((0,)))
    assert fusions(usual, model=model) == {Fusion.PERSISTENT}
    assert fusions(old, model=model) == {Fusion.STANDALONE}
    with pytest.raises(ModelError, match="cannot launch cooperatively"):
        fusions(old, config="Persistent")
