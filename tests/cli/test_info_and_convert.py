import io
import json
from pathlib import Path

import pytest

from graphswitch.cli.main import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("Roads.v2.csv").write_text("from,to,length\n1,2,0.5\n2,1,3\n2,2,inf\n")

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(list(arguments))
        return stop.value.code or 0, *capsys.readouterr()

    return run


def facts(run, *arguments):
    code, output, _ = run("info", "--json", *arguments)
    assert code == 0
    return json.loads(output, parse_constant=pytest.fail)


def test_info_reports_the_graph_as_the_flags_read_it(run):
    expected = {
        "vertices": 2,
        "edges": 2,
        "self_loops": 1,
        "directed": False,
        "weighted": True,
        "merged_edges": 1,
    }
    assert facts(run, "Roads.v2.csv").items() >= expected.items()
    assert facts(run, "Roads.v2.csv", "-d", "-i").items() >= {"edges": 3, "weighted": False}.items()
    assert facts(run, "Roads.v2.csv", "--random-weights=0")["max_weight"] <= 64
    assert "self loops        1\n" in run("info", "Roads.v2.csv")[1]


def test_a_graph_can_come_through_standard_input(run, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"a b\nb c\n")))
    assert facts(run, "-")["last_id"] == "c"


@pytest.mark.parametrize(
    ("output", "name"), [((), "Roads.v2.gsg"), (("b.gsg",), "b.gsg"), (("-o", "c.gsg"), "c.gsg")]
)
def test_convert_keeps_every_fact(run, output, name):
    assert run("convert", "Roads.v2.csv", *output, "-d")[:2] == (0, f"{name}\n")
    assert facts(run, name) == facts(run, "Roads.v2.csv", "-d")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["info", "Roads.v2.csv", "-d", "--undirected"], "contradict"),
        (["info", "Roads.v2.csv", "-W", "-i"], "contradict"),
        (["info", "Roads.v2.csv", "-W", "--random-weights", "1"], "contradict"),
        (["info", "Roads.v2.csv", "--random-weights=-1"], "seed"),
        (["info", "Roads.v2.csv", "--weight-column", "km"], "no column 'km'"),
        (["info", "absent.mtx"], "absent.mtx: No such file"),
        (["convert", "Roads.v2.csv", "roads.json"], "cannot be written as .json"),
        (["convert", "Roads.v2.csv", "Roads.v2.csv"], "the file being read"),
        (["convert", "Roads.v2.csv", "nowhere/a.gsg"], "no folder nowhere"),
    ],
)
def test_a_mistake_gets_one_line_and_a_failing_status(run, arguments, message):
    code, output, errors = run(*arguments)
    assert (code, output) == (1, "")
    assert message in errors.splitlines()[-1]
    assert errors.count("error:") == 1


def test_merge_reaches_the_reader_and_a_stored_graph(run):
    assert facts(run, "Roads.v2.csv", "--merge", "sum")["min_weight"] == 3.5
    run("convert", "Roads.v2.csv", "arcs.gsg", "-d")
    assert facts(run, "arcs.gsg", "--undirected", "--merge=max")["min_weight"] == 3
    run("convert", "Roads.v2.csv", "merged.gsg")
    assert "merged when it was converted" in run("info", "merged.gsg", "--merge=sum")[2]
    assert "'min', 'sum' or 'max'" in run("info", "Roads.v2.csv", "--merge=mean")[2]
    assert "contradict" in run("info", "Roads.v2.csv", "--merge=sum", "--random-weights=1")[2]


def test_every_missing_mark_counts(run):
    Path("gaps.csv").write_text("from,to\n1,2\n3,NA\n4,-\n")
    found = facts(run, "gaps.csv", "--missing=NA", "--missing=-")
    assert (found["edges"], found["isolated_vertices"], found["last_id"]) == (1, 2, 4)


def test_info_counts_components_and_degrees_of_a_converted_graph(run):
    Path("star.csv").write_text("from,to\na,b\na,c\na,d\nx,y\n")
    assert run("convert", "star.csv", "star.gexf")[0] == 0
    expected = {
        "components": 2,
        "largest_component": 4,
        "density": 4 / 15,
        "median_degree": 1,
        "p99_degree": 3,
    }
    assert facts(run, "star.gexf").items() >= expected.items()
