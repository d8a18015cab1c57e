import json
import sys

import numpy as np
import pandas as pd
import pytest

import graphswitch as gs
from graphswitch.algorithms.paths.bfs_hooks import Bfs
from graphswitch.cli.main import main

GRID = gs.Graph.from_edges(np.r_[:35, :30], np.r_[1:36, 6:36]).with_random_weights(0)
CPU = {"backend": "cpu", "threads": 2}
OWN = """
import graphswitch as gs
from graphswitch.algorithms.paths.bfs_hooks import Bfs

def hops(graph, source, **options):
    return gs.run(Bfs(), graph, source, **options)

def deaf(graph):
    return gs.bfs(graph, "a").values
"""


@pytest.mark.parametrize(
    ("app", "where"),
    [("bfs", CPU), ("bc", CPU), ("sssp", CPU), ("bfs", {"backend": "emulator"})],
    ids=["bfs", "bc", "sssp", "emulator"],
)
def test_the_totals_follow_from_the_table_and_the_oracle_replays(app, where):
    where = where | {"threads": 1} if app == "sssp" else where  # Threads would race.
    profile = gs.profile(app, GRID, source=3, **where)
    table = profile.to_pandas()
    assert table.measured.all() and (table.seconds > 0).all()
    assert table.variant[table.chosen].tolist() == [row.variant for row in profile.trace]
    fastest = table.loc[table.groupby("iteration").seconds.idxmin()]
    assert fastest.variant.tolist() == profile.oracle
    assert profile.totals["oracle"] == pytest.approx(fastest.seconds.sum())
    assert profile.totals["model"] == pytest.approx(table.seconds[table.chosen].sum())
    if app == "bfs":
        assert {*table.groupby("iteration").variant.agg(frozenset)} == {
            frozenset(gs.variants(app, where["backend"]))
        }
        sums = table.groupby("kernel").seconds.sum()
        assert (profile.best_fixed, profile.totals["best fixed"]) == (
            sums.idxmin(),
            pytest.approx(sums.min()),
        )
    replayed = getattr(gs, app)(GRID, 3, config=profile.oracle, **where)
    assert replayed.values == pytest.approx(getattr(gs, app)(GRID, 3, **where).values)
    # How far distances travel in one iteration depends on the variant.
    assert app == "sssp" or [row.variant for row in replayed.trace] == profile.oracle


def test_a_long_run_keeps_to_its_time_and_says_what_it_did_not_measure(tmp_path):
    path = gs.Graph.from_edges(np.arange(3000), np.arange(1, 3001))
    profile = gs.profile(Bfs, path, 0, seconds=1e-3, **CPU)
    table = profile.to_pandas()
    assert table.iteration.nunique() == 3001 and 0 < table.measured.mean() < 0.1
    assert len(profile.plot(tmp_path / "run.png").axes[0].lines) == table.kernel.nunique() + 1
    assert (tmp_path / "run.png").read_bytes().startswith(b"\x89PNG")


def test_what_cannot_be_profiled_or_drawn_says_why(monkeypatch):
    with pytest.raises(gs.InputError, match="nothing to time"):
        gs.profile("triangles", GRID, **CPU)
    with pytest.raises(gs.InputError, match=r"cannot be called so.*backend"):
        gs.profile(lambda graph: gs.bfs(graph), GRID, **CPU)
    profile = gs.profile(Bfs(), GRID, 0, iterations=2, **CPU)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(gs.GraphswitchError, match="needs Matplotlib"):
        profile.plot()


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.py").write_text(OWN)
    (tmp_path / "g.csv").write_text("source,target\na,b\nb,c\nc,d\n")

    def run(line, status="0"):
        with pytest.raises(SystemExit, match=status):
            main([*line.split(), "--backend", "cpu"])
        return "".join(capsys.readouterr())

    return run


def test_ones_own_function_is_run_profiled_and_replayed_by_commands(command, tmp_path):
    def traced(flags):
        command(f"run own.py:hops g.csv -r a -j trace.json {flags}")
        return json.loads((tmp_path / "trace.json").read_text())["iterations"]

    rows = traced("-c Pull//Standalone -o hops.csv --model rules --explain")
    assert pd.read_csv("hops.csv").value.tolist() == [0, 1, 2, 3]
    assert [row["chosen_by"] == "pin" for row in rows] == [True, False, True, False]
    assert rows[2]["features"]["iteration"] == 2 and rows[2]["runner_up"] != rows[2]["variant"]
    assert [row["variant"] for row in traced("-c trace.json")] == [row["variant"] for row in rows]

    assert "best fixed" in command("profile own.py:hops g.csv -r a -o times.csv --oracle best.txt")
    times = pd.read_csv("times.csv")
    fastest = times.variant[times.groupby("iteration").seconds.idxmin()].tolist()
    assert [row["variant"] for row in traced("-c best.txt")] == fastest
    assert "chosen by" in command("run own.py:hops g.csv -v")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run own.py:hop missing.csv", "has no function 'hop'"),
        ("run own.py:deaf g.csv", "deaf cannot be called so"),
        ("run own.py:hops g.csv -V", "needs a reference"),
        ("bfs g.csv -c own.py", "entry 1 of the config"),
        ("profile bfs g.csv -o g.csv", "would be lost"),
    ],
)
def test_a_mistake_in_a_command_is_named(command, line, message):
    assert message in command(line, "1")


def test_a_tree_is_printed_whole_or_for_one_application(command):
    whole, own = command("model show rules --tree"), command("model show rules -a own.py:hops")
    assert "all_active < 0.5" in whole and "stepping tree" in whole
    assert "kernel tree for Bfs" in own and "all_active" not in own and "stepping" not in own
    assert "active_edges < 2e+04: Push-Queue-CM-Fused-Solo" in own
