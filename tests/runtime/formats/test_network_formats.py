"""GraphML, GML, GEXF and Pajek, as other programs write them."""

import gzip

import networkx as nx
import pytest
from graph_spellings import listed

import graphswitch as gs
from graphswitch.support import extras

WRITERS = {"graphml": nx.write_graphml, "gml": nx.write_gml, "gexf": nx.write_gexf, "net": nx.write_pajek}


@pytest.fixture
def load(tmp_path):
    def read(name, content, encoding="utf-8", /, **options):
        (tmp_path / name).write_bytes(content.encode(encoding))
        return gs.read(tmp_path / name, **options)

    return read


def graphml(body, keys="", direction="undirected"):
    return (
        f'<?xml version="1.0"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{keys}\n'
        f'<graph edgedefault="{direction}"><node id="a"/><node id="b"/><node id="c"/>\n'
        f"{body}</graph></graphml>"
    )


def gexf(edges, attributes="", graph=""):
    return (
        f'<gexf xmlns="http://gexf.net/1.3" version="1.3"><graph {graph}>{attributes}\n'
        f'<nodes><node id="a" label="A"/><node id="b"/><node id="c"/></nodes>'
        f"<edges>{edges}</edges></graph></gexf>"
    )


def gml(edges):
    return f'graph [\nnode [ id 0 label "a" ] node [ id 1 label "b" ] node [ id 2 label "c" ]\n{edges}\n]'


@pytest.mark.parametrize("suffix", WRITERS)
@pytest.mark.parametrize("directed", [False, True])
def test_what_networkx_writes(suffix, directed, tmp_path, capsys):
    written = nx.DiGraph() if directed else nx.Graph()
    written.add_weighted_edges_from([("New York", "Zoë", 2.5), ("Zoë", "a&b", 1e-5), ("a&b", "a&b", 3)])
    written.add_node("alone")
    WRITERS[suffix](written, path := tmp_path / f"g.{suffix}")
    (packed := tmp_path / "unnamed").write_bytes(gzip.compress(path.read_bytes()))
    for graph in (gs.read(path), gs.read(packed)):
        assert graph.ids.tolist() == ["New York", "Zoë", "a&b", "alone"]
        assert listed(graph) == "New York-Zoë:2.5 Zoë-a&b:1e-05 a&b-a&b:3".replace(
            "-", "->"[directed]
        ).replace("e>05", "e-05")
    assert not capsys.readouterr().err
    assert not gs.read(path, weighted=False).weighted


@pytest.mark.parametrize("suffix", WRITERS)
def test_repeats_merge_by_the_rule_and_numbers_are_numbers(suffix, tmp_path):
    WRITERS[suffix](
        nx.MultiGraph([(10, 9, {"weight": 2}), (9, 10, {"weight": 5})]), path := tmp_path / f"g.{suffix}"
    )
    assert [listed(gs.read(path, merge=rule)) for rule in ("min", "sum")] == ["9-10:2", "9-10:7"]
    assert gs.read(path, text_ids=True).ids.tolist() == ["10", "9"]
    with pytest.raises(gs.InputError, match="column"):
        gs.read(path, source_column=1)


MIXED = {
    "g.graphml": graphml('<edge source="a" target="b" directed="true"/><edge source="b" target="c"/>'),
    "g.gexf": gexf(
        '<edge source="a" target="b"/><edge source="b" target="c" type="mutual"/>',
        graph='defaultedgetype="directed"',
    ),
    "g.net": "*Vertices 3\n1 a\n2 b\n3 c\n*Arcs\n1 2\n*Edges\n2 3\n",
}


@pytest.mark.parametrize("name", MIXED)
def test_arcs_and_edges_in_one_file(name, load):
    assert listed(load(name, MIXED[name])) == "a>b b>c c>b"
    undirected = load(name, MIXED[name], directed=False, merge="sum")
    assert (listed(undirected), undirected.merged_edges) == ("a-b b-c", 0)


def key(name, default=""):
    return (
        f'<key id="k{name}" for="edge" attr.name="{name}">{default and f"<default>{default}</default>"}</key>'
    )


def edge(ends, **values):
    data = "".join(f'<data key="k{name}">{value}</data>' for name, value in values.items())
    return f'<edge source="{ends[0]}" target="{ends[1]}">{data}</edge>'


READ = [
    ("g.graphml", graphml(edge("ab", weight=2) + edge("bc"), key("weight", 7)), "a-b:2 b-c:7", ""),
    ("g.graphml", graphml(edge("ab", Weight=2) + edge("bc"), key("Weight")), "a-b:2 b-c:1", "1 of 2 edges"),
    ("g.graphml", graphml(edge("ab", length=80.25, osmid=5), key("length") + key("osmid")), "a-b:80.25", ""),
    ("g.graphml", graphml(edge("ab", year=1999), key("year")), "a-b", ""),
    ("g.graphml", graphml(edge("ad")), "a-d", "line 4: adding the vertex 'd'"),
    ("g.graphml", graphml('<node id="a"/>' + edge("ab")), "a-b", "'a' twice"),
    ("g.graphml", graphml(f'<node id="d"><graph><node id="e"/>{edge("ea")}</graph></node>'), "a-e", ""),
    (
        "g.graphml",
        graphml(edge("ab")).replace("\n", '\n<!DOCTYPE graphml SYSTEM "absent.dtd">', 1),
        "a-b",
        "",
    ),
    (
        "g.gexf",
        gexf('<edge source="a" target="b" weight="2"/><edge source="b" target="c"/>'),
        "a-b:2 b-c:1",
        "",
    ),
    (
        "g.gexf",
        gexf(
            '<edge source="a" target="b"><attvalues><attvalue for="0" value="4"/></attvalues></edge>',
            '<attributes class="edge"><attribute id="0" title="cost" type="float"/></attributes>',
        ),
        "a-b:4",
        "",
    ),
    ("g.gexf", gexf('<edge source="a" target="b" start="2009"/>'), "a-b", "changes over time"),
    ("g.gml", gml("edge [ source 0 target 1 value 1e-05 ]"), "a-b:1e-05", ""),
    ("g.gml", gml("edge [ source 0 target 1 key 0 ] edge [ source 0 target 1 key 0 ]"), "a-b", "merged 1"),
    (
        "g.gml",
        gml('# a "\nedge [ source 0 target 1 note "x\n\ngraph [ 1e5" graphics [ width 2 ] ]'),
        "a-b",
        "",
    ),
    ("g.gml", gml("edge [ source 0 target 1 ]").replace('"a"', '"東京"'), "b-東京", ""),
    ("g.gml", gml("edge [ source 0 target 1 ]").replace('"a"', '"b"'), "0-1", "share a label"),
    ("g.gml", 'Creator "x"\ngraph\n[\nnode [ id 5 ] node [ id 7 ] edge [ source 5 target 7 ] ]', "5-7", ""),
    ("g.net", "% note\n*Network x\n*vertices 4\n*Edgeslist\n1 2 3\n3 4\n", "1-2 1-3 3-4", ""),
    ("g.net", '*Vertices 3\n1 "x"\n2 "x"\n*Edges\n1 2\n', "1-2", "share a label"),
    ("g.net", '*Vertices 3\n*Edges :1 "likes"\n1 2 c Blue\n2 3 4 c Red\n', "1-2:1 2-3:4", ""),
    ("g.net", "*Vertices 3\n*Matrix\n0 2.5 0\n2.5 0\n1\n0 1 0\n", "1-2:2.5 2-3:1", ""),
    ("g.net", "*Vertices 3 1\n*Matrix\n2 3\n", "1-2:2 1-3:3", ""),
    ("g.paj", "*Network x\n*Vertices 2\n*Edges\n1 2\n*Partition p\n*Vertices 2\n1\n1\n", "1-2", ""),
]


@pytest.mark.parametrize(("name", "content", "expected", "notice"), READ, ids=range(len(READ)))
def test_dialects(name, content, expected, notice, load, capsys):
    assert listed(load(name, content)) == expected
    said = capsys.readouterr().err
    assert notice in said if notice else not said


@pytest.mark.parametrize(("label", "vertex"), [(2**63 - 1, 2**63 - 1), (2**63, str(2**63)), ("007", "007")])
def test_ids_are_numbers_only_if_nothing_is_lost(label, vertex, load):
    assert load("g.net", f'*Vertices 1\n1 "{label}"\n').ids.tolist() == [vertex]


@pytest.mark.parametrize("suffix", ["gml", "graphml"])
def test_igraphs_names_are_the_ids(suffix, tmp_path):
    written = pytest.importorskip("igraph").Graph(
        [(0, 1)], vertex_attrs={"name": ["1", "2"], "label": ["x", "y"]}
    )
    written.write(str(path := tmp_path / f"g.{suffix}"))
    assert listed(gs.read(path)) == "1-2"


def test_the_weight_is_chosen_by_name(load):
    content = graphml(edge("ab", lanes=2, speed=50), key("lanes") + key("speed"))
    assert listed(load("g.graphml", content, weight_column="speed")) == "a-b:50"
    for options in ({"weight_column": "toll"}, {"weighted": True}):
        with pytest.raises(gs.FormatError, match="'lanes', 'speed'"):
            load("g.graphml", content, **options)


@pytest.mark.parametrize("encoding", ["utf-16", "shift_jis", "utf-8"])
def test_xml_is_decoded_as_it_declares(encoding, load):
    content = graphml('<node id="東京"/>').replace("?>", f' encoding="{encoding}"?>')
    assert load("g.graphml", content, encoding).ids[-1] == "東京"


REFUSED = [
    ("g.graphml", graphml(edge("ab"))[:-12], "cut short"),
    ("g.graphml", graphml('<edge source="a"/>'), "line 4: this <edge> has no target"),
    ("g.graphml", graphml(edge("ab", weight="heavy"), key("weight")), "line 4.*'heavy' is not a number"),
    ("g.graphml", graphml(edge("ab", weight="NaN"), key("weight")), "NaN"),
    ("g.graphml", graphml("<hyperedge/>"), "hyperedges"),
    ("g.graphml", graphml("</graph><graph>"), "several graphs"),
    ("g.gexf", gexf('<edge source="a" target="b" type="sideways"/>'), "sideways"),
    ("g.gml", gml("edge [ source 0 target 9 ]"), "undefined target 9"),
    ("g.gml", gml("edge [ source 0"), "cut short"),
    ("g.gml", gml("edge [ source 0 target 1 weight 2,5 ]"), "line 3"),
    ("g.gml", gml("edge 5"), "not valid GML"),
    ("g.net", "*Vertices 2\n*Edges\n1 3\n", "line 3: '3' is no vertex number from 1 to 2"),
    ("g.net", "*Vertices 2\n*Edges\n1 2 heavy\n", "line 3.*heavy"),
    ("g.net", "*Vertices 2\n*Matrix\n0 1\n", "2 rows of 2"),
    ("g.net", "*Vertices 99999999999\n", "too many"),
    ("g.net", "*Vertices 2\n*Events\nTI 1\n", "events"),
]


@pytest.mark.parametrize(("name", "content", "message"), REFUSED, ids=range(len(REFUSED)))
def test_damage_is_named(name, content, message, load):
    with pytest.raises(gs.FormatError, match=message):
        load(name, content)


@pytest.mark.parametrize("entity", ['"b"', 'SYSTEM "beside.txt"'])
@pytest.mark.parametrize("root", ["graphml", "gexf"])
def test_entities_are_never_expanded(entity, root, load):
    with pytest.raises(gs.FormatError, match="entities"):
        load(f"g.{root}", f"<!DOCTYPE {root} [<!ENTITY x {entity}>]><{root}><graph>&x;</graph></{root}>")


@pytest.mark.parametrize(
    ("name", "content"), {"g.graphml": graphml(""), "g.gexf": gexf(""), "g.gml": gml("")}.items()
)
def test_without_the_extra_the_error_names_it(name, content, load, monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda _name: None)
    with pytest.raises(gs.GraphswitchError, match=r"graphswitch\[formats\]"):
        load(name, content)
