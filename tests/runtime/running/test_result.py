"""What people try first on a result."""

import math
from dataclasses import replace

import numpy as np
import pytest

import graphswitch as gs
from graphswitch.kernels.backends import get_backend
from graphswitch.selection.model_store import find_model


@pytest.fixture
def distances():
    graph = gs.Graph.from_edges(list("aabe"), list("bcda"), [0.1, 2, 1.9, 1], directed=True)
    return gs.sssp(graph, "a")


def test_it_is_indexed_by_id_and_not_by_position():
    hops = gs.bfs(gs.Graph.from_edges([1, 2], [2, 30]), 1)
    assert (hops[1], hops[30], 30 in hops, 0 in hops) == (0, 2, True, False)
    assert list(reversed(hops)) == [2, 1, 0]
    with pytest.raises(KeyError, match=r"^vertex 0 is not in the graph"):
        hops[0]
    with pytest.raises(gs.InputError, match=r"use \.values"):
        hops[:2]


def test_it_is_a_sequence_of_its_values(distances):
    assert len(distances) == 5 and list(distances) == [0, 0.1, 2, 2, math.inf]
    assert np.asarray(distances) is distances.values
    assert not np.shares_memory(np.array(distances), distances.values)
    assert np.asarray(distances, np.float32).dtype == np.float32


def test_top_breaks_ties_by_order_and_leaves_out_the_unreachable(distances):
    assert distances.top(1) == [("c", 2)]
    assert distances.top() == [("c", 2), ("d", 2), ("b", 0.1), ("a", 0)]
    assert distances.top(0) == []
    with pytest.raises(gs.InputError, match="0 or more"):
        distances.top(-1)
    with pytest.raises(gs.InputError, match="labels"):
        gs.cc(gs.Graph.from_edges(["a"], ["b"])).top()


def test_repr_shows_ids_with_their_values(distances):
    assert repr(distances) == "<Result for 5 vertices: {'a': 0, 'b': 0.1, 'c': 2, 'd': 2, 'e': inf}>"
    long = gs.bfs(gs.Graph.from_edges(range(1, 2000), range(2, 2001)), 1)
    assert repr(long).endswith(
        "2,000 vertices: {1: 0, 2: 1, 3: 2, 4: 3, 5: 4, 6: 5, ..., 1999: 1998, 2000: 1999}>"
    )


@pytest.mark.parametrize("bound", [{"target": "b"}, {"cutoff": 1}])
@pytest.mark.parametrize(("search", "mark"), [(gs.bfs, -2), (gs.sssp, math.nan)])
def test_what_a_search_stopped_short_of_is_not_called_unreachable(search, mark, bound):
    result = search(gs.Graph.from_edges(list("abc"), list("bcd"), [1, 2, 4]), "a", parents=True, **bound)
    assert np.array_equal(result.values, [0, 1, mark, mark], equal_nan=True)
    assert result.searched.tolist() == result.to_series().notna().tolist() == [True, True, False, False]
    assert result.to_pandas().dropna()["vertex"].tolist() == ["a", "b"]
    assert result.path_to("d") is None and result.top() == [("b", 1), ("a", 0)]
    assert repr(result).endswith("'b': 1, 'c': not searched, 'd': not searched}>")


@pytest.mark.parametrize("bound", [{"target": "d"}, {"cutoff": 5}, {"target": "d", "cutoff": 5}])
@pytest.mark.parametrize(("search", "mark"), [(gs.bfs, -1), (gs.sssp, math.inf)])
def test_a_search_that_runs_out_of_edges_knows_what_is_unreachable(search, mark, bound):
    result = search(gs.Graph.from_edges(list("ac"), list("bd"), [1, 2]), "a", parents=True, **bound)
    assert list(result) == [0, 1, mark, mark] and result.searched.all() and result.path_to("d") == []


def test_the_result_names_what_chose_its_variants(example):
    graph, pin = gs.Graph.from_edges([0, 1, 2], [1, 2, 0]), "Push-Queue-CM-Fused-Solo"
    assert gs.bfs(graph, backend="cpu").model == "the packaged CPU model"
    assert gs.bfs(graph, backend="cpu", config="Push").model == "the packaged CPU model"
    assert gs.bfs(graph, backend="cpu", config=pin).model == f"the pin {pin}"
    assert example("k_core")(graph, backend="cpu").model == "the packaged CPU model"
    of_no_kind = replace(find_model("packaged", get_backend("cpu").device), kinds=frozenset())
    assert gs.bfs(graph, backend="cpu", model=of_no_kind).model == "the hand-written rules"
    assert gs.closeness(gs.Graph.from_edges(range(60), range(1, 61)), backend="cpu").model == "none"
