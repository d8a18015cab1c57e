import pandas as pd

from graphswitch.features.table import FEATURES
from graphswitch.kernels.device import Device
from graphswitch.kernels.variants import Variant
from graphswitch.reports.scores import _changes
from graphswitch.selection.model import Model
from graphswitch.selection.model_file import write_model
from graphswitch.selection.trees import Leaf, Split

NAMES = "Push-Queue-CM-Fused-Solo", "Pull-Bitmap-CM-Fused-Solo"


def test_the_report_says_for_each_application_how_many_choices_changed(tmp_path, monkeypatch):
    def model(tree):
        return Model(
            "m", Device("cpu", "test", 2, 1 << 20), tuple(map(Variant.parse, NAMES)), tree, Leaf((0,))
        )

    write_model(model(Leaf((0, 1))), tmp_path / "old.json")
    monkeypatch.setenv("GRAPHSWITCH_MODEL", str(tmp_path / "old.json"))
    table = pd.DataFrame(
        {f"feature.{name}": 0.0 for name in FEATURES}
        | {f"{side}.{name}": 1.0 for side in ("first", "second") for name in NAMES}
        | {"decision": "kernel", "phase": "App", "application": ["bfs", "bfs", "cc"], "weight": [3, 1, 5]}
        | {"feature.active_edges": [10, 1000, 10]}
    )
    assert _changes(table, model(Split("active_edges", 100, Leaf((0, 1)), Leaf((1, 0))))) == {
        "against": "old.json",
        "applications": {"bfs": {"kernel": 0.25}, "cc": {"kernel": 0}},
    }
