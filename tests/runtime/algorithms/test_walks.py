"""Greedy walks exactly, the random modes statistically, and the command."""

import io
import tracemalloc
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import graphswitch as gs
from graphswitch.algorithms.walking import graph_search, walk_engine
from graphswitch.algorithms.walking.walk_table_hooks import ALIAS, CERTAIN, OWN, SLOT, THRESHOLD
from graphswitch.cli.main import main
from graphswitch.kernels.cpu.backend import CpuBackend
from graphswitch.running.runner import Runner

MODES = ["uniform", "greedy", "stochastic_greedy"]


@pytest.fixture(scope="module")
def network():
    """Directed, with dead ends and a self-loop."""
    network = nx.gnm_random_graph(300, 900, seed=1, directed=True)
    network.add_edge(4, 4)
    return network


@pytest.fixture(scope="module")
def graph(network):
    return gs.Graph.from_networkx(network)


@pytest.fixture(scope="module")
def scores(network):
    """With ties and zeros."""
    return np.random.default_rng(2).integers(0, 5, len(network)).astype(float)


def listed(walks):
    return [walk.tolist() for walk in walks]


def star(leaves):
    return gs.Graph.from_edges([0] * leaves, list(range(1, leaves + 1)))


def test_greedy_takes_the_highest_score_and_the_first_on_ties(network, graph, scores, backend):
    scores, expected = scores - 3, [[v] for v in network]
    for walk in expected:
        while len(walk) < 12 and network[walk[-1]]:
            walk.append(max(sorted(network[walk[-1]]), key=scores.__getitem__))
    walks = gs.walks(graph, "greedy", node_values=scores, walk_length=12, backend=backend)
    assert listed(walks) == expected
    assert walks.paths.tolist() == [walk + [-1] * (12 - len(walk)) for walk in expected]
    assert walks.steps == sum(map(len, expected)) - len(expected)
    assert walks.steps_per_second == walks.steps / walks.seconds


@pytest.mark.parametrize("mode", ["uniform", "stochastic_greedy"])
def test_random_steps_have_the_stated_distribution(network, graph, scores, mode):
    paths = gs.walks(graph, mode, node_values=scores, walk_length=20, walks_per_node=300, seed=3).paths
    taken, moved = np.zeros((len(network),) * 2), paths[:, 1:] >= 0
    np.add.at(taken, (paths[:, :-1][moved], paths[:, 1:][moved]), 1)
    edges = nx.to_numpy_array(network)
    odds = edges * scores if mode == "stochastic_greedy" else edges
    odds = np.where(odds.any(axis=1, keepdims=True), odds, edges)
    expected = taken.sum(axis=1, keepdims=True) * odds / np.maximum(odds.sum(axis=1, keepdims=True), 1)
    possible = odds > 0
    assert not taken[~possible].any()
    fixed = int(possible.any(axis=1).sum())
    assert 1e-4 < stats.chisquare(taken[possible], expected[possible], ddof=fixed - 1).pvalue < 1 - 1e-4


@pytest.mark.parametrize("mode", ["uniform", "stochastic_greedy"])
def test_successive_steps_are_independent(mode):
    walks = gs.walks(star(6), mode, node_values=range(7), starts=[0], walk_length=4, walks_per_node=50_000)
    assert stats.chi2_contingency(stats.contingency.crosstab(*walks.paths.T[[1, 3]]).count).pvalue > 1e-4


@pytest.mark.parametrize("spread", ["even", "skewed", "huge", "tiny", "one"])
def test_the_alias_table_gives_each_neighbour_its_share(spread):
    rng = np.random.default_rng(5)
    shares = {"even": np.ones(1001), "one": np.eye(1001)[700]}.get(spread, rng.pareto(0.7, 1001))
    shares = np.where(rng.random(1001) < 0.1, 0, shares) / shares.max() if spread != "one" else shares
    scores = shares * {"huge": 1e308, "tiny": 1e-300}.get(spread, 1)
    walker = walk_engine.Walker(Runner(backend="cpu"), star(1000).topology, 2, scores, 0)
    slots, odds = walker._table.reshape(-1, SLOT)[:1000], np.zeros(1001)
    np.add.at(odds, slots[:, OWN], slots[:, THRESHOLD])
    np.add.at(odds, slots[:, ALIAS], CERTAIN - slots[:, THRESHOLD])
    assert odds[1:] / odds.sum() == pytest.approx(shares[1:] / shares[1:].sum(), abs=2**-29)
    assert not odds[shares == 0].any()


@pytest.mark.parametrize("mode", MODES)
def test_a_seed_fixes_the_walks_on_any_threads_and_back_end(graph, scores, mode, backend, monkeypatch):
    def take(backend, seed=2**64 - 1):
        return listed(
            gs.walks(graph, mode, node_values=scores / 7, walks_per_node=2, seed=seed, backend=backend)
        )

    expected = take(CpuBackend(1))
    assert take(CpuBackend(5, 0)) == take(backend) == expected
    assert (take("cpu", seed=1) == expected) == (mode == "greedy")
    monkeypatch.setattr(graph_search, "WALKS_AT_ONCE", 250)
    monkeypatch.setattr(walk_engine, "_STEPS_A_LAUNCH", 750)
    assert take(backend) == expected


def test_walks_start_where_they_are_told_in_the_graphs_ids():
    chain = gs.Graph.from_edges(["a", "b"], ["b", "c"], directed=True)
    walks = gs.walks(chain, 1, node_values={"a": 1, "b": 2, "c": 3}, starts=["b", "a"], walks_per_node=2)
    assert listed(walks) == [["b", "c"]] * 2 + [["a", "b", "c"]] * 2
    assert listed(gs.walks(chain, walk_length=1)) == [["a"], ["b"], ["c"]]
    assert gs.walks(chain, starts=[]).paths.shape == (0, 10)
    assert gs.walks(gs.Graph.from_edges([], []), 2, node_values=[]).steps == 0


def test_a_run_ends_when_every_walk_has_hit_a_dead_end(backend):
    chain, output = gs.Graph.from_edges([0, 1, 2], [1, 2, 3], directed=True), io.BytesIO()
    for options in ({}, {"store_walks": False}, {"output": output}):
        assert gs.walks(chain, walk_length=10**15, backend=backend, **options).steps == 6
    assert output.getvalue() == b"0 1 2 3\n1 2 3\n2 3\n3\n"


@pytest.mark.parametrize("text_at_once", [7, 100])
@pytest.mark.parametrize("directed", [True, False])
def test_streamed_walks_are_the_stored_ones(network, directed, text_at_once, tmp_path, monkeypatch):
    monkeypatch.setattr(graph_search, "_TEXT_AT_ONCE", text_at_once)
    graph = gs.Graph.from_networkx(network if directed else network.to_undirected())
    options = {"walk_length": 20, "starts": range(60), "output": tmp_path / "walks.txt"}
    stored = gs.walks(graph, store_walks=True, **options)
    expected = "".join(" ".join(map(str, walk)) + "\n" for walk in stored)
    assert options["output"].read_text() == expected
    options["output"].unlink()
    assert gs.walks(graph, **options).steps == stored.steps
    assert options["output"].read_text() == expected


@pytest.mark.parametrize(("length", "walks"), [(50, 40_000), (2_000_000, 1)])
def test_streaming_holds_far_less_than_the_walks(length, walks, tmp_path, monkeypatch):
    monkeypatch.setattr(graph_search, "_TEXT_AT_ONCE", 20_000)
    monkeypatch.setattr(graph_search, "WALKS_AT_ONCE", 2000)
    graph, options = star(9), {"starts": [0], "output": tmp_path / "walks.txt"}
    gs.walks(graph, **options)
    tracemalloc.start()
    gs.walks(graph, walk_length=length, walks_per_node=walks, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert options["output"].stat().st_size == 2 * length * walks > 4 * peak


def test_an_interrupted_run_leaves_the_old_file(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    (path := tmp_path / "walks.txt").write_text("old")
    monkeypatch.setattr(walk_engine.Walker, "record", interrupt)
    with pytest.raises(KeyboardInterrupt):
        gs.walks(star(2), output=path)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_an_id_with_a_space_is_quoted():
    output = io.BytesIO()
    gs.walks(gs.Graph.from_edges(["São Paulo"], ["Köln"]), walk_length=2, starts=["Köln"], output=output)
    assert output.getvalue().decode() == 'Köln "São Paulo"\n'


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"walk_mode": 3}, "the walk mode is"),
        ({"walk_mode": 1}, "need a score for each vertex"),
        ({"walk_mode": 1, "node_values": [1, 2]}, "2 scores for 3 vertices"),
        ({"walk_mode": 1, "node_values": [1, 2, 3, 4]}, "4 scores for 3 vertices"),
        ({"walk_mode": 1, "node_values": [1, np.nan, 3]}, "vertex 1 has no score"),
        ({"walk_mode": 1, "node_values": {0: 1, 1: 1}}, "vertex 2 has no score"),
        ({"walk_mode": 1, "node_values": ["a", "b", "c"]}, "one real number"),
        ({"walk_mode": 2, "node_values": [1, 2, -3]}, "vertex 2 has the score -3"),
        ({"walk_mode": 2, "node_values": [np.inf, 2, 3]}, "vertex 0 has the score inf"),
        ({"walk_length": 0}, "walk_length must be"),
        ({"walks_per_node": 1.5}, "walks_per_node must be"),
        ({"seed": -1}, "seed must be"),
        ({"starts": [3]}, "not in the graph"),
        ({"walk_length": 10**15}, "Stream them to a file"),
        ({"walks_per_node": 10**15}, "Stream them to a file"),
        ({"output": io.StringIO()}, "opened with 'wb'"),
        ({"output": "no/such/folder/walks.txt"}, "cannot write"),
    ],
)
def test_bad_arguments_are_refused(options, message):
    with pytest.raises(gs.InputError, match=message):
        gs.walks(star(2), **options)


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "kite.txt").write_text("10 20\n20 30\n30 10\n30 40\n")
    (tmp_path / "kite.values").write_text("0.1\n0.4\n0.3\n0.2\n")
    (tmp_path / "starts.txt").write_text("40\n10\n")

    def run(flags):
        with pytest.raises(SystemExit) as exit:
            main(["walk", "kite.txt", *flags.split()])
        return exit.value.code, *capsys.readouterr()

    return run


def test_the_command_takes_gunrocks_flags(command):
    flags = "--walk-mode=1 --node-value-path kite.values --walk-length 3 --walks-per-node 1 --seed 123"
    code, out, _ = command(f"{flags} --store-walks 1")
    assert code == 0 and out.startswith("10 20 30\n20 30 20\n30 20 30\n40 30 20\n")
    assert "steps taken: 8 " in out and "steps a second: " in out
    assert command(f"{flags} --store-walks 0")[1].startswith("greedy walks: 4; steps taken: 8 ")


def test_the_command_streams_from_chosen_starts(command):
    code, out, err = command("--starts starts.txt -r 20 --walk-length 4 --seed 5 -o -")
    walks = [[int(word) for word in line.split()] for line in out.splitlines()]
    assert walks == listed(gs.walks(gs.read("kite.txt"), starts=[20, 40, 10], walk_length=4, seed=5))
    assert all(abs(u - v) in (10, 20) for walk in walks for u, v in pairwise(walk))
    assert code == 0 and "steps taken: 9 " in err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--walk-mode greedy", "--node-value-path"),
        ("--walk-mode 2 --node-value-path starts.txt", "2 scores for 4 vertices"),
        ("--store-walks maybe", "0 or 1"),
        ("-o kite.txt", "would be lost"),
    ],
)
def test_the_command_explains_a_mistake(command, flags, message):
    code, _, err = command(flags)
    assert code == 1 and message in err
