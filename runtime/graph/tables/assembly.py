"""Reads a table's edges as its roles say, and settles what only all the rows can show."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

import graphswitch.graph.tables.headings as headings
from graphswitch.graph.edges import Direction, Edges, mirror
from graphswitch.graph.ids import number_vertices, sort_labels, whole_labels
from graphswitch.graph.tables.roles import Roles, doubting, times_in
from graphswitch.graph.tables.table import Choices, EdgeTable
from graphswitch.kernels.rows.csr import Arcs


def needs_only_its_rows(table: EdgeTable, roles: Roles, choices: Choices) -> bool:
    """Whether each row is one edge between its two ids, whatever the other rows and columns hold."""
    export = roles.export
    return not (
        roles.direction is not None
        or roles.costs
        or roles.qualifiers
        or (export and (export.missing or export.by_edge_name))
        or _sides(table, roles, choices)[0] is not False
    )


def assemble(table: EdgeTable, roles: Roles, choices: Choices) -> Edges:
    edges = table.edges(roles.source, roles.target, roles.weight)
    if roles.weight_is_unnamed and edges.arcs.weights is not None and (kind := times_in(edges.arcs.weights)):
        roles, edges.arcs.weights = doubting_times(table, roles, kind), None
    edges = with_declarations(edges, roles)
    if roles.export and roles.export.by_edge_name:
        edges = _by_edge_name(table, edges)
    for pair in roles.qualifiers:
        _check_qualifiers(table, edges, roles, pair)
    edges = _with_sides(table, edges, roles, choices)
    if roles.costs:
        edges = _with_reverse_costs(table, edges, roles, roles.costs)
    elif roles.direction is not None:
        two_way = _two_way(table, roles.direction, choices)
        is_one_way = len(two_way) and not two_way.any()  # That holds even if no row turns out to be an edge.
        edges = edges._replace(direction=Direction.ONE_WAY, two_way=None if is_one_way else two_way)
    return without_missing(edges)


def doubting_times(table: EdgeTable, roles: Roles, kind: str) -> Roles:
    assert roles.weight is not None
    return doubting(table, roles, f"{table.title(roles.weight)} may hold weights or {kind}.", [roles.weight])


def with_declarations(edges: Edges, roles: Roles) -> Edges:
    direction = Direction.ONE_WAY if roles.export and roles.export.one_way else edges.direction
    return edges._replace(direction=direction, weight_doubt=edges.weight_doubt or roles.weight_doubt)


def without_missing(edges: Edges) -> Edges:
    sources, targets = edges.arcs.sources, edges.arcs.targets
    is_whole = min(sources.min(initial=0), targets.min(initial=0)) >= 0
    return edges if is_whole else edges.only((sources >= 0) & (targets >= 0))


def _by_edge_name(table: EdgeTable, edges: Edges) -> Edges:
    assert edges.ids is not None
    ends = []
    for name, interaction in zip(edges.ids[edges.arcs.sources], edges.ids[edges.arcs.targets], strict=True):
        found = str(name).split(f" ({interaction}) ")
        if len(found) != 2 and len(found := re.split(r" \([^()]*\) ", str(name))) != 2:
            raise table.refusal(f"expected an edge's name, 'source (interaction) target', not {name!r}.", {})
        ends += found
    labels = whole_labels(ends)
    columns = [labels[0::2].copy(), labels[1::2].copy()]
    ids = number_vertices(columns)
    return edges._replace(
        arcs=Arcs(columns[0], columns[1], edges.arcs.weights), num_vertices=len(ids), ids=ids
    )


def _check_qualifiers(table: EdgeTable, edges: Edges, roles: Roles, pair: headings.Pair) -> None:
    """`source_type` is a mere attribute as long as each id has only one."""
    assert edges.ids is not None
    (first, second), _ = table.texts(sorted(pair[1:3], reverse=roles.source > roles.target))
    vertices, kinds = (
        np.concatenate([edges.arcs.sources, edges.arcs.targets]),
        np.concatenate([first, second]),
    )
    kind_of = np.zeros(edges.num_vertices, np.int32)
    vertices, kinds = vertices[vertices >= 0], kinds[vertices >= 0]
    kind_of[vertices] = kinds
    if (clash := kind_of[vertices] != kinds).any():
        meanings = {"the same id is the same vertex": {"bipartite": False}}
        if not np.intersect1d(first, second).size and np.ptp(first) == np.ptp(second) == 0:
            meanings["sources and targets are two kinds of vertex"] = {"bipartite": True}
        raise table.refusal(
            f"the id {edges.ids[vertices[clash][:1]].tolist()[0]!r} comes with different values in "
            f"{table.title(pair.source)} and {table.title(pair.target)}. If those are different vertices, "
            "join each id and that value into one column.",
            meanings,
        )


def _sides(table: EdgeTable, roles: Roles, choices: Choices) -> tuple[bool | None, str, str]:
    named, *kinds = headings.sides(table.name(roles.source), table.name(roles.target))
    if choices.bipartite and kinds[0] == kinds[1]:
        kinds = ["source", "target"]
    is_edge_name = roles.export and roles.export.by_edge_name
    return choices.bipartite if choices.bipartite is not None or is_edge_name else named, kinds[0], kinds[1]


def _with_sides(table: EdgeTable, edges: Edges, roles: Roles, choices: Choices) -> Edges:
    """Where two kinds of vertex share ids, each id gets its kind in front."""
    apart, *kinds = _sides(table, roles, choices)
    if apart is False or edges.ids is None or (apart is None and edges.ids.dtype == object):
        return edges
    ends = [edges.arcs.sources, edges.arcs.targets]
    present = np.zeros((2, edges.num_vertices + 1), bool)  # The last place takes the missing ends.
    present[0, ends[0]] = present[1, ends[1]] = True
    present[:, -1] = False
    if not choices.bipartite and not (present[0] & present[1]).any():
        return edges
    if apart is None:
        raise table.refusal(
            f"{table.title(roles.source)} and {table.title(roles.target)} have ids in common, but may name "
            "different things.",
            {
                "they are two kinds of vertex": {"bipartite": True},
                "the same id is the same vertex": {"bipartite": False},
            },
        )
    labels = [
        f"{kind}:{id_}"
        for kind, side in zip(kinds, present, strict=True)
        for id_ in edges.ids[side[:-1]].tolist()
    ]
    ids = sort_labels(np.array(labels, object), [rank := np.arange(len(labels), dtype=np.int32)])
    position = np.full(present.shape, -1, np.int32)
    position[present] = rank
    table.note(
        f"the ends are two kinds of vertex, so their ids are such as {labels[0]!r} and {labels[-1]!r}."
    )
    arcs = Arcs(position[0][ends[0]], position[1][ends[1]], edges.arcs.weights)
    return edges._replace(arcs=arcs, num_vertices=len(ids), ids=ids)


def _with_reverse_costs(table: EdgeTable, edges: Edges, roles: Roles, costs: tuple[int, int]) -> Edges:
    """As in pgRouting, a row is an arc each way, and a negative cost closes that way."""
    read = [table.edges(roles.source, roles.target, at) for at in costs]
    there, back = (each.arcs.weights for each in read)
    if there is None or back is None:
        cause = f"{table.title(costs[0])} and {table.title(costs[1])} have numbers with two readings."
        raise table.refusal(cause, {f"the decimal mark is {mark!r}": {"decimal": mark} for mark in ".,"})
    if "cost" not in headings.words(table.names[costs[0]]) and min(there.min(), back.min()) < 0:
        cause = f"a negative number in {table.title(costs[0])} or {table.title(costs[1])} may close that way."
        raise table.refusal(
            f"{cause} If so, name them cost and reverse_cost. If not, give each way a row.", {}
        )
    arcs = edges.arcs
    weights = {costs[0]: (there, back), costs[1]: (back, there)}.get(roles.weight, (arcs.weights,) * 2)  # type: ignore[arg-type]
    is_open = there >= 0
    if arcs.weights is not None:
        arcs.weights = np.where(is_open | (arcs.sources != arcs.targets), *weights)
    is_open |= (back >= 0) & (arcs.sources == arcs.targets)
    mirror(arcs, back >= 0, weights[1])
    kept = np.concatenate([is_open, np.ones(len(arcs.sources) - len(is_open), bool)])
    return edges._replace(direction=Direction.ONE_WAY).only(kept)


def _two_way(table: EdgeTable, at: int, choices: Choices) -> NDArray[np.bool_]:
    (codes,), cells = table.texts([at])
    meanings: list[Any] = [headings.goes_both_ways(table.names[at], cell) for cell in cells]
    if None in meanings and not choices.directed:
        stray = cells[meanings.index(None)][:40]
        raise table.refusal(
            f"{table.title(at)} seems to give the edges' direction, but holds {stray!r}.",
            {"such rows go one way": {"directed": True}, "all go both ways": {"directed": False}},
        )
    return np.array(list(map(bool, meanings)), bool)[codes]
