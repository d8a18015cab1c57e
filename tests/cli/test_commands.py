import io
import json
import sys

import pytest

import graphswitch as gs
from graphswitch.cli.main import main

CHAIN = "%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n2 3\n"


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "chain.mtx").write_text(CHAIN)
    (tmp_path / "towns.csv").write_text("from,to,km\nAsh,Elm,2\nElm,Oak,3\nAsh,Oak,9\nFir,Yew,1\n")

    def run(line):
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        return stop.value.code, *capsys.readouterr()

    return run


def column(printed):
    heading, *rows = printed.splitlines()
    assert heading == "vertex,value"
    return [float(row.split(",")[1]) for row in rows]


@pytest.mark.parametrize("name", ["bfs", "cc", "pr", "sssp", "bc"])
def test_each_application_passes_validation(command, name):
    code, printed, _ = command(f"{name} towns.csv -V --src=Ash --threads=2")
    assert (code, printed.splitlines()[-1]) == (0, "validation passed")


def test_a_name_that_the_terminal_cannot_show_is_escaped(command, tmp_path, monkeypatch):
    (tmp_path / "towns.csv").write_text("from,to\nAsh,Łeba\nŁeba,Oak\n", encoding="utf-8")
    monkeypatch.setattr(sys, "stdout", terminal := io.TextIOWrapper(io.BytesIO(), "ascii"))
    assert command("bfs towns.csv -r Ash --to Oak")[0] == 0
    assert rb"Ash -> \u0141eba -> Oak" in terminal.buffer.getvalue()


def test_a_mismatch_fails_validation(command, monkeypatch):
    right = gs.bfs
    monkeypatch.setattr(gs, "bfs", lambda graph, source, **options: right(graph, "Elm", **options))
    code, _, errors = command("bfs towns.csv -V -r Ash")
    assert code == 1
    assert "validation failed: 2 values differ; vertex Ash has 1" in errors


def test_a_directed_file_keeps_its_direction_unless_that_is_dropped(command):
    assert column(command("pr chain.mtx -o -")[1]) == pytest.approx([0.184417, 0.341171, 0.474412], abs=1e-5)
    undirected = column(command("pr chain.mtx --undirected -o -")[1])
    assert undirected == pytest.approx([0.256757, 0.486486, 0.256757], abs=1e-5)


def test_edges_are_not_read_backwards(command):
    assert column(command("bfs chain.mtx -d -r 0 -o -")[1]) == [0, 1, 2]


def test_weights_are_used_unless_ignored(command):
    assert column(command("sssp towns.csv -r Ash -o -")[1]) == [0, 2, float("inf"), 5, float("inf")]
    assert column(command("sssp towns.csv -r Ash -i -o -")[1]) == [0, 1, float("inf"), 1, float("inf")]


def test_the_default_source_has_edges_and_is_printed(command):
    for _ in range(10):
        _, printed, errors = command("bfs chain.mtx -d -o -")
        assert f"source {column(printed).index(0)}," in errors
        assert "source 2" not in errors


def test_the_trace_is_printed_and_written(command, tmp_path):
    _, printed, _ = command(
        "bfs chain.mtx -d -r 0 -v --json=trace.json --configs=Push-Queue-CM-Fused --model rules"
    )
    assert printed.count("Push-Queue-CM-Fused-Solo") == 3
    assert "the hand-written rules" in printed
    trace = json.loads((tmp_path / "trace.json").read_text())
    assert [(row["iteration"], row["active_edges"]) for row in trace["iterations"]] == [
        (0, 1),
        (1, 1),
        (2, 0),
    ]


def test_a_replaced_output_keeps_its_permissions(command, tmp_path):
    (tmp_path / "private.csv").touch(0o600)
    command("cc towns.csv -o private.csv")
    assert (tmp_path / "private.csv").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("bfs towns.csv -r Pine", "not in the graph"),
        ("bfs nowhere.mtx", "nowhere.mtx"),
        ("bfs towns.csv -o towns.csv", "one of the inputs"),
        ("bfs towns.csv -o no/such.csv", "folder does not exist"),
        ("bfs towns.csv -o - -j -", "both write"),
        ("bfs towns.csv -o a.csv -j ./a.csv", "both write"),
        ("cc towns.csv --model nothing.json", "cannot read the model"),
        ("pr towns.csv --damping 2", "damping must be"),
    ],
)
def test_a_mistake_gets_one_message(command, line, message):
    code, printed, errors = command(line)
    assert (code, printed) == (1, "")
    assert message in errors.splitlines()[-1]


def test_betweenness_is_exact_or_sampled_and_passes_validation(command, tmp_path):
    assert column(command("betweenness chain.mtx -o -")[1]) == [0, 1, 0]
    (tmp_path / "ring.txt").write_text("".join(f"{v} {(v + 1) % 21}\n" for v in range(21)))
    assert column(command("betweenness ring.txt -o -")[1]) == pytest.approx([45] * 21)
    for flags in ("", "--samples 17 --seed 2 --normalized", "-d --samples 3"):
        status, printed, _ = command(f"betweenness ring.txt -V {flags}")
        assert status == 0 and "validation passed" in printed
