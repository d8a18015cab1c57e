"""The graph that every application runs on."""

from collections.abc import Callable, Hashable, Iterable
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import NDArray

import graphswitch.graph.arrays as arrays
import graphswitch.graph.conversions as conversions
import graphswitch.graph.pickling as pickling
from graphswitch.features.statistics import SHAPE_STATISTICS, measure_ahead
from graphswitch.graph.attributes import Attributes, among, with_vertices
from graphswitch.graph.device_ids import DeviceIds, on_gpu
from graphswitch.graph.doubts import WeightDoubts
from graphswitch.graph.edges import Edges, build
from graphswitch.graph.ids import Ids
from graphswitch.graph.matrices import from_matrix
from graphswitch.graph.subgraphs import induced, picked
from graphswitch.kernels.rows import csr
from graphswitch.kernels.rows.csr import Merge
from graphswitch.kernels.topology import Csr, Topology
from graphswitch.support.errors import InputError
from graphswitch.support.keywords import checks_keywords
from graphswitch.support.notices import warn


class Graph:
    """An immutable graph. Make one with `graphswitch.read` or with one of the `from_` methods.

    Self-loops and zero weights are kept. Repeated edges become one, whose weight `merge` decides: their
    "min", "sum" or "max". Under "sum", repeats without weights get their count as a weight. Without `merge`
    the least is kept, as suits a length, and what takes weights as strengths asks for a rule.
    """

    _topology: Topology
    _ids: Ids
    _merged_edges: int
    _merge: str
    _doubts: WeightDoubts
    _self_loops: int | None
    _check: Callable[[], None] | None
    _attributes: Attributes = MappingProxyType({})

    def __init__(self, *_arguments: Any, **_options: Any) -> None:
        raise TypeError("make a Graph with graphswitch.read or Graph.from_edges, from_scipy and the like")

    @classmethod
    @checks_keywords
    def from_edges(
        cls,
        src: Any,
        dst: Any,
        weights: Any = None,
        directed: bool = False,
        *,
        num_vertices: int | None = None,
        merge: str | None = None,
    ) -> "Graph":
        """The graph with an edge from each `src[i]` to `dst[i]`. Arrays on a GPU stay there.

        Ids are labels, numbers or text, and gaps between them are not vertices. With `num_vertices`, the
        vertices are 0 to n-1 instead, isolated ones included.
        """
        rule = merge_named(merge)
        if hasattr(src, "__cuda_array_interface__"):
            topology, ids, merged = on_gpu().from_edges(
                src, dst, weights, bool(directed), num_vertices, rule or Merge.MIN
            )
            return cls.from_topology(
                topology, None if ids is None else DeviceIds(ids), merged_edges=merged, merge=rule
            )
        return cls._from_arcs(*arrays.from_edges(src, dst, weights, num_vertices), directed, rule)

    @classmethod
    @checks_keywords
    def from_scipy(cls, a: Any, directed: bool = True, *, merge: str | None = None) -> "Graph":
        """The graph with an edge from i to j for each stored `a[i, j]`, explicit zeros included.

        A rectangular matrix is bipartite: rows first, then columns. A Boolean one has no weights. As in
        SciPy, 0, inf and NaN in a dense array are no edges, nor is what a masked array hides. A square
        pandas frame goes by its labels.
        """
        rule, ids = merge_named(merge), None
        if type(a).__module__.startswith("cupyx."):
            topology, merged = on_gpu().from_sparse(a, bool(directed), rule or Merge.MIN)
        else:
            arcs, count, ids = from_matrix(a)
            rows, merged = csr.build_matrix(arcs, count, bool(directed), rule or Merge.MIN)
            topology = Topology(rows, bool(directed))
        if merged and directed and rule is None and topology.outgoing.weights is not None:
            warn(f'{merged:,} of the entries are repeats. The smallest is kept; SciPy would use merge="sum".')
        return cls.from_topology(topology, ids, merged_edges=merged, merge=rule)

    @classmethod
    @checks_keywords
    def from_pandas(
        cls,
        frame: Any,
        source: Hashable = "source",
        target: Hashable = "target",
        weight: Hashable | None = "weight",
        directed: bool | None = None,
        *,
        merge: str | None = None,
        bipartite: bool | None = None,
        vertices: Any = None,
    ) -> "Graph":
        """The graph with an edge for each row of a pandas frame or an Arrow table.

        The levels of an index count as columns. Those that are not named here are found as in a file, and so
        are the direction and the sides. `weight=None` leaves the weights out.

        `vertices` is a table with a row for each vertex, also those without edges. Its ids are its index, or
        its column `id` or `vertex`, and its other columns become `vertex_attributes`.
        """
        from graphswitch.graph.tables import assembly, frames, roles

        table, directed = frames.Frame(frame), None if directed is None else bool(directed)
        choices = table.choices(source, target, weight)._replace(directed=directed, bipartite=bipartite)
        found = roles.account(table, choices)
        if vertices is not None:
            edges = with_vertices(assembly.assemble(table, found, choices), vertices)
            return cls.from_listed(edges, directed, merge_named(merge))
        is_settled = not (found.weight_is_unnamed or found.weight_doubt or found.export)
        if table.is_on_gpu() and is_settled and assembly.needs_only_its_rows(table, found, choices):
            src, dst, weights = (None if at is None else table.values(at) for at in found[:3])
            return cls.from_edges(src, dst, weights, bool(directed), merge=merge)
        return cls.from_listed(assembly.assemble(table, found, choices), directed, merge_named(merge))

    @classmethod
    @checks_keywords
    def from_networkx(
        cls, graph: Any, weight: Hashable | None = "weight", *, merge: str | None = None
    ) -> "Graph":
        """A copy of a NetworkX graph, in its node order. An edge without the `weight` attribute weighs 1.

        As in NetworkX, `weight` may be a function of (u, v, attributes), which returns None to hide an edge.
        """
        arcs, ids = arrays.from_networkx(graph, weight)
        return cls._from_arcs(arcs, len(ids), ids, graph.is_directed(), merge_named(merge))

    @classmethod
    def from_listed(cls, edges: Edges, directed: bool | None, merge: Merge | None) -> "Graph":
        """Internal. The graph of what a file or a table lists."""
        if merge in (Merge.SUM, Merge.MAX):
            WeightDoubts(edges.weight_doubt).check()
        topology, merged = build(edges, directed, merge or Merge.MIN)
        graph = cls.from_topology(
            topology, edges.ids, merged_edges=merged, merge=merge, weight_doubt=edges.weight_doubt
        )
        graph._attributes = edges.attributes or {}
        return graph

    @classmethod
    def from_topology(
        cls,
        topology: Topology,
        ids: Any = None,
        *,
        merged_edges: int = 0,
        merge: Merge | None = None,
        weight_doubt: str | None = None,
        self_loops: int | None = None,
        check: Callable[[], None] | None = None,
    ) -> "Graph":
        """Internal. Wraps a trusted topology, or one that `check` vets before its arrays are first used."""
        graph = object.__new__(cls)
        graph._topology, graph._check = topology, check
        graph._ids = ids if isinstance(ids, Ids) else Ids(topology.num_vertices, ids)
        graph._merged_edges, graph._self_loops = int(merged_edges), self_loops
        graph._merge = (merge or Merge.MIN).value
        graph._doubts = WeightDoubts(weight_doubt, bool(merged_edges) and merge is None and graph.weighted)
        if check is None:
            measure_ahead(topology)
            graph._ids.check_order_ahead()
        return graph

    @classmethod
    def _from_arcs(
        cls, arcs: csr.Arcs, count: int, ids: NDArray[Any] | None, directed: bool, merge: Merge | None
    ) -> "Graph":
        rows, merged = csr.build(arcs, count, bool(directed), merge or Merge.MIN)
        return cls.from_topology(Topology(rows, bool(directed)), ids, merged_edges=merged, merge=merge)

    @property
    def topology(self) -> Topology:
        """Internal. The graph as kernels see it."""
        if (check := self._check) is not None:
            check()
            self._check = None
        return self._topology

    @property
    def num_vertices(self) -> int:
        return self._topology.num_vertices

    @property
    def num_edges(self) -> int:
        """An undirected edge counts once."""
        arcs = self._topology.num_arcs
        return arcs if self.directed else (arcs + self.self_loops) // 2

    @property
    def self_loops(self) -> int:
        if self._self_loops is None:
            rows = self.topology.outgoing
            self._self_loops = int((csr if rows.on_host else on_gpu()).count_self_loops(rows))
        return self._self_loops

    @property
    def merged_edges(self) -> int:
        """How many edges of the input repeated an earlier one."""
        return self._merged_edges

    @property
    def merge(self) -> str:
        """The rule by which repeated edges got their weight: "min", "sum" or "max"."""
        return self._merge

    @property
    def directed(self) -> bool:
        return self._topology.directed

    @property
    def weighted(self) -> bool:
        return self._topology.outgoing.weights is not None

    @property
    def weight_doubt(self) -> str | None:
        """Why the graph has no weights although its file or table may have some, or None."""
        return self._doubts.cause

    @property
    def doubts(self) -> WeightDoubts:
        """Internal. Whatever uses the weights checks these first."""
        return self._doubts

    @property
    def ids(self) -> NDArray[Any]:
        """Each vertex's id, in the order of every result. Read-only."""
        return self._ids.values

    @property
    def vertex_attributes(self) -> dict[str, dict[Any, Any]]:
        """A copy of what the input said of the vertices: for each attribute's name, its values by id."""
        return {name: dict(values) for name, values in self._attributes.items()}

    @property
    def numbered(self) -> bool:
        """Internal. Whether the ids are just 0 to n-1."""
        return self._ids.are_positions

    @property
    def stored_ids(self) -> Any:
        """Internal. `ids` where they are kept, which may be on a GPU."""
        return self._ids.stored()

    def ids_at(self, positions: NDArray[np.int32]) -> NDArray[Any]:
        """Internal. `ids[positions]`, but the positions themselves where the graph is `numbered`."""
        return self._ids.at(positions)

    def index_of(self, vertex: Any) -> int:
        """The position of an id in `ids`. A numeric id may be given as text."""
        return self._ids.index_of(vertex)

    def indices_of(self, vertices: Iterable[Any]) -> NDArray[np.int32]:
        """`index_of` for many ids."""
        return self._ids.indices_of(vertices)

    @checks_keywords
    def with_random_weights(self, seed: int) -> "Graph":
        """The same graph with weights from 1 to 64. One seed gives the same weights on every machine."""
        if not isinstance(seed, int | np.integer) or not 0 <= seed < 2**64:
            raise InputError(f"the seed must be a whole number from 0 to 2^64 - 1, not {seed!r}.")
        rows = self.topology.host().outgoing
        return self._with_weights(rows, csr.random_weights(rows, self.directed, int(seed)))

    def without_weights(self) -> "Graph":
        """The same graph with every edge weighing 1."""
        is_plain = not self.weighted and not self.weight_doubt
        return self if is_plain else self._with_weights(self.topology.outgoing, None)

    def subgraph(self, ids: Iterable[Any]) -> "Graph":
        """These vertices and the edges between them, with their ids, weights and order.

        An array with a bool for each vertex, such as `result.values > 0`, picks those where it is true.
        """
        kept = picked(ids, self._ids, self.num_vertices)
        part = self._passing_on_doubts(self.from_topology(induced(self.topology, kept), self.ids[kept]))
        part._attributes = among(self._attributes, part.ids.tolist()) if self._attributes else {}
        return part

    def reverse(self) -> "Graph":
        """The same graph with every edge turned round. An undirected graph is its own reverse."""
        return self._with_topology(self.topology.reversed()) if self.directed else self

    def neighbours(self, vertex: Any) -> NDArray[Any]:
        """The ids that the edges from a vertex lead to, in the order of `ids`."""
        at, rows = self.index_of(vertex), self.topology.host().outgoing
        return self.ids[rows.targets[rows.offsets[at] : rows.offsets[at + 1]]]

    def _with_weights(self, rows: Csr, weights: NDArray[Any] | None) -> "Graph":
        topology = Topology(Csr(rows.offsets, rows.targets, weights), self.directed)
        topology.inherit(self._topology, *SHAPE_STATISTICS)
        graph = self._with_topology(topology)
        graph._doubts = WeightDoubts()
        return graph

    def _with_topology(self, topology: Topology) -> "Graph":
        """The same vertices and self-loops, with other arcs or weights."""
        graph = self.from_topology(
            topology, self._ids, merged_edges=self._merged_edges, self_loops=self._self_loops
        )
        graph._attributes = self._attributes
        return self._passing_on_doubts(graph)

    def _passing_on_doubts(self, graph: "Graph") -> "Graph":
        graph._merge, graph._doubts = self._merge, self._doubts
        return graph

    def edges(self) -> conversions.EdgeArrays:
        """Sources and targets as positions in `ids`, and weights or None. An undirected edge comes once."""
        rows = self.topology.host().outgoing
        sources = csr.arc_sources(rows)
        kept = slice(None) if self.directed else sources <= rows.targets
        weights = None if rows.weights is None else rows.weights[kept].astype(np.float64)
        return sources[kept], np.array(rows.targets[kept]), weights

    def to_scipy(self) -> Any:
        """The adjacency matrix as a float64 `csr_array`. A zero weight is a stored zero."""
        self._doubts.check()
        return conversions.to_scipy(self.topology.host().outgoing)

    def to_pandas(self) -> Any:
        """A frame with a row for each edge: `source`, `target`, and `weight` if there are weights."""
        self._doubts.check_export()
        return conversions.to_pandas(self.ids, self.edges())

    def vertex_table(self) -> Any:
        """A frame indexed by id, with a row for each vertex and a column for each of `vertex_attributes`."""
        return conversions.vertex_table(self.ids, self._attributes)

    def to_networkx(self) -> Any:
        """A NetworkX Graph or DiGraph with the same ids, vertex attributes and `weight`."""
        self._doubts.check_export()
        return conversions.to_networkx(self.ids, self.edges(), self.directed, self._attributes)

    def to_igraph(self) -> Any:
        """An igraph Graph in the order of `ids`, which are its `name`, or its `id` if that is taken."""
        self._doubts.check_export()
        return conversions.to_igraph(self.ids, self.edges(), self.directed, self._attributes)

    def __getstate__(self) -> dict[str, Any]:
        return pickling.state_of(self)

    def __setstate__(self, stored: dict[str, Any]) -> None:
        vars(self).update(pickling.members_from(stored))

    def __repr__(self) -> str:
        kind = f"{'' if self.directed else 'un'}directed, {'' if self.weighted else 'un'}weighted"
        kind = kind.replace("unweighted", "weights in doubt") if self.weight_doubt else kind
        return f"<Graph: {self.num_vertices:,} vertices, {self.num_edges:,} edges, {kind}>"


def merge_named(name: str | None) -> Merge | None:
    return None if name is None else Merge.named(name)
