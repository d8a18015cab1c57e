"""Writes GraphML and GEXF, a line at a time."""

import re
from collections.abc import Iterator, Mapping
from itertools import repeat
from typing import Any
from xml.sax.saxutils import escape, quoteattr

from graphswitch.formats.markup.network import TEXT_IDS
from graphswitch.graph import Graph
from graphswitch.graph.attributes import Attributes
from graphswitch.support.errors import InputError
from graphswitch.support.notices import notice

_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_CARRIAGE_RETURN = {"\r": "&#13;"}  # A parser would make a line feed of a bare one.


def graphml(graph: Graph, attributes: Attributes) -> Iterator[str]:
    ids, is_text = _quoted_ids(graph)
    yield _DECLARATION + '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    for key, (name, values) in enumerate(attributes.items()):
        kind = _type_of(name, values)
        yield f'<key id="d{key}" for="node" attr.name={_quoted(name)} attr.type="{kind}"/>\n'
    if graph.weighted:
        yield '<key id="weight" for="edge" attr.name="weight" attr.type="double"/>\n'
    if is_text:
        yield f'<key id="{TEXT_IDS}" for="graph" attr.name="{TEXT_IDS}" attr.type="boolean"/>\n'
    yield f'<graph edgedefault="{"directed" if graph.directed else "undirected"}">\n'
    if is_text:
        yield f'<data key="{TEXT_IDS}">true</data>\n'
    for vertex, quoted in zip(graph.ids.tolist(), ids, strict=True):
        cells = _cells(vertex, attributes)
        data = "".join(f'<data key="d{key}">{escape(cell, _CARRIAGE_RETURN)}</data>' for key, cell in cells)
        yield f"<node id={quoted}>{data}</node>\n"
    for ends, weight in _edges(graph, ids):
        yield f'<edge {ends}><data key="weight">{weight}</data></edge>\n' if weight else f"<edge {ends}/>\n"
    yield "</graph>\n</graphml>\n"


def gexf(graph: Graph, attributes: Attributes) -> Iterator[str]:
    (ids, is_text), attributes = _quoted_ids(graph), dict(attributes)
    # Gephi shows a node's own label, and has no room for a column of that name beside it.
    labels = attributes.pop("label", None)
    if labels and not all(isinstance(label, str) for label in labels.values()):
        notice("GEXF's labels are text, so 'label' is written as text.")
    yield _DECLARATION + '<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">\n'
    yield f"<meta><creator>graphswitch</creator><keywords>{TEXT_IDS * is_text}</keywords></meta>\n"
    yield f'<graph defaultedgetype="{"directed" if graph.directed else "undirected"}" mode="static">\n'
    yield '<attributes class="node" mode="static">\n'
    for key, (name, values) in enumerate(attributes.items()):
        yield f'<attribute id="{key}" title={_quoted(name)} type="{_type_of(name, values)}"/>\n'
    yield "</attributes>\n<nodes>\n"
    for vertex, quoted in zip(graph.ids.tolist(), ids, strict=True):
        label = vertex if labels is None else labels.get(vertex)
        cells = _cells(vertex, attributes)
        data = "".join(f'<attvalue for="{key}" value={quoteattr(cell)}/>' for key, cell in cells)
        shown = "" if label is None else f" label={_quoted(label)}"
        yield f"<node id={quoted}{shown}>{data and f'<attvalues>{data}</attvalues>'}</node>\n"
    yield "</nodes>\n<edges>\n"
    for number, (ends, weight) in enumerate(_edges(graph, ids)):
        yield f'<edge id="{number}" {ends}' + (f' weight="{weight}"/>\n' if weight else "/>\n")
    yield "</edges>\n</graph>\n</gexf>\n"


def _quoted_ids(graph: Graph) -> tuple[list[str], bool]:
    """The ids as XML attributes, and whether they are text."""
    graph.doubts.check_export()
    ids, is_text = graph.ids.tolist(), graph.ids.dtype.kind not in "iu"
    for vertex in ids if is_text else ():
        if not isinstance(vertex, str) or not vertex:
            raise InputError(f"ids in XML are all 64-bit whole numbers or all text, and one is {vertex!r}.")
    return list(map(_quoted, ids)), is_text


def _edges(graph: Graph, ids: list[str]) -> Iterator[tuple[str, str]]:
    sources, targets, weights = graph.edges()
    cells = repeat("") if weights is None else map(_text, weights.tolist())
    for source, target, cell in zip(sources.tolist(), targets.tolist(), cells, strict=False):
        yield f"source={ids[source]} target={ids[target]}", cell


def _cells(vertex: Any, attributes: Attributes) -> list[tuple[int, str]]:
    return [
        (key, _text(values[vertex])) for key, values in enumerate(attributes.values()) if vertex in values
    ]


def _type_of(name: str, values: Mapping[Any, Any]) -> str:
    kinds = set(map(type, values.values()))
    widest = max((abs(value) for value in values.values() if type(value) is int), default=0)
    if kinds == {bool}:
        return "boolean"
    if kinds == {int} and widest < 2**63:
        return "long"
    if kinds <= {int, float} and widest <= 2**53:
        return "double"
    if kinds != {str}:
        notice(f"no other type of the format holds all values of {name!r}, so they are written as text.")
    return "string"


def _quoted(value: Any) -> str:
    return quoteattr(_text(value))


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):  # Java, and so Gephi, reads only these spellings.
        return repr(value).replace("inf", "Infinity").replace("nan", "NaN")
    if _NOT_IN_XML.search(text := str(value)):
        raise InputError(f"XML cannot hold the control characters in {text[:60]!r}.")
    return text
