"""GraphML, as NetworkX, igraph, Gephi, Cytoscape, yEd and graph databases write it.

Vertices go by their `id`, or by igraph's names. Nested graphs are flattened, and an edge may overrule its
graph's direction.
"""

from graphswitch.formats.markup.elements import Element, elements
from graphswitch.formats.markup.network import TEXT_IDS, Network, typed
from graphswitch.formats.options import Options
from graphswitch.formats.text import Text, quoted
from graphswitch.graph.edges import Edges

_IS_ONE_WAY = {"directed": True, "true": True, "1": True, "undirected": False, "false": False, "0": False}
_OWNERS = ("node", "edge", "all")


def read(text: Text, options: Options) -> Edges:
    network, graphs = Network(text, options), 0
    attribute_names: dict[str, str] = {}
    names: dict[str, str] = {}
    of_nodes: dict[str, tuple[str, str]] = {}  # Each key's name and type.
    node_defaults: dict[str, str] = {}
    for element, parent in elements(text, "GraphML"):
        match parent.name, element.name:
            case "key", "default":
                parent.values["default"] = element.content
            case "graphml", "key" if (owner := element.attributes.get("for", "all")) in _OWNERS:
                key, default = element.required(text, "id"), element.values.get("default")
                name = element.attributes.get("attr.name", key)
                if owner != "node":
                    attribute_names[key] = name
                    network.defaults |= {name: default} if default else {}
                if owner != "edge" and "yfiles.type" not in element.attributes:
                    of_nodes[key] = name, element.attributes.get("attr.type", "string")
                    node_defaults |= {key: default} if default else {}
            case "graph", "data" if element.attributes.get("key") == TEXT_IDS:
                network.has_text_ids = True
            case "edge", "data":
                key = element.required(text, "key")
                parent.values[attribute_names.get(key, key)] = element.content
            case "node", "data":
                parent.values[element.attributes.get("key", "")] = "".join(element.pieces)
            case "graph", "node":
                network.add_vertex(vertex := element.required(text, "id"), element.line)
                if "v_name" in element.values:
                    names[vertex] = element.values["v_name"].strip()
                for key, cell in (node_defaults | element.values).items():
                    name, kind = of_nodes.get(key, (key, "string"))
                    if key in of_nodes or cell.strip():
                        network.describe(vertex, {name: typed(cell, kind)})
            case "graph", "edge":
                source, target = element.required(text, "source"), element.required(text, "target")
                network.add_edge(
                    source, target, _is_one_way(text, element, parent), element.values, element.line
                )
            case "graph", "hyperedge":
                raise text.error("hyperedges are not supported: an edge must have two ends.", element.line)
            case "graph", "locator":
                raise text.error("this graph lies in another file, which is not opened.", element.line)
            case "graphml", "graph":
                network.is_directed = element.attributes.get("edgedefault") == "directed"
                if (graphs := graphs + 1) > 1:
                    raise text.error("the file holds several graphs. Save each on its own.", element.line)
    if not graphs:
        raise text.error("the file has no <graph>.")
    network.id_attributes = {"name"} if names else set()
    return network.edges(
        [names[each] for each in network.vertices] if all(map(names.get, network.vertices)) else ()
    )


def _is_one_way(text: Text, edge: Element, graph: Element) -> bool:
    stated = edge.attributes.get("directed") or graph.attributes.get("edgedefault", "undirected")
    if (one_way := _IS_ONE_WAY.get(stated.strip().lower())) is None:
        raise text.error(f"{quoted(stated)} does not say whether the edge is directed.", edge.line)
    return one_way
