import json
from dataclasses import replace

import numpy as np
import pytest
from variant_checks import random_graph

import graphswitch as gs
from graphswitch.dataset_fetch import generators
from graphswitch.kernels.backends import get_backend
from graphswitch.kernels.cpu import abi
from graphswitch.kernels.memory import address
from graphswitch.kernels.policy import MAX_INPUTS, NODE
from graphswitch.selection.model import Specialist
from graphswitch.selection.model_file import model_text, parse_model, read_model, write_model
from graphswitch.selection.model_store import install_model
from graphswitch.selection.run_decisions import RANKING, WINDOW

GRAPH = random_graph(0, 200, 900, directed=False)

# Format 1 as released. Every later release must read it.
VERSION_1 = """{"format": "graphswitch-model", "version": 1,
"device": {"kind": "cpu", "name": "any", "workers": 2, "cache_bytes": 1048576},
"provenance": {"graphs": 3},
"features": ["active_vertices"],
"variants": ["Push-Queue-CM-Fused-Solo", "Pull-Bitmap-CM-Fused-Solo"],
"steppings": ["Remain", "Increase", "Decrease"],
"trees": {"kernel": {"feature": 0, "threshold": 20,
"below": {"ranking": [0, 1]}, "above": {"ranking": [1, 0]}},
"stepping": {"ranking": [0, 1, 2]}}}"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "model.json").write_text(VERSION_1)
    return tmp_path / "model.json"


def test_a_version_1_model_steers_the_run(path):
    trace = gs.bfs(GRAPH, 0, model=path).trace
    assert [row.variant[:4] for row in trace] == [
        "Push" if row.active_vertices < 20 else "Pull" for row in trace
    ]
    assert len({row.variant for row in trace}) == 2


@pytest.mark.parametrize(("threads", "uses_team"), [(1, False), (2, False), (3, False), (4, True), (8, True)])
def test_large_iterations_go_to_a_team_twice_the_size_of_the_one_trained_on(path, threads, uses_team):
    prefers_solo = VERSION_1.replace("Pull-Bitmap-CM-Fused-Solo", "Push-Queue-WM-Fused-Team")
    path.write_text(prefers_solo.replace("[1, 0]", "[0, 1]"))
    trace = gs.bfs(generators.uniform(14), 0, model=path, threads=threads).trace
    large = [row.active_edges >= 100_000 for row in trace]
    assert any(large)
    assert [row.variant.endswith("Team") for row in trace] == [uses_team and each for each in large]


def test_a_model_survives_being_written(path, tmp_path):
    model = read_model(path)
    write_model(model, tmp_path / "again.json")
    assert vars(read_model(tmp_path / "again.json", model.name)) == vars(model)


@pytest.fixture
def full(path):
    """A model with every part of format 2."""
    plain = read_model(path)
    tuned = replace(plain.always(RANKING, "Steps"), kinds=frozenset([frozenset(["all_active", "additive"])]))
    return replace(plain.always(WINDOW, "Wide"), specialists=(Specialist({"vertices": (150, 250)}, tuned),))


def test_decisions_kinds_and_specialists_survive_being_written(full):
    again = parse_model(model_text(full), "text")
    [mine], [theirs] = full.specialists, again.specialists
    assert again.run_trees == full.run_trees == {"window": WINDOW.leaf("Wide")}
    assert (theirs.ranges, theirs.model.run_trees, theirs.model.kinds) == (
        mine.ranges,
        mine.model.run_trees,
        mine.model.kinds,
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"window":', '"door":', "no decision 'door'"),
        ('"Wide"', '"Wider"', "a choice in 'window' is unknown"),
        ('"ranking":[5]', '"ranking":[6]', "not listed"),
        ('"kinds":[["additive"', '"kinds":[["lazy"', "unknown trait"),
        ('{"vertices":[150,250]}', '{"moon":[150,250]}', "no feature 'moon'"),
        ("[150,250]", "[150]", "range is malformed"),
        ("[150,250]", "7", "damaged"),
        ('"specialists":[]', '"specialists":[{}]', "a specialist has specialists"),
        ('"decisions"', '"decision"', "'decisions' is missing"),
    ],
)
def test_a_bad_part_of_format_2_is_refused(full, old, new, message):
    with pytest.raises(gs.ModelError, match=message):
        parse_model(model_text(full).replace(old, new), "text")


def test_the_model_in_use_is_the_first_that_is_set(path, tmp_path, monkeypatch):
    monkeypatch.setenv("GRAPHSWITCH_HOME", str(tmp_path / "home"))
    assert gs.bfs(GRAPH, 0).model == "the packaged CPU model"
    installed = install_model(path, get_backend("cpu").device)
    assert gs.bfs(GRAPH, 0).model == str(installed)
    monkeypatch.setenv("GRAPHSWITCH_MODEL", str(path))
    assert gs.bfs(GRAPH, 0).model == str(path)
    assert gs.bfs(GRAPH, 0, model="rules").model == "the hand-written rules"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 4', "newer"),
        ('"kind": "cpu"', '"kind": "cuda"', "trained for the cuda back end"),
        ("graphswitch-model", "other", "not a graphswitch model"),
        ('"feature": 0', '"feature": 1', "not listed"),
        ('"feature": 0', '"feature": -1', "not listed"),
        ("[1, 0]", "[2, 0]", "not listed"),
        ("[1, 0]", "[]", "not listed"),
        ("active_vertices", "phase_of_moon", "no feature 'phase_of_moon'"),
        ('"threshold": 20', '"threshold": NaN', "not a finite"),
        ('"threshold": 20', '"threshold": "20"', "damaged"),
        ("Pull-Bitmap", "Pull-Heap", "damaged"),
        ('"above"', '"over"', "'above' is missing"),
        ("}}}", "", "not JSON"),
        ('"version": 1', '"version": true', "no format version"),
        ('"workers": ', '"workers": -', "workers"),
        ('"cache_bytes": ', '"cache_bytes": -', "cache"),
        ('"kind": "cpu"', '"kind": "abacus"', "no kind of device"),
        ("[1, 0]", "[1.0, 0]", "not listed"),
        ("[1, 0]", "[1, 1]", "twice"),
        ('"feature": 0', '"feature": false', "not listed"),
        ('"threshold": 20', '"threshold": true', "not a finite"),
        ("-Solo", "", "no variant"),
    ],
)
def test_a_bad_model_is_refused(path, old, new, message):
    path.write_text(VERSION_1.replace(old, new))
    with pytest.raises(gs.ModelError, match=message):
        gs.bfs(GRAPH, 0, model=path)


@pytest.mark.parametrize("document", [[], 3, {"format": "graphswitch-model"}])
def test_json_of_another_shape_is_refused(path, document):
    path.write_text(json.dumps(document))
    with pytest.raises(gs.ModelError):
        read_model(path)


@pytest.mark.parametrize("root", [(0, 0, 9.0, 0), (0, 0, 9.0, 99), (0, 0, -9.0, 1), (MAX_INPUTS, 0, 9.0, 1)])
def test_the_native_evaluator_trusts_no_index(root):
    nodes, inputs = np.array([root, (0, 0, 0.0, -1)], NODE), np.ones(MAX_INPUTS)
    assert abi.engine().gs_decide(abi.Tree(address(nodes), len(nodes)), address(inputs)) == -1
