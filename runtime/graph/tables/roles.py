"""Accounts for every column of an edge table.

A column has a role by the caller's word, by a name that we know, or because the table is two ids and perhaps
a number. If that leaves the ends open, the table is refused. If it leaves only the weight open, the doubt is
recorded, for whatever needs the weights.
"""

import re
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import graphswitch.graph.tables.headings as headings
from graphswitch.graph.doubts import UNWEIGHTED, AmbiguousError
from graphswitch.graph.tables.exports import Export, column, export_of
from graphswitch.graph.tables.headings import Evidence, Pair
from graphswitch.graph.tables.table import Choices, EdgeTable

# Whole numbers that all lie in one of these ranges may as well be times as weights.
_TIME_RANGES = {(1900, 2100): "years", (19000101, 21001231): "dates"}
_TIME_RANGES |= {(3 * 10**power, 42 * 10**power): "Unix times" for power in (8, 11, 14, 17)}
_FRACTION = re.compile(r"-?\d*[.,]\d*[1-9]\d*")
_MOST_MEANINGS, _MOST_CANDIDATES = 3, 12


class Roles(NamedTuple):
    source: int
    target: int
    weight: int | None = None
    # Only its place makes it the weight, so its values may yet raise a doubt.
    weight_is_unnamed: bool = False
    weight_doubt: str | None = None
    export: Export | None = None
    # The column that says which rows go one way.
    direction: int | None = None
    # Columns with a cost for each direction.
    costs: tuple[int, int] | None = None
    # Pairs of columns such as `source_type` and `target_type`.
    qualifiers: tuple[Pair, ...] = ()


def account(table: EdgeTable, choices: Choices) -> Roles:
    stated = [at for at in choices[:3] if at is not None]
    if len(set(stated)) < len(stated):
        raise table.refusal("the source, the target and the weight must be different columns.", {})
    names = table.names
    export = export_of(names)
    if export and export.by_edge_name and (choices[:2] != (None, None) or headings.pairs(names)):
        export = None
    used = [at for at in range(table.width) if at in stated or table.name(at) or any(table.cells(at))]
    used = used[table.has_row_numbers and 0 not in stated :]
    ends = _ends(table, choices, export, used)
    others = [at for at in used if at not in ends]
    directions = [at for at in others if headings.gives_direction(table.name(at), table.cells(at))]
    costs = [pair for pair in headings.reverse_columns(names).items() if all(map(table.is_numeric, pair))]
    costs.sort(key=lambda pair: (pair[0] != choices.weight, headings.plain(names[pair[0]]) != "cost"))
    qualifiers = [pair for pair in headings.qualifying_pairs(names) if pair.source in others]
    roles = Roles(
        *ends,
        export=export,
        direction=directions[0] if directions and choices.directed is not False else None,
        costs=costs[0] if costs and not set(costs[0]) & set(ends) else None,
        qualifiers=tuple(qualifiers) if choices.bipartite is None else (),
    )
    if choices.weight is not None or choices.weighted is False:
        return roles._replace(weight=choices.weight)
    roles = _with_weight(table, roles, [at for at in others if at not in directions], bool(choices.weighted))
    if choices.weighted and roles.weight_doubt:
        raise AmbiguousError(roles.weight_doubt)
    return roles


def _ends(table: EdgeTable, choices: Choices, export: Export | None, used: list[int]) -> tuple[int, int]:
    source, target, weight = choices[:3]
    if source is not None and target is not None:
        return source, target
    names = table.names
    known = headings.pairs(names)
    if export:
        first, second = column(names, export.source), column(names, export.target)
        assert first is not None and second is not None
        if source in (None, first) and target in (None, second):
            return first, second
    if headings.lists_vertices(names) and source is target is None:
        raise _unknown_ends(table, [], used, "the columns seem to describe vertices, not edges.")
    known = [
        pair
        for pair in known
        if source in (None, pair.source) and target in (None, pair.target) and weight not in pair[1:3]
    ]
    free = [at for at in used if at not in (source, target, weight)]
    if known and _is_the_only_pair(table, known, free):
        return known[0].source, known[0].target
    while len(free) > 2 and names and _precedes_the_ends(table, free[0]):
        del free[0]
    if len(free) < (source is None) + (target is None):
        raise table.refusal("an edge list needs two columns of vertices, and this has only one.", {})
    ends = free.pop(0) if source is None else source, free.pop(0) if target is None else target
    if headings.plain(table.name(ends[1])) == "weight" and target is None:
        raise table.refusal("the heading names a weight, but only one vertex. Is a column missing?", {})
    if (choices.ends_come_first and not names) or (not known and _are_plainly_ends(table, ends, free)):
        return ends
    cause = "cannot tell which two columns are the ends. If several name one vertex, join them into one."
    raise _unknown_ends(table, [pair[1:3] for pair in known], used, cause)


def _is_the_only_pair(table: EdgeTable, known: list[Pair], free: list[int]) -> bool:
    """`from_id` and `from_name` name the same vertex. `from_x` and `from_y` may each be half of its name."""
    best = known[0]
    if any(
        pair.evidence is best.evidence and pair[3:] != best[3:] and pair[1:3] != best[1:3] for pair in known
    ):
        return False
    before = [at for at in free if at < min(best[1:3])]
    return best.evidence is not Evidence.ORDINALS or all(
        _precedes_the_ends(table, at)
        or (headings.is_identifier(table.names[at]) and best.opposites[0] != "x")
        for at in before
    )


def _precedes_the_ends(table: EdgeTable, at: int) -> bool:
    """Whether a column holds row numbers, times or weights."""
    name, cells = table.names[at], table.cells(at)
    if headings.is_row_number(name):
        return not name or (all(map(str.isdecimal, cells)) and len(set(cells)) == len(cells))
    return _is_quantity(name) or headings.plain(name) in ("t", "time")


def _is_quantity(name: str) -> bool:
    return headings.is_time_or_place(name) or (len(name) > 1 and bool(headings.weight_columns([name], [0])))


def _are_plainly_ends(table: EdgeTable, ends: tuple[int, int], rest: list[int]) -> bool:
    """Whether two columns hold ids, and no other column could be an end in place of one of them."""
    names, rest = [table.name(at) for at in ends], rest[:_MOST_CANDIDATES]
    is_gap_an_end = ends[1] > ends[0] + 1 and table.is_numeric(ends[0]) != table.is_numeric(
        ends[1]
    )  # `ann,,7`
    if any(map(_is_quantity, names)) or (is_gap_an_end and not any(table.cells(ends[0] + 1))):
        return False
    if not rest:
        return True
    if any(headings.names_a_vertex(table.name(at)) for at in rest) or headings.is_descriptive(names[1]):
        return False
    if not all(_may_hold_ids(table, at) for at in ends):
        return False
    if all(map(headings.names_a_vertex, names)):
        return True
    first, second = (set(table.cells(at)) - {""} for at in ends)
    are_alike = first & second or all(map(table.is_numeric, ends))
    for at in (at for at in rest if not _is_quantity(table.name(at))):
        cells = set(table.cells(at)) - {""}
        if table.is_numeric(at):
            if at == rest[0] and not first & second and _could_replace(table, ends, cells):
                return False
        # A label, as in `ann bo likes`, is no vertex, whereas the two ends have vertices in common.
        elif cells & (first | second) or not (are_alike or headings.is_descriptive(table.name(at))):
            return False
    return True


def _could_replace(table: EdgeTable, ends: tuple[int, int], numbers: set[str]) -> bool:
    """Whether a third column of numbers goes better with one of the first two than they do together."""
    first, second = (table.cells(at) for at in ends)
    if not table.is_numeric(ends[1]):  # `1 likes 2`
        return bool(numbers.intersection(first))
    shared = len(numbers.intersection(second))
    if len(first) < 2 or 2 * shared < max(len(set(second)), len(numbers)):
        return False
    if not all(map(str.isdecimal, first)):  # Keys or dates
        return True
    keys = list(map(int, first))
    return all(b == a + 1 for a, b in pairwise(keys)) or times_in(np.array(keys, float)) is not None


def _may_hold_ids(table: EdgeTable, at: int) -> bool:
    has_fractions = table.is_numeric(at) and any(map(_FRACTION.fullmatch, set(table.cells(at))))
    return not has_fractions and not _is_quantity(table.name(at))


def _unknown_ends(
    table: EdgeTable, known: list[tuple[int, int]], used: list[int], cause: str
) -> AmbiguousError:
    cells = {at: set(table.cells(at)) - {""} for at in used[:_MOST_CANDIDATES] if _may_hold_ids(table, at)}
    likely = sorted(combinations(cells, 2), key=lambda pair: not cells[pair[0]] & cells[pair[1]])
    meanings = {
        "edges go from {} to {}".format(*map(table.title, ends)): _ends_as_options(table, *ends)
        for ends in list(dict.fromkeys(known + likely))[:_MOST_MEANINGS]
    }
    return table.refusal(cause, {**meanings, **table.other_readings})


def _ends_as_options(table: EdgeTable, source: int, target: int) -> dict[str, Any]:
    gaps = table.if_empty if "" in (*table.cells(source), *table.cells(target)) else {}
    return {"source_column": table.key(source), "target_column": table.key(target), **gaps}


def _with_weight(table: EdgeTable, roles: Roles, others: list[int], required: bool) -> Roles:
    names = table.names
    if roles.export and roles.export.weight is not None and (roles.export.weight or not required):
        return roles._replace(weight=column(names, roles.export.weight))
    if roles.costs:
        return roles._replace(weight=roles.costs[0])
    # Row numbers, and pairs such as `source_age` and `target_age`, are accounted for.
    pairs = [pair[1:3] for pair in headings.all_pairs(names) if pair.evidence is not Evidence.ORDINALS]
    keys = [at for at in others if at < max(roles[:2]) and names and _is_key(names[at])]
    others = [at for at in others if at not in keys and not any(at in pair for pair in pairs)]
    numeric = [at for at in others if table.is_numeric(at)]
    named = headings.weight_columns(names, others) if names else []
    if named := named or [at for at in numeric if headings.is_unit(table.name(at))]:
        return _with_named_weight(table, roles, named, numeric, required)
    measures = [at for at in numeric if not _is_no_measure(table.name(at))]
    if required and (not names or len(measures or numeric) < 2):
        return roles._replace(weight=next(iter(measures or numeric), None))
    if not (measures := measures or numeric * required):
        return roles
    is_third = others == measures and len(others) == 1 and others[0] > max(roles[:2])
    name = headings.plain(table.name(measures[0]))
    if is_third and not (
        name and (name in ("t", "time") or headings.is_row_number(name) or "" in table.cells(measures[0]))
    ):
        return roles._replace(weight=measures[0], weight_is_unnamed=True)
    return doubting(table, roles, "nothing says which column is the weight, if any is.", measures)


def _with_named_weight(
    table: EdgeTable, roles: Roles, named: list[int], numeric: list[int], required: bool
) -> Roles:
    """`weight` wins over `distance`, but `cost` does not, nor over `toll_cost`."""
    best, own = named[0], {"weight", "cost"}.intersection(headings.words(table.names[named[0]]))
    rivals = [at for at in numeric if own.intersection(headings.words(table.names[at]))]
    rivals += [at for at in numeric if headings.is_reverse(table.names[at])]
    rivals += [] if "weight" in own else [at for at in named if at in numeric]
    if len(candidates := list(dict.fromkeys([best, *rivals]))) > 1:
        return doubting(table, roles, "several columns could be the weight.", candidates)
    if best not in numeric and not required and not (roles.export and roles.export.missing):
        return doubting(table, roles, f"{table.title(best)} does not begin with numbers.", [])
    return roles._replace(weight=best)


def _is_key(name: str) -> bool:
    return headings.is_row_number(name) or headings.is_identifier(name)


def _is_no_measure(name: str) -> bool:
    return headings.names_a_vertex(name) or headings.is_descriptive(name) or name.startswith("Unnamed")


def doubting(table: EdgeTable, roles: Roles, cause: str, candidates: list[int]) -> Roles:
    meanings: dict[str, Any] = {
        f"{table.title(at)} is the weight": {"weight_column": table.key(at)}
        for at in candidates[:_MOST_MEANINGS]
    }
    doubt = table.explain(cause, {**meanings, **UNWEIGHTED})
    return roles._replace(weight=None, weight_doubt=doubt)


def times_in(values: NDArray[Any]) -> str | None:
    """The kind of time that all these numbers could be."""
    low, high = (float(values.min()), float(values.max())) if len(values) else (0, 0)
    for (first, last), kind in _TIME_RANGES.items():
        if first <= low and high <= last and (first > 1e8 or not np.any(values % 1)):
            return kind
    return None
