"""Routes, centralities, tables and subgraphs from the command line."""

import csv
import io
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
from awkward_graphs import POSITIVE, awkward

import graphswitch as gs
from graphswitch.cli.main import main
from graphswitch.validation import reference

TOWNS = "from,to,weight\nAsh,Elm,2\nElm,Oak,0.1\nAsh,Oak,9\nOak,Elm,7\nFir,Yew,1\n"


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "towns.csv").write_text(TOWNS)
    (tmp_path / "some.txt").write_text("Oak\n\nAsh\n")

    def run(line):
        with pytest.raises(SystemExit) as ended:
            main(line.split())
        out, err = capsys.readouterr()
        return SimpleNamespace(status=ended.value.code, out=out, err=err)

    return run


@pytest.mark.parametrize(
    ("line", "ending"),
    [
        ("sssp towns.csv -r Ash --to Oak", "Ash -> Elm -> Oak\n2 hops, of length 2.1"),
        ("bfs towns.csv -r Ash --to Oak", "Ash -> Oak\n1 hop"),
        ("sssp towns.csv -r Fir -r Ash --to Yew", "Fir -> Yew\n1 hop, of length 1"),
        ("bfs towns.csv -r Ash --to Ash", "Ash\n0 hops"),
        ("bfs towns.csv -d -r Oak --to Ash", "there is no route to Ash"),
        ("sssp towns.csv -r Ash --to Oak --cutoff 2", "there is no route to Oak within 2"),
        ("sssp towns.csv -r Ash --cutoff 2", "reached 2 vertices, the farthest at 2"),
        ("cc towns.csv -d --strong", "4 components, the largest of 2 vertices"),
        ("betweenness towns.csv --weighted --top 1", "highest: Elm (1)"),
        ("closeness towns.csv --no-wf-improved --weighted --top 2", "highest: Fir (1), Yew (1)"),
    ],
)
def test_the_answer_is_printed_and_valid(line, ending, command):
    assert command(f"{line} -V").out.endswith(f"\n{ending}\nvalidation passed\n")


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("closeness", nx.closeness_centrality),
        ("closeness --weighted", lambda graph: nx.closeness_centrality(graph, distance="weight")),
        (
            "betweenness --weighted --normalized",
            lambda graph: nx.betweenness_centrality(graph, weight="weight"),
        ),
    ],
)
def test_centralities_and_their_references_are_networkxs(line, expected, directed, command):
    graph = awkward(directed, POSITIVE)
    graph.remove_nodes_from(list(nx.isolates(graph)))
    nx.write_weighted_edgelist(graph, "graph.edges")
    ran = command(f"{line} graph.edges -V -o - {'-d' * directed}")
    found = {row["vertex"]: float(row["value"]) for row in csv.DictReader(io.StringIO(ran.out))}
    assert found == pytest.approx(expected(graph)) and ran.err.endswith("validation passed\n")


def test_parents_are_a_column(command):
    ran = command("bfs towns.csv -r Ash --parents -o -")
    assert ran.out == "vertex,value,parent\nAsh,0,\nElm,1,Ash\nFir,-1,\nOak,1,Ash\nYew,-1,\n"


@pytest.mark.parametrize(
    ("parents", "vertex"),
    [([-1, 0, 0], 2), ([-1, 2, 1], 1), ([-1, -1, 1], 1)],
    ids=["no edge", "cycle", "none"],
)
def test_validation_sees_a_wrong_tree(parents, vertex):
    graph, lengths = gs.Graph.from_edges([0, 1], [1, 2], [1, 0]), np.array([0.0, 1, 1])
    assert reference.fault_in_tree(graph, lengths, np.array([-1, 0, 1]), False) is None
    assert f"vertex {vertex} " in reference.fault_in_tree(graph, lengths, np.array(parents), False)


def test_a_table_as_text_and_as_an_array(command):
    ran = command("distances towns.csv -i -r Fir -V")
    assert (
        ran.out == "source,Ash,Elm,Fir,Oak,Yew\nFir,inf,inf,0.0,inf,1.0\n" and "validation passed" in ran.err
    )
    assert command("distances towns.csv --sources some.txt --cutoff 2 -o table.npy -V").status == 0
    expected = [[np.nan, 0.1, np.nan, 0, np.nan], [0, 2, np.nan, np.nan, np.nan]]
    assert np.array_equal(np.load("table.npy"), expected, equal_nan=True)
    assert len(command("distances towns.csv").out.splitlines()) == 1 + 5


def test_a_subgraph_as_edges_and_in_the_binary_form(command):
    assert (
        command("subgraph towns.csv -d --largest --strong").out
        == "source,target,weight,type\nElm,Oak,0.1,Directed\nOak,Elm,7.0,Directed\n"
    )
    assert command("subgraph towns.csv -d --ids some.txt --keep Yew -o part.gsg").status == 0
    part = gs.read("part.gsg", directed=True)
    assert (part.ids.tolist(), part.edges()[2].tolist()) == (["Ash", "Oak", "Yew"], [9])


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("bfs towns.csv -r Ash --to Pine", 1, "'Pine' is not in the graph"),
        ("sssp towns.csv -r Ash --cutoff -1", 1, "cutoff must be a number, 0 or more"),
        ("bfs towns.csv -r Ash --parents", 0, "--parents adds a column to -o"),
        ("cc towns.csv --strong", 0, "Pass -d"),
        ("closeness towns.csv -i --weighted", 0, "(--weighted) is not used"),
        ("closeness towns.csv -W", 0, "pass --weighted"),
        ("closeness towns.csv -v", 0, "-v has no rows"),
        ("distances towns.csv --sources some.txt -o some.txt", 1, "one of the inputs"),
        ("subgraph towns.csv --largest -o towns.csv", 1, "one of the inputs"),
        ("subgraph towns.csv --largest --merge min -o part.mtx", 1, "holds no ids"),
        ("subgraph towns.csv", 1, "say what to keep"),
        ("subgraph towns.csv --keep Ash --strong", 1, "Pass --largest"),
        ("subgraph towns.csv --keep Ash --keep Yew", 1, "--merge min"),
        ("subgraph towns.csv --keep Ash --keep Yew --merge min", 0, "kept 2 of 5 vertices"),
    ],
)
def test_mistakes_are_named(line, status, message, command, tmp_path):
    ran = command(line)
    assert ran.status == status and message in ran.err
    assert (tmp_path / "towns.csv").read_text() == TOWNS


def test_the_version_is_shown_and_offered(command):
    assert command("--version").out == f"graphswitch {gs.__version__}\n"
    assert "--version" in command("--help").out
