"""The second promise, for the formats and versions that commit 491924f added."""

import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest

import graphswitch as gs
from graphswitch.dataset_fetch.settings import CorpusSettings
from graphswitch.models.prior import read_prior
from graphswitch.partitioned.shard_files import read_shard
from graphswitch.pipeline.workspace.corpus_choice import with_chosen_corpus
from graphswitch.selection.model_file import model_text, read_model
from graphswitch.selection.verdicts import find_verdict

STORED = Path(__file__).with_name("491924f")


@pytest.fixture(params=["as stored", "pickled again"])
def objects(request):
    stored = pickle.loads((STORED / "objects.pickle").read_bytes())
    return stored if request.param == "as stored" else pickle.loads(pickle.dumps(stored))


def test_graphs_keep_their_ids_edges_and_merging(objects):
    for name, merge, first in (("named", "min", 1), ("summed", "sum", 8)):
        graph = objects[name]
        assert graph.directed and graph.ids.tolist() == list("abcd")
        assert (graph.merge, graph.merged_edges, graph.weight_doubt) == (merge, 1, None)
        assert [each.tolist() for each in graph.edges()] == [[0, 0, 1, 2], [1, 2, 2, 3], [first, 4, 2, 1]]
    numbered = objects["numbered"]
    assert numbered.numbered and not numbered.directed and not numbered.weighted
    assert (numbered.num_vertices, numbered.num_edges, numbered.self_loops) == (3, 2, 1)
    assert gs.sssp(objects["named"], "a").values.tolist() == [0, 1, 3, 4]


def test_a_pickled_graph_names_no_internal_class_and_a_newer_one_is_refused(objects):
    assert pickle.dumps(objects["named"]).count(b"graphswitch") == 1
    with pytest.raises(gs.InputError, match="pickled graph has version 3"):
        object.__new__(gs.Graph).__setstate__(objects["named"].__getstate__() | {"version": 3})


def test_functions_classes_and_errors(objects):
    assert len(objects["functions"]) > 30
    assert [name for name, value in objects["functions"].items() if value is not getattr(gs, name)] == []
    kinds = KeyError, AttributeError, TypeError, gs.NegativeCycleError
    for error, kind, words in zip(
        objects["errors"], kinds, ("'z'", "parents", "direct", "cycle"), strict=True
    ):
        assert isinstance(error, kind) and isinstance(error, gs.InputError) and words in str(error)


def test_a_model_keeps_its_trees_and_its_verdict(objects):
    path = STORED / "model.json"
    old, model = json.loads(path.read_text()), read_model(path)
    new = json.loads(model_text(model))

    def named(node, document, choices):
        if "ranking" in node:
            return [choices[place] for place in node["ranking"]]
        sides = [named(node[side], document, choices) for side in ("below", "above")]
        return document["features"][node["feature"]], node["threshold"], sides

    def trees(document):
        stored = {name: (each["tree"], each["choices"]) for name, each in document["decisions"].items()}
        stored["kernel"] = document["trees"]["kernel"], document["variants"]
        stored["stepping"] = document["trees"]["stepping"], document["steppings"]
        return {name: named(tree, document, choices) for name, (tree, choices) in stored.items()}

    assert old["version"] == 2 and trees(new) == trees(old)
    verdict = find_verdict(model, path)
    assert verdict.won and (verdict.speed_up, verdict.interval, verdict.worst) == (1.25, (1.1, 1.4), 0.9)
    assert gs.sssp(objects["named"], "a", model=path).values.tolist() == [0, 1, 3, 4]


def test_a_prior_keeps_every_time_and_feature():
    stored, table = (
        pq.read_table(STORED / "prior.parquet").to_pandas(),
        read_prior(STORED / "prior.parquet").table,
    )
    assert table.decision.tolist() == stored.decision.tolist() and "drain" in set(table.decision)
    for column in stored.filter(like="."):
        np.testing.assert_array_equal(table[column.replace("seconds.", "first.")], stored[column])


def test_shards_hold_the_graph_that_was_cut():
    graph = gs.read(STORED / "examples/roads.csv")
    shards = [read_shard(STORED / "roads.parts", rank, 2) for rank in range(2)]
    assert [name for shard in shards for name in shard.ids] == graph.ids.tolist()
    for name in ("targets", "weights"):
        joined = np.concatenate([getattr(shard.rows, name) for shard in shards])
        np.testing.assert_array_equal(joined, getattr(graph.topology.outgoing, name))


def test_a_corpus_choice_still_stands_in(tmp_path, monkeypatch):
    (tmp_path / "data").mkdir()
    shutil.copy(STORED / "corpus-choice.json", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    assert with_chosen_corpus(CorpusSettings.from_params({"source": "starter"})).source == (
        "starter",
        "large",
    )
