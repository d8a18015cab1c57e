"""The files in which NetworkX prints each edge's attributes: `1 2 {'length': 80.25}`.

`write_edgelist` has an edge a line. `write_multiline_adjlist` has `vertex degree`, then a neighbour a line.
"""

import re
from itertools import islice

from graphswitch.formats.markup.network import Network
from graphswitch.formats.options import Options
from graphswitch.formats.tables.dialect import BLANKS, Dialect
from graphswitch.formats.text import Text, quoted
from graphswitch.graph.edges import Direction, Edges

_NEIGHBOUR_LINE = re.compile(r"([^{]*?)[\s,;|]+(\{(?:'.*)?\})")
_STRING = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_NUMBER = r"""(?:np\.\w+\(|Decimal\()?'?([-+]?(?:[\d.]+(?:e[-+]?\d+)?|inf|nan))'?\)?(?=\s*[,}])"""
# A key with the number that follows it, if one does; any other string; or a brace.
_TOKEN = re.compile(rf"({_STRING}): *(?:{_NUMBER})?|{_STRING}|([{{}}])")
# A vertex may be a tuple, as those of a grid are.
_VERTEX = re.compile(r"\((?:[^()]|\([^()]*\))*\)|\S+")


def read_edge_list(text: Text, options: Options) -> Edges:
    last = text.rows[0].text.partition("{")[0][-1]
    dialect, network = (
        Dialect(options.delimiter or (last if last in "\t,;|" else BLANKS)),
        _network(text, options),
    )
    for line in islice(text.content(), bool(options.heading), None):
        head, brace, attributes = line.text.partition("{")
        ends = _VERTEX.findall(head) if dialect.delimiter == BLANKS and "(" in head else dialect.split(head)
        if len(ends) != 2 or "" in ends:
            cause = f"expected two vertices before the attributes, not {quoted(head.strip())}."
            raise text.error(f"{cause} Write names with spaces with another delimiter.", line.number)
        network.add_edge(
            ends[0], ends[1], True, _top_level(text, brace + attributes, line.number), line.number
        )
    return _finished(network, Direction.UNSTATED)


def read_multiline(text: Text, options: Options) -> Edges:
    network, lines = _network(text, options), islice(text.content(), bool(options.heading), None)
    for line in lines:
        if not (owner := re.fullmatch(r"(.+?)[\s,;|]+(\d{1,12})", line.text.strip())):
            raise text.error(
                f"expected a vertex and its degree, not {quoted(line.text.strip())}.", line.number
            )
        network.add_vertex(owner[1])
        for _ in range(int(owner[2])):
            below = next(lines, None)
            if not below or not (neighbour := _NEIGHBOUR_LINE.fullmatch(below.text.strip())):
                raise text.error(f"fewer neighbours follow than the {owner[2]} promised.", line.number)
            network.add_edge(
                owner[1], neighbour[1], True, _top_level(text, neighbour[2], below.number), below.number
            )
    return _finished(network, Direction.LISTS)


def _network(text: Text, options: Options) -> Network:
    if options.names_ends or options.missing or options.bipartite or options.comments is False:
        raise text.error("the first two cells of each line are its ends, and no option changes that here.")
    return Network(text, options)


def _finished(network: Network, direction: Direction) -> Edges:
    return network.edges_among(network.ids(list(network.vertices)))._replace(
        direction=direction, two_way=None
    )


def _top_level(text: Text, attributes: str, line: int) -> dict[str, str]:
    """Each key of a printed dict, with its value if that is a number."""
    if attributes and not attributes.rstrip().endswith("}"):
        raise text.error("the attributes' brace is never closed.", line)
    found, depth = {}, 0
    for key, number, brace in _TOKEN.findall(attributes):
        if brace:
            depth += 1 if brace == "{" else -1
        elif key and depth == 1:
            found[key[1:-1]] = number or "..."
    return found
