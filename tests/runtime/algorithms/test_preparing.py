"""After `prepare`, nothing is compiled."""

import subprocess
import sys
import textwrap

import pytest

import graphswitch as gs
from graphswitch.algorithms.rehearsals import REHEARSALS
from graphswitch.kernels.cpu.backend import CpuBackend
from graphswitch.kernels.rows import csr
from graphswitch.operators import Problem

# In a process of its own, which has loaded nothing. A library that is looked for would be compiled if the
# cache were empty, so each one is refused.
SERVER = """
import numpy as np
import graphswitch as gs
from graphswitch.kernels.cpu import compiler

def refuse(library):
    raise SystemExit(f"{library.name} was not prepared")

def prepared(graph, *applications, **options):
    compiler.observers.clear()
    gs.prepare(graph, *applications, **options)
    compiler.observers.append(refuse)
    return graph

def tangle(directed, weights):
    \"\"\"Strongly connected, with a hub and a self-loop.\"\"\"
    ring, random = np.arange(400), np.random.default_rng(0)
    tails = np.concatenate([ring, ring[:80] * 0, random.integers(0, 400, 2000)])
    heads = np.concatenate([np.roll(ring, -1), ring[:80], random.integers(0, 400, 2000)])
    weights = None if weights is None else random.choice(weights, len(tails))
    return gs.Graph.from_edges(tails, heads, weights, directed, merge="min")
"""
ROUTES = """
for search in (gs.bfs, gs.sssp):
    for asked in ({}, {"parents": True}, {"target": 200}, {"cutoff": 3}):
        search(g, 5, **asked, **on), search(g, sources=[5, 6], **asked, **on)
"""
THE_REST = """
from graphswitch.algorithms.cohesion.communities import label_propagation
gs.bc(g, 5), gs.cc(g), gs.cc(g, "hooking"), gs.largest_component(g, strong=True), gs.triangles(g)
gs.core_numbers(g), gs.core_numbers(g, config="Pull"), gs.clustering(g, definition="graphalytics")
gs.walks(g, "uniform"), gs.walks(g, "greedy", node_values=np.arange(400.0))
gs.pagerank(g, iterations=3), gs.pagerank(g, config="Pull-WM"), label_propagation(g)
for weighted in {False, g.weighted}:
    for function in (gs.closeness, gs.harmonic, gs.diameter, gs.degree, gs.clustering, gs.hits):
        function(g, weighted=weighted)
    gs.katz(g, 1e-4, weighted=weighted), gs.eigenvector(g, weighted=weighted)
    gs.betweenness(g, weighted=weighted), gs.betweenness(g, 20, weighted=weighted)
    gs.distances(g, weighted=weighted), gs.distances(g, [1], targets=[2], weighted=weighted, cutoff=4)
    for method in ("auto", "power", "delta"):
        gs.pagerank(g, method=method, weighted=weighted)
        gs.pagerank(g, method=method, weighted=weighted, personalization={7: 1})
gs.Graph.from_edges([0], [1], [0.1])
"""


def serve(tmp_path, *parts):
    (script := tmp_path / "server.py").write_text("\n".join(map(textwrap.dedent, (SERVER, *parts))))
    done = subprocess.run([sys.executable, script], capture_output=True, text=True)
    return done.stderr.splitlines()[-1] if done.returncode else "served"


@pytest.mark.parametrize(("directed", "weights"), [(True, [1, 2, 9]), (False, None)])
@pytest.mark.slow
def test_every_built_in_is_prepared(tmp_path, directed, weights):
    start = f"g, on = prepared(tangle({directed}, {weights})), {{}}"
    assert serve(tmp_path, start, ROUTES, THE_REST) == "served"


def test_routes_are_prepared_but_not_what_was_left_unnamed(tmp_path, backend):
    start = f"on = dict(backend={backend!r}); g = prepared(tangle(False, [0, 2, 9]), ['bfs', 'sssp'], **on)"
    assert serve(tmp_path, start, ROUTES, "gs.cc(g, 'hooking', **on)").endswith("Hooking was not prepared")


def test_a_search_with_negative_weights_is_prepared(tmp_path):
    script = """
        g = prepared(gs.Graph.from_edges(range(300), range(1, 301), np.full(300, -2), True), "sssp")
        assert len(gs.sssp(g, 0, target=300).path_to(300)) == 301
    """
    assert serve(tmp_path, script) == "served"


def test_a_class_is_prepared_as_it_is_declared_and_an_instance_with_its_arrays(tmp_path):
    script = """
        from graphswitch.algorithms.degrees import RowSums
        from graphswitch.algorithms.ranking.pagerank_hooks import DeltaRank
        from graphswitch.running.runner import Runner
        fields = {"damping": 0.85, "threshold": 0.1}
        g = prepared(tangle(True, None), [DeltaRank, RowSums])
        gs.run(DeltaRank(**fields), g), Runner().compute(RowSums(loops=1), g.topology, 400)
        prepared(g, DeltaRank(unsent=np.ones(400)))
        gs.run(DeltaRank(**fields, unsent=np.zeros(400)), g)
    """
    assert serve(tmp_path, script) == "served"


def test_every_function_that_runs_on_a_graph_can_be_named():
    others = {"run", "variants", "prepare", "profile"}
    homes = {name: home for name, home in gs._HOME_OF.items() if home.startswith("algorithms.")}
    assert homes.keys() - others <= REHEARSALS.keys()


def test_a_huge_graph_gets_programs_for_both_widths_of_offsets(monkeypatch):
    class Recording(CpuBackend):
        def compute(self, job, count, cost=1):
            widths.add(job.topology.outgoing.offsets.itemsize)
            return super().compute(job, count, cost)

    widths, graph = set(), gs.Graph.from_edges(range(400), range(1, 401))
    gs.prepare(graph, "degree", backend=Recording())
    assert widths == {4}
    monkeypatch.setattr(csr, "WIDE_OFFSETS_FROM", 1000)
    gs.prepare(graph, "degree", backend=Recording())
    assert widths == {4, 8}


@pytest.mark.parametrize(
    ("wanted", "complaint"),
    [(Problem, "Run your algorithm once"), (["dfs"], "'bfs', 'sssp'"), (3, "not 3")],
)
def test_what_cannot_be_prepared_is_refused(wanted, complaint):
    with pytest.raises(gs.InputError, match=complaint):
        gs.prepare(gs.Graph.from_edges([0], [1]), wanted)
