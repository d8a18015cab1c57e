from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pipeline_support import quick_params, stored_graph

import graphswitch as gs
from graphswitch.dataset_fetch import generators
from graphswitch.examples.smallest_label import smallest_label
from graphswitch.features.table import INPUTS
from graphswitch.formats import binary
from graphswitch.kernels.backends import get_backend
from graphswitch.kernels.device import STEP
from graphswitch.kernels.variants import Direction, Variant, all_kernels
from graphswitch.pipeline.labelling import replay, rounds
from graphswitch.pipeline.labelling.agreement import DisagreementError
from graphswitch.pipeline.labelling.contest import contest
from graphswitch.pipeline.labelling.label_file import is_usable, read_labels, write_labels
from graphswitch.pipeline.labelling.labeller import Interposer
from graphswitch.pipeline.labelling.progress import depends_on_order, left_for_later
from graphswitch.pipeline.labelling.replay import two_passes
from graphswitch.pipeline.labelling.sampling import sample_iterations
from graphswitch.pipeline.labelling.whole_calls import CallTimer
from graphswitch.pipeline.labelling.workloads import Subject, Workload, workloads
from graphswitch.selection.model_file import model_text
from graphswitch.selection.model_store import find_model
from graphswitch.selection.trees import preferring
from graphswitch.support.errors import FormatError

SETTINGS = replace(quick_params().label, samples=24, seconds=20)


def label_workload(subject, workload, settings, **turn):
    """Iterations alone."""
    return rounds.label_workload(subject, workload, settings, rounds.Round(**turn))


@pytest.fixture
def subject(tmp_path):
    return Subject(stored_graph(tmp_path), get_backend("cpu", 2))


def test_a_kernel_is_charged_for_the_work_that_it_leaves():
    """A push in the order of the ids carries a label along a whole path. A pull takes it a hop or two."""
    kernels = [Variant.parse(f"{each}-Bitmap-CM-Fused-Solo") for each in ("Pull", "Push")]
    seen = []

    class Asking(Interposer):
        def run(self, job, policy):
            with closing(self.backend.open(job)) as session:
                before = session.moment().inputs.tolist()
                seen.append(left_for_later(session, replay.pinned(kernels[1]), kernels, [1, 1], 1))
                assert depends_on_order(job) and session.moment().inputs.tolist() == before
            return self.backend.run(job, policy)

    path = gs.Graph.from_edges(range(1999), range(1, 2000))
    smallest_label(path, backend=Asking(get_backend("cpu", 1)), config="Push")
    [(pull, push)] = seen
    assert push == 0 < pull


def test_all_names_every_example_that_has_variants():
    files = {path.stem for path in Path(gs.__file__).parents[1].glob("examples/[a-z]*.py")}
    named = {each.name: each.function.__name__ for each in workloads(["all"]) if "example" in each.name}
    assert files - {*named.values()} == {"hits", "triangles"}


def long_run():
    steps = np.zeros(2000, STEP)
    steps["seconds"] = np.random.default_rng(0).uniform(2e-6, 9e-6, len(steps))
    steps["seconds"][700], steps["edges"][700] = 0.01, 10**6
    return steps


def test_weighted_samples_estimate_any_sum_over_the_run():
    steps, random = long_run(), np.random.default_rng(1)
    other_times = np.linspace(1, 5, len(steps))
    estimates = [
        sum(each.weight * other_times[each.start : each.start + each.span].mean() for each in samples)
        for samples in (sample_iterations(steps, 10, random) for _ in range(100))
    ]
    assert np.mean(estimates) == pytest.approx(other_times.sum(), rel=0.03)


def test_a_heavy_iteration_is_always_sampled_and_stands_for_itself():
    for seed in range(20):
        samples = sample_iterations(long_run(), 5, np.random.default_rng(seed))
        assert len(samples) == 5
        assert [(each.span, each.weight) for each in samples if each.start == 700] == [(1, 1)]
        assert max(each.span for each in samples) > 1


def test_only_contenders_are_timed_again():
    tried = []

    def trial(choice):
        tried.append(choice)
        return (1.0, 1.1, 1.5)[choice]

    timings = two_passes(trial, [9, 9, 9, 50], [0, 1, 2], 3, np.random.default_rng(0))
    assert timings.first == timings.second == [1.0, 1.1, 1.5, 50]
    assert np.bincount(tried).tolist() == [6, 6, 2]


def test_every_valid_variant_is_timed_at_the_states_of_a_real_run(subject):
    labels = label_workload(subject, Workload.named("bfs"), SETTINGS)
    depths = gs.bfs(subject.plain, subject.sources[0]).values
    assert len(labels) >= 3
    for label in labels:
        assert label.choices == gs.variants("bfs")
        assert all(0 < seconds < 10 for seconds in label.first + label.second)
        assert label.inputs[INPUTS.index("active_vertices")] == np.sum(depths == label.iteration)


def test_stepping_is_rolled_out_at_several_widths(tmp_path):
    binary.write(generators.grid(30, 30), tmp_path / "grid.gsg")
    subject = Subject(tmp_path / "grid.gsg", get_backend("cpu", 2))
    labels = label_workload(subject, Workload.named("sssp"), replace(SETTINGS, samples=4, sources=2))
    steppings = [each for each in labels if each.decision == "stepping"]
    assert {tuple(each.choices) for each in steppings} == {("Remain", "Increase", "Decrease")}
    assert len({each.inputs[INPUTS.index("window_width")] for each in steppings}) >= 2


def test_a_later_round_labels_the_states_that_its_guide_reaches(subject, monkeypatch):
    monkeypatch.setattr(replay, "_ODD_LEAD_IN_SHARE", 0)  # Those follow whichever variant was timed fastest.
    rules = find_model("rules", subject.backend.device)
    for direction in Direction:
        guide = model_text(replace(rules, kernel_tree=preferring(rules.variants)(direction)))
        labels = label_workload(subject, Workload.named("bfs"), SETTINGS, guide=guide, number=1)
        assert any(each.inputs[INPUTS.index("previous_pull")] for each in labels) == (
            direction is Direction.PULL
        )


@pytest.mark.parametrize(
    ("name", "decisions"),
    [
        ("cc", {"threads"}),
        ("pr", {"ranking", "threads"}),
        ("sssp", {"drain", "window", "threads"}),
    ],
)
def test_tuning_times_the_decisions_that_a_call_meets(subject, name, decisions):
    rules = find_model("rules", subject.backend.device)
    timer = CallTimer(subject, Workload.named(name), rules, np.random.default_rng(0), 2)
    assert {each.name for each in timer.open_decisions()} >= decisions
    for decision in timer.open_decisions():
        setting = timer.better_setting(decision, 0)
        assert setting is None or setting.choice in decision.choices


def test_a_contest_sees_through_drift_and_spends_its_time_on_close_choices():
    turns = [[], [], []]

    def trial(choice, turn):
        turns[choice].append(turn)
        return (1.0, 1.01, 3.0)[choice] * (1 + turn % 7)

    first, second = contest(
        [lambda turn, each=each: trial(each, turn) for each in range(3)], 0, 60, np.random.default_rng(0)
    )
    assert np.divide(first, first[0]) == pytest.approx([1, 1.01, 3]) and first == pytest.approx(second)
    assert len(turns[1]) > 10 * len(set(turns[2]))


@pytest.mark.parametrize("slow_turn", [0, 1])
@pytest.mark.parametrize(("slow_calls", "ratios"), [(1, [1, 1]), (99, [1, 1.6])])
def test_a_contest_of_two_rounds_tells_a_disturbance_from_a_hard_source(slow_turn, slow_calls, ratios):
    slowdowns = iter([1.6] * slow_calls)
    trials = [lambda turn: 1.0, lambda turn: next(slowdowns, 0.5) if turn == slow_turn else 1.0]
    passes = contest(trials, 0, 0, np.random.default_rng(0))
    assert sorted(other / usual for usual, other in passes) == pytest.approx(ratios)


def test_both_phases_of_betweenness_are_labelled(subject):
    labels = label_workload(subject, Workload.named("bc"), SETTINGS)
    assert {each.phase for each in labels} == {"CountPaths", "Accumulate"}


def test_one_thread_is_not_timed_on_a_hub_where_it_is_hopeless(monkeypatch):
    star = gs.Graph.from_edges(np.zeros(40, int), np.arange(1, 41), directed=True)
    monkeypatch.setattr(replay, "_SERIAL_SECONDS_PER_EDGE", 100.0)  # As against the emulator's times.
    subject = Subject(star, get_backend("emulator"))
    labels = label_workload(subject, Workload.named("bfs"), replace(SETTINGS, sources=1, unchecked=("bfs",)))
    [from_hub] = [each for each in labels if each.inputs[INPUTS.index("active_max_degree")] == 40]
    for name, seconds in zip(from_hub.choices, from_hub.first, strict=True):
        assert (seconds == 4000) == (name.startswith("Push") and "-TM-" in name), name


class SlowHost(Interposer):
    """Iterations take 10 us whatever their variant, and a trip to the host takes 1 s."""

    def run(self, job, policy):
        outcome = self.backend.run(job, policy)
        outcome.steps["seconds"] = 1e-5
        return outcome

    def open(self, job):
        session = self.backend.open(job)
        advance = session.advance

        def timed(*arguments, **options):
            leg = advance(*arguments, **options)
            return leg._replace(seconds=1e-5 * len(leg.steps), switch_seconds=1.0)

        session.advance = timed
        return session


def test_a_persistent_kernel_shares_its_trip_to_the_host_with_the_short_iterations_around():
    # From the root: 1, 3, 100, 1 and 1 vertices, so no span is the whole run.
    arcs = [(0, 1), (0, 2), (0, 3), *((1, v) for v in range(4, 104)), (4, 104), (104, 105)]
    subject = Subject(gs.Graph.from_edges(*zip(*arcs, strict=True), directed=True), get_backend("emulator"))
    subject.backend, subject._far_reaching = SlowHost(subject.backend), [0]
    labels = label_workload(subject, Workload.named("bfs"), replace(SETTINGS, sources=1, unchecked=("bfs",)))
    assert len(labels) > 1
    for label in labels:
        persistent = {
            each for name, each in zip(label.choices, label.first, strict=True) if "Persistent" in name
        }
        others = {*label.first} - persistent
        assert [*persistent] == pytest.approx([1 / 5], abs=1e-3) and min(others) > 1 / 4


def test_a_variant_that_fails_on_the_device_is_not_labelled(subject):
    faulty = frozenset(each for each in all_kernels("cpu") if each.direction is Direction.PULL)
    guide = model_text(find_model("rules", subject.backend.device).excluding(faulty))
    subject.backend = WrongPull(subject.backend)
    labels = label_workload(subject, Workload.named("bfs"), SETTINGS, guide=guide)
    assert {name for each in labels for name in each.choices} == {
        name for name in gs.variants("bfs") if name.startswith("Push")
    }


class WrongPull(Interposer):
    """Spoils a result whenever a pinned pull has run."""

    def open(self, job):
        session = self.backend.open(job)
        advance, pulls = (
            session.advance,
            {k.code for k in all_kernels("cpu") if k.direction is Direction.PULL},
        )

        def spoiling(policy, *arguments, **options):
            leg = advance(policy, *arguments, **options)
            if len(policy.kernels) == 1 and pulls & set(leg.steps["kernel"].tolist()):
                next(iter(session.arrays().values()))[:] = 0
            return leg

        session.advance = spoiling
        return session


@pytest.mark.parametrize("name", ["bfs", "sssp"])
def test_a_variant_with_a_wrong_answer_is_caught(subject, name):
    subject.backend = WrongPull(subject.backend)
    with pytest.raises(DisagreementError, match="ends differently after Pull"):
        label_workload(subject, Workload.named(name), SETTINGS)


def version_1_file(path, version=1):
    """Written as docs/retraining.md describes it, with the inputs in another order and one to spare."""
    names = ["retired", *reversed(INPUTS)]
    row = {
        "decision": "kernel", "phase": "Bfs", "run": 0, "iteration": 3, "weight": 2.5,
        "inputs": [float(each) for each in range(len(names))], "choices": ["Push-Queue-CM-Fused-Solo"],
        "first": [1e-6], "second": [2e-6], "replay_ratio": None,
    }  # fmt: skip
    header = f'{{"version": {version}, "inputs": {names}}}'.replace("'", '"')
    pq.write_table(pa.Table.from_pylist([row], metadata={"graphswitch-labels": header}), path)
    return path


def test_version_1_labels_keep_opening(tmp_path):
    [label] = read_labels(version_1_file(tmp_path / "old.parquet"))
    assert (label.iteration, label.weight, label.second) == (3, 2.5, [2e-6])
    assert label.inputs == list(range(len(INPUTS), 0, -1))
    write_labels([label], tmp_path / "new.parquet")
    assert read_labels(tmp_path / "new.parquet") == [label]


def test_newer_and_cut_label_files_are_refused(tmp_path):
    with pytest.raises(FormatError, match="Upgrade graphswitch"):
        read_labels(version_1_file(tmp_path / "newer.parquet", version=2))
    cut = version_1_file(tmp_path / "cut.parquet")
    assert is_usable(cut)
    cut.write_bytes(cut.read_bytes()[:-20])
    assert not is_usable(cut)
    with pytest.raises(FormatError, match="damaged"):
        read_labels(cut)
