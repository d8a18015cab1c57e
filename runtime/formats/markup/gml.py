"""GML, parsed by NetworkX. Vertices go by igraph's names or by labels if all differ, or by `id`."""

import re
from typing import Any

from graphswitch.formats.markup.network import Network
from graphswitch.formats.options import Options
from graphswitch.formats.text import Text
from graphswitch.graph.edges import Edges
from graphswitch.support.extras import require_extra

# What other programs write, and NetworkX would refuse or misread.
_IRREGULAR = re.compile(
    r"""(?P<string>"[^"]*")
      | (?P<comment>\#.*)
      | (?<![\w.+-])(?P<mantissa>[+-]?\d+)(?=[eE][+-]?\d)
      | (?<![\w.])(?P<special>NaN|Inf)\b
      | \b(?P<graph>graph\s*\[)
      | \b(?P<key>key)(?=\s+[\d"])""",
    re.VERBOSE,
)


def read(text: Text, options: Options) -> Edges:
    network, graph = Network(text, options), _parsed(text)
    network.is_directed = graph.is_directed()
    for vertex, attributes in graph.nodes(data=True):
        network.add_vertex(str(vertex))
        network.describe(str(vertex), _flat(attributes))
    for source, target, attributes in graph.edges(data=True):
        # A list is an attribute that is given twice, and a dictionary one that has parts, as `graphics` has.
        values = {name: str(value) for name, value in attributes.items() if not isinstance(value, dict)}
        network.add_edge(str(source), str(target), graph.is_directed(), values)
    names, labels = (
        [str(each) for _, each in graph.nodes(data=key) if each not in (None, "")]
        for key in ("name", "label")
    )
    # NetworkX keeps a node's own name as its label.
    is_from_igraph = any("igraph" in row.text for row in text.rows[:2])
    labels = names if len(names) == len(graph) and (is_from_igraph or len(labels) < len(graph)) else labels
    if 0 < len(labels or names) < len(graph):
        text.note("only some vertices have a label, so all go by their ids in the file instead.")
    return network.edges(labels if len(labels) == len(graph) else ())


def _flat(attributes: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """The parts of an attribute such as `graphics` go by names such as `graphics.x`."""
    flat: dict[str, Any] = {}
    for name, value in attributes.items():
        flat |= _flat(value, f"{prefix}{name}.") if isinstance(value, dict) else {prefix + name: value}
    return flat


def _parsed(text: Text) -> Any:
    require_extra("formats", "Reading GML")
    import networkx

    content = b"".join(block for _, block in text.blocks()).decode()
    try:
        return networkx.parse_gml(_IRREGULAR.sub(_regular, content).split("\n"), label=None)
    except networkx.NetworkXError as error:
        cause, line = str(error), None
        if place := re.fullmatch(r"(.*) at \((\d+), \d+\)", cause, re.DOTALL):
            cause, line = place[1], int(place[2])
        if cause.endswith("found EOF"):
            raise text.error(
                "a bracket or a value is missing at the end. Was the download cut short?"
            ) from None
        raise text.error(f"this is not valid GML: {cause[:120]}.", line) from None
    except (AttributeError, IndexError, RecursionError, TypeError, ValueError):
        raise text.error("this is not valid GML: expected graph [ node [ id ... ] edge [ ... ] ].") from None


def _regular(match: re.Match[str]) -> str:
    """The same meaning in NetworkX's dialect, on the same lines."""
    found = match[0]
    match match.lastgroup:
        case "string":
            in_ascii = found.encode("ascii", "xmlcharrefreplace").decode()
            return in_ascii.replace("\n", " ") + "\n" * found.count("\n")
        case "mantissa":
            return found + ".0"  # It would take 1e-05 for 1, followed by an attribute e.
        case "special":
            return found.upper()
        case "graph":
            return found + " multigraph 1 "  # Repeated edges are merged later, by the caller's rule.
        case "key":
            return "networkx_key"  # It refuses repeated edges that have the same key.
    return ""
