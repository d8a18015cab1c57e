"""The second promise: what users stored with commit 6a4ce95 opens whole."""

import json
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest
import yaml
from pipeline_support import QUICK, dvc, write_graphs

import graphswitch as gs
from graphswitch.cli.main import main
from graphswitch.dataset_fetch.manifest import Manifest
from graphswitch.features.table import INPUTS
from graphswitch.pipeline.labelling.label_file import read_labels
from graphswitch.pipeline.workspace.params import parse_params
from graphswitch.selection.model_file import read_model

STORED = Path(__file__).with_name("6a4ce95")
# The graph of named.gsg, the trace and the pickles: a>b:1, a>c:4, b>c:2, c>d:1.
DISTANCES = [0, 1, 3, 4]


def test_a_model_chooses_for_every_application():
    graph, path = gs.read(STORED / "named.gsg"), STORED / "model.json"
    assert read_model(path).provenance == json.loads(path.read_text())["provenance"]
    assert gs.sssp(graph, "a", model=path).values.tolist() == DISTANCES
    assert gs.bfs(graph, "a", model=path).values.tolist() == [0, 1, 1, 2]
    assert gs.cc(graph, model=path).values.tolist() == ["a"] * 4
    assert gs.bc(graph, "a", model=path).values.tolist() == [0, 0, 1, 0]
    assert gs.pagerank(graph, model=path).values.sum() == pytest.approx(1)


def test_labels_keep_every_time_and_input():
    table = pq.read_table(STORED / "labels.parquet")
    names = json.loads(table.schema.metadata[b"graphswitch-labels"])["inputs"]
    labels = read_labels(STORED / "labels.parquet")
    assert len(labels) == 6
    for label, row in zip(labels, table.to_pylist(), strict=True):
        assert [label.inputs[INPUTS.index(name)] for name in names] == row.pop("inputs")
        assert {name: getattr(label, name) for name in row} == row


def test_a_binary_graph_keeps_its_ids_weights_and_direction():
    graph = gs.read(STORED / "named.gsg")
    assert graph.directed and graph.ids.tolist() == ["a", "b", "c", "d"]
    assert [column.tolist() for column in graph.edges()] == [[0, 0, 1, 2], [1, 2, 2, 3], [1, 4, 2, 1]]


def test_a_manifest_describes_its_graphs():
    manifest = Manifest.load(STORED)
    assert manifest.digest == json.loads((STORED / "manifest.json").read_text())["digest"]
    assert [each.name for each in manifest.graphs] == ["alpha", "beta", "delta", "gamma"]
    graph = gs.read(STORED / manifest.graphs[0].file)
    assert (graph.num_vertices, graph.num_edges) == (manifest.graphs[0].vertices, manifest.graphs[0].edges)


def test_a_trace_has_the_same_keys_today_and_its_variants_still_run(tmp_path):
    old = json.loads((STORED / "trace.json").read_text())
    with pytest.raises(SystemExit, match="0"):
        main(["sssp", str(STORED / "named.gsg"), "-r", "a", "-j", str(tmp_path / "trace.json")])
    new = json.loads((tmp_path / "trace.json").read_text())
    assert new["version"] == old["version"] and new.keys() >= old.keys()
    assert new["iterations"][0].keys() >= old["iterations"][0].keys()
    with pytest.raises(SystemExit, match="0"):
        replay = "-c", str(STORED / "trace.json"), "--backend", "cpu", "--threads", "2"
        main(["sssp", str(STORED / "named.gsg"), "-r", "a", "-j", str(tmp_path / "trace.json"), *replay])
    replayed = json.loads((tmp_path / "trace.json").read_text())["iterations"]
    assert [row["variant"] for row in replayed] == [row["variant"] for row in old["iterations"]]
    for row in old["iterations"]:
        result = gs.sssp(gs.read(STORED / "named.gsg"), "a", config=row["variant"], backend="cpu", threads=2)
        assert result.values.tolist() == DISTANCES and result.trace[0].variant == row["variant"]


def test_pickles_of_graphs_results_and_errors():
    stored = pickle.loads((STORED / "objects.pickle").read_bytes())
    assert gs.sssp(stored["named"], "a").values.tolist() == DISTANCES
    assert stored["function"](stored["numbers"], 30).values.tolist() == [2, 1, 0]
    distances = stored["distances"]
    assert isinstance(distances, gs.Result) and distances.values.tolist() == DISTANCES
    assert distances.to_pandas()["vertex"].tolist() == ["a", "b", "c", "d"]
    assert [(row.variant, row.active_edges) for row in distances.trace] == [
        ("Pull-Bitmap-WM-Remain-Standalone-Team", 2),
        ("Pull-Bitmap-CM-Remain-Fused-Solo", 2),
        ("Push-Queue-CM-Remain-Fused-Solo", 1),
    ]
    assert stored["hops"].trace[0] == stored["row"] and stored["hops"].ids.tolist() == [10, 20, 30]
    assert np.allclose(stored["ranks"].values, gs.pagerank(stored["named"]).values, atol=1e-5)
    assert isinstance(stored["error"], gs.InputError) and stored["status"] is gs.Status.ACTIVE


@pytest.mark.slow
def test_a_workspace_trains(tmp_path):
    params = yaml.safe_load((STORED / "params.yaml").read_text())
    assert parse_params(params).label.seconds == 0.8
    for section in ("device", "fetch", "label", "train", "evaluate"):
        params[section] |= QUICK[section]
    params |= {"python": sys.executable, "applications": ["bfs"]}
    (tmp_path / "params.yaml").write_text(yaml.safe_dump(params))
    shutil.copy(STORED / "dvc.yaml", tmp_path)
    write_graphs(tmp_path / "graphs", ["alpha", "beta", "gamma", "delta"])
    subprocess.run(["git", "init", "--quiet"], cwd=tmp_path, check=True)
    (tmp_path / ".dvc").mkdir()
    (tmp_path / ".dvc/config").write_text("[core]\nanalytics = false\ncheck_update = false\n")
    dvc(tmp_path, "repro")
    result = gs.sssp(gs.read(STORED / "named.gsg"), "a", model=tmp_path / "artifacts/model.json")
    assert result.values.tolist() == DISTANCES
