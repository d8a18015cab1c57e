import csv

import numpy as np
import pytest

import graphswitch as gs
from graphswitch.formats import results
from graphswitch.formats.scores import read_scores

AWKWARD = np.array(["'=quoted", "+1", "-x", "=1+1", "@a", 'a,"b"', "plain", "two\nlines"], object)


def written(tmp_path, ids, values):
    results.write_values(ids, values, path := tmp_path / "out.csv")
    with path.open(newline="", encoding="utf-8") as file:
        heading, *rows = csv.reader(file)
    assert heading == ["vertex", "value"]
    return rows


def test_floats_read_back_exactly(tmp_path):
    values = np.append(np.random.default_rng(0).random(70_000) ** 40, [np.inf, -1, 5e-324])
    rows = written(tmp_path, np.arange(len(values)) - 5, values)
    assert [(int(vertex), float(value)) for vertex, value in rows] == list(enumerate(values.tolist(), -5))


def test_text_never_becomes_a_formula_in_either_column(tmp_path):
    safe = ["''=quoted", "'+1", "'-x", "'=1+1", "'@a", 'a,"b"', "plain", "two\nlines"]
    assert written(tmp_path, AWKWARD, AWKWARD) == [[cell, cell] for cell in safe]


def test_a_dash_is_standard_output(capsys):
    results.write_values(np.array([4, 5]), np.array([0, -1]), "-")
    assert capsys.readouterr().out == "vertex,value\n4,0\n5,-1\n"


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    def full_disk(*_):
        yield "vertex,value\n"
        raise OSError(28, "No space left on device")

    (path := tmp_path / "out.csv").write_text("old")
    monkeypatch.setattr(results, "_pieces", full_disk)
    with pytest.raises(OSError, match=r"No space left on device: '.*/out\.csv'"):
        results.write_values(np.arange(2), np.arange(2), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def scores_from(tmp_path, content):
    (path := tmp_path / "scores.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_scores(path, gs.Graph.from_edges([10, 20], [20, 30])).tolist()


@pytest.mark.parametrize(
    "content",
    [
        "0.5\n-2\n3\n",
        "# note\nscore\n\n0.5\r\n-2\r\n3e0",
        "0,5\n-2\n3\n",
        "0,5\n-2,0\n3,0\n",
        "0.5 -2 3\n",
        "0.5\n-2\n3\n".encode("utf-16"),
        "30,3\n10,0.5\n20,-2\n",
        "vertex,value\n30,3\n10,0.5\n20,-2\n",
        "note,vertex,value\nx,30,3\ny,10,0.5\nz,20,-2\n",
        "score\tid\n3\t30\n0.5\t10\n-2\t20\n",
        "Ranking;\nKnoten;Wert\n30;3\n10;0,5\n20;-2\n",
    ],
)
def test_scores_are_read_in_order_or_by_id(tmp_path, content):
    assert scores_from(tmp_path, content) == [0.5, -2, 3]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no scores"),
        ("vertex\n10\n20\n30\n", "none of scores"),
        ("1\n2\n", "2 scores for 3 vertices"),
        ("1\n2\n3\n4\n", "4 scores for 3 vertices"),
        ("1\nnan\n3\n", "line 2: the score is NaN"),
        ("1\nhigh\n3\n", "line 2: the score 'high' is not a number"),
        ("10 1\n20 2\n", "vertex 30 has no score"),
        ("10,1\n20,2\n40,3\n", "vertex 40 is not in the graph"),
        ("10,1\n20,2\n20,3\n", "vertex 20 has more than one"),
        ("10 1\n20 2\n40 3\n", "vertex 40 is not in the graph"),
        ("10,1.5\n20,\n30,3\n", "line 2: the score is missing"),
    ],
)
def test_scores_that_do_not_fit_the_graph_are_refused(tmp_path, content, message):
    with pytest.raises(gs.FormatError, match=message):
        scores_from(tmp_path, content)


def test_a_result_can_be_read_back_as_scores(tmp_path):
    graph = gs.Graph.from_edges(AWKWARD[1:], AWKWARD[:-1])
    results.write_values(graph.ids, values := np.arange(8) / 7, tmp_path / "out.csv")
    assert np.array_equal(read_scores(tmp_path / "out.csv", graph), values)
