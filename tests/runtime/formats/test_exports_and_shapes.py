"""What other programs export: it reads with no options, or is refused."""

import io
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from graph_spellings import edge_map, file, zipped

import graphswitch as gs


def edges(listing):
    """`a-b:2 b-c:3` as `edge_map` gives it."""
    found = {}
    for edge in listing.split():
        ends, _, weight = edge.partition(":")
        found[tuple(int(end) if end.isdigit() else end for end in ends.split("-"))] = weight and float(weight)
    return {ends: None if weight == "" else weight for ends, weight in found.items()}


BIOGRID = "#BioGRID Interaction ID\tEntrez Gene Interactor A\tEntrez Gene Interactor B"
WIDE_BIOGRID = (
    f"{BIOGRID}\tBioGRID ID Interactor A\tBioGRID ID Interactor B\tAuthor\tPubmed ID\tScore\tSource Database"
    " / 901\t11\t22\t5\t6\tLi Y (1997)\t9006\t0.5\tBIOGRID / 902\t22\t33\t6\t7\tRo B (2001)\t1130\t-\tBIOGRID"
)
# File name, contents, edges, and "directed" or a piece of the notice, or "" for neither.
READ = [
    ("g.txt", f"{BIOGRID} / 901\t11\t22 / 902\t22\t33", "11-22 22-33", ""),
    ("g.txt", WIDE_BIOGRID, "11-22 22-33", ""),
    ("g.txt", WIDE_BIOGRID, "11-22 22-33", ""),
    ("g.txt", "protein1 protein2 combined_score / p q 490 / q r 198", "p-q:490 q-r:198", ""),
    (
        "g.txt",
        "protein1 protein2 neighborhood fusion combined_score / p q 0 0 490 / q r 7 0 198",
        "p-q:490 q-r:198",
        "",
    ),
    (
        "g.tsv",
        "#node1\tnode2\tnode1_string_id\tnode2_string_id\thomology\tcombined_score / p\tq\t9.P\t9.Q\t0\t0.9",
        "p-q:0.9",
        "",
    ),
    (
        "g.txt",
        '#ID(s) interactor A\tID(s) interactor B\tMethod(s) / p\tq\tmi:"18"(two hybrid)|x / q\tr\t-',
        "p-q q-r",
        "",
    ),
    ("g.tsv", "SOURCE_SUBREDDIT\tTARGET_SUBREDDIT\tPOST_ID / p\tq\t17 / q\tr\t18", "p-q q-r", ""),
    ("g.csv", "gene_a,gene_b / TP53,MDM2", "MDM2-TP53", ""),
    ("g.csv", "gene1,gene2 / gene3,gene4 / gene2,gene3", "gene1-gene2 gene3-gene4 gene2-gene3", ""),
    ("g.txt", "node1 node2 / node2 node3", "node1-node2 node2-node3", ""),
    ("g.txt", "start end / end mid", "end-start end-mid", ""),
    ("g.csv", "subject,predicate,object / a,likes,b / c,likes,d", "a-b c-d", ""),
    ("g.tsv", "head\trelation\ttail / 1\t0\t2 / 2\t0\t3", "1-2 2-3", ""),
    ("g.txt", "a b likes / b c knows", "a-b b-c", ""),
    ("g.sif", "geneA\tpp\tgeneB / geneD\tpp\tgeneE", "geneA-geneB geneD-geneE", ""),
    ("g.sif", "a 1 b c / d / b -1 c", "a-b a-c b-c", ""),
    ("g.csv", ":START_ID(P),role,:END_ID(M),:TYPE / a,Neo,b,ACTED_IN", "a-b", "directed"),
    (
        "g.csv",
        '"_id","_labels","_start","_end","_type","cost" / "0",":P",,,, / "1",":P",,,, / ,,"1","0","K","2"',
        "0-1:2",
        "directed",
    ),
    ("g.csv", "Person.id|Person.id|creationDate / 1|2|1268465841 / 2|3|5", "1-2 2-3", ""),
    ("g.csv", "Source,Target,Type,Weight / a,b,Directed,2", "a-b:2", "directed"),
    ("g.csv", "Source,Target,Type,Id,Label,timeset,Weight / a,b,Undirected,0,,,2", "a-b:2", ""),
    ("g.csv", "Source,Target,Type,Id / a,b,Undirected,7", "a-b", ""),
    (
        "g.csv",
        '"SUID","interaction","name","selected","weight" / "7","pp","a (pp) b","false","2"',
        "a-b:2",
        "",
    ),
    ("g.csv", "u,v,key,osmid,length / 1,2,0,77,80.5", "1-2:80.5", ""),
    ("g.csv", "source,target,source_age,target_age / a,b,31,47", "a-b", ""),
    ("g.csv", "start_time,end_time,start station id,end station id / 1,2,7,8", "7-8", ""),
    ("g.csv", '"","from","to" / "1","a","b" / "2","b","c"', "a-b b-c", ""),
    ("g.csv", '"V1","V2" / "a","b" / "b","c"', "a-b b-c", ""),
    ("g.txt", '"from" "to" / "1" "a" "b" / "2" "b" "c"', "a-b b-c", ""),
    ("g.txt", '"from" "to" "weight" / "1" 5 6 2 / "2" 6 7 3', "5-6:2 6-7:3", ""),
    ("g.csv", '"","from","to","from_name","to_name" / "1",1,2,"a","b"', "1-2", ""),
    ("g.csv", '"","V1","V2" / "1",5,6 / "2",6,7', "5-6 6-7", ""),
    ("g.csv", "time,i,j / 20,1,2 / 40,2,3", "1-2 2-3", ""),
    ("g.csv", "src_ip,src_port,dst_ip,dst_port / a,1,b,2", "a-b", ""),
    ("g.txt", "a -> b / b -> c", "a-b b-c", "directed"),
    ("g.txt", "n1 n2 / n3 n4", "n1-n2 n3-n4", ""),
    ("g.txt", "create table / table chair", "create-table chair-table", ""),
    ("g.txt", f"Human genes / {BIOGRID} / 901\t11\t22 / 902\t22\t33", "11-22 22-33", "skipping the title"),
    ("g.csv", "Roads,, / 0,1,1 / 1,0,0 / 1,0,0", "0-1 0-2", "skipping the title"),
    ("g.csv", "sep=; / 0;1;2;3 / ;;; / 1;2;3;4", "0-1 1-2 2-3 3-4", ""),
    ("g.csv", "node1,node2,node3 / 0,1,1 / 1,0,0 / 1,0,0", "node1-node2 node1-node3", ""),
    ("g.txt", "1 2 5 70 / 2 3 6 80 / 3 4 7 90", "1-2 2-3 3-4", ""),
    ("g.txt", "1 2 {'length': 80.25} / 2 3 {'length': 10.0}", "1-2:80.25 2-3:10", ""),
    ("g.txt", "1 2 {} / 2 3 {'k': \"'weight': 9\", 'weight': np.float64(2.5)}", "1-2:1 2-3:2.5", "weigh 1"),
    ("g.txt", "1 2 {'a': {'weight': 3}, 'colour': 'red'}", "1-2", ""),
    ("g.csv", "a,b,{'cost': 2, 'x': 1}", "a-b:2", ""),
    ("g.adjlist", "1 2 3 4 / 2 3 4 / 3 4 5", "1-2 1-3 1-4 2-3 2-4 3-4 3-5", ""),
    ("g.adjlist", "1 2 3 / 2 1 3 / 3 1 2", "1-2 1-3 2-3", ""),
    ("g.txt", "0 1 2 3 / 1 2 3 / 2 3 / 3 4 / 4", "0-1 0-2 0-3 1-2 1-3 2-3 3-4", ""),
    ("g.txt", "0: 1, 2 / 1: 2 / 2:", "0-1 0-2 1-2", ""),
    ("g.txt", "a: ['b', 'c'] / b: ['c']", "a-b a-c b-c", ""),
    ("g.txt", "0\t1,2,3 / 1\t2,3 / 2\t3", "0-1 0-2 0-3 1-2 1-3 2-3", ""),
    ("g.csv", "a;b / b;c;d / d", "a-b b-c b-d", ""),
    ("g.csv", "0,1,0,0 / 1,0,1,0 / 0,1,0,1 / 0,0,1,0", "0-1 1-2 2-3", ""),
    ("g.txt", "0 1 1 / 1 0 0 / 1 0 0", "0-1 0-2", ""),
    ("g.txt", "0 2 inf / 2 0 3 / inf 3 0", "0-1:2 1-2:3", ""),
    ("g.txt", "0 1 0 / 0 0 1 / 0 0 0", "0-1 1-2", "directed"),
    ("g.csv", ";A;B;C / A;0;2;0 / B;2;0;1,5 / C;0;1,5;0", "A-B:2 B-C:1.5", ""),
    ("g.csv", ",b,a / a,1, / b,,1", "a-b", ""),
    ("g.txt", '"a" "b" / "a" 0 1 / "b" 1 0', "a-b", ""),
    ("g.csv", "a,b,c / 0,1,0 / 1,0,1 / 0,1,0", "a-b b-c", ""),
    ("g.csv", "0,1,2 / 0,1,0 / 1,0,1 / 0,1,0", "0-1 1-2", ""),
    ("g.csv", '"","V1","V2","V3" / "1",0,1,0 / "2",1,0,1 / "3",0,1,0', "V1-V2 V2-V3", ""),
    ("g.txt", "0 1 5 / 1 2 3 / 2 0 1", "0-1:5 1-2:3 0-2:1", ""),
    ("g.txt", "1 2 3 / 2 3 4 / 3 4 5", "1-2:3 2-3:4 3-4:5", ""),
    ("g.txt", "0 1 2 3 4 / 1 2 3 4 5", "0-1 1-2 2-3 3-4 4-5", ""),
    ("g.csv", "0,1,1,2 / 1,0,2,1", "0-1 1-2", ""),
    ("g.csv", ",0,1,2,3 / 0,5,6,7,8 / 1,6,7,8,9", "5-6 6-7 7-8 8-9", ""),
    ("g.csv", "source,a,b / target,b,c", "a-b b-c", ""),
    ("g.txt", "1 2 5 1600000000 / 2 3 4 1600000009", "1-2 2-3", ""),
    ("g.graph", "4 5 100 / 2 / 1 / 3 4 / 3", "0-1 2-2 2-3", ""),
    ("g.txt", "4 5 100 / 2 / 1 / 3 4 / 3", "0-1 2-2 2-3", ""),
    ("g.graph", "2 4 100 / 2 2 / 1 1", "0-1", "merged 1"),
    ("g.graph", "3 2 100 / 9 2 / 9 1 3 / 9 2", "0-1 1-2", ""),
    ("out.g", "% sym dynamic / 1 2 +1 / 1 2 -1 / 2 3 +1", "2-3", "dynamic"),
    ("out.g", "% sym dynamic / 1 2 +1 / 2 1 -1 / 2 3 +1 / 2 3 -1 / 3 2 +1", "2-3", "dynamic"),
    ("out.g", "% asym dynamic / 1 2 -1 20 / 1 2 +1 10 / 2 3 +1 30 / 3 2 -1 40", "2-3", "directed"),
    ("out.g", "% sym signed / 1 2 -1 20 / 2 3 +1 30", "1-2:-1 2-3:1", ""),
    ("g.txt", "# edges from A to B / 1 2 3 4 5 / 2 3 4 5 6 / 7 8 9 1 2", "1-2 2-3 7-8", ""),
]


def short(value):
    return value[-24:] if isinstance(value, str) else ""


@pytest.mark.parametrize(("name", "lines", "listing", "notice"), READ, ids=short)
def test_an_export_gives_its_graph(load, name, lines, listing, notice):
    assert load(file(lines), name).directed == (notice == "directed")
    assert notice in load.notices if notice not in ("", "directed") else "reading" not in load.notices
    assert edge_map(load(file(lines), name, False)) == edges(listing)


@pytest.mark.parametrize(
    ("lines", "options", "listing"),
    [
        (
            f"{BIOGRID}\tBioGRID ID Interactor A / 901\t11\t22\t5 / 902\t22\t33\t6",
            {"source_column": "Entrez Gene Interactor A", "target_column": "Entrez Gene Interactor B"},
            "11-22 22-33",
        ),
        (f"{BIOGRID} / 901\t11\t22", {"heading": True}, "11-22"),
        ("901 11 22 / 902 22 33", {"source_column": 2, "target_column": 3}, "11-22 22-33"),
        ("from,to / ann,bo / cy,NA / di,NA", {"missing": "NA"}, "ann-bo"),
        ("1,2,5 / 10,NULL, / 3,,7 / 2,10,4", {"missing": ["NULL", ""]}, "1-2:5 2-10:4"),
        ("Source,Target,Type / a,b,Directed / b,c,Undirected", {"directed": True}, "a-b b-c c-b"),
        ("1 2 {'a': 1, 'b': 2}", {"weight_column": "b"}, "1-2:2"),
        ("1 2 3 / 2 3 4", {"format": "adjlist"}, "1-2 1-3 2-3 2-4"),
        ("1 2 3 / 2 3 4", {"format": "edge-index"}, "1-2 2-3 3-4"),
        ("1 2 / 2 3 / 7 8", {"format": "edge-index"}, "1-2:7 2-3:8"),
        ("0 1 / 1 0", {"format": "matrix"}, "0-1"),
        ("1 0 1 / 0 1 0", {"format": "matrix"}, "0-2 0-4 1-3"),
        ("0 1 1 / 1 0 0 / 1 0 0", {"format": "edges"}, "0-1:0"),
        ("1 2 5 / 1 2 3 / 2 1 1", {"merge": "sum", "directed": True}, "1-2:8 2-1:1"),
        ("1 2 5 / 1 2 3 / 2 1 1", {"merge": "max"}, "1-2:5"),
        ("1 2 / 1 2 / 2 3", {"merge": "sum"}, "1-2:2 2-3:1"),
        ("2 1 1 / 2 7 / 1 7", {"merge": "sum", "format": "metis"}, "0-1:7"),
        ("0 7 0 / 7 0 0 / 0 0 0", {"merge": "sum"}, "0-1:7"),
        (
            "Source,Target,Type,Weight / a,b,Directed,1 / b,c,Undirected,2",
            {"merge": "sum"},
            "a-b:1 b-c:2 c-b:2",
        ),
    ],
    ids=short,
)
def test_options_overrule_the_file(load, lines, options, listing):
    assert edge_map(load(file(lines), **options)) == edges(listing)


@pytest.mark.parametrize(
    ("name", "lines", "options", "ids"),
    [
        ("g.sif", "a b\tpp\tc / lone one", {}, ["a b", "c", "lone one"]),
        ("g.csv", "from,to / 1,2 / 10,NA", {"missing": "NA"}, [1, 2, 10]),
        ("g.csv", "_id,_start,_end / 1,, / 2,, / 9,, / ,1,2", {}, [1, 2, 9]),
        ("g.txt", "0 1 0 / 1 0 0 / 0 0 0", {}, [0, 1, 2]),
        ("g.adjlist", "10 2 / 7", {"text_ids": True}, ["10", "2", "7"]),
    ],
)
def test_a_vertex_without_edges_is_kept(load, name, lines, options, ids):
    assert load(file(lines), name, **options).ids.tolist() == ids


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("g.txt", "New York Boston / Boston Salem / Salem Los Angeles", "line 2: the rows differ in length"),
        ("g.txt", "Boston Salem 3 / New York Boston 5", "line 2: the rows differ in length"),
        ("g.txt", "New York Boston / Los Angeles Salem", "cannot tell which two"),
        ("g.txt", "New York Boston {}", "expected two vertices"),
        ("g.txt", "(1, 2) / (2, 3)", "brackets"),
        ("g.txt", "0 1 / 1 2 / 2", "--format adjlist"),
        ("g.csv", "b;c;d / d;b", "--format adjlist"),
        ("g.csv", "Id,Label / a,Ann / b,Bo", "describe vertices"),
        ("g.csv", "~id,name:String,~label / a,Ann,person", "describe vertices"),
        ("g.csv", "from,to / 1,2 / 2,3 / 3,NA", "--missing=NA"),
        ("g.csv", "1,0,0,1 / 0,1,1,0 / 1,1,0,0", "--format matrix"),
        ("g.csv", ",x,y,z / a,1,0,0 / b,0,1,1", "--format matrix"),
        ("g.csv", "Id,Label,x,y / 1,Ann,3,4", "describe vertices"),
        ("g.csv", "from,to / 1.152921504606847e+18,5", "passed through a float"),
        ("g.parquet", pd.DataFrame({"a": [2.0**60], "b": [1.0]}).to_parquet(), "rounds different ids"),
        ("g.csv", "Source,Target,Type / a,b,Directed / b,c,Undirekted", "but holds 'Undirekted'"),
        ("g.sif", "a b", "source interaction target"),
        ("out.g", "% sym dynamic / 1 2 3", "events are"),
        ("g.txt", "graph G { / a -- b / }", "Graphviz"),
        ("g.txt", "DL n=3 / format = edgelist1 / data: / 1 2", "UCINET"),
        ("g.txt", "nodedef>name VARCHAR / a / edgedef>node1 VARCHAR,node2 VARCHAR / a,a", "GDF"),
        ("g.txt", "*node data / ID x / a 1 / *tie data / from to / a a", "sections"),
        ("g.txt", "1 Ann / 2 Bo / # / 1 2", "TGF"),
        ("g.txt", "# a / b 0.5 / # b / c 2", "LGL"),
        ("g.txt", "/* Created by igraph */ / graph { /   0; /   0 -- 1; / }", "DOT"),
        ("g.txt", '(tlp "2.0" / (nodes 0 1) / (edge 0 0 1))', "g.txt"),
        ("g.txt", "LEDA.GRAPH / void / void", "g.txt"),
        ("g.txt", "@nodes / label / 0 / @arcs / 0 0", "g.txt"),
        ("g.txt", "33D32945 STP File / SECTION Graph / E 1 2 3", "g.txt"),
        ("g.txt", "NAME : a / TYPE : TSP / DIMENSION : 2", "g.txt"),
        ("g.txt", "AdjacencyGraph / 2 / 1", "Ligra"),
        ("g.txt", "t # 0 / v 0 1 / v 1 1 / e 0 1 2", "g.txt"),
        ("g.txt", "<a:x> <a:p> <a:y> .", "RDF"),
        ("g.txt", "CREATE (a:Person) / CREATE (a)-[:K]->(a)", "Cypher"),
        ("g.txt", '<?xml version="1.0"?> / <graph xmlns="http://www.cs.rpi.edu/XGMML">', "XML"),
        ("g.txt", '{ /  "nodes": [], /  "links": [] / }', "JSON"),
        ("g.txt", "tensor([[0, 1], /  [1, 2]])", "brackets"),
        ("g.txt", "BEGIN NODES / 1 a / END NODES / BEGIN EDGES / 1 1", "sections"),
        ("g.txt", "# nodes / 1 7 / 2 9 / # edges / 1 2", "sections"),
        ("g.hgr", "2 3 / 1 2 / 2 3", "hMETIS"),
        ("g.npy", b"\x93NUMPY\x01\0", "NumPy"),
        ("g.pkl", pickle.dumps([1]), "pickle"),
        ("g.pt", zipped({"g/data.pkl": "", "g/version": "3"}), "PyTorch"),
        ("g.ods", zipped({"mimetype": ""}), "OpenDocument"),
    ],
    ids=short,
)
def test_a_senseless_reading_is_refused(load, name, content, message):
    with pytest.raises(gs.FormatError, match=message):
        load(file(content) if isinstance(content, str) else content, name)


@pytest.mark.parametrize(
    ("name", "lines", "option"),
    [
        ("g.gr", "p sp 2 1 / a 1 2 3", {"text_ids": True}),
        ("g.adjlist", "1 2 3", {"weight_column": 3}),
        ("g.npz", "", {"source_column": 1}),
        ("g.gsg", "", {"missing": "NA"}),
    ],
)
def test_an_option_that_would_be_ignored_is_refused(load, name, lines, option):
    with pytest.raises(gs.FormatError, match=f"--{next(iter(option)).replace('_', '-')} .*does not apply"):
        load(file(lines), name, **option)


@pytest.mark.parametrize(
    ("name", "content", "option"),
    [
        ("g.graph", "2 1\n2\n1\n", {"delimiter": ","}),
        ("g.graph", "2 1\n2\n1\n", {"with_header": True, "format": "metis"}),
        ("g.sif", "a pp b", {"decimal": ","}),
        ("g.parquet", pd.DataFrame({"a": [1], "b": [2]}).to_parquet(), {"encoding": "cp1251"}),
        ("g.parquet", pd.DataFrame({"a": [1], "b": [2]}).to_parquet(), {"heading": False}),
    ],
    ids=short,
)
def test_a_spelling_that_the_format_fixes_is_announced_as_unused(load, name, content, option):
    assert load(content, name, **option).num_edges == 1
    assert f"({next(iter(option))}=) does not apply" in load.notices


def test_an_unknown_keyword_suggests_the_nearest(load):
    with pytest.raises(TypeError, match=r"read\(\) has no keyword 'sep'. Did you mean 'delimiter'"):
        load("1 2\n", sep=",")


WRITERS = {
    "edgelist": nx.write_edgelist,
    "commas": lambda graph, path: nx.write_edgelist(graph, path, delimiter=","),
    "weighted": nx.write_weighted_edgelist,
    "adjlist": nx.write_adjlist,
    "multiline": nx.write_multiline_adjlist,
    "graphml": nx.write_graphml,
    "gml": nx.write_gml,
    "gexf": nx.write_gexf,
    "pajek": nx.write_pajek,
    "pandas edges": lambda graph, path: nx.to_pandas_edgelist(graph).to_csv(path),
    "pandas matrix": lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path),
    "numpy matrix": lambda graph, path: np.savetxt(path, nx.to_numpy_array(graph)),
}


@pytest.mark.parametrize("size", [5, 210])
@pytest.mark.parametrize("writer", WRITERS)
def test_what_networkx_writes_is_recognised_without_a_suffix(load, writer, size):
    graph = nx.gnm_random_graph(size, 2 * size, seed=1, directed=True)
    expected = {(u, v): None if writer == "adjlist" else u + v / 4 + 2 for u, v in graph.edges}
    nx.set_edge_attributes(graph, {edge: weight or 1 for edge, weight in expected.items()}, "weight")
    WRITERS[writer](graph, written := io.BytesIO())
    assert edge_map(load(written.getvalue(), "graph", True)) == expected


def test_a_grid_keeps_its_tuples(load):
    nx.write_edgelist(nx.grid_2d_graph(1, 2), written := io.BytesIO())
    assert edge_map(load(written.getvalue())) == {("(0, 0)", "(0, 1)"): None}


def test_a_parquet_table_declares_direction_too(load):
    frame = pd.DataFrame({"Source": [1, 2], "Target": [2, 3], "Type": ["Directed", "Undirected"]})
    assert edge_map(load(frame.to_parquet(), "g.parquet", True)) == edges("1-2 2-3 3-2")
