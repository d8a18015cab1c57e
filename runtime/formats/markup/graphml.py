"""GraphML, as NetworkX, igraph, Gephi, Cytoscape, yEd and graph databases write it.

Vertices go by their `id`, or by igraph's names. Nested graphs are flattened, and an edge may overrule its
graph's direction.
"""

from graphswitch.formats.markup.elements import Element, elements
from graphswitch.formats.markup.network import Network
from graphswitch.formats.options import Options
from graphswitch.formats.text import Text, quoted
from graphswitch.graph.edges import Edges

_IS_ONE_WAY = {"directed": True, "true": True, "1": True, "undirected": False, "false": False, "0": False}


def read(text: Text, options: Options) -> Edges:
    network, graphs = Network(text, options), 0
    attribute_names: dict[str, str] = {}
    names: dict[str, str] = {}
    for element, parent in elements(text, "GraphML"):
        match parent.name, element.name:
            case "key", "default":
                parent.values["default"] = element.content
            case "graphml", "key" if element.attributes.get("for", "all") in ("edge", "all"):
                key = element.required(text, "id")
                attribute_names[key] = name = element.attributes.get("attr.name", key)
                if default := element.values.get("default"):
                    network.defaults[name] = default
            case "edge", "data":
                key = element.required(text, "key")
                parent.values[attribute_names.get(key, key)] = element.content
            case "node", "data" if element.attributes.get("key") == "v_name":
                parent.values["name"] = element.content
            case "graph", "node":
                network.add_vertex(vertex := element.required(text, "id"), element.line)
                if "name" in element.values:
                    names[vertex] = element.values["name"]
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
                graphs += 1
                if graphs > 1:
                    raise text.error("the file holds several graphs. Save each on its own.", element.line)
    if not graphs:
        raise text.error("the file has no <graph>.")
    return network.edges(
        [names[each] for each in network.vertices] if all(map(names.get, network.vertices)) else ()
    )


def _is_one_way(text: Text, edge: Element, graph: Element) -> bool:
    stated = edge.attributes.get("directed") or graph.attributes.get("edgedefault", "undirected")
    if (one_way := _IS_ONE_WAY.get(stated.strip().lower())) is None:
        raise text.error(f"{quoted(stated)} does not say whether the edge is directed.", edge.line)
    return one_way
