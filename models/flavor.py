"""A model file as an MLflow model, of the python_function flavor.

Registered versions name this module and its `_load_pyfunc`, so both must keep their names.
"""

import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from graphswitch.kernels.variants import Stepping
from graphswitch.selection.model import Model
from graphswitch.selection.model_file import read_model
from graphswitch.selection.trees import Split, Tree, leaf_for
from graphswitch.support.errors import InputError

FILE_NAME = "model.json"


def save(model: Path, folder: Path, run_id: str) -> None:
    """Fill `folder` with the model file and its MLmodel."""
    import mlflow.models
    import mlflow.pyfunc

    shutil.copyfile(model, folder / FILE_NAME)
    described = mlflow.models.Model(run_id=run_id)
    mlflow.pyfunc.add_to_model(described, loader_module=__name__, data=FILE_NAME)
    described.save(str(folder / "MLmodel"))


class Selector:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.features = sorted({*_features(model.kernel_tree), *_features(model.stepping_tree)})

    def predict(self, model_input: Any, params: dict[str, Any] | None = None) -> pd.DataFrame:
        """For each row of named features: the variants from best to worst, the best, and the stepping."""
        given = pd.DataFrame(model_input)
        # A table of labels has both: "iteration" is the row's own, and "feature.iteration" the feature.
        columns = {name: f"feature.{name}" if f"feature.{name}" in given else name for name in self.features}
        table = given.reindex(columns=list(columns.values())).set_axis(self.features, axis="columns")
        if missing := [name for name in self.features if table[name].isna().any()]:
            raise InputError(f"the model needs a column with a number in every row for: {', '.join(missing)}")
        choices = []
        for _, features in table.astype(float).iterrows():
            ranking = [
                str(self.model.variants[at]) for at in leaf_for(self.model.kernel_tree, features).ranking
            ]
            stepping = list(Stepping)[leaf_for(self.model.stepping_tree, features).ranking[0]]
            choices.append((ranking[0], stepping.value, ranking))
        return pd.DataFrame(choices, table.index, ["variant", "stepping", "ranking"])


def _load_pyfunc(path: str) -> Selector:
    return Selector(read_model(path))


def _features(tree: Tree) -> Iterator[str]:
    if isinstance(tree, Split):
        yield tree.feature
        yield from _features(tree.below)
        yield from _features(tree.above)
