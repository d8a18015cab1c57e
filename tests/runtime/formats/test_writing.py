"""What is written reads back as the same graph, and vertex attributes go in and out by id."""

import math
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import graphswitch as gs

NAMES = ["007", "=1+1", ' a<b> "c" ', "Bodø", "NA"]


def contents(graph):
    copy = graph.to_networkx()
    return graph.directed, dict(copy.nodes(data=True)), nx.to_dict_of_dicts(copy)


def sample(ids, directed=True, weights=(0.1 + 0.2, 0, math.inf, -2)):
    edges = pd.DataFrame(
        {"source": [ids[at] for at in (0, 1, 2, 3)], "target": [ids[at] for at in (1, 2, 2, 0)]}
    )
    edges = edges.assign(weight=weights) if weights else edges
    return gs.Graph.from_pandas(edges, directed=directed, vertices=pd.DataFrame({"id": ids}))


@pytest.mark.parametrize("suffix", ["graphml", "gexf.gz", "csv", "parquet", "gsg", "mtx"])
@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("ids", [NAMES, list("12345"), [0, 1, 2, 3, 4]], ids=["names", "digits", "numbers"])
def test_a_graph_reads_back(tmp_path, suffix, directed, ids):
    path = tmp_path / f"g.{suffix}"
    for graph in sample(ids, directed), sample(ids, directed, None):
        if suffix == "mtx" and ids[0] != 0:
            with pytest.raises(gs.InputError, match="holds no ids"):
                gs.write(graph, path)
            continue
        gs.write(graph, path)
        assert graph.num_vertices == 5 and contents(gs.read(path)) == contents(graph)


@pytest.mark.parametrize("suffix", ["graphml", "gexf"])
def test_values_go_by_id_and_keep_their_types(tmp_path, suffix):
    graph, path = sample(NAMES), tmp_path / f"g.{suffix}"
    nodes = {"zip": {"NA": "01", "007": " a&\r\n"}, "n": {"Bodø": 2**60 + 1}, "ok": {"NA": False}}
    gs.write(graph, path, nodes | {"x": pd.Series({"NA": 0.5, "007": math.inf, "Bodø": None})})
    nodes["x"] = {"NA": 0.5, "007": math.inf}
    assert gs.read(path).vertex_attributes == nodes
    theirs = getattr(nx, f"read_{suffix}")(path)
    assert {name: nx.get_node_attributes(theirs, name) for name in nodes} == nodes
    assert contents(gs.Graph.from_networkx(theirs)) == contents(graph)


def test_igraph_reads_and_takes_the_same_graph(tmp_path):
    igraph, graph = pytest.importorskip("igraph"), sample(NAMES)
    gs.write(graph, tmp_path / "g.graphml")
    for copy, key in (igraph.read(str(tmp_path / "g.graphml")), "id"), (graph.to_igraph(), "name"):
        ids = copy.vs[key]
        rows = [[ids[edge.source], ids[edge.target], edge["weight"]] for edge in copy.es]
        assert copy.is_directed() and ids == sorted(NAMES) and rows == graph.to_pandas().to_numpy().tolist()


@pytest.mark.parametrize("form", ["graphml", "gexf", "gml", "pajek"])
def test_attributes_are_read_and_stay_with_their_vertices(tmp_path, form):
    theirs = nx.Graph([("c", "a"), ("a", "b")])
    nx.set_node_attributes(theirs, {"c": "red", "b": "07"}, "team")
    getattr(nx, f"write_{form}")(theirs, path := tmp_path / f"g.{form}")
    graph = gs.read(path)
    assert (
        graph.vertex_attributes["team"] == {"c": "red", "b": "07"} and "label" not in graph.vertex_attributes
    )
    part = pickle.loads(pickle.dumps(graph.subgraph(["c", "a"]).with_random_weights(1)))
    assert part.vertex_attributes["team"] == {"c": "red"} and part.vertex_table()["team"]["c"] == "red"


@pytest.mark.parametrize(
    ("name", "nodes", "message"),
    [
        ("g.csv", {"x": {"NA": 1}}, "holds no values for vertices"),
        ("g.txt", None, "end the name"),
        ("g.gexf", {"x": {"nobody": 1}}, "not in the graph"),
        ("g.gexf", {"x": [1]}, "1 values for 5"),
        ("g.graphml", {"x": {"NA": "\0"}}, "control characters"),
    ],
)
def test_a_refusal_leaves_no_file(tmp_path, name, nodes, message):
    with pytest.raises(gs.InputError, match=message):
        gs.write(sample(NAMES), tmp_path / name, nodes)
    assert not list(tmp_path.iterdir())


def test_attributes_that_a_format_cannot_hold_are_named(tmp_path, capsys):
    vertices = pd.DataFrame({"age": [30]}, index=["z"])
    graph = gs.Graph.from_pandas(pd.DataFrame({"source": ["a"], "target": ["b"]}), vertices=vertices)
    gs.write(graph, tmp_path / "g.gsg")
    assert graph.ids.tolist() == ["a", "b", "z"] and "'age' are left out" in capsys.readouterr().err


def test_weights_in_doubt_are_not_handed_out(tmp_path):
    (tmp_path / "log.txt").write_text("0 1 1996\n1 2 2004\n")
    graph = gs.read(tmp_path / "log.txt", directed=True).reverse()
    for suffix in "graphml", "gexf", "csv", "parquet", "mtx":
        with pytest.raises(gs.FormatError, match="years"):
            gs.write(graph, tmp_path / f"g.{suffix}")
    for convert in graph.to_pandas, graph.to_networkx, graph.to_igraph:
        with pytest.raises(gs.FormatError, match="years"):
            convert()


@pytest.mark.parametrize("suffix", ["graphml", "gexf", "csv", "parquet", "mtx"])
def test_no_copy_hides_that_weights_were_dropped_by_default(suffix, tmp_path):
    """Weighted PageRank refuses this graph, and would take a copy's weights as the whole strengths."""
    calls, path = ([0, 0, 1], [1, 1, 2], [5, 2, 1]), tmp_path / f"g.{suffix}"
    graph = gs.Graph.from_edges(*calls).subgraph([0, 1])
    for copy in lambda: gs.write(graph, path), graph.to_pandas, graph.to_networkx, graph.to_igraph:
        with pytest.raises(gs.InputError, match="--merge min"):
            copy()
    assert not path.exists()
    for merge, weight in ("min", 2), ("sum", 7):
        gs.write(gs.Graph.from_edges(*calls, merge=merge), path)
        assert gs.read(path).edges()[2].tolist() == [weight, 1]
    gs.write(graph.without_weights(), path)
    assert not gs.read(path).weighted


def test_neighbours_follow_the_arrows():
    graph = sample(list("abcde"))
    assert graph.neighbours("c").tolist() == ["c"] and graph.neighbours("e").tolist() == []
    assert graph.reverse().neighbours("c").tolist() == ["b", "c"]
    assert nx.utils.graphs_equal(graph.reverse().to_networkx(), graph.to_networkx().reverse())


@pytest.mark.parametrize("suffix", ["graphml", "gexf", "csv", "parquet", "gsg", "mtx"])
def test_a_graph_without_edges_keeps_its_direction(tmp_path, suffix):
    graph = gs.Graph.from_edges([], [], directed=True, num_vertices=2)
    gs.write(graph, tmp_path / f"g.{suffix}")
    assert contents(gs.read(tmp_path / f"g.{suffix}")) == contents(graph)


@pytest.mark.parametrize("form", ["gml", "pajek"])
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_another_programs_graph_without_edges_keeps_its_direction(tmp_path, form, kind):
    getattr(nx, f"write_{form}")(nx.empty_graph(2, kind), path := tmp_path / f"g.{form}")
    assert gs.read(path).directed == (kind is nx.DiGraph)


def test_igraphs_quote_in_a_pajek_label_is_a_quote(tmp_path):
    (path := tmp_path / "g.net").write_text('*Vertices 2\n1 "&#34;Al&#34; B"\n2 "R&D"\n*Edges\n1 2\n')
    assert gs.read(path).ids.tolist() == ['"Al" B', "R&D"]


def test_a_graph_without_vertices_is_not_written_as_a_csv_that_cannot_be_read(tmp_path):
    with pytest.raises(gs.InputError, match="has no vertices"):
        gs.write(gs.Graph.from_edges([], []), tmp_path / "g.csv")
    assert not list(tmp_path.iterdir())


def test_a_vertex_that_was_not_searched_gets_no_value(tmp_path):
    chain, path = gs.Graph.from_edges(list("abc"), list("bcd")), tmp_path / "g.graphml"
    gs.write(chain, path, nodes={"hops": gs.bfs(chain, "a", cutoff=1)})
    assert nx.get_node_attributes(nx.read_graphml(path), "hops") == {"a": 0, "b": 1}


def test_an_array_of_times_is_written_as_times(tmp_path):
    born, path = np.array(["2020-01-02T03:04:05", "NaT"], "datetime64[ns]"), tmp_path / "g.graphml"
    gs.write(gs.Graph.from_edges(["a"], ["b"]), path, nodes={"born": born})
    assert nx.get_node_attributes(nx.read_graphml(path), "born") == {"a": "2020-01-02T03:04:05.000000000"}


def test_matrix_market_asks_about_repeats_before_it_suggests_a_copy_that_hides_them(tmp_path):
    with pytest.raises(gs.InputError, match="repeated edges kept their smallest"):
        gs.write(gs.Graph.from_edges(["a", "a"], ["b", "b"], [2, 3]), tmp_path / "g.mtx")


def test_a_table_of_edges_or_of_vertices_may_be_empty():
    edges, vertices = pd.DataFrame({"source": [1], "target": [2]}), pd.DataFrame({"id": [2, 7]})
    assert gs.Graph.from_pandas(edges[:0], vertices=vertices).ids.tolist() == [2, 7]
    assert gs.Graph.from_pandas(edges, vertices=vertices[:0]).ids.tolist() == [1, 2]


def test_a_gap_in_an_arrow_table_of_vertices_rounds_no_whole_number():
    edges, vertices = pa.table({"source": [1], "target": [2]}), {"id": [1, 2], "n": [2**60 + 1, None]}
    graph = gs.Graph.from_pandas(edges, vertices=pa.table(vertices))
    assert graph.vertex_attributes == {"n": {1: 2**60 + 1}}
