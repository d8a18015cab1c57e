"""What the names above an edge table's columns mean.

A name is a run of words, so `Source Node ID`, `sourceId` and `~source` are alike. Two columns are a pair if
their words differ in one opposite alone: `Entrez Gene Interactor A` and `Entrez Gene Interactor B`.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _opposites(text: str) -> list[tuple[str, str]]:
    return [(pair.partition("/")[0], pair.partition("/")[2]) for pair in text.split()]


_ENDS = _opposites(
    "source/target src/dst src/dest src/tgt src/trg src/target from/to source/destination source/dest "
    "source/sink origin/destination origin/dest orig/dest sender/receiver sender/recipient parent/child"
)
# These name the ends too, unless a pair above does. Each is also an ordinary word that could be an id.
_ROLES = _opposites(
    "subject/object subj/obj start/end head/tail bait/prey follower/followee follower/followed "
    "follower/following citing/cited caller/callee regulator/target tf/target ligand/receptor ego/alter "
    "user/friend init/term out/in row/col row/column von/nach quelle/ziel"
)
_ORDINALS = _opposites("1/2 0/1 a/b u/v i/j x/y left/right first/second one/two")
_FILLERS = _set("node vertex id ids name s key element")
_PEOPLE = _set(
    "user person customer client member author actor student teacher employee reviewer voter doctor patient "
    "player director developer investor supplier"
)
# Kinds of vertex. Two columns that are named for different ones have ids of their own.
_KINDS = _PEOPLE | _set(
    "item product movie film book song track artist game business paper article post comment tag group "
    "course project order store company event gene drug disease compound pathway document topic repo "
    "playlist album recipe ingredient skill job team club plant pollinator keyword genre venue hashtag"
)
_ENTITIES = _KINDS | _set(
    "protein interactor participant symbol string entity character account airport station city page tx"
)
# An end that is named by its relation to the other is of the other's kind.
_RELATIVES = _set(
    "friend follower followee followed following follows manager boss supervisor mentor parent child "
    "neighbor neighbour related similar next previous prev other partner contact coauthor cited citing "
    "reference reply referrer linked peer"
)
_TIMES = _set("timestamp ts date datetime year unixtime epoch created since")
_PLACES = _set("lat latitude lon lng longitude")
# Beside an end's id, these tell apart vertices that share it.
_QUALIFIERS = _set(
    "type kind class category label labels table schema database db namespace layer state country region "
    "chr chrom chromosome"
)
# Columns in pairs that describe an edge's ends, or its span, and do not name them.
_ATTRIBUTES = _TIMES | _PLACES | _set("time type kind label labels port pos position score weight cost")
_IDENTIFIERS = _set("id ids suid uid uuid eid osmid index idx key pmid pubmed taxid taxon code port")
_DESCRIPTIONS = _PLACES | _set("type label class category kind relation interaction predicate layer name")
_ROW_NUMBERS = re.compile(r"|unnamed\d+|x|x?1|index|level0|(row|edge)(id|num|number|no)?|no|nr")
_WEIGHTS = ("weight", "weights", "w", "wt", "gewicht", "cost", "distance", "dist", "length", "value")
_UNITS = _set("km m mi miles meters metres")
_WEIGHT_FILLERS = _UNITS | _set("edge link r rel e attr float double int integer long")
_FORWARD, _REVERSE = _set("forward fwd ab ft"), _set("reverse rev back backward bwd return ba tf")
_WORD = re.compile(r"[A-Z]+s?(?![a-z])|[A-Z]?[^\W\d_A-Z]+|\d+")
_GLUED = re.compile(
    f"(node|vertex)?(source|target|src|dst|from|to|edge|reverse|{'|'.join(sorted(_KINDS))})?"
    "(node|vertex)?(id|name|weight|cost|type)?"
)
# How pandas, R, Spark, DuckDB, Polars and Arrow number columns that have no names.
_MADE_UP = re.compile(r"(|V|X|Var|_c|f|col|column|field)[ _]?0*(\d+)", re.IGNORECASE)
_YES, _NO = _set("true t yes y 1 1.0"), _set("false f no n 0 0.0")
_BY_WORD = _set("undirected mutual both bidirectional"), _set("directed mixed forward")
# For each name of a column that gives the edges' direction, the cells that mean both ways and one way.
# As in Gephi and OpenStreetMap, an empty cell has a meaning too.
_DIRECTIONS = {
    **dict.fromkeys(("type", "edgetype", "direction"), (_BY_WORD[0], _BY_WORD[1] | {""})),
    **dict.fromkeys(("directed", "isdirected"), (_NO | _BY_WORD[0], _YES | _BY_WORD[1] | {""})),
    **dict.fromkeys(("oneway", "isoneway"), (_NO | {""}, _YES)),
    **dict.fromkeys(("undirected", "bidirectional", "isbidirectional", "twoway"), (_YES, _NO | {""})),
}
_MOST_COLUMNS = 500


class Evidence(IntEnum):
    """How surely a pair of names marks the ends. The surest comes first."""

    # source, target
    ENDS = 0
    # protein1, protein2
    ENTITIES = 1
    # subject, object; from_stop, to_stop
    ROLES = 2
    # u, v; side_a, side_b
    ORDINALS = 3


class Pair(NamedTuple):
    evidence: Evidence
    source: int
    target: int
    # The two opposites, and the words that both names have apart from fillers such as `id`.
    opposites: tuple[str, str] = ("", "")
    stem: tuple[str, ...] = ()


def plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))


@lru_cache(maxsize=1024)
def words(name: str) -> tuple[str, ...]:
    name = re.sub(r"(?<=[A-Z]{4})ID\b", " ID", name)  # USERID
    name = re.sub(r"(?i)^r(?:ev)?(?=cost|weight)", "reverse ", name)
    found: list[str] = []
    for word in map(str.casefold, _WORD.findall(name)):
        found += filter(None, glued.groups()) if (glued := _GLUED.fullmatch(word)) else [word]
    return tuple(found)


def pairs(names: Sequence[str]) -> list[Pair]:
    """Every pair of columns that could be the ends, the likeliest first."""
    found = [pair for pair in all_pairs(names) if not _ATTRIBUTES.intersection(pair.stem)]
    if len(names) > 1 and words(names[0]) == words(names[1]) and words(names[0])[-1:] == ("id",):
        found.append(Pair(Evidence.ENTITIES, 0, 1))  # LDBC's Person.id|Person.id
    # Two vertices may share a name, but not an id.
    return sorted(found, key=lambda pair: (pair.evidence, "name" in words(names[pair.source]), pair.source))


def all_pairs(names: Sequence[str]) -> Iterator[Pair]:
    split = [words(name) for name in names[:_MOST_COLUMNS]]
    present = {word for name in split for word in name}
    for opposites in (_ENDS, _ORDINALS, _ROLES):
        for start, end in (pair for pair in opposites if present.issuperset(pair)):
            rests = {at: _without(name, {end}) for at, name in enumerate(split) if end in name}
            for source, name in enumerate(split):
                rest = _without(name, {start})
                stem = _without(rest, _FILLERS)
                alike = [at for at in rests if at != source and _without(rests[at], _FILLERS) == stem]
                if start in name and alike:
                    target = next((at for at in alike if rests[at] == rest), alike[0])
                    # A knowledge graph's arcs leave their heads, and graph theory's their tails.
                    first, second = sorted((source, target)) if start == "head" else (source, target)
                    yield Pair(_evidence(opposites, stem, len(name) > 1), first, second, (start, end), stem)


def _without(name: Iterable[str], dropped: Iterable[str]) -> tuple[str, ...]:
    return tuple(word for word in name if word not in dropped)


def _evidence(opposites: list[tuple[str, str]], stem: tuple[str, ...], is_phrase: bool) -> Evidence:
    if opposites is _ENDS and not stem:
        return Evidence.ENDS
    # node_1 and id_a are names, but 1 and a are ids.
    if _ENTITIES.intersection(stem) or (is_phrase and not stem):
        return Evidence.ENTITIES
    return Evidence.ORDINALS if opposites is _ORDINALS else Evidence.ROLES


def qualifying_pairs(names: Sequence[str]) -> list[Pair]:
    """Such as `source_type` and `target_type`."""
    return [pair for pair in all_pairs(names) if _QUALIFIERS.intersection(pair.stem[-1:])]


def sides(source: str, target: str) -> tuple[bool | None, str, str]:
    """Whether the ends are two kinds of vertex, or None if their names leave that open, and those kinds."""
    spaces = [re.search(r":(?:START|END)_ID\((.+)\)|^([A-Z]\w*)\.id$", name) for name in (source, target)]
    if spaces[0] and spaces[1]:  # Neo4j and LDBC declare them.
        first, second = (space[1] or space[2] for space in (spaces[0], spaces[1]))
        return first != second, first, second
    markers = _FILLERS.union(*_ENDS, *_ORDINALS, ("start", "end"))
    nouns = [_without(words(name), markers) for name in (source, target)]
    first, second = map("_".join, nouns)
    if not first or not second or first == second:
        return False, "source", "target"
    kinds = [_KINDS.intersection(word.removesuffix("s") for word in noun) for noun in nouns]
    if pairs([source, target]) or _RELATIVES.intersection(nouns[0] + nouns[1]) or kinds[0] & kinds[1]:
        return False, first, second
    if kinds[0] and kinds[1] and not kinds[0] | kinds[1] <= _PEOPLE:
        return True, first, second
    names_things = kinds[0] or kinds[1] or (is_identifier(source) and is_identifier(target))
    return None if names_things else False, first, second


def weight_columns(names: Sequence[str], among: Iterable[int]) -> list[int]:
    """The columns that are named as weights, the likeliest first."""
    cores = {at: _without(words(re.sub(r"[(\[].*", "", names[at])), _WEIGHT_FILLERS) for at in among}
    return [at for name in _WEIGHTS for at, core in cores.items() if core == (name,)]


def is_unit(name: str) -> bool:
    return plain(name) in _UNITS - {"m"}


def reverse_columns(names: Sequence[str]) -> dict[int, int]:
    """For a column such as `cost`, the one for the way back."""
    forward = {_without(words(name), _FORWARD): at for at, name in enumerate(names)}
    back = {_without(words(name), _REVERSE): at for at, name in enumerate(names) if is_reverse(name)}
    return {forward[core]: at for core, at in back.items() if core and core in forward}


def is_reverse(name: str) -> bool:
    return not _REVERSE.isdisjoint(words(name))


def is_identifier(name: str) -> bool:
    return bool(_IDENTIFIERS.intersection(words(name))) or words(name)[-1:] in (("number",), ("no",))


def names_a_vertex(name: str) -> bool:
    """Such as `paper`, `parent` or `order_id`, but not `paper_count`."""
    return is_identifier(name) or not (_ENTITIES | _RELATIVES).isdisjoint(
        _without(words(name), _FILLERS)[-1:]
    )


def is_time_or_place(name: str) -> bool:
    return not (_TIMES | _PLACES).isdisjoint((*words(name), plain(name)))


def is_descriptive(name: str) -> bool:
    """Whether what stands under this name is a time, a place or a category."""
    return is_time_or_place(name) or not _DESCRIPTIONS.isdisjoint(_without(words(name), _WEIGHT_FILLERS)[-1:])


def is_row_number(name: str) -> bool:
    """As pandas and R head the row numbers, also once a table has been read and written again."""
    return _ROW_NUMBERS.fullmatch(plain(name)) is not None


def are_made_up(names: Sequence[str]) -> bool:
    found = [_MADE_UP.fullmatch(name) for name in names]
    series = [(each[1], int(each[2]) - at) for at, each in enumerate(found) if each]
    return len(series) == len(names) > 1 and len(set(series)) == 1 and series[0][1] in (0, 1)


def lists_vertices(names: Sequence[str]) -> bool:
    """Whether this is the table of vertices that Gephi, Cytoscape or a graph database exports."""
    known = [plain(name.rpartition(":")[2] if name.endswith(":ID") else name) for name in names]
    described = bool({"label", "labels", "name", "sharedname"}.intersection(known[1:]))
    related = any(word in _RELATIVES or word == "id" for name in names[1:] for word in words(name))
    # x and y are where a vertex is drawn.
    has_ends = any(pair.opposites != ("x", "y") for pair in pairs(names))
    return known[:1] in (["id"], ["nodeid"], ["suid"]) and described and not related and not has_ends


def gives_direction(name: str, cells: Iterable[str]) -> bool:
    """A column called `type` mostly holds something else."""
    if plain(name) not in _DIRECTIONS:
        return False
    stated = [cell.casefold() for cell in cells if cell]
    return "type" not in plain(name) or "directed" in stated or "undirected" in stated


def goes_both_ways(name: str, cell: str) -> bool | None:
    """What a cell of a direction column says, or None if that is not known."""
    both, one = _DIRECTIONS[plain(name)]
    return True if cell.casefold() in both else False if cell.casefold() in one else None
