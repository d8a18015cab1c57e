"""What a graph's input leaves open about its weights stops their use, and nothing else."""

import io
import pickle

import pytest

import graphswitch as gs
from graphswitch.accelerators.simulation import simulate
from graphswitch.algorithms.paths.sssp_hooks import Sssp
from graphswitch.cli.main import main
from graphswitch.formats import binary

USES = {
    "sssp": lambda graph: gs.sssp(graph, 1),
    "pagerank": lambda graph: gs.pagerank(graph, weighted=True),
    "hooks": lambda graph: gs.run(Sssp(source=0), graph, 1),
    "simulation": lambda graph: simulate(graph, "hitgraph", "sssp", 1),
    "distances": gs.distances,
    "closeness": lambda graph: gs.closeness(graph, weighted=True),
    "betweenness": lambda graph: gs.betweenness(graph, weighted=True),
    "hits": lambda graph: gs.hits(graph, weighted=True),
    "to_scipy": gs.Graph.to_scipy,
}


@pytest.fixture
def years():
    return gs.read(io.StringIO("1 2 1950\n2 3 2010\n"))


@pytest.mark.parametrize("use", USES)
def test_a_use_of_the_weights_is_refused(years, use):
    with pytest.raises(gs.FormatError, match="weights or years"):
        USES[use](years)


def test_what_needs_no_weights_runs(years):
    assert (
        gs.bfs(years, 1).values.tolist() == gs.sssp(years.without_weights(), 1).values.tolist() == [0, 1, 2]
    )
    assert gs.pagerank(years, personalization={1: 1}).values.sum() == pytest.approx(1)
    assert gs.sssp(years.with_random_weights(0), 1)[2] >= 1


@pytest.mark.parametrize(
    ("line", "status"), [("bfs -r 1 -V", 0), ("sssp -r 1", 1), ("closeness --weighted", 1)]
)
def test_a_command_is_refused_only_if_it_needs_the_weights(tmp_path, line, status):
    (path := tmp_path / "years.txt").write_text("1 2 1950\n2 3 2010\n")
    with pytest.raises(SystemExit) as ended:
        main([*line.split(), str(path)])
    assert ended.value.code == status


def test_the_doubt_stays_with_copies_and_parts(years, tmp_path):
    binary.write(years, path := tmp_path / "years.gsg")
    for copy in (pickle.loads(pickle.dumps(years)), years.subgraph([1, 2]), gs.read(path)):
        with pytest.raises(gs.FormatError, match="weighted=False"):
            gs.sssp(copy, 1)
    assert gs.sssp(gs.read(path, weighted=False), 1)[3] == 2
    with pytest.raises(gs.FormatError, match="stored undirected"):
        gs.read(path, directed=True)


def test_strengths_need_a_rule_for_repeats(tmp_path):
    def made(**options):
        return gs.Graph.from_edges(["a", "a", "a"], ["b", "b", "c"], [2, 3, 5], True, **options)

    binary.write(made().subgraph(["a", "b", "c"]), path := tmp_path / "g.gsg")
    for graph in (made(), made().subgraph(["a", "b"]), gs.read(path)):
        assert gs.sssp(graph, "a")["b"] == 2
        for by_strength in (gs.pagerank, gs.hits, gs.degree, gs.clustering):
            with pytest.raises(gs.InputError, match='merge="sum"'):
                by_strength(graph, weighted=True)
    added, least = (
        gs.pagerank(each, weighted=True) for each in (made(merge="sum"), gs.read(path, merge="min"))
    )
    assert added["b"] == pytest.approx(added["c"])
    assert least["b"] < least["c"]
