"""A result meets pandas and NetworkX by id, never by position, and a pickle of it holds no edges."""

import operator
import pickle
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import graphswitch as gs
from graphswitch import accelerators
from graphswitch.algorithms.paths.bfs_hooks import Bfs

HOPS = {0: 0, 1: 1, 2: 2, 3: 3}
PATH = gs.Graph.from_edges([0, 1, 2], [1, 2, 3])
KINDS = {
    "bfs": lambda: gs.bfs(PATH, 0, backend="cpu"),
    "run": lambda: gs.run(Bfs(), PATH, 0, backend="cpu"),
    "unpickled": lambda: pickle.loads(pickle.dumps(gs.bfs(PATH, 0, backend="cpu"))),
    "simulation": lambda: accelerators.simulate(PATH, "accugraph", "bfs", 0),
}
MEETINGS = {
    "setitem": lambda nodes, r: operator.setitem(nodes, "new", r),
    "setitem of a list": lambda nodes, r: operator.setitem(nodes, ["x"], r),
    "loc": lambda nodes, r: operator.setitem(nodes.loc, (slice(None), "x"), r),
    "loc, enlarging": lambda nodes, r: operator.setitem(nodes.loc, (slice(None), "new"), r),
    "a slice of a Series": lambda nodes, r: operator.setitem(nodes.x.copy(), slice(None), r),
    "a row": lambda nodes, r: operator.setitem(nodes.T.copy().loc, "new", r),
    "assign": lambda nodes, r: nodes.assign(new=r),
    "insert": lambda nodes, r: nodes.insert(0, "new", r),
    "Series": lambda nodes, r: pd.Series(r),
    "Series with an index": lambda nodes, r: pd.Series(r, index=nodes.index),
    "frame": lambda nodes, r: pd.DataFrame(r),
    "frame of columns": lambda nodes, r: pd.DataFrame({"x": nodes.x, "new": r}),
    "frame of rows": lambda nodes, r: pd.DataFrame([r, r], columns=nodes.index),
    "sum": lambda nodes, r: nodes.x + r,
    "reflected product": lambda nodes, r: r * nodes.x,
    "product of a frame": lambda nodes, r: nodes.mul(r, axis=0),
    "ufunc": lambda nodes, r: np.maximum(nodes.x, r),
    "equality": lambda nodes, r: nodes.x == r,
    "order": lambda nodes, r: nodes.x < r,
    "dot": lambda nodes, r: nodes.x @ r,
    "where": lambda nodes, r: nodes.x.where(nodes.x > 25, r),
    "mask": lambda nodes, r: nodes.x.mask(nodes.x > 25, r),
    "clip": lambda nodes, r: nodes.x.clip(upper=r),
    "fillna": lambda nodes, r: nodes.x.where(nodes.x > 25).fillna(r),
    "update": lambda nodes, r: nodes.x.copy().update(r),
    "map": lambda nodes, r: nodes.index.map(r),
    "groupby": lambda nodes, r: nodes.groupby(r).sum(),
    "groupby of a list": lambda nodes, r: nodes.groupby([r, "x"]).size(),
    "set_index": lambda nodes, r: nodes.set_index(r),
    "crosstab": lambda nodes, r: pd.crosstab(nodes.x, r),
    "sample": lambda nodes, r: nodes.sample(2, weights=r),
    "cut": lambda nodes, r: pd.cut(r, 2),
    "join": lambda nodes, r: nodes.join(r),
    "concat": lambda nodes, r: pd.concat([nodes, r], axis=1),
    "corr": lambda nodes, r: nodes.x.corr(r),
}


@pytest.fixture(scope="module", params=KINDS)
def hops(request):
    return KINDS[request.param]()


@pytest.fixture
def nodes():
    return pd.DataFrame({"x": [40.0, 20.0, 10.0, 30.0]}, index=[3, 1, 0, 2])


@pytest.mark.filterwarnings("ignore:A value is being set on a copy")
def test_pandas_cannot_take_a_result_by_position(hops, nodes):
    def passes(meeting):
        try:
            meeting(nodes.copy(), hops)
        except (ValueError, TypeError, KeyError, AttributeError):
            return False
        return True

    assert [name for name, meeting in MEETINGS.items() if passes(meeting)] == []
    with pytest.raises(gs.InputError, match=r"by position.*to_series\(\)"):
        nodes["hops"] = hops


def test_a_series_is_matched_by_id(hops, nodes):
    nodes["hops"] = hops.to_series()
    assert nodes["hops"].to_dict() == HOPS and nodes["hops"].tolist() == [3, 1, 0, 2]


def test_a_result_is_read_as_a_dict_is(hops):
    assert dict(hops) == dict(hops.items()) == {**hops} == HOPS
    nx.set_node_attributes(graph := nx.path_graph(4), hops, "hops")
    assert dict(graph.nodes(data="hops")) == HOPS


def test_a_result_is_an_argument_by_id(hops):
    backwards = gs.Graph.from_networkx(nx.path_graph([3, 2, 1, 0]))
    ranks = gs.pagerank(backwards, damping=0, personalization=hops, backend="cpu")
    assert dict(ranks) == pytest.approx({vertex: count / 6 for vertex, count in HOPS.items()})


def test_ids_that_are_tuples_stay_whole():
    series = gs.bfs(gs.Graph.from_networkx(nx.grid_2d_graph(1, 3)), (0, 2)).to_series("hops")
    assert (series.name, series.index.nlevels) == ("hops", 1)
    assert series.to_dict() == {(0, 0): 2, (0, 1): 1, (0, 2): 0}


def test_numpy_and_pandas_own_printing_still_read_the_values(nodes):
    hops = KINDS["bfs"]()
    assert np.mean(hops) == 1.5 and nodes.pipe(lambda _: sum(hops)) == 6
    assert re.search("2, 3|3: 3", repr(pd.DataFrame({"result": [hops, None]})))


def test_walks_are_not_matched_to_rows(nodes):
    walks = gs.walks(PATH, walk_length=2, backend="cpu")
    with pytest.raises(gs.InputError, match=r"list\(walks\)"):
        nodes["walk"] = walks
    assert [walk[0] for walk in walks] == [0, 1, 2, 3]


@pytest.mark.parametrize(
    "call", [gs.bfs, gs.cc, lambda g: gs.sssp(g, target=9), lambda g: gs.run(Bfs(), g, 0), gs.walks]
)
def test_a_pickle_holds_no_edges(call):
    graph = gs.Graph.from_edges(*np.triu_indices(300, 1))
    stored = pickle.dumps(call(graph))
    assert len(stored) < graph.num_edges // 2 and b"kernels" not in stored


def test_a_pickle_keeps_all_that_a_result_shows():
    graph = gs.Graph.from_edges(list("abc"), list("bcd"), [1, 2, 4])
    result = gs.sssp(graph, "a", target="c", backend="cpu")
    back = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(result))))
    assert (repr(back), back.model, list(back.trace)) == (repr(result), result.model, list(result.trace))
    assert (back["c"], back.path_to("c"), back.path_to("d")) == (3, ["a", "b", "c"], None)
    assert pickle.loads(pickle.dumps(KINDS["run"]())).state["depth"].tolist() == [0, 1, 2, 3]


def test_a_pickle_of_a_later_release_is_refused():
    with pytest.raises(gs.InputError, match="version 2"):
        object.__new__(gs.Result).__setstate__(KINDS["bfs"]().__getstate__() | {"version": 2})
