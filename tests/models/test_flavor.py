"""The model as MLflow calls it."""

from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from graphswitch.models.flavor import Selector
from graphswitch.selection.model_file import read_model
from graphswitch.selection.trees import Leaf, Split
from graphswitch.support.errors import InputError

MODEL = read_model(Path(__file__).parents[1] / "compatibility" / "6a4ce95" / "model.json")
FIRST, SECOND = map(str, MODEL.variants[:2])


def selector(tree):
    return Selector(replace(MODEL, kernel_tree=tree, stepping_tree=Leaf((0,))))


def test_a_feature_wins_over_a_column_of_the_same_name():
    by_iteration = selector(Split("iteration", 2.5, Leaf((0, 1)), Leaf((1, 0))))
    table = pd.DataFrame({"iteration": [9, 0], "feature.iteration": [1.0, 3.0]}, index=["a", "b"])
    for columns in table.columns, table.columns[::-1]:
        assert by_iteration.predict(table[columns]).variant.to_dict() == {"a": FIRST, "b": SECOND}
    assert by_iteration.predict(table[["iteration"]]).variant.tolist() == [SECOND, FIRST]
    with pytest.raises(InputError, match="every row for: iteration"):
        by_iteration.predict(pd.DataFrame({"other": [1]}))


def test_a_model_that_uses_no_feature_answers_every_row():
    assert selector(Leaf((1, 0))).predict({"other": [1, 2]}).variant.tolist() == [SECOND, SECOND]
