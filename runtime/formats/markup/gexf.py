"""GEXF, Gephi's format, in any version. Vertices go by their `id`, and a hierarchy is flattened."""

from graphswitch.formats.markup.elements import Element, elements
from graphswitch.formats.markup.network import TEXT_IDS, Network, typed
from graphswitch.formats.options import Options
from graphswitch.formats.text import Text, quoted
from graphswitch.graph.edges import Edges

_IS_ONE_WAY = {"directed": True, "undirected": False, "mutual": False}
_TIMES = {"start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals"}


def read(text: Text, options: Options) -> Edges:
    network, graphs = Network(text, options), 0
    titles: dict[str, str] = {}
    of_nodes: dict[str, tuple[str, str]] = {}  # Each attribute's title and type.
    node_defaults: dict[str, str] = {}
    weighted = False
    network.id_attributes = {"label"}
    for element, parent in elements(text, "GEXF"):
        if not _TIMES.isdisjoint(element.attributes):
            text.note("the graph changes over time. All its edges are read, each with its last values.")
        match parent.name, element.name:
            case "attribute", "default":
                parent.values["default"] = element.content
            case "attributes", "attribute" if parent.attributes.get("class") == "edge":
                key = element.required(text, "id")
                titles[key] = title = element.attributes.get("title", key)
                if default := element.values.get("default"):
                    network.defaults[title] = default
            case "attvalues", "attvalue" if (edge := parent.parent) and edge.name == "edge":
                key = element.attributes.get("id") or element.required(text, "for")
                title = "weight" if key == "weight" else titles.get(key, key)
                edge.values[title] = element.attributes.get("value", "")
            case "attributes", "attribute" if key := element.attributes.get("id", ""):
                of_nodes[key] = element.attributes.get("title", key), element.attributes.get("type", "string")
                node_defaults |= {key: element.values["default"]} if element.values.get("default") else {}
            case "attvalues", "attvalue" if node := parent.parent:
                key = element.attributes.get("for") or element.attributes.get("id", "")
                node.values[key] = element.attributes.get("value", "")
            case "meta", "keywords" if element.content == TEXT_IDS:
                network.has_text_ids = True
            case "nodes", "node":
                network.add_vertex(vertex := element.required(text, "id"), element.line)
                network.describe(vertex, {"label": element.attributes.get("label")})
                for key, cell in (node_defaults | element.values).items():
                    title, kind = of_nodes.get(key, (key, "string"))
                    network.describe(vertex, {title: typed(cell, kind)})
            case "edges", "edge":
                if "weight" in element.attributes:
                    element.values.setdefault("weight", element.attributes["weight"])
                    weighted = True
                source, target = element.required(text, "source"), element.required(text, "target")
                network.add_edge(source, target, _is_one_way(text, element), element.values, element.line)
            case "gexf", "graph":
                network.is_directed = element.attributes.get("defaultedgetype") == "directed"
                if (graphs := graphs + 1) > 1:
                    raise text.error("the file holds several graphs. Save each on its own.", element.line)
    if not graphs:
        raise text.error("the file has no <graph>.")
    if weighted:
        network.defaults.setdefault("weight", "1")  # Gephi leaves out a weight of 1.
    return network.edges()


def _is_one_way(text: Text, edge: Element) -> bool:
    stated, holder = edge.attributes.get("type"), edge.parent
    while stated is None and holder is not None:
        stated, holder = holder.attributes.get("defaultedgetype"), holder.parent
    if (one_way := _IS_ONE_WAY.get((stated or "undirected").strip().lower())) is None:
        raise text.error(f"an edge is directed, undirected or mutual, not {quoted(str(stated))}.", edge.line)
    return one_way
