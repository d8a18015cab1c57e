import math

import numpy as np
import pytest

from graphswitch.features.table import INPUTS
from graphswitch.selection.choosers import make_chooser
from graphswitch.selection.run_decisions import PATIENCE
from graphswitch.selection.trees import Split, leaf_for

SHORT, LONG = PATIENCE.leaf("Short"), PATIENCE.leaf("Long")


def inputs(**values):
    return [({"one": 1.0} | values).get(name, 0.0) for name in INPUTS]


@pytest.mark.parametrize("threshold", [0.0, 0.1, 0.7, 1.0, 2**24 + 2, 2**25, 2**25 + 4, 3e38])
def test_values_beside_a_threshold_go_where_training_sent_them(threshold):
    tree = Split("edges", threshold, SHORT, LONG)
    choose, stored = make_chooser(PATIENCE, tree, {}), np.float32(threshold)
    under = float(np.nextafter(stored, np.float32(-np.inf)))
    middle = (under + float(stored)) / 2
    for value in (
        under,
        math.nextafter(middle, -math.inf),
        middle,
        math.nextafter(middle, math.inf),
        threshold,
    ):
        assert choose(inputs(edges=value)) == (0.25 if leaf_for(tree, {"edges": value}) is SHORT else 4.0)


def test_a_ratio_over_nothing_is_zero():
    choose = make_chooser(PATIENCE, Split("leaf_share", 0.5, SHORT, LONG), {})
    assert [choose(inputs(leaves=3, vertices=each)) for each in (0, 4, 8)] == [0.25, 4.0, 0.25]


def test_a_known_feature_overrules_the_inputs():
    tree = Split("core_distance", 85, SHORT, Split("edges", 10, PATIENCE.leaf("None"), LONG))
    assert make_chooser(PATIENCE, tree, {"core_distance": 40})(inputs(core_distance=130)) == 0.25
    assert make_chooser(PATIENCE, tree, {"core_distance": 130})(inputs(edges=3)) == 0.0
