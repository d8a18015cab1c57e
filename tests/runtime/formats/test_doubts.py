"""A file is understood or refused, and following a refusal's advice works."""

import io
import re
import shlex
import uuid

import pandas as pd
import pyarrow as pa
import pytest
from graph_spellings import file, listed, zipped
from pyarrow import parquet

import graphswitch as gs
from graphswitch.cli.main import main

APOC = "_id,_labels,name,_start,_end,_type / 0,:P,Ann,,, / 1,:P,Bo,,, / 2,:P,Cy,,, / ,,,0,1,KNOWS"
# File name, contents and the graph: `a>b:2` is an arc with a weight, and `a-b` an edge.
UNDERSTOOD = [
    ("g.mtx", "%%MatrixMarket matrix coordinate pattern general / 3 3 2 / 1 2 / 2 3", "0>1 1>2"),
    ("g.mtx", "%%MatrixMarket matrix coordinate real skew-symmetric / 2 2 1 / 2 1 4", "0>1:-4 1>0:4"),
    ("g.txt", "# Directed graph / 1 2 / 3 2", "1>2 3>2"),
    ("g.txt", "# directed: false / 1 2 / 3 2", "1-2 2-3"),
    ("g.txt", "# Directed by Ann / 1 2 / 3 2", "1-2 2-3"),
    ("g.txt", "0 2 0 0 / 3 0 0 0 / 0 0 0 0 / 0 0 0 0", "0>1:2 1>0:3"),
    ("g.csv", "from,to,oneway / a,b,yes / b,c,no", "a>b b>c c>b"),
    ("g.csv", "user_id,item_id / 1,2 / 2,3", "item:2-user:1 item:3-user:2"),
    ("g.csv", "userId,movieId,rating / 1,1,4 / 2,1,5", "movie:1-user:1:4 movie:1-user:2:5"),
    ("g.csv", "user_id,item_id / 1,7 / 2,8", "1-7 2-8"),
    ("g.csv", "user_id,friend_id / 1,2 / 2,3", "1-2 2-3"),
    ("g.csv", ":START_ID(User),:END_ID(Post) / 1,1", "User:1>Post:1"),
    ("g.csv", ":START_ID(User),:END_ID(User) / 1,2 / 2,1", "1>2 2>1"),
    ("g.csv", "Person.id|Forum.id / 1|1", "Forum:1-Person:1"),
    ("g.csv", "source,source_type,target,target_type / a,P,b,Q / b,Q,c,P", "a-b b-c"),
    (
        "g.csv",
        "id,source,target,cost,reverse_cost / 1,1,2,4,4 / 2,2,3,-1,6 / 3,1,3,9,8",
        "1>2:4 1>3:9 2>1:4 3>1:8 3>2:6",
    ),
    ("g.csv", "from,to,cost,rcost / a,b,1,-1", "a>b:1"),
    ("g.csv", "from,to,time_ab,time_ba / a,b,1,2", "a>b:1 b>a:2"),
    ("g.csv", "from;to;cost / a;b;1.200 / b;c;950 / c;d;1.250.000", "a-b:1200 b-c:950 c-d:1.25e+06"),
    ("g.csv", "from,to,cost / a,b,1.234 / b,c,950", "a-b:1.234 b-c:950"),
    ("g.csv", 'caller,callee / "+15550101","+15550102"', "+15550101-+15550102"),
    ("g.csv", "from,to / +1,1 / 1E2,100", "+1-1 100-1E2"),
    ("g.csv", 'from,to / "1.0","1.00"', "1.0-1.00"),
    ("g.csv", "from,to / 1e+05,7.0", "7-100000"),
    ("g.csv", 'src,dst / "The \\"Hub\\"",bo', 'The "Hub"-bo'),
    ("g.csv", 'src,dst / "C:\\",bo', "C:\\-bo"),
    ("g.tsv", 'src\tdst / "Al" Y\tbo', '"Al" Y-bo'),
    ("g.csv", '"from","to" / "ZA","NA"', "NA-ZA"),
    ("g.csv", "from_name,from_id,to_id,to_name / Ann,1,2,Ann", "1-2"),
    ("g.csv", ",0,1 / 0,ann,bo / 1,bo,cy", "ann-bo bo-cy"),
    ("g.csv", ",0,1,2 / 0,5,6,0.5 / 1,6,7,2", "5-6:0.5 6-7:2"),
    ("g.csv", "0,1 / ann,bo / bo,cy", "ann-bo bo-cy"),
    ("g.csv", "_c0,_c1,_c2 / ann,bo,2", "ann-bo:2"),
    ("g.csv", '"","X","user","friend" / "1",1,10,11 / "2",2,11,12', "10-11 11-12"),
    ("g.csv", "Unnamed: 0,index,from,to / 0,0,5,6", "5-6"),
    ("g.txt", "ann lee\x01bo", "ann lee-bo"),
    ("g.csv", "src,dst / ---,--- / ann,bo", "ann-bo"),
    ("g.txt", "| src | dst | / |-----|:---:| / | ann | bo |", "ann-bo"),
    ("g.txt", "+---+---+ / | 1 | 2 | / | 2 | 3 | / +---+---+", "1-2 2-3"),
    ("g.csv", "```csv / src,dst / ann,bo / ```", "ann-bo"),
    ("g.csv", "Places,,Values / from,to,cost / ann,bo,2", "ann-bo:2"),
    ("g.csv", "src,dst / string,string / ann,bo", "ann-bo"),
    ("g.txt", "3 2 1 / 2 2.5 / 1 2.5 3 3 / 2 3", "0-1:2.5 1-2:3"),
    ("g.txt", "3 2 10 / 7 2 / 7 1 3 / 7 2", "0-1 1-2"),
    ("g.gml", 'graph [ node [ id 0 name "2" ] node [ id 1 name "7" ] edge [ source 0 target 1 ] ]', "2-7"),
    ("g.csv", "source,target / #python,#numpy / #numpy,#scipy", "#numpy-#python #numpy-#scipy"),
    ("g.txt", "# tags / #python #numpy / #numpy #scipy", "#numpy-#python #numpy-#scipy"),
    ("g.txt", "1 2 / #3 4 / #see below / 5 6", "1-2 5-6"),
    ("g.txt", "alice bob / # TODO check / carol dan", "alice-bob carol-dan"),
    ("g.csv", "source,sink,3 / source,a,1 / a,sink,2", "a-sink:2 a-source:1 sink-source:3"),
    ("g.csv", "from,to,km / a,b,1950 / b,c,2010", "a-b:1950 b-c:2010"),
    ("g.csv", "from,to,year / a,b,1950", "a-b"),
    ("g.csv", "from,to,tags / a,b,x;y / b,c,y;z", "a-b b-c"),
    ("g.csv", "employee,boss / ann,bo / bo,cy", "ann-bo bo-cy"),
    ("g.csv", "a,b / c,d / d,e", "a-b c-d d-e"),
    ("g.csv", APOC, "0>1"),
    ("out.g", "% asym posweighted / 1 2 5 1600000000", "1>2:5"),
]
# And the graph that each piece of advice gives, in the order of the message. None is any graph.
REFUSED = [
    ("g.csv", "ref_id,doc_id / 1,2 / 2,3", ["doc:2-ref:1 doc:3-ref:2", "1-2 2-3"]),
    ("g.csv", "student,teacher / 1,2 / 2,3", [None, "1-2 2-3"]),
    (
        "g.csv",
        "src,src_type,dst,dst_type / 1,user,1,item / 2,user,1,item",
        ["1-1 1-2", "source:1-target:1 source:2-target:1"],
    ),
    ("g.csv", "source,target / 1.23457E+14,11 / 1.23457E+14,12", ["1.23457E+14-11 1.23457E+14-12"]),
    ("g.txt", "1.23457e+06 11 / 5 12", [None]),
    ("g.csv", "from_lat,from_lon,to_lat,to_lon,distance / 50.1,7.1,50.2,7.1,11", []),
    ("g.csv", "x1,y1,x2,y2 / 0,0,0,1 / 0,1,2,2", [None] * 3),
    ("g.csv", "from_city,from_state,to_city,to_state / Salem,OR,Salem,MA", ["Salem-Salem", None]),
    ("g.csv", "id,name,parent_id / 1,All, / 2,Tools,1 / 3,Saws,2", ["1-2 2-3", None, None]),
    ("g.csv", "employee_id,name,manager_id / 2,Ann,1 / 3,Bo,2", ["1-2 2-3", None, None]),
    ("g.csv", "order_id,user_id,item_id / 1,5,7 / 2,5,8", [None, None, "5-7 5-8"]),
    ("g.txt", "1::2::4 / 2::3::5", ["1-2:4 2-3:5"]),
    ("g.txt", "ann lee::bo / cy::di lee", ["ann lee-bo cy-di lee", None]),
    ("g.txt", "ann lee\x02bo", ["ann lee-bo", None]),
    ("g.csv", "1,2,a;b / 2,3,c;d", ["1-2 2-3", None]),
    ("g.txt", "p~|~q / q~|~r", ["p-q q-r", None]),
    ("g.csv", "source,target / 1,2 / #python,2 / 3,4", ["1-2 3-4", None]),
    ("g.csv", "#python,bo / ann,bo", ["ann-bo", "#python-bo ann-bo"]),
    (
        "g.txt",
        "alice bob / #TODO check / carol dan",
        ["alice-bob carol-dan", "#TODO-check alice-bob carol-dan"],
    ),
    ("g.csv", "source,sink / source,a / a,sink", ["a-sink a-source", "a-sink a-source sink-source"]),
    ("g.csv", "wer,wen / ann,bo / bo,cy", ["ann-bo bo-cy", "ann-bo bo-cy wen-wer"]),
    ("g.txt", "u v / ann bo", ["ann-bo", "ann-bo u-v"]),
    ("g.csv", "from,to / ann,bo / cy,NA / di,\\N", ["ann-bo", "NA-cy \\N-di ann-bo"]),
    ("g.csv", "child,parent / 1,-1 / 2,1 / 3,-1", ["1-2", None]),
    ("g.csv", "from,to / 1,2 / 2,3 / Total,3", ["1-2 2-3", None]),
    ("g.csv", "from,to / 1,2 / 3,", ["1-2"]),
    ("g.csv", "from,to,direction / a,b,FT / b,c,B", ["a>b b>c", "a-b b-c"]),
    ("g.txt", "4 3 / 1 2 / 2 3 / 3 4", ["1-2 2-3 3-4", None]),
    ("g.txt", "3 3 2 / 1 2 5 / 2 3 6", ["0-1:5 1-2:6", "1-2:5 2-3:6 3-3:2"]),
    ("g.txt", "from to / 1 5 6 / 2 6 7", ["5-6 6-7", "1-5:6 2-6:7"]),
    ("g.tsv", "a\tlikes\tb / b\tlikes\td", ["a-b b-d", None, None, None]),
    ("g.txt", "1 likes 2 / 2 knows 3", ["1-2 2-3", None, None, None]),
    ("g.csv", "2024-01-01,a,b / 2024-01-02,b,c", ["a-b b-c", None, None, None]),
    ("g.csv", "ann,,7 / bo,,8", [None, None]),
    ("g.txt", "5 / 1 2 / 2 3", ["1-2 2-3", "1-2 2-3"]),
    ("g.txt", "3 3 / 2 3 / 1 3 / 1 2", [None, None, "0-1 0-2 1-2"]),
    ("g.txt", "0.5 1 2 / 0.7 2 3", ["1-2 2-3", None]),
    ("g.txt", "1600000000 1 2 / 1600000005 2 3", ["1-2 2-3", None, None, None]),
    ("g.txt", "1 2 3 4 / 2 3 4 / 3 4 5", ["1-2 1-3 1-4 2-3 2-4 3-4 3-5", "1-2 2-3 3-4"]),
    ("g.txt", "1 2 / 2 3 4", ["1-2 2-3", "1-2 2-3 2-4"]),
    ("g.txt", "0 1 5 / 1 0 3 / 2 1 0", ["0>1:1 0>2:5 1>0:1 1>2:3 2>0:2 2>1:1", "0-1:3 1-2:0"]),
    ("g.csv", "1,0,0,1 / 0,1,1,0 / 1,1,0,0", [None, None]),
    ("g.csv", "1,2,3,4 / 2,3,4,5", ["1-2 2-3 3-4 4-5", "1-2 2-3"]),
    ("g.zip", zipped({"a.csv": "1,2", "b.csv": "2,3"}), ["1-2", "2-3", "1-2 2-3"]),
]
# The graph without weights, and then as each piece of advice gives it.
WEIGHTS_IN_DOUBT = [
    ("g.txt", "1 2 1996 / 2 3 2004", "1-2 2-3", ["1-2:1996 2-3:2004"]),
    ("g.edges", "1,2,1347842317", "1-2", ["1-2:1.34784e+09"]),
    ("g.edges", "1 2 0.5 1 / 2 3 0.25 1", "1-2 2-3", ["1-2:0.5 2-3:0.25", "1-2:1 2-3:1"]),
    ("g.csv", "from,to,cost,distance / a,b,1,2", "a-b", ["a-b:1", "a-b:2"]),
    ("g.csv", "from,to,cost,toll_cost / a,b,1,2", "a-b", ["a-b:1", "a-b:2"]),
    ("g.csv", "from,to,lanes,speed / a,b,2,50", "a-b", ["a-b:2", "a-b:50"]),
    ("g.csv", "from,to,weight,cost_back / a,b,1,2", "a-b", ["a-b:1", "a-b:2"]),
    ("g.csv", "from,to,time / a,b,20", "a-b", ["a-b:20"]),
    ("g.mtx", "%%MatrixMarket matrix coordinate pattern symmetric / 2 2 1 / 2 1 5", "0-1", ["0-1:5"]),
    ("g.txt", "1 2 {'km_per_h': 50}", "1-2", ["1-2:50"]),
    ("g.txt", "1 2 {'length': 5} / 2 3 {}", "1-2 2-3", ["1-2:5 2-3:1"]),
]


def short(value):
    return value[-24:] if isinstance(value, str) else ""


def advice(error):
    """The flags and the keywords of each line of advice, as a user would copy them."""
    lines = re.findall(r"^  If .*?: (-.*) \((\w+=.*)\)$", str(error), re.MULTILINE)
    return [(shlex.split(flags), eval(f"dict({keywords})")) for flags, keywords in lines]


def followed(path, error):
    graphs = []
    for flags, keywords in advice(error):
        graphs.append(listed(gs.read(path, **keywords)))
        with pytest.raises(SystemExit) as ended:
            main(["convert", str(path), str(stored := path.with_name("stored.gsg")), *flags])
        assert (ended.value.code, listed(gs.read(stored))) == (0, graphs[-1])
    return graphs


@pytest.mark.parametrize(("name", "lines", "expected"), UNDERSTOOD, ids=short)
def test_a_file_that_leaves_no_doubt_needs_no_option(load, name, lines, expected):
    graph = load(file(lines), name)
    assert (listed(graph), graph.weight_doubt) == (expected, None)


@pytest.mark.parametrize(("name", "lines", "expected"), REFUSED, ids=short)
def test_each_piece_of_advice_gives_its_meaning(load, tmp_path, name, lines, expected):
    with pytest.raises(gs.FormatError) as refusal:
        load(file(lines) if isinstance(lines, str) else lines, name)
    graphs = followed(tmp_path / name, refusal.value)
    assert graphs == [wanted or found for wanted, found in zip(expected, graphs, strict=True)]


@pytest.mark.parametrize(("name", "lines", "plain", "weighted"), WEIGHTS_IN_DOUBT, ids=short)
def test_a_doubt_about_weights_stops_only_their_use(load, tmp_path, name, lines, plain, weighted):
    graph = load(file(lines), name)
    assert (listed(graph), load.notices) == (plain, "")
    with pytest.raises(gs.FormatError, match=name) as refusal:
        graph.to_scipy()
    assert followed(tmp_path / name, refusal.value) == [*weighted, plain]
    with pytest.raises(gs.FormatError):
        load(file(lines), name, merge="sum")


@pytest.mark.parametrize(
    "lines", ["a;b;1.200 / b;c;950", "a\tb\t1.200 / b\tc\t950", "a;b;950 / " * 300 + "a;c;1.200"], ids=short
)
def test_a_point_that_may_mark_thousands_is_a_doubt(load, tmp_path, lines):
    graph = load(file(lines))
    readings = [gs.read(tmp_path / "graph.txt", **keywords) for _, keywords in advice(graph.weight_doubt)]
    assert [set(each.edges()[2]) for each in readings] == [{1.2, 950}, {1200, 950}]


def test_a_declared_edge_list_may_be_ragged(load):
    graph = load("1 2\n2 3 4\n3 4 5 6\n4 1\n1 3\n", "g.edges")
    assert (listed(graph), "line 2" in graph.weight_doubt) == ("1-2 1-3 1-4 2-3 3-4", True)


def test_a_refusal_shows_the_rows_as_they_were_split(load):
    with pytest.raises(gs.FormatError, match=r"\n    id \| name \| parent_id\n    2 \| T\\x1b \| 1\n"):
        load(file("id,name,parent_id / 2,T\x1b,1 / 3,Saws,2"))


def test_known_answers(load):
    chain = load(file(UNDERSTOOD[0][1]))
    assert gs.pagerank(chain).values == pytest.approx([0.184417, 0.341171, 0.474412], abs=1e-5)
    roads = file("id,source,target,cost,reverse_cost,km / 1,1,2,4,4,1 / 2,2,3,-1,6,2 / 3,1,3,9,9,7")
    assert gs.sssp(load(roads), 1).values.tolist() == [0, 4, 9]
    assert gs.sssp(load(roads, weight_column="km"), 1).values.tolist() == [0, 1, 7]
    assert listed(load(roads, weighted=False)) == "1>2 1>3 2>1 3>1 3>2"
    assert load(file(APOC), source_column="_start", target_column="_end").ids.tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    ("lines", "ids"),
    [('"10","9",1.5', ["10", "9"]), ('"10","9","1.5"', [9, 10]), ('"","a","b" / "9",9,9', [9])],
)
def test_quotes_make_ids_text_unless_numbers_have_them_too(load, lines, ids):
    assert load(file(lines)).ids.tolist() == ids


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("1 1", "source:1-target:1"),
        (",1,2 / 1,0,1 / 2,0,0", "column:2-row:1"),
        ("%%MatrixMarket matrix coordinate pattern general / 2 2 1 / 1 1", "0-2"),
    ],
)
def test_bipartite_keeps_equal_ids_apart(load, lines, expected):
    assert listed(load(file(lines), directed=False, bipartite=True)) == expected


def test_parquet_keeps_a_frames_index_and_gaps(load):
    frame = pd.DataFrame({"source": [1, 2], "target": [2, None], "bytes": [5, None]})
    assert listed(load(frame[:1].set_index(["source", "target"]).to_parquet())) == "1-2:5"
    assert listed(load(frame.to_parquet(), missing="", weight_column="bytes")) == "1-2:5"


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_one_thread_is_one_thread(tmp_path, monkeypatch, suffix):
    frame = pd.DataFrame({"source": range(300_000), "target": range(1, 300_001)})
    getattr(frame, f"to_{suffix}")(path := tmp_path / f"g.{suffix}", index=False)
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    monkeypatch.setattr("threading.Thread.start", lambda _: pytest.fail("a thread was started"))
    batches, asked = parquet.ParquetFile.iter_batches, []

    def watched(file, rows, groups, columns, use_threads):
        asked.append(use_threads)
        return batches(file, rows, groups, columns, use_threads)

    monkeypatch.setattr(parquet.ParquetFile, "iter_batches", watched)
    assert (gs.read(path).num_edges, any(asked)) == (300_000, False)


def test_uuids_are_text(load):
    first, second = uuid.UUID(int=1), uuid.UUID(int=2**127)
    table = pa.table(
        {name: pa.array([each.bytes], pa.uuid()) for name, each in (("src", first), ("dst", second))}
    )
    parquet.write_table(table, written := io.BytesIO())
    for graph in (load(written.getvalue(), "g.parquet"), gs.Graph.from_pandas(table)):
        assert graph.ids.tolist() == [str(first), str(second)]


def test_an_open_file_is_read(tmp_path):
    (path := tmp_path / "g.adjlist").write_text("1 2 3\n")
    with path.open() as text, path.open("rb") as raw:
        assert [listed(gs.read(each)) for each in (text, raw)] == ["1-2 1-3"] * 2
        assert not text.closed
    assert listed(gs.read(io.StringIO("Zoë,Ann\n"))) == "Ann-Zoë"
    assert listed(gs.read(io.BytesIO(zipped({"g.txt": "1 2"})))) == "1-2"


PARTS = {
    "Spark": {
        "_SUCCESS": "",
        "part-00000-c000.csv": "src,dst\na,b",
        "part-00001-c000.csv": "src,dst\nb,c\n",
        "part-00002-c000.csv": "",
        ".part-00000-c000.csv.crc": "x",
    },
    "any names": {"_SUCCESS": "", "x.csv": "a,b\n", "y.csv": "b,c\n"},
    "Hive": {"day=1/000000_0": "a\x01b\n", "day=2/000000_0": "b\x01c\n"},
    "unknown names": {"e-00000-of-00002.csv": "wer,wen\na,b\n", "e-00001-of-00002.csv": "wer,wen\nb,c\n"},
    "Dask": {
        "part.0.parquet": pd.DataFrame({"src": ["a"], "dst": ["b"]}).to_parquet(),
        "part.1.parquet": pd.DataFrame({"dst": ["c"], "src": ["b"]}).to_parquet(),
    },
}


@pytest.mark.parametrize("maker", PARTS)
def test_part_files_are_one_table(load, tmp_path, maker):
    for name, content in PARTS[maker].items():
        (path := tmp_path / "edges" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    assert listed(gs.read(tmp_path / "edges")) == listed(load(zipped(PARTS[maker]), "g.zip")) == "a-b b-c"


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"part-0.csv": "src,dst\n1,2", "part-1.csv": "dst,src\n3,2"}, r"part-1.csv\): .* another heading"),
        ({"part-0.csv": "1,2,5\n2,3,5\n", "part-1.csv": "3,4,5\n4,5,x"}, r"part-1.csv\), line 2: the weight"),
        ({"e-00000-of-00003.csv": "1,2", "e-00002-of-00003.csv": "2,3"}, "3 parts, but 2 are here"),
        ({"nodes/part-0.csv": "1,2", "edges/part-0.csv": "2,3"}, "several graphs"),
    ],
)
def test_parts_that_are_no_whole_table_are_refused(load, parts, message):
    with pytest.raises(gs.FormatError, match=message):
        load(zipped(parts), "g.zip")
