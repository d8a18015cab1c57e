from contextlib import closing
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from pipeline_support import quick_params

import graphswitch as gs
from graphswitch.dataset_fetch import generators
from graphswitch.features.table import FEATURES, feature_matrix
from graphswitch.kernels.backends import get_backend
from graphswitch.kernels.device import Device, Pause
from graphswitch.kernels.variants import Stepping, Variant, valid_kernels
from graphswitch.models.cost_tree import CostTree
from graphswitch.models.decisions import DECISIONS, Decisions, family_mean, fixed_ranking, winners
from graphswitch.models.prior import PACKAGED, Prior, find_prior, write_prior
from graphswitch.models.settings import SplitSettings
from graphswitch.models.split import held_out
from graphswitch.models.training import train
from graphswitch.pipeline.labelling.labeller import Interposer
from graphswitch.selection.model import Model
from graphswitch.selection.model_file import model_text, parse_model, read_model, write_model
from graphswitch.selection.trees import leaf_for
from graphswitch.support.errors import InputError

PUSH, PULL, TEAM = "Push-Queue-CM-Fused-Solo", "Pull-Bitmap-CM-Fused-Solo", "Push-Queue-WM-Fused-Team"
DEVICE = Device("cpu", "test", 2, 1 << 20)


def table_of(features, first, second=None, decision="kernel"):
    """Rows dealt round to 8 one-graph families, of which 2 are for testing."""
    count = len(next(iter(first.values())))
    family = np.arange(count) % 8
    columns = {
        "decision": decision, "phase": "App", "weight": 1.0, "application": "app", "graph_edges": 1000,
        "graph": family.astype(str), "family": family.astype(str), "test": family < 2,
    }  # fmt: skip
    columns |= {f"feature.{name}": features.get(name, 0.0) for name in FEATURES}
    columns |= {f"first.{name}": times for name, times in first.items()}
    columns |= {f"second.{name}": times for name, times in (second or first).items()}
    return pd.DataFrame(columns)


def crossing_table(count=800):
    """Pull wins once the frontier has 30% of the edges."""
    random = np.random.default_rng(0)
    share = random.random(count)
    features = {"active_edge_share": share, "gini": random.random(count)}
    return table_of(features, {PUSH: share + 0.01, PULL: np.full(count, 0.31), TEAM: share + 1})


def rival_choices(trained, data, rival):
    return np.array([*map(data.choices.index, trained.rival_choices["kernel"][rival])])


def test_training_finds_where_two_kernels_cross():
    table = crossing_table()
    trained = train(table, DEVICE, replace(quick_params().train, rounds=30))
    tree, test = trained.model.kernel_tree, Decisions.of(table, "kernel").test
    assert (tree.feature, tree.threshold) == ("active_edge_share", pytest.approx(0.3, abs=0.04))
    assert family_mean(test.over_oracle(test.choose(tree))) < 1.01
    for rival in ("XGBoost", "one tree a pattern"):
        assert family_mean(test.over_oracle(rival_choices(trained, test, rival))) < 1.03
    assert trained.findings["best_fixed"] == {"app": PULL}


def test_the_test_families_times_do_not_change_the_model():
    table, settings = crossing_table(), quick_params().train
    spoilt = table.copy()
    spoilt.loc[spoilt.test, [f"first.{TEAM}", f"second.{TEAM}"]] = 1e-6
    honest, other = train(table, DEVICE, settings), train(spoilt, DEVICE, settings)
    assert honest.model.kernel_tree == other.model.kernel_tree
    assert honest.findings == other.findings


def application(name, faster, **traits):
    """For these inputs, the rules choose PUSH."""
    times = {each: np.full(160, 1.0 if each == faster else 2.0) for each in (PUSH, PULL)}
    return table_of(traits, times).assign(application=name, phase=name)


def trained_on(*applications):
    return train(pd.concat(applications), DEVICE, replace(quick_params().train, folds=len(applications)))


def test_a_left_out_application_is_judged_by_a_tree_that_never_saw_it():
    applications = application("a", PUSH), application("b", PULL, reads_weights=1.0)
    trained, test = trained_on(*applications), Decisions.of(pd.concat(applications), "kernel").test
    assert family_mean(test.over_oracle(test.choose(trained.model.kernel_tree))) == 1
    assert trained.findings["left_out"] == pytest.approx({"a": 0.5, "b": 1})


def test_a_kind_without_labels_gets_the_model_if_other_kinds_carried_over():
    model = trained_on(application("a", PULL), application("b", PULL, closes=1.0)).model
    assert model.knows(frozenset({"windowed"}))


def test_a_kind_without_labels_gets_the_rules_if_other_kinds_misled():
    model = trained_on(application("a", PUSH), application("b", PULL, closes=1.0)).model
    assert model.knows(frozenset({"closes"})) and not model.knows(frozenset({"windowed"}))


def test_the_rules_take_over_a_kind_whose_applications_mislead_each_other():
    barely = application("b", PULL, reads_weights=1.0)
    barely[[f"first.{PUSH}", f"second.{PUSH}"]] = 1.05
    model = trained_on(application("a", PUSH), barely).model
    assert not model.knows(frozenset())
    assert not parse_model(model_text(model), "stored").knows(frozenset())


def test_a_kind_that_was_met_on_one_graph_is_left_to_the_rules():
    times = {PUSH: np.ones(80), PULL: np.full(80, 2.0)}
    rare = (
        table_of({"windowed": 1.0}, times).assign(application="other", phase="Other").query("family == '5'")
    )
    model = train(pd.concat([table_of({}, times), rare]), DEVICE, quick_params().train).model
    assert model.knows(frozenset()) and not model.knows(frozenset({"windowed"}))


def test_a_leaf_minimises_lost_time_and_not_mistakes():
    rare = np.arange(88) % 11 == 0
    data = Decisions.of(table_of({}, {PUSH: np.where(rare, 50, 1.0), PULL: np.full(88, 1.05)}), "kernel")
    assert np.mean(winners(data.seconds) == data.choices.index(PUSH)) > 0.9
    assert data.choices[CostTree(data, data.seconds, 0, 1).tree(1).ranking[0]] == PULL


def test_a_leaf_serves_rows_that_cannot_take_its_best_choice():
    ones = np.ones(80)
    most = table_of({}, {PULL: ones, PUSH: 2 * ones, TEAM: 9 * ones})
    few = table_of({}, {PULL: np.nan * ones, PUSH: 2 * ones, TEAM: 1.9 * ones}).assign(application="other")
    data = Decisions.of(pd.concat([most, few]), "kernel")
    tree = CostTree(data, data.seconds, 0, 1).tree(1)
    assert [data.choices[each] for each in tree.ranking] == [PULL, TEAM, PUSH]
    assert fixed_ranking(data.where(data.rows.application == "other")) == [TEAM, PUSH]


def test_luck_does_not_count_for_the_oracle():
    random = np.random.default_rng(0)
    first, second = ({name: random.uniform(0.5, 1.5, 8000) for name in (PUSH, PULL, TEAM)} for _ in range(2))
    data = Decisions.of(table_of({}, first, second), "kernel")
    assert family_mean(data.over_oracle(np.zeros(len(data), int))) == pytest.approx(1, abs=0.02)


def test_a_large_family_counts_once():
    cases = pd.DataFrame({"family": ["facebook"] * 61 + ["roads"], "ratio": [1.0] * 61 + [4.0]})
    assert family_mean(cases) == pytest.approx(2)


def test_every_kind_of_graph_gives_its_share_of_test_families():
    categories = {f"{kind}{number}": kind for kind in ("road", "mesh", "social") for number in range(8)}
    test = held_out(categories, SplitSettings(0, 0.25, ()))
    assert sorted(map(categories.get, test)) == ["mesh"] * 2 + ["road"] * 2 + ["social"] * 2
    assert test == held_out(dict(reversed(categories.items())), SplitSettings(0, 0.25, ()))
    assert test != held_out(categories, SplitSettings(1, 0.25, ()))
    with pytest.raises(InputError, match="'rood'"):
        held_out(categories, SplitSettings(0, 0.25, ("rood",)))


def test_with_few_families_none_is_held_out():
    assert held_out({"a": "road", "b": "mesh", "c": "mesh"}, SplitSettings(0, 0.25, ())) == set()


@pytest.fixture
def prior(tmp_path):
    """From a device on which the kernels cross at 30%, through its file."""
    selected = {"kernel": {"depth": 3, "smoothing": 0.25, "leaves": 4}}
    table = crossing_table().assign(family=lambda table: "real " + table.family)
    write_prior(Prior(table, DEVICE, selected), tmp_path / "prior.parquet")
    return find_prior(str(tmp_path / "prior.parquet"), DEVICE)


def crossing_with(prior, table):
    tree = train(
        table, DEVICE, replace(quick_params().train, rounds=30, leaves=(2,)), prior
    ).model.kernel_tree
    assert tree.feature == "active_edge_share"
    return tree.threshold


def test_a_few_noisy_labels_leave_the_prior_standing(prior):
    random = np.random.default_rng(1)
    share, noise = random.random(48), random.lognormal(0, 0.5, (2, 48))
    noisy = table_of({"active_edge_share": share}, {PUSH: (share + 0.01) * noise[0], PULL: 0.31 * noise[1]})
    assert crossing_with(prior, noisy) == pytest.approx(0.3, abs=0.05)


def test_a_difference_of_this_device_moves_the_prior_even_where_it_was_not_measured(prior):
    share = np.random.default_rng(1).uniform(0.15, 0.4, 160)
    slow_pull = table_of({"active_edge_share": share}, {PUSH: share + 0.01, PULL: np.full(160, 0.62)})
    assert 0.45 < crossing_with(prior, slow_pull) < 0.7


def test_a_prior_serves_only_its_kind_of_device_and_a_cut_one_is_refused(prior, tmp_path):
    gpu, path = Device("cuda", "test", 80, 1 << 22), tmp_path / "prior.parquet"
    assert find_prior("packaged", gpu) is find_prior(str(path), gpu) is find_prior("none", DEVICE) is None
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(gs.FormatError, match="not a whole graphswitch prior"):
        find_prior(str(path), DEVICE)
    with pytest.raises(InputError, match="no file 'pakaged'"):
        find_prior("pakaged", DEVICE)


def test_a_feature_that_a_prior_lacks_is_unknown_and_not_zero(prior, tmp_path):
    stored = pq.read_table(tmp_path / "prior.parquet")
    pq.write_table(stored.drop_columns("feature.gini"), tmp_path / "earlier.parquet")
    assert find_prior(str(tmp_path / "earlier.parquet"), DEVICE).table["feature.gini"].isna().all()


def test_labels_that_lack_a_feature_favour_neither_side_of_its_split():
    # Taken for 0, or for a large value, the many earlier labels would outvote the recent ones there.
    recent = crossing_table(400)
    for faster, slower in ((PULL, PUSH), (PUSH, PULL)):
        times = {faster: np.full(1600, 0.3), slower: np.full(1600, 0.303), TEAM: np.ones(1600)}
        earlier = table_of({"active_edge_share": np.nan}, times)
        earlier["graph"] += " earlier"
        data = Decisions.of(pd.concat([recent, earlier]), "kernel")
        tree = CostTree(data, data.seconds, 0, 2).tree(2)
        assert (tree.feature, tree.threshold) == ("active_edge_share", pytest.approx(0.3, abs=0.05))
        drawn = data.feature("active_edge_share")[len(recent) :]
        assert np.mean(drawn < 0.3) == pytest.approx(0.3, abs=0.06)


def test_a_variant_that_earlier_labels_lack_is_judged_by_those_that_have_it():
    for seconds, is_chosen in ((0.5, True), (2.0, False)):
        earlier = table_of({}, {PUSH: np.ones(800), PULL: np.full(800, 3.0)})
        recent = table_of({}, {PUSH: np.ones(80), PULL: np.full(80, 3.0), TEAM: np.full(80, seconds)})
        model = train(pd.concat([earlier, recent]), DEVICE, quick_params().train).model
        first = leaf_for(model.kernel_tree, dict.fromkeys(FEATURES, 0)).ranking[0]
        assert (str(model.variants[first]) == TEAM) == is_chosen


def test_the_packaged_prior_is_small_and_has_every_decision():
    assert PACKAGED.stat().st_size <= 5_000_000
    assert set(find_prior("packaged", DEVICE).table.decision) == set(DECISIONS)


def test_whole_run_labels_of_an_earlier_release_change_nothing():
    calls = table_of(
        {"edges": 1e4}, {"Sampled": np.full(400, 2.0), "Whole": np.ones(400)}, decision="sampling"
    )
    tables = crossing_table(), pd.concat([crossing_table(), calls])
    without, beside = (train(table, DEVICE, quick_params().train).model for table in tables)
    assert beside.run_trees == {} and beside.kernel_tree == without.kernel_tree


class Watcher(Interposer):
    """Takes a run one decision at a time, and notes each one's inputs and outcome."""

    def __init__(self, backend):
        super().__init__(backend)
        self.seen = {"kernel": [], "stepping": []}

    def run(self, job, policy):
        self.kernels = tuple(
            each for each in valid_kernels("cpu", job.program.traits) if "Fused" in str(each)
        )
        with closing(self.backend.open(job)) as session:
            while (moment := session.moment()).pause is not Pause.FINISHED:
                if moment.pause is Pause.WINDOW:
                    session.advance(policy, 0, windows=1)
                    if (after := session.moment()).pause is not Pause.ITERATION:
                        continue
                [step] = session.advance(policy, 1).steps
                if moment.pause is Pause.WINDOW:
                    self.seen["stepping"].append((moment.inputs, list(Stepping)[step["stepping"]].value))
                    moment = after
                name = next(str(each) for each in self.kernels if each.code == step["kernel"])
                self.seen["kernel"].append((moment.inputs, name))
            return session.finish()

    def decisions(self, decision, random):
        """What was seen, with random times, which make a tree split on everything."""
        inputs = np.array([inputs for inputs, _ in self.seen[decision]])
        names = [*map(str, self.kernels)] if decision == "kernel" else [each.value for each in Stepping]
        times = {name: random.uniform(1, 9, len(inputs)) for name in names}
        features = dict(zip(FEATURES, feature_matrix(inputs).T, strict=True))
        return Decisions.of(table_of(features, times, decision=decision), decision)


def test_the_native_selector_decides_exactly_as_python_does(tmp_path, monkeypatch):
    monkeypatch.setattr("graphswitch.selection.policies.bounded_kernel", lambda wanted, _: wanted.code)
    monkeypatch.setattr(
        "graphswitch.selection.policies.bounded_stepping", lambda wanted, _: list(Stepping).index(wanted)
    )
    backend, random = get_backend("cpu", 2), np.random.default_rng(0)
    graph = generators.road(3000, seed=0).with_random_weights(0)

    def watch(model, configs=(None,)):
        watcher = Watcher(backend)
        for config in configs:
            for source in range(0, 2000, 400):
                gs.sssp(graph, source, backend=watcher, model=model, config=f"Fused-{config or ''}")
        return watcher

    taught = watch("rules", [each.value for each in Stepping])
    known = [taught.decisions(decision, random) for decision in taught.seen]
    trees = (CostTree(data, data.seconds, 0, 64).tree(64) for data in known)
    variants = tuple(map(Variant.parse, known[0].choices))
    write_model(Model("test", backend.device, variants, *trees), tmp_path / "model.json")
    model, watcher = read_model(tmp_path / "model.json"), watch(tmp_path / "model.json")
    for decision, tree, variety in (("kernel", model.kernel_tree, 5), ("stepping", model.stepping_tree, 2)):
        data, native = watcher.decisions(decision, random), [name for _, name in watcher.seen[decision]]
        assert [data.choices[each] for each in data.choose(tree)] == native
        assert len(set(native)) >= variety
