"""Files with known answers: published ones, and the faults that people report."""

import csv
import gzip
import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from graph_spellings import edge_map, npz, tarred, zipped

import graphswitch as gs
from graphswitch.formats import is_graph_file

GENERAL = "%%MatrixMarket matrix coordinate pattern general\n"
SYMMETRIC = "%%MatrixMarket matrix coordinate pattern symmetric\n"
REAL = "%%MatrixMarket matrix coordinate real general\n"
PATH = {(0, 1): None, (1, 2): None}
LABELLED_PATH = {(1, 2): None, (2, 3): None}


def test_published_files_give_their_counts(shared):
    index = list(csv.DictReader((shared / "as-found/index.csv").read_text().splitlines()))
    assert len(index) > 30
    for row in index:
        graph = gs.read(shared / "as-found" / row["file"], False)
        assert gs.read(shared / "as-found" / row["file"]).num_vertices == graph.num_vertices
        counts = graph.num_vertices, graph.num_edges - graph.self_loops
        assert counts == (int(row["vertices"]), int(row["undirected_simple_edges"])), row["file"]


@pytest.mark.parametrize("layout", ["coordinate", "array"])
@pytest.mark.parametrize(
    ("field", "symmetry"),
    [
        (field, symmetry)
        for field in ("integer", "real", "complex")
        for symmetry in ("general", "symmetric", "skew-symmetric")
    ]
    + [("complex", "hermitian")],
)
def test_every_field_and_symmetry_matches_scipy(load, layout, field, symmetry):
    random = np.random.default_rng(0)
    a = random.integers(-3, 4, (7, 7)) * {"integer": 1, "real": 0.3, "complex": 3 + 4j}[field]
    a = {"general": a, "symmetric": a + a.T, "skew-symmetric": a - a.T, "hermitian": a + a.conj().T}[symmetry]
    scipy.io.mmwrite(
        file := io.BytesIO(), a if layout == "array" else scipy.sparse.coo_array(a), symmetry=symmetry
    )
    graph = load(file.getvalue(), "a.mtx", True)
    np.testing.assert_allclose(graph.to_scipy().toarray(), np.abs(a) if field == "complex" else a)
    assert graph.num_edges == np.count_nonzero(a)


@pytest.mark.parametrize(
    ("name", "content", "vertices", "edges", "notice"),
    [
        ("a.mtx", GENERAL + "3 3 2\n1 2\n2 3\n", 3, PATH, "directed"),
        ("a.mtx", SYMMETRIC + "3 3 1\n2 1\n", 3, {(0, 1): None}, ""),
        ("a.mtx", SYMMETRIC + "3 3 0\n", 3, {}, ""),
        ("a.mtx", SYMMETRIC + "0 0 0\n", 0, {}, ""),
        ("a.mtx", SYMMETRIC + "%\n" * 300 + "3 3 2\n2 1\n3 2\n", 3, PATH, ""),
        ("a.mtx", SYMMETRIC + "3 3 4\n2 1\n3 2\n", 3, PATH, "line 2: the size line promises 4 entries"),
        ("a.mtx", SYMMETRIC + "3 3 1\n2 1\n3 2\n", 3, PATH, "but the file has 2. All are read"),
        ("a.mtx", SYMMETRIC + "3 3 2\n1 0\n2 1\n", 3, PATH, "line 3: there is a vertex 0"),
        ("a.mtx", SYMMETRIC + "5\n2 1\n3 2\n", 5, PATH, "only one number"),
        ("a.mtx", SYMMETRIC + "4\n2 1\n3 2\n", 4, PATH, "only one number"),
        ("a.mtx", SYMMETRIC + "2\n2 1\n3 2\n", 3, PATH, "only one number"),
        ("a.mtx", SYMMETRIC + "2 1\n3 2\n", 3, PATH, "the size line is missing"),
        ("a.mtx", SYMMETRIC + "% 4 4 2\n2 1\n3 2\n", 4, PATH, "line 2: the size line is commented out"),
        ("a.mtx", SYMMETRIC + "% 2024 12 31\n3 3 2\n2 1\n3 2\n", 3, PATH, ""),
        ("a.mtx", REAL + "% 3 3 2\n3 3 0\n1 2 7\n", 3, {(2, 2): 0, (0, 1): 7}, "commented out"),
        ("a.mtx", "% 4 4 2\n2 1\n3 2\n", 3, LABELLED_PATH, ""),
        ("a.txt", "# Борис\n1 2\n2 3\n".encode("cp1251"), 3, LABELLED_PATH, ""),
        ("a.csv", "Ann,ANN\n", 2, {("ANN", "Ann"): None}, "look alike"),
        ("a.csv", "Zoë,".encode() + b"\x80\n", 2, {("Zoë", "€"): None}, ""),
        ("a.mtx", SYMMETRIC + "3 3 2\n2 1\n3 2\nthe end\n1 3\n", 3, PATH, "line 5: ignoring the rest"),
        ("a.mtx", SYMMETRIC + "3 3 2\n2 1 5\n3 2 6\n", 3, PATH, ""),
        ("a.mtx", REAL + "3 3 2\n2 1\n3 2\n", 3, PATH, "the entries have none"),
        ("a.mtx", REAL + "2 2 1\n1 2 1.5D+02\n", 2, {(0, 1): 150}, "directed"),
        ("a.mtx", GENERAL + "2 3 2\n1 1\n2 3\n", 5, {(0, 2): None, (1, 4): None}, "directed"),
        ("a.txt", "4 4 2\n1 2\n2 3\n", 4, PATH, ""),
        ("a.txt", "10 20\n20 30\n30 10\n", 3, {(10, 20): None, (20, 30): None, (10, 30): None}, ""),
        ("a.txt", "5 9007199254740993\n", 2, {(5, 2**53 + 1): None}, ""),
        ("a.txt", "5 999999999999999\n", 2, {(5, 10**15 - 1): None}, ""),
        ("a.txt", "-5 9007199254740993\n", 2, {(-5, 2**53 + 1): None}, ""),
        ("a.txt", "1 2 2\n1 2 3\n", 2, {(1, 2): 2}, "merged 1 repeated"),
        ("a.txt", "1 2 # first\n# between\n2\t3\n", 3, LABELLED_PATH, ""),
        ("a.txt", "1 2 1347842317\n2 3 1347842399\n", 3, LABELLED_PATH, ""),
        ("a.txt", "1 2 1996\n2 3 2004\n", 3, LABELLED_PATH, ""),
        ("a.txt", "1 2 1996\n2 3 4\n", 3, {(1, 2): 1996, (2, 3): 4}, ""),
        ("a.txt", "1 2 likes\n2 3 knows\n", 3, LABELLED_PATH, ""),
        ("a.txt", "1 2 {'weight': 4}\n2 3 {'weight': 0.5}\n", 3, {(1, 2): 4, (2, 3): 0.5}, ""),
        ("a.txt", "1 2 {}\n2 3 {}\n", 3, LABELLED_PATH, ""),
        ("a.txt", "ann bob 0,5\n", 2, {("ann", "bob"): 0.5}, ""),
        ("a.txt", "a b\nb c\n", 3, {("a", "b"): None, ("b", "c"): None}, ""),
        ("a.txt", "My road network\nfrom to\n1 2\n2 3\n", 3, LABELLED_PATH, "line 1: skipping the title"),
        ("a.txt", "# Nodes: 9 Edges: 7\n1 2\n2 3\n", 3, LABELLED_PATH, "announces 7 edges"),
        ("a.txt", "# Directed graph\n1 2\n2 3\n", 3, LABELLED_PATH, "directed"),
        ("a.edges", "% note\n0,1\n1,2\n", 3, PATH, ""),
        ("out.a", "% bip unweighted\n1 1\n2 1\n", 3, {(1, 3): None, (2, 3): None}, "bipartite"),
        ("out.a", "% sym posweighted\n1 2 1996\n", 2, {(1, 2): 1996}, ""),
        ("a.csv", "007,7\n", 2, {("007", "7"): None}, ""),
        ("a.csv", "1,18446744073709551615\n", 2, {("1", "18446744073709551615"): None}, ""),
        ("a.csv", "sep=;\n1;2;1.234,5\n", 2, {(1, 2): 1234.5}, ""),
        ("a.csv", "1;2;1,234\n", 2, {(1, 2): 1.234}, ""),
        ("a.csv", 'src,dst,note\n1,2,"two\nlines"\n2,3,5" disk\n', 3, LABELLED_PATH, ""),
        ("a.csv", "src,dst\n1,2\nsrc,dst\n2,3\n", 3, LABELLED_PATH, ""),
        ("a.csv", "src,dst,weight\n1,2,1996\n", 2, {(1, 2): 1996}, ""),
        ("a.csv", b"Zo\xeb,Ann\n", 2, {("Ann", "Zoë"): None}, ""),
        ("a.csv", "My graph, final\nsource,target\na,b\n", 2, {("a", "b"): None}, "skipping the title"),
        ("a.txt", "p q 3 4\nq r 1 2\n", 3, {("p", "q"): None, ("q", "r"): None}, ""),
        ("a.graph", "3 2\n1 2\n1\n", 3, {(0, 0): None, (0, 1): None}, "The rest are isolated"),
        ("a.graph", "4 2\n2\n1 3\n2\n\n", 4, PATH, ""),
        ("a.graph", "3 2 110\n1 9 2\n% note\n1 9 1 3\n1 9 2\n", 3, PATH, ""),
        ("a.graph", "3 2\n2\n3\n\n", 3, PATH, "only one of their ends"),
        ("a.graph", "3 5\n2\n1 3\n2\n", 3, PATH, "announces 5 edges"),
        ("a.graph", "1 2\n2 3\n1 2\n", 3, LABELLED_PATH, "merged 1"),
        ("a.txt", "3 2\n2\n1 3\n2\n", 3, PATH, ""),
        ("a.gr", "p tw 3 2\n1 2\n2 3\n", 3, PATH, ""),
        ("a.gr", "p sp 2 1\na 1 2 0\n", 2, {(0, 1): 0}, "directed"),
        ("a.clq", "p col 3 4\nn 1 8\ne 1 2\ne 2 3\n", 3, PATH, "each edge twice"),
        ("a.npz", npz(3, [(0, 1, None), (1, 2, None)], "bsr"), 3, PATH, "directed"),
    ],
    ids=lambda value: value[-24:] if isinstance(value, str) else "",
)
def test_a_file_gives_its_graph_and_says_what_was_mended(load, name, content, vertices, edges, notice):
    assert load(content, name).directed or notice != "directed"
    graph = load(content, name, False)
    assert (graph.num_vertices, edge_map(graph)) == (vertices, edges)
    assert notice in load.notices if notice not in ("", "directed") else load.notices == ""


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        (
            "a.mtx",
            GENERAL + "3 3 3000000000\n1 2\n",
            "line 2: .* 3,000,000,000 entries, but the file ends after 1",
        ),
        ("a.mtx", GENERAL + "3 3 2\n1 2\n", "line 2: .* cut short"),
        ("a.mtx", GENERAL + "2147483648 2147483648 1\n1 2\n", r"line 2: .*below 2\^31"),
        ("a.mtx", GENERAL + "2000000000 1000000000 1\n1 2\n", r"line 2: .*below 2\^31"),
        ("a.mtx", GENERAL + "3 3 2\n1 2\n4 1\n", "line 4: vertex 4 is outside"),
        ("a.mtx", GENERAL + "3 3 2\n0 2\n3 1\n", "line 3: vertex 0 is outside"),
        ("a.mtx", GENERAL + "3 3 2\n1 x\n3 1\n", "line 3: 'x' is not a vertex"),
        ("a.mtx", GENERAL + "3 3 2\n1 2\n3\n", "line 4: a column is missing"),
        ("a.mtx", GENERAL + "-3 3 2\n", "line 2: expected the size line"),
        ("a.mtx", GENERAL, "line 1: the file ends before its size line"),
        ("a.mtx", SYMMETRIC + "2 3 1\n1 2\n", "line 2: a symmetric matrix must be square"),
        ("a.mtx", "%%MatrixMarket matrix coordinate real symetric\n", "line 1: .* 'symetric'"),
        ("a.mtx", REAL + "3 3 2\n1 2 1\n2 3 nan\n", "line 4: the weight is NaN"),
        ("a.mtx", "<!DOCTYPE html>\n<p>Not found</p>", "line 1: this is a web page"),
        ("a.mtx", "Not found\n", "line 1: expected a Matrix Market banner"),
        ("a.txt", "", "the file is empty"),
        ("a.txt", "1 2 3\n2 3\n", "line 2: the weight is missing"),
        ("a.txt", "1 2\n2 3 4\n", "line 2: there are 3 columns here, but 2 above"),
        ("a.txt", "1 2\n2 3\n3 x\n", "line 3: the id 'x' is no whole number"),
        ("a.txt", "1 2\n2 3\n3 1.5\n", "line 3: the id '1.5'"),
        ("a.txt", "1 2\n\0\n", "line 2: there is a zero byte"),
        ("a.txt", "1 2\n2 3\n".encode("utf-16")[:-1], "is not valid utf-16"),
        ("a.csv", "Аня,Борис\n".encode("cp1251"), "is not in UTF-8.* Set --encoding"),
        ("a.txt", "\n# note\n17\n18\n", "line 3: expected two vertex ids"),
        ("a.csv", "1,2\n#N/A,3\n2,3\n", "line 2: the id '#N/A'"),
        ("a.csv", "target,weight\n1,2\n", "only one vertex"),
        ("a.csv", "source,target\n", "holds no edges"),
        ("a.csv", "id,from,to\n1,5,6\n2,6,7\nTotal,11,13\n", "line 4: this row holds totals"),
        ("a.csv", "1,2\n,3\n", "line 2: a vertex id is empty"),
        ("a.csv", "a,b,NA\nb,c,1\nc,d,2\n", "line 1: the weight 'NA' is not a number"),
        ("a.csv", 'a,b\nb,"c\n', "line 2: a quotation mark is never closed"),
        ("a.graph", "3 2\n2\n1 4\n2\n", "line 3: vertex 4 is outside"),
        ("a.graph", "3 2 1\n2 1\n1 1 3\n2 1\n", "line 3: a weight .* is missing"),
        ("a.graph", "3 2\n2\n", "line 1: .* 3 vertices, but the file ends after 1"),
        ("a.graph", "2 1\n2\n1\n1\n", "line 4: .* more lines"),
        ("a.gr", "p sp 3 2\na 1 2 1\n", "line 1: .* cut short"),
        ("a.gr", "p sp 3 2\na 1 2 1\nq 1 2 1\n", "line 3: expected a line that begins with 'a'"),
        ("a.gr", "a 1 2 1\n", "line 1: expected a line such as 'p sp"),
        ("a.txt.gz", gzip.compress(b"1 2\n" * 999)[:-9], "cut short"),
        ("a.zip", zipped({"readme.html": "Hello"}), "no graph in it"),
        (
            "a.zip",
            zipped({"b.mtx": "", "c.mtx": ""}),
            "several graphs in it. Choose with --member: b.mtx, c.mtx",
        ),
        ("a.npz", zipped({"x.npy": ""}), "no sparse matrix"),
        ("a.parquet", pd.DataFrame({"a": [1, None], "b": [2, 3]}).to_parquet(), "row 2: 'a' is missing"),
    ],
    ids=lambda value: value[-24:] if isinstance(value, str) else "",
)
def test_a_bad_file_gets_one_message(load, name, content, message):
    with pytest.raises(gs.FormatError, match=f"{name}.*{message}"):
        load(content, name)
    assert load.notices == ""


def test_a_size_beyond_memory_is_refused_before_allocating(load, monkeypatch):
    monkeypatch.setattr("graphswitch.graph.arrays.memory_limit", lambda: 2**33)
    with pytest.raises(gs.FormatError, match=r"line 2: 2,000,000,000 vertices need .* there are 8\.0 GiB"):
        load(GENERAL + "2000000000 2000000000 1\n1 2\n")


@pytest.mark.parametrize(
    ("content", "options", "edges"),
    [
        (GENERAL + "3 3 2\n2 1\n2 3\n", {"directed": True}, {(1, 0): None, (1, 2): None}),
        (GENERAL + "3 3 2\n2 1\n2 3\n", {"directed": False}, PATH),
        (SYMMETRIC + "2 2 1\n2 1\n", {"directed": True}, {(0, 1): None, (1, 0): None}),
        (SYMMETRIC + "2 2 1\n2 1 5\n", {"weighted": True}, {(0, 1): 5}),
        ("3 3 2\n1 2 5\n2 3 6\n", {"with_header": True}, {(0, 1): 5, (1, 2): 6}),
        ("4 4 2\n1 2\n2 3\n", {"with_header": True}, PATH),
        ("1 2 1996\n", {"weighted": True}, {(1, 2): 1996}),
        ("1 2 nan\n2 3\n", {"weighted": False}, LABELLED_PATH),
        (
            "9 1 2 7\n",
            {"source_column": 3, "target_column": "2", "weight_column": 4, "directed": True},
            {(2, 1): 7},
        ),
        (
            "p,q,r\nx,y,z\n",
            {"source_column": "r", "target_column": "q", "weighted": False},
            {("y", "z"): None},
        ),
        ("0,1\n1,2\n2,3\n", {"heading": True}, LABELLED_PATH),
        ("from,to\n", {"heading": False}, {("from", "to"): None}),
        ("1:2\n2:3\n", {"delimiter": ":"}, LABELLED_PATH),
        ("1\t2\t1,234\n", {"decimal": "."}, {(1, 2): 1234}),
        ("1.10 1.1\n", {"text_ids": True}, {("1.1", "1.10"): None}),
        ("Аня,Боря\n".encode("cp1251"), {"encoding": "cp1251"}, {("Аня", "Боря"): None}),
        ("3 3\n2 3\n1 3\n1 2\n", {"format": "metis"}, {(0, 1): None, (0, 2): None, (1, 2): None}),
        (tarred({"b.txt": b"5 6", "d/c.txt": b"1 2\n2 3"}), {"member": "c.txt"}, LABELLED_PATH),
    ],
    ids=lambda value: value[-24:] if isinstance(value, str) else "",
)
def test_options_settle_what_is_ambiguous(load, content, options, edges):
    assert edge_map(load(content, **options)) == edges
    assert load.notices == ""


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weighted": True}, "weights are required"),
        ({"format": "dot"}, "Choose one of mtx"),
        ({"weight_column": 3}, "no column 3"),
        ({"source_column": 1, "target_column": 1}, "different columns"),
        ({"weight_column": 2, "weighted": False}, "contradicts"),
        ({"delimiter": "ab"}, "must be punctuation"),
        ({"encoding": "zip"}, "not a text encoding"),
        ({"member": "a"}, "no archive"),
        ({"with_header": True}, "line 1: expected the size line"),
    ],
)
def test_options_that_do_not_fit_are_refused(load, options, message):
    with pytest.raises(gs.InputError, match=message):
        load("1 2\n2 3\n", **options)


def test_graph_files_are_told_from_their_companions_by_name():
    graphs = [
        "a.mtx",
        "d/A.MTX.xz",
        "a.edges",
        "out.a-b",
        "a.tar.gz",
        "a.zip",
        "a.gsg",
        "roads.csv",
        "index.mtx",
    ]
    others = [
        "README",
        "readme.txt",
        "index.csv",
        "a.node_labels",
        ".a.mtx",
        "a.png",
        "LICENSE.txt",
        "README.a",
    ]
    assert [name for name in graphs + others if is_graph_file(name)] == graphs


def test_small_files_are_read_without_heavy_imports(tmp_path):
    files = {"a.mtx": GENERAL + "2 2 1\n1 2\n", "a.csv": "a,b\nb,c", "a.graph": "2 1\n2\n1\n"}
    for name, content in files.items():
        (tmp_path / name).write_text(content)
    (tmp_path / "a.npz").write_bytes(npz(2, [(0, 1, 2)], "csr"))
    code = "import sys, graphswitch; [graphswitch.read(p) for p in sys.argv[1:]]; print(*sys.modules)"
    command = [sys.executable, "-c", code, *tmp_path.iterdir()]
    modules = subprocess.run(command, check=True, capture_output=True, text=True).stdout.split()
    assert "numpy" in modules
    assert not {"scipy", "pandas", "pyarrow"} & set(modules)
