"""What all the markup formats have in common: declared vertices, and edges with named attributes."""

import math
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.formats.options import Options
from graphswitch.formats.tables.dialect import Dialect, is_number
from graphswitch.formats.text import UNREAD, Text, quoted
from graphswitch.graph.doubts import UNWEIGHTED, explained
from graphswitch.graph.edges import Direction, Edges
from graphswitch.graph.ids import sort_labels, whole_labels
from graphswitch.graph.tables.headings import is_descriptive, is_identifier, plain, weight_columns
from graphswitch.kernels.rows.csr import Arcs, narrowed

# Our own files say so where ids are text, however much they look like numbers.
TEXT_IDS = "graphswitch_text_ids"
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}
_PARSERS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("int", "integer", "long", "short", "byte"), int),
    **dict.fromkeys(("float", "double"), float),
    "boolean": lambda cell: _TRUTHS[cell.strip().lower()],
}


def typed(cell: str, declared: str) -> Any:
    """A value as its declared type. One that is not of that type stays text, and an empty number is None."""
    try:
        return _PARSERS.get(declared, str)(cell)
    except (KeyError, ValueError):
        return cell if cell.strip() else None


class Network:
    """Collects a file's vertices and edges in any order. A line is None where the parser does not tell it."""

    def __init__(self, text: Text, options: Options) -> None:
        self._text, self._options = text, options
        self._positions: dict[str, int] = {}
        self._undeclared: dict[str, int | None] = {}
        self._redeclared: dict[str, int | None] = {}
        self._sources, self._targets, self._one_way = array("i"), array("i"), array("b")
        self._lines = array("q")
        # For each attribute, its values by the edge's place.
        self._attributes: defaultdict[str, dict[int, str]] = defaultdict(dict)
        # An attribute's value on the edges that lack it.
        self.defaults: dict[str, str] = {}
        # For each attribute of vertices, its values by position.
        self._described: defaultdict[str, dict[int, Any]] = defaultdict(dict)
        # The attributes that the format may keep ids in.
        self.id_attributes = {"name", "label"}
        self.has_text_ids = options.text_ids
        # What the file says of the whole graph. It counts only if there is no edge to tell.
        self.is_directed = False

    @property
    def vertices(self) -> Iterable[str]:
        return self._positions

    def add_vertex(self, vertex: str, line: int | None = None) -> None:
        if vertex in self._positions and vertex not in self._undeclared:
            self._redeclared.setdefault(vertex, line)
        self._positions.setdefault(vertex, len(self._positions))
        self._undeclared.pop(vertex, None)

    def describe(self, vertex: str | int, attributes: Mapping[str, Any]) -> None:
        """Give attributes to a vertex that was added, or to a position."""
        position = self._positions[vertex] if isinstance(vertex, str) else vertex
        for name, value in attributes.items():
            if value is not None and value == value:
                self._described[name][position] = value

    def forget(self, attribute: str) -> None:
        self._described.pop(attribute, None)

    def add_edge(
        self, source: str, target: str, one_way: bool, attributes: Mapping[str, str], line: int | None = None
    ) -> None:
        for vertex in (source, target):
            if vertex not in self._positions:
                self._positions[vertex], self._undeclared[vertex] = len(self._positions), line
        self.connect(self._positions[source], self._positions[target], one_way, attributes, line)

    def connect(
        self, source: int, target: int, one_way: bool, attributes: Mapping[str, str], line: int | None
    ) -> None:
        """`add_edge` by position, for a reader that numbers the vertices itself."""
        for name, value in attributes.items():
            if value:
                self._attributes[name][len(self._sources)] = value
        self._sources.append(source)
        self._targets.append(target)
        self._one_way.append(one_way)
        self._lines.append(line or 0)

    def edges(self, labels: Sequence[str] = ()) -> Edges:
        """`labels`, one for each vertex in order, take the place of the file's own ids."""
        self._note_vertices("adding {}, which only edges mention.", self._undeclared)
        self._note_vertices("the file declares {} twice. Each id is one vertex.", self._redeclared)
        return self.edges_among(self.ids(labels if self.tell_apart(labels) else list(self._positions)))

    def tell_apart(self, labels: Sequence[str]) -> bool:
        distinct = len(set(labels))
        if distinct < len(labels):
            self._text.note("some vertices share a label, so all go by their ids in the file instead.")
        return 0 < distinct == len(labels)

    def ids(self, names: Sequence[str]) -> NDArray[Any]:
        return np.array(names, object) if self.has_text_ids else whole_labels(names)

    def edges_among(self, ids: NDArray[Any]) -> Edges:
        """`ids` has each position's id."""
        sources, targets = np.array(self._sources, np.int32), np.array(self._targets, np.int32)
        attributes, ids = self._vertex_attributes(ids), sort_labels(ids, [sources, targets])
        (name, doubt), two_way = self._weight_attribute(), ~np.array(self._one_way, bool)
        arcs = Arcs(sources, targets, None if name is None else self._weights(name))
        edges = Edges(arcs, len(ids), Direction.ONE_WAY, ids, weight_doubt=doubt, attributes=attributes)
        return edges if self.is_directed and not len(sources) else edges._replace(two_way=two_way)

    def _vertex_attributes(self, ids: NDArray[Any]) -> dict[str, dict[Any, Any]]:
        """By id. A name or a label that only repeats the ids is no attribute."""
        found = {
            name: dict(zip(ids[list(values)].tolist(), values.values(), strict=True))
            for name, values in self._described.items()
        }
        for name in found.keys() & self.id_attributes:
            if len(found[name]) == len(ids) and all(
                str(id_) == str(cell) for id_, cell in found[name].items()
            ):
                del found[name]
        for name, values in found.items():
            if any(isinstance(cell, str) and UNREAD in cell for cell in values.values()):
                self._text.note(f"some letters of the vertices' {name!r} cannot be read. Set --encoding.")
        return found

    def _note_vertices(self, remark: str, lines: Mapping[str, int | None]) -> None:
        if lines:
            vertex, line = next(iter(lines.items()))
            more = f" and {len(lines) - 1:,} more" if len(lines) > 1 else ""
            self._text.note(remark.format(f"the vertex {quoted(vertex)}{more}"), line)

    def _weights(self, name: str) -> NDArray[Any]:
        cells, count = self._attributes[name], len(self._sources)
        if len(cells) < count and name not in self.defaults:
            self._text.note(f"{count - len(cells):,} of {count:,} edges have no {name!r}, and weigh 1.")
        default = self.defaults.get(name, "1")
        has_commas = self._options.decimal or any("," in cell for cell in cells.values())
        dialect = Dialect().with_decimal(cells.values(), self._options.decimal) if has_commas else Dialect()
        weights = np.empty(count)
        for place in range(count):
            try:
                weights[place] = weight = dialect.number(cells.get(place, default))
                if math.isnan(weight):
                    raise ValueError("it is NaN")
            except ValueError as error:
                cause = f"edge {place + 1:,} has no usable {name!r}: {error}. Pass -i to ignore weights."
                raise self._text.error(cause, self._lines[place] or None) from None
        return narrowed(weights)

    def _weight_attribute(self) -> tuple[str | None, str | None]:
        """Its name, or else the doubt if some attributes could be it."""
        options, names = self._options, list(dict.fromkeys([*self._attributes, *self.defaults]))
        if options.weighted is False:
            return None, None
        wanted = str(options.weight_column or "weight")
        if named := [name for same in (str, plain) for name in names if same(name) == same(wanted)]:
            return named[0], None
        if options.weight_column is not None:
            choices = f"Give one of {', '.join(map(repr, names))}." if names else "They have none."
            raise self._text.error(f"the edges have no attribute {wanted!r}. {choices}")
        measures = [name for name in names if not is_identifier(name) and not is_descriptive(name)]
        measures = [name for name in measures if all(map(is_number, self._attributes[name].values()))]
        known = [measures[at] for at in weight_columns(measures, range(len(measures)))]
        if not (candidates := known or measures):
            return None, None
        # That an edge without it weighs 1 is a convention of `weight` alone.
        is_whole = candidates[0] in self.defaults or len(self._attributes[candidates[0]]) == len(self._lines)
        if len(candidates) == 1 and (options.weighted or (known and is_whole)):
            return candidates[0], None
        meanings = {f"{name!r} is the weight, or else 1": {"weight_column": name} for name in candidates}
        cause = f"nothing says that the edges' {', '.join(map(repr, candidates))} give their weights."
        return None, self._text.source.at(explained(cause, [], {**meanings, **UNWEIGHTED}), None)
