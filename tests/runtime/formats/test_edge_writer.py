import csv

import pytest
from graph_spellings import edge_map

import graphswitch as gs
from graphswitch.formats.edge_writer import write_edges

IDS = [
    ["@bob", "@al", "'=x"],
    ["1", "10", "2"],
    ["007", "NA", "#tag"],
    ["source", "target", "weight"],
    [" a", "a ", 'b,"c"\nd'],
    ["a;b", "c|d", 'e\\"f'],
    ["---", "1.23457E+14", "-"],
    ["Zoë", "ann lee", "bo"],
    [-1, 0, 5],
    [1, 2, 3],
]


@pytest.mark.parametrize("ids", IDS, ids=str)
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weights", [None, [1950, 2010, 1999], [1.2, 950, 0.1]])
def test_what_is_written_reads_back(tmp_path, ids, directed, weights):
    whole = gs.Graph.from_edges([ids[1], ids[2], ids[2]], [ids[0], ids[0], ids[2]], weights, directed)
    for graph in (whole, whole.subgraph(ids[1:])):  # In the second, a vertex has no edge.
        write_edges(graph, path := tmp_path / "g.csv")
        back = gs.read(path)
        assert (back.ids.tolist(), back.directed, edge_map(back)) == (
            graph.ids.tolist(),
            directed,
            edge_map(graph),
        )
        with path.open(newline="", encoding="utf-8") as file:
            assert not any(cell.startswith(("@", "=")) for row in csv.reader(file) for cell in row)


def test_an_id_that_text_cannot_hold_is_refused(tmp_path):
    with pytest.raises(gs.InputError, match=r"Write a \.gsg"):
        write_edges(gs.Graph.from_edges([0.5], [1.5]), tmp_path / "g.csv")
