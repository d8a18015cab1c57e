import json
from dataclasses import replace

import numpy as np
import pytest

import graphswitch as gs
from graphswitch.features.table import INPUTS
from graphswitch.kernels.backends import get_backend
from graphswitch.selection.model_file import model_text, parse_model
from graphswitch.selection.model_store import find_model
from graphswitch.selection.nearest import nearest_name
from graphswitch.selection.run_decisions import BY_RULE, PATIENCE, SAMPLING, Situation
from graphswitch.selection.trees import Split

RULES = find_model("rules", get_backend("cpu", 2).device)
SHORT, LONG = PATIENCE.leaf("Short"), PATIENCE.leaf("Long")


def patience(tree, distant=False, **values):
    """Through the model's file."""
    model = parse_model(model_text(replace(RULES, run_trees={"patience": tree})), "model.json")
    inputs = [({"one": 1.0} | values).get(name, 0.0) for name in INPUTS]
    return model.decide(PATIENCE, Situation(None, None, 2, inputs, distant))


def first_phase_on_stars(model):
    leaves = np.arange(10, 3000)
    return gs.cc(gs.Graph.from_edges(leaves, leaves % 10), backend="cpu", model=model).trace[0].phase


def test_a_tree_compares_in_float32():
    tree = Split("edges", 2**25, SHORT, LONG)
    assert [patience(tree, edges=each) for each in (2**25 - 2, 2**25 - 0.5, 1e300)] == [0.25, 4.0, 4.0]


def test_a_ratio_over_nothing_is_zero():
    tree = Split("leaf_share", 0.5, SHORT, LONG)
    assert [patience(tree, leaves=3, vertices=each) for each in (0, 4, 8)] == [0.25, 4.0, 0.25]


def test_a_tree_may_hand_over_to_the_rule():
    tree = Split("core_distance", 85, SHORT, BY_RULE)
    assert [patience(tree, distant) for distant in (False, True)] == [0.25, 1.0]


def test_a_kernel_has_no_rule_to_hand_over_to():
    with pytest.raises(gs.ModelError, match="damaged"):
        parse_model(model_text(replace(RULES, kernel_tree=BY_RULE)), "model.json")


def test_the_packaged_model_leaves_the_method_to_the_rule():
    assert first_phase_on_stars("packaged") == first_phase_on_stars("rules") == "SampledHooking"


def test_a_model_of_format_2_keeps_the_whole_run_choices_that_it_learnt():
    document = json.loads(model_text(RULES))
    del document["excluded"]
    stored = {SAMPLING.name: {"choices": ["Sampled", "Whole"], "tree": {"ranking": [1, 0]}}}
    model = parse_model(json.dumps(document | {"version": 2, "decisions": stored}), "model.json")
    assert first_phase_on_stars(model) == "Hooking"


def test_the_nearest_variant_keeps_the_direction_and_is_persistent_only_if_wanted():
    among = "Pull-Queue-CM-Fused", "Push-Queue-CM-Persistent", "Push-Bitmap-WM-Standalone"
    assert nearest_name("Push-Queue-CM-Fused", among) == among[2]
    assert nearest_name("Push-Bitmap-TM-Persistent", among[:2]) == among[1]
