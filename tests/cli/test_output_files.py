"""A file has the format that its suffix names, and no id gives orders to the terminal."""

import gzip
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

from graphswitch.cli.main import main

ESCAPE = "\x1b]0;x\x07\x9b2J"
READERS = {
    "out.csv": pd.read_csv,
    "out": pd.read_csv,
    "out.0.85": pd.read_csv,
    "out.csv.gz": pd.read_csv,
    "out.bz2": pd.read_csv,
    "out.tsv.xz": pd.read_table,
    "out.TSV": pd.read_table,
    "out.parquet": pd.read_parquet,
    "out.feather": pd.read_feather,
    "out.json": pd.read_json,
    "out.jsonl": lambda name: pd.read_json(name, lines=True),
}


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("g.csv").write_text("source,target,weight\na,b,1\nb,c,2\nc,d,4\n")
    Path("odd.csv").write_text(
        f"source,target,weight\na,b{ESCAPE},1\nb{ESCAPE},c,1\nd{ESCAPE},e,-1\n", "utf-8"
    )

    def run(line):
        with pytest.raises(SystemExit) as ended:
            main(line.split())
        out, err = capsys.readouterr()
        return SimpleNamespace(status=ended.value.code, out=out, err=err)

    return run


@pytest.mark.parametrize("name", READERS)
def test_results_have_the_format_of_their_suffix(command, name):
    assert command(f"sssp g.csv -r a --parents -o {name}").status == 0
    assert READERS[name](name).fillna("").to_dict("list") == {
        "vertex": list("abcd"), "value": [0, 1, 3, 7], "parent": ["", "a", "b", "c"]
    }  # fmt: skip


@pytest.mark.parametrize("name", ["out.csv.gz", "out.TSV", "out.parquet", "out.feather"])
def test_a_table_of_distances_has_the_format_of_its_suffix(command, name):
    assert command(f"distances g.csv -r d -o {name}").status == 0
    assert READERS[name](name).to_dict("records") == [{"source": "d", "a": 7, "b": 6, "c": 4, "d": 0}]


@pytest.mark.parametrize(
    "line",
    [
        "tune g.json -a bfs --seconds 1 -o g.json",
        "bfs g.csv -r a --model model.json -j model.json",
        "run mine.py:hops g.csv -r a -o mine.py",
        "profile bfs g.csv -r a --model model.json -o model.json",
    ],
)
def test_no_output_replaces_an_input(command, line):
    Path("g.json").write_text('{"nodes": [{"id": 1}, {"id": 2}], "links": [{"source": 1, "target": 2}]}')
    Path("mine.py").write_text("from graphswitch import bfs as hops")
    assert command("model export rules --backend cpu -o model.json").status == 0
    before = (victim := Path(line.split()[-1])).read_bytes()
    assert "one of the inputs" in command(line).err
    assert victim.read_bytes() == before


def test_an_output_may_have_the_name_of_a_built_in_model(command):
    assert command("bfs g.csv -r a --model rules -o rules").status == 0


def test_walks_to_dev_stdout_are_added_to_what_is_there(command):
    Path("log").write_text("earlier\n")
    with Path("log").open("a") as log:
        line = "walk g.csv -r a --walk-length 1 -o /dev/stdout"
        subprocess.run([sys.executable, "-m", "graphswitch.cli", *line.split()], stdout=log, check=True)
    assert Path("log").read_text() == "earlier\na\n"


def test_walks_and_traces_have_the_format_of_their_suffix(command):
    for name in ("w.csv", "w.tsv", "w.txt.gz"):
        assert command(f"walk g.csv -d -r b -o {name}").status == 0
    assert (Path("w.csv").read_text(), Path("w.tsv").read_text()) == ("b,c,d\n", "b\tc\td\n")
    assert gzip.decompress(Path("w.txt.gz").read_bytes()) == b"b c d\n"
    assert command("bfs g.csv -r a -j t.json.gz").status == 0
    assert b'"application": "bfs"' in gzip.decompress(Path("t.json.gz").read_bytes())
    for name in ("r.trace", "r.gz"):
        command(f"simulate g.csv --accelerator accugraph --app bfs -r a --trace {name} -o hops.parquet")
    assert gzip.decompress(Path("r.gz").read_bytes()) == Path("r.trace").read_bytes() != b""
    assert pd.read_parquet("hops.parquet")["value"].tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize(
    "line",
    [
        "pr g.csv -o out.xlsx",
        "cc g.csv -o out.npy",
        "bfs g.csv -o out.csv.zst",
        "bfs g.csv -o out.parquet.gz",
        "bfs g.csv -o fine.csv -j out.csv",
        "distances g.csv -o out.npz",
        "walk g.csv -o out.parquet",
        "simulate g.csv --accelerator accugraph --app bfs -o out.h5",
        "simulate g.csv --accelerator accugraph --app bfs --trace out.json",
        "simulate g.csv --compare --app pr --report out.pdf",
    ],
)
def test_a_format_that_cannot_be_written_is_refused(command, line):
    ended = command(line)
    assert ended.status == 1 and "cannot be written as" in ended.err
    assert sorted(path.name for path in Path().iterdir()) == ["g.csv", "odd.csv"]


@pytest.mark.parametrize("line", ["sssp --to b", "sssp --cutoff 2", "bfs --to b", "bfs --cutoff 1 --parents"])
def test_a_vertex_that_was_not_searched_gets_no_row(command, line):
    assert command(f"{line} g.csv -r a -V -o out.csv").status == 0
    frame = pd.read_csv("out.csv")
    assert frame["vertex"].tolist() == ["a", "b"] and frame["value"].tolist() == [0, 1]


@pytest.mark.parametrize(
    "line",
    [
        "pr odd.csv",
        "sssp odd.csv -r a --to c",
        f"bfs odd.csv -r a --to d{ESCAPE}",
        f"sssp odd.csv -r d{ESCAPE}",
        "walk odd.csv",
        "walk odd.csv -o -",
        "cc odd.csv -o -",
        "distances odd.csv -i",
        f"simulate odd.csv --accelerator accugraph --app bfs -r b{ESCAPE}",
    ],
)
def test_control_characters_in_ids_are_spelt_out(command, monkeypatch, line):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    ended = command(line)
    printed = ended.out + ended.err
    assert not set(printed) & set("\x1b\x07\x9b") and ("\\x1b]0;x" in printed or "\\u001b]0;x" in printed)


def test_piped_results_keep_their_ids_exactly(command):
    assert f"b{ESCAPE}" in command("cc odd.csv -o -").out
