"""Users' applications run unchanged, or are refused with the reason."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from mpi_ranks import joined, on_ranks

import graphswitch as gs
from graphswitch import partitioned
from graphswitch.algorithms.centrality.bc_hooks import CountLogPaths
from graphswitch.algorithms.components.cc_hooks import Hooking
from graphswitch.dataset_fetch import generators
from graphswitch.kernels.partitioned.numbering import sees_numbers
from graphswitch.kernels.partitioned.programs import part_programs
from graphswitch.kernels.translator.assembly import assemble
from graphswitch.kernels.translator.unit import Unit

EXAMPLES = Path(__file__).parents[3] / "examples"


class Gossip(gs.Application):
    """It uses vertices as numbers, a given array, a table, `cond`, `prepare`, totals and `finish`."""

    along = gs.Along.IN
    heard = gs.PerVertex(np.int64)
    inbox = gs.Inbox(np.int64, gs.Reduction.MAX)
    deaf = gs.PerVertex(np.bool_)
    table = gs.Array(np.int64)
    bonus: int = 0
    filtered: int = 0
    seen = gs.Total(int)
    final = gs.Total(int)

    def prepare(self):
        self.bonus += 1

    def filter(self, v):
        self.seen += 1
        self.heard[v] += max(self.inbox[v], 0) + self.table[v % len(self.table)] + self.bonus
        return gs.Status.FIXED if self.heard[v] % 7 == 0 else gs.Status.ACTIVE

    def exit(self):
        self.filtered += self.seen
        return self.iteration == 4

    def cond(self, v):
        return not self.deaf[v]

    def emit(self, u, weight, v):
        return (self.heard[u] + 3 * u + v + self.degree(u) + self.num_vertices) % 1000

    def finish(self, v):
        self.final += v // self.table[v % 2]


@pytest.mark.slow
@on_ranks(3)
def test_hooks_see_what_they_see_in_one_process():
    graph = generators.kronecker(7, 4, directed=True)
    peel = runpy.run_path(str(EXAMPLES / "k_core.py"))["Peel"]
    deaf = np.arange(128) % 5 == 0
    for method in ("range", "random"):
        parts = partitioned.scatter(graph, partition=method)
        assert joined(partitioned.run(peel(), parts))[1].tolist() == gs.run(peel(), graph).values.tolist()
        for given, limit in ((deaf, None), (dict(enumerate(deaf)), 2)):
            app, start = Gossip(deaf=given, table=[2, 3, 5]), {"sources": range(20), "iterations": limit}
            result, expected = partitioned.run(app, parts, **start), gs.run(app, graph, **start)
            assert joined(result)[1].tolist() == expected.values.tolist()
            assert result.state["deaf"].tolist() == deaf[parts.home].tolist()
            for scalar in ("bonus", "filtered", "final"):
                assert result.state[scalar] == expected.state[scalar]

    # Only the ranks that own an odd vertex divide by zero, and all hear of it.
    parts = partitioned.scatter(gs.Graph.from_edges([0, 1], [1, 2]))
    with pytest.raises(gs.InputError, match=r"line \d+: .*zero"):
        partitioned.run(Gossip(table=[1, 0]), parts)
    assert joined(partitioned.bfs(parts, 0))[1].tolist() == [0, 1, 2]


@pytest.mark.slow
@on_ranks(2)
def test_the_examples_with_a_reduction_run_unchanged():
    widen = runpy.run_path(str(EXAMPLES / "widest_path.py"))["Widen"]
    multiply = runpy.run_path(str(EXAMPLES / "spmv.py"))["Multiply"]
    graph = gs.Graph.from_edges([0, 0, 1, 2, 4], [1, 2, 3, 3, 0], [5, 2, 4, 9, 7], directed=True)
    parts = partitioned.scatter(graph)
    assert joined(partitioned.run(widen(source=0), parts, 0))[1].tolist() == [np.inf, 5, 2, 4, -np.inf]
    assert joined(partitioned.run(multiply(x=[1, 2, 3, 4, 5]), parts))[1].tolist() == [16, 16, 36, 0, 7]


def test_hooks_that_compute_with_a_vertex_are_told_from_those_that_index_with_it():
    assemble(unit := Unit(Gossip, np.dtype(np.int32), None, frozenset()))
    assert {hook for hook in unit.hooks if sees_numbers(unit, hook)} == {"filter", "emit", "finish"}


class Base(gs.Application):
    value = gs.PerVertex(np.int64, reduce=gs.Reduction.MIN)

    def emit(self, u):
        return self.value[u]


class ReadsItsTarget(Base):
    def emit(self, u, weight, v):
        return self.value[v] - 1


class ReadsNeighbours(Base):
    def finish(self, v):
        for u in self.neighbours(v):
            self.value[v] += self.degree(u)


class NumbersEdges(Base):
    def init(self, v):
        self.value[v] = self.first_edge(v)


class Tallies(Base):
    counts = gs.Array(np.int64)

    def finish(self, v):
        gs.atomic_add(self.counts, 0, 1)


@pytest.mark.parametrize(
    ("cls", "reason"),
    [
        (ReadsItsTarget, r"`emit` uses another vertex's element of `value`.*\n +return self.value\[v\] - 1"),
        (ReadsNeighbours, "`finish` asks for the `degree` of another vertex"),
        (NumbersEdges, "`init` calls `first_edge`"),
        (Tallies, "`finish` writes the Array `counts`"),
        (CountLogPaths, "its messages have no declared reduction"),
        (Hooking, "an EdgeApplication uses both ends"),
    ],
)
def test_refusals_name_the_line_and_the_reason(cls, reason):
    with pytest.raises(
        gs.TranslationError, match=rf"line \d+: {cls.__name__} cannot run partitioned: {reason}"
    ):
        part_programs(cls, np.dtype(np.int32), None, frozenset(), True)
