"""A graph without its directions, in the forms that cores and triangles need."""

import numpy as np

from graphswitch.algorithms.arguments import unweighted
from graphswitch.algorithms.degrees import row_sums
from graphswitch.graph import Graph
from graphswitch.kernels.rows import csr
from graphswitch.kernels.topology import Array, Csr, Key, Topology
from graphswitch.running.runner import Runner

_MULTIPLICITIES = Key[Topology]("multiplicities")


def bare(topology: Topology) -> Topology:
    """Without directions or weights."""
    return unweighted(topology).symmetric()


def by_multiplicity(topology: Topology) -> Topology:
    """Without directions. An edge weighs as many arcs as it stands for: 1 or 2."""
    if not topology.directed:
        return bare(topology)

    def build() -> Topology:
        rows = topology.host().outgoing
        ones = Csr(rows.offsets, rows.targets, np.ones(len(rows.targets), np.uint8))
        return Topology(csr.symmetrise(ones, csr.Merge.SUM), directed=False)

    return topology.derived(_MULTIPLICITIES, build)


def degrees_without_loops(runner: Runner, graph: Graph, form: Topology) -> Array:
    """In one of the forms above. Where there is no self-loop to leave out, the offsets tell."""
    return row_sums(runner, form, loops=0 if graph.self_loops else 1)
