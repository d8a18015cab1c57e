"""Frames and Arrow tables go by the column rules of files."""

import io

import pandas as pd
import pyarrow as pa
import pytest
from graph_spellings import edge_map, listed

import graphswitch as gs


@pytest.mark.parametrize("kind", [pd.DataFrame, pa.Table.from_pandas])
@pytest.mark.parametrize("directed", [None, False, True])
@pytest.mark.parametrize(
    "table",
    [
        "Source,Target,Weight\na,b,2\nb,c,3",
        "cost,dst,src\n2,1,2\n3,2,3",
        "Interaction ID,Gene Interactor A,Gene Interactor B,BioGRID ID Interactor A\n901,11,22,5",
        "subject,predicate,object\na,likes,b",
        "protein1,protein2,fusion,combined_score\np,q,0,490",
        "gene1,gene2,source\np,q,IntAct",
        "from,to,amount\na,b,7",
        "user_id,item_id\n1,2\n2,3",
        "source,target,cost,reverse_cost\n1,2,4,-1\n2,3,5,6",
        "from,to,seen\na,b,1996",
        "Source,Target,Type,Weight\na,b,Directed,2\nb,c,Undirected,3",
    ],
)
def test_a_frame_gives_the_graph_and_the_doubt_of_its_file(tmp_path, table, directed, kind):
    (path := tmp_path / "g.csv").write_text(table)
    expected = gs.read(path, directed)
    found = gs.Graph.from_pandas(kind(pd.read_csv(io.StringIO(table))), directed=directed)
    assert (listed(found), bool(found.weight_doubt)) == (listed(expected), bool(expected.weight_doubt))


def test_the_ends_may_be_in_the_index():
    rows = pd.DataFrame({"source": [1, 1, 2], "target": [2, 2, 3], "bytes": [5, 6, 7]})
    sums = rows.groupby(["source", "target"]).sum()
    for frame in (sums, sums["bytes"], sums.rename_axis([None, None]), pa.Table.from_pandas(sums)):
        assert listed(gs.Graph.from_pandas(frame, weight="bytes")) == "1-2:11 2-3:7"
    assert listed(gs.Graph.from_pandas(sums)) == "1-2:11 2-3:7"
    roads = pd.DataFrame({"u": [1], "v": [2], "key": [0], "osmid": [9], "length": [2.5]}).set_index(
        ["u", "v", "key"]
    )
    assert (
        listed(gs.Graph.from_pandas(roads, "u", "v", "length"))
        == listed(gs.Graph.from_pandas(roads))
        == "1-2:2.5"
    )


def test_the_keys_of_joined_frames_are_no_columns():
    joined = pd.concat({"x": pd.DataFrame({"p": [1], "q": [2]}), "y": pd.DataFrame({"p": [2], "q": [3]})})
    graph = gs.Graph.from_pandas(joined.assign(cost=pd.Series([2.5, 4], joined.index, object)))
    assert listed(graph) == "1-2:2.5 2-3:4"


def test_a_refusal_speaks_of_the_frames_own_arguments():
    frame = pd.DataFrame({"id": [2, 3], "name": ["Tools", "Saws"], "parent_id": [1, 2]})
    with pytest.raises(gs.InputError, match="source='id', target='parent_id'"):
        gs.Graph.from_pandas(frame)
    assert listed(gs.Graph.from_pandas(frame, source="id", target="parent_id")) == "1-2 2-3"


def test_a_weight_is_found_beside_named_ends():
    frame = pd.DataFrame({"Source": ["a", "b"], "Target": ["b", "c"], "Weight": [2, 3]})
    assert gs.sssp(gs.Graph.from_pandas(frame, "Source", "Target"), "a").values.tolist() == [0, 2, 5]
    assert not gs.Graph.from_pandas(frame, weight=None).weighted


def test_numbered_columns_are_labels():
    frame = pd.DataFrame([[1, 2, 5]])
    assert edge_map(gs.Graph.from_pandas(frame, directed=True)) == {(1, 2): 5}
    assert edge_map(gs.Graph.from_pandas(frame, 1, 0, None, True)) == {(2, 1): None}


def test_an_arrow_dictionary_gives_its_values():
    table = pa.table({"src": pa.array(["a", "NA"]).dictionary_encode(), "dst": ["b", "b"]})
    assert gs.Graph.from_pandas(table).ids.tolist() == ["NA", "a", "b"]


@pytest.mark.parametrize("kind", [pd.DataFrame, pa.table, lambda data: pd.DataFrame(data).convert_dtypes()])
@pytest.mark.parametrize("ends", [["a", None], [2**60 + 1, None]])
def test_a_missing_end_is_refused_with_its_row(kind, ends):
    with pytest.raises(gs.InputError, match="column 'to' is missing or NaN in row 1"):
        gs.Graph.from_pandas(kind({"from": ends[:1] * 2, "to": ends}))
