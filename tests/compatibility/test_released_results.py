"""Results that earlier releases pickled, graph and all, open whole and can be pickled again."""

import pickle
from pathlib import Path

import pytest

HERE = Path(__file__).parent


@pytest.fixture(params=["as stored", "pickled again"])
def opened(request):
    def load(name, *keys):
        stored = pickle.loads((HERE / name).read_bytes())
        chosen = [stored[key] for key in keys]
        return chosen if request.param == "as stored" else pickle.loads(pickle.dumps(chosen))

    return load


def test_results_of_6a4ce95(opened):
    distances, hops = opened("6a4ce95/objects.pickle", "distances", "hops")
    assert dict(distances) == {"a": 0, "b": 1, "c": 3, "d": 4} and hops.keys() == [10, 20, 30]
    assert distances.trace[2].variant == "Push-Queue-CM-Remain-Fused-Solo"
    assert distances.trace.to_pandas().chosen_by.isna().all()


def test_results_of_491924f(opened):
    names = "routes", "seen", "labels", "numbered", "own"
    routes, seen, labels, numbered, own = opened("491924f/results.pickle", *names)
    for result in (routes, seen):
        assert dict(result) == {"a": 0, "b": 1, "c": 3, "d": 4} and result.model == "the packaged CPU model"
        assert result.path_to("d") == list("abcd") and result.parents.tolist() == [None, "a", "b", "c"]
    assert [(row.phase, row.variant, row.active_edges) for row in routes.trace] == [
        ("NarrowSssp", "Push-Queue-CM-Remain-Fused-Solo", edges) for edges in (2, 2, 1)
    ]
    assert [row.variant for row in seen.trace] == ["Pull-Bitmap-CM-Remain-Fused-Solo"] * 4
    assert {row.chosen_by for result in (routes, seen) for row in result.trace} == {None}
    assert list(labels) == ["a"] * 4 and dict(numbered) == {0: 0, 1: 1, 2: 2}
    assert own.state["depth"].tolist() == [0, 1, 2] and own[30] == 2


def test_walks_of_491924f(opened):
    (walks,) = opened("491924f/results.pickle", "walks")
    assert [walk.tolist() for walk in walks] == [["b", "c", "d"], ["d"]] and walks.steps == 2
