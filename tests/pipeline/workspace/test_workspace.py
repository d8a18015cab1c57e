"""Whole pipelines, as a user runs them."""

import errno
import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from collections import OrderedDict
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import numpy as np
import pandas as pd
import pytest
import yaml
from pipeline_support import QUICK, command, dvc, quick_params, write_graphs, write_params

import graphswitch as gs
from graphswitch.cli.stages import STAGES, use_corpus
from graphswitch.models.tracking import Run
from graphswitch.models.tracking_store import connected, experiment_id
from graphswitch.pipeline.labelling.workloads import BUILT_IN_NAMES, workloads
from graphswitch.pipeline.slots.bundle import Bundle
from graphswitch.pipeline.stages import export, probe, train
from graphswitch.pipeline.timing_settings import DeviceSettings, EvaluateSettings, LabelSettings
from graphswitch.pipeline.workspace import creation, paths
from graphswitch.pipeline.workspace.corpus_choice import with_chosen_corpus
from graphswitch.pipeline.workspace.outputs import read_json, write_json, write_text
from graphswitch.pipeline.workspace.params import load_params, parse_params
from graphswitch.selection.model_file import read_model
from graphswitch.selection.trees import leaf_for
from graphswitch.selection.verdicts import Verdict, find_verdict
from graphswitch.support.errors import InputError, ModelError

ROOT = Path(__file__).parents[3]
NAMES = ["ant", "bee", "cat", "<img src=x>$x^$"]
pytestmark = pytest.mark.slow
MINE = """
import graphswitch as gs

def reach(graph, source, **options):
    return gs.bfs(graph.without_weights(), source, **options)
"""


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    folder = tmp_path_factory.mktemp("space") / "my work"
    creation.create_workspace(folder)
    write_graphs(folder / "graphs", NAMES)
    (folder / "graphs/graphs.csv").write_text(f"name,family\n{NAMES[3]},odd\n")
    (folder / "mine.py").write_text(MINE)
    write_params(folder, applications=["sssp", "mine.py:reach"], split={"test_families": ["odd"]})
    killed = repro_until_killed(folder, "training the baselines")
    return folder, killed, dvc(folder, "repro")


def repro_until_killed(folder, cue):
    """The output of a `dvc repro` that gets `kill -9`, with its stage, once it has printed `cue`."""
    options = {
        "stdout": subprocess.PIPE,
        "stderr": subprocess.STDOUT,
        "text": True,
        "start_new_session": True,
    }
    with subprocess.Popen([sys.executable, "-u", "-m", "dvc", "repro"], cwd=folder, **options) as process:
        output = ""
        while cue not in output:
            line = process.stdout.readline()
            assert line, output
            output += line
        os.killpg(process.pid, signal.SIGKILL)
    return output


def stages_run(output):
    return re.findall(r"Running stage '(\w+)'", output)


def test_dvc_repro_goes_on_after_kill_9_and_trains_a_model_that_runs(trained):
    folder, killed, output = trained
    assert stages_run(killed) == ["probe", "fetch", "label", "featurize", "train"]
    assert stages_run(output) == ["probe", "train", "export", "evaluate", "report"]
    verdict = find_verdict(read_model(folder / paths.MODEL), folder / paths.MODEL)
    assert verdict.sentence in output and "1 graph that training never saw" in verdict.sentence
    assert ("model install artifacts/model.json" in output) == verdict.won
    assert len(read_json(folder / paths.EVALUATION)["trials"]) == 3 * 2
    path = folder / "artifacts/model.json"
    chain = gs.Graph.from_edges([0, 1], [1, 2], [2, 3])
    assert gs.sssp(chain, 0, model=path).values.tolist() == [0, 2, 5]
    assert set(read_model(path).provenance["applications"]) == {"sssp", "reach"}
    for name in ("model.json", "model-card.md", "report.html"):
        assert str(folder.parent) not in (folder / "artifacts" / name).read_text()


def test_the_report_is_self_contained_and_escapes_names(trained):
    page = (trained[0] / "artifacts/report.html").read_text()
    assert "<img src=x>" not in page and "&lt;img src=x&gt;" in page
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]*)', page))
    assert page.count("data:image/png") == 6
    assert (
        re.search(r"</h1>\s*<p[^>]*>(The new model is|There is no measurable)", page) and "Target" not in page
    )


def test_dvc_shows_metrics_and_plots(trained):
    assert "over_fixed" in dvc(trained[0], "metrics", "show")
    plots = json.loads(dvc(trained[0], "plots", "show", "--json"))
    assert len(plots["data"]) == 3 and not plots.get("errors")


def test_a_registered_version_is_shown_exported_and_installed(trained, tmp_path, monkeypatch):
    from mlflow import MlflowClient

    folder = trained[0]
    monkeypatch.chdir(folder)
    monkeypatch.setenv("GRAPHSWITCH_HOME", str(tmp_path))
    client = MlflowClient(f"sqlite:///{folder}/artifacts/mlflow/mlflow.db")
    run = client.get_run(client.get_model_version("graphswitch", "1").run_id)
    assert {"corpus.digest", "device.name", "git_commit", "parameters.train.rounds"} <= run.data.params.keys()
    assert "over_fixed" in run.data.metrics
    assert "plots/timeline.png" in [each.path for each in client.list_artifacts(run.info.run_id, "plots")]

    assert "kernel tree" in command("model", "show", "--version", "1")[1]
    command("model", "export", "--version", "latest", "-o", tmp_path / "out.json")
    assert (tmp_path / "out.json").read_bytes() == (folder / "artifacts/model.json").read_bytes()
    command("model", "install", "--version", "1", "--backend", "cpu")
    assert gs.bfs(gs.Graph.from_edges([0], [1]), backend="cpu").model.startswith(str(tmp_path))
    status, message = command("model", "show", "--version", "99")
    assert status == 1 and "no version 99" in message


@pytest.fixture
def moved(trained, tmp_path, monkeypatch):
    """The trained workspace in another place, with nothing left at the old one."""
    folder = shutil.copytree(trained[0], tmp_path / "else where")
    away = trained[0].rename(trained[0].with_name("away"))
    monkeypatch.chdir(folder)
    # MLflow remembers a run's folder for the life of the process. Each real stage is a new one.
    monkeypatch.setattr("mlflow.tracking._tracking_service.utils._artifact_repos_cache", OrderedDict())
    yield folder
    away.rename(trained[0])


def registered(version):
    """A version as MLflow itself loads it."""
    import mlflow

    with connected(create=False) as client:
        return mlflow.pyfunc.load_model(client.get_model_version_download_uri("graphswitch", version))


def exported(version):
    status, message = command("model", "export", "--version", version, "-o", "out.json")
    assert status == 0, message
    return Path("out.json").read_bytes(), message


def test_mlflow_loads_a_version_in_a_moved_workspace_and_it_chooses_as_the_model_does(moved, trained):
    assert exported("1")[0] == paths.MODEL.read_bytes()
    table, model = pd.read_parquet(paths.FEATURES), read_model(paths.MODEL)
    features = table.filter(like="feature.").rename(columns=lambda name: name.removeprefix("feature."))
    leaves = [leaf_for(model.kernel_tree, row) for row in features.to_dict("records")]
    best = [str(model.variants[leaf.ranking[0]]) for leaf in leaves]
    assert registered("1").predict(table).variant.tolist() == best

    export.run(quick_params())
    assert registered("2").predict(features).variant.tolist() == best
    assert not trained[0].exists()


def test_latest_is_the_model_that_dvc_has_checked_out(moved):
    first = paths.MODEL.read_bytes()
    write_json(paths.FINDINGS, {"provenance": {"note": "another"}})
    export.run(quick_params())
    assert exported("latest")[0] == paths.MODEL.read_bytes() != first
    paths.MODEL.write_bytes(first)
    with connected(create=False) as client:
        client.delete_model_version_tag("graphswitch", "1", "sha256")  # As the first release registered it.
    content, message = exported("latest")
    assert content == first and "taking version 1" in message
    paths.MODEL.write_bytes(first + b" ")
    assert "not registered" in exported("latest")[1]


def test_only_a_winner_becomes_champion_and_a_loser_is_installed_with_a_warning(moved, monkeypatch):
    def register(verdict):
        write_json(paths.FINDINGS, {"provenance": {"note": verdict.sentence}})
        export.run(quick_params())
        with Run.resume(read_json(paths.TRACKED_RUN)["id"]) as tracked:
            tracked.record_verdict(paths.MODEL, verdict)
        return paths.MODEL.read_bytes()

    monkeypatch.setenv("GRAPHSWITCH_HOME", str(moved / "home"))
    winner = register(Verdict("faster", "It won.", 1.2, (1.1, 1.3), 0.9, lost=False))
    register(Verdict("level", "It tied.", 1.0, (0.9, 1.1), 0.9, lost=False))
    register(Verdict("faster", "It fell over on roads.", 1.2, (1.1, 1.3), 0.1, lost=True))
    assert exported("champion")[0] == winner
    assert "lost its race. It fell over" in command("model", "install", "--version", "latest")[1]
    assert "lost" not in command("model", "install", "--version", "champion")[1]


def test_a_deleted_experiment_stops_the_first_stage_and_the_fitting(moved, monkeypatch):
    with connected(create=False) as client:
        client.delete_experiment(experiment := experiment_id(client))
    monkeypatch.setattr(train, "train", lambda *_: pytest.fail("it was fitted"))
    for stage in (probe, train):
        with pytest.raises(gs.GraphswitchError, match=f"mlflow experiments restore -x {experiment}"):
            stage.run(quick_params())


def test_an_experiment_in_a_copy_is_tracked_in_the_workspace(moved, monkeypatch):
    copy = moved / ".dvc/tmp/exps/copy"
    shutil.copytree(paths.TRAINED, copy / paths.TRAINED)
    monkeypatch.chdir(copy)
    monkeypatch.setenv("DVC_ROOT", str(moved))
    export.run(quick_params())
    monkeypatch.chdir(moved)
    shutil.rmtree(copy)
    assert registered("2").metadata.flavors.keys() == {"python_function"}


def test_dvc_pushes_the_labels_and_git_tracks_the_lock(moved, tmp_path):
    dvc(moved, "remote", "add", "--local", "--default", "store", tmp_path / "remote")
    dvc(moved, "push")
    pushed = {path.read_bytes() for path in (tmp_path / "remote").rglob("*") if path.is_file()}
    assert len(Bundle.read(paths.BUNDLE).entries) == 8 and paths.BUNDLE.read_bytes() in pushed
    assert subprocess.check_output(["git", "ls-files", "dvc.lock"], text=True) == "dvc.lock\n"


def test_an_experiment_in_a_copy_finds_the_interpreter_the_untracked_inputs_and_the_labels(moved):
    Path(".venv/bin").mkdir(parents=True)
    Path(".venv/bin/python").write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} "$@"\n')
    Path(".venv/bin/python").chmod(0o755)
    in_a_clone = {"python": yaml.safe_load((ROOT / "params.yaml").read_text())["python"]}
    paths.PARAMS.write_text(yaml.safe_dump(yaml.safe_load(paths.PARAMS.read_text()) | in_a_clone))
    assert "4 of 4 graphs are labelled already" in dvc(moved, "exp", "run", "--temp", "label")


def test_only_what_a_parameter_touches_reruns_and_a_restored_model_is_registered(trained, monkeypatch):
    monkeypatch.chdir(trained[0])
    before, model = paths.PARAMS.read_text(), paths.MODEL.read_bytes()
    assert stages_run(dvc(trained[0], "repro")) == ["probe"]
    rerun = stages_run(dvc(trained[0], "exp", "run", "-S", "train.rounds=4", "export"))
    assert rerun == ["probe", "train", "export"] and paths.MODEL.read_bytes() != model

    paths.PARAMS.write_text(before)
    output = dvc(trained[0], "repro", "--single-item", "train", "export")
    assert stages_run(output) == ["train", "export"]
    with connected(create=False) as client:
        highest = client.get_model_version_download_uri("graphswitch", "3")
    assert Path(url2pathname(urlsplit(highest).path), "model.json").read_bytes() == model


def test_the_probe_notices_what_dvc_cannot(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_graphs(tmp_path / "graphs", ["ant"])
    seen = {}

    def changed():
        probe.run(quick_params(applications=["mine.py:reach"]))
        before = dict(seen)
        seen.update({path.name: path.read_text() for path in paths.PROBE.iterdir()})
        return [name for name in seen if seen[name] != before.get(name)]

    Path("mine.py").write_text(MINE)
    assert changed() and not changed()
    Path("mine.py").write_text(MINE + "# A comment.\n")
    assert not changed()
    Path("mine.py").write_text(MINE + "LIMIT = 1\n")
    assert changed() == ["applications.json"]
    write_graphs(tmp_path / "graphs", ["bee"])
    assert changed() == ["sources.txt"]
    edited = replace(probe.probed(), kernel_version="edited")
    monkeypatch.setattr("graphswitch.pipeline.workers.devices.LocalDevice.identity", lambda _: edited)
    assert changed() == ["device.json"]


def full_disk(_descriptor):
    raise OSError(errno.ENOSPC, "No space left on device")


def stored_files():
    """Graphs aside, which are linked whole from the cache, and count only once the manifest lists them."""
    paths = (path for top in ("data", "artifacts") for path in Path(top).rglob("*"))
    return {path for path in paths if path.is_file() and path.suffix != ".gsg" and path.name != ".written"}


def test_every_stage_runs_on_the_emulator_after_first_meeting_a_full_disk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_graphs(tmp_path / "graphs", NAMES[:3], size=12)
    params = quick_params(device={"backend": "emulator"}, label=QUICK["label"] | {"samples": 2})
    for name in STAGES:
        stage, before = import_module(f"graphswitch.pipeline.stages.{name}"), stored_files()
        with monkeypatch.context() as patch, pytest.raises((OSError, gs.GraphswitchError), match="No space"):
            patch.setattr(os, "fsync", full_disk)
            stage.run(params)
        assert stored_files() == before
        stage.run(params)
    assert "say nothing about a GPU" in paths.REPORT.read_text()
    assert "ant, bee and cat, which it was trained on" in paths.REPORT.read_text()
    chain = gs.Graph.from_edges([0, 1, 2], [1, 2, 3])
    result = gs.bfs(chain, 0, backend="emulator", model=paths.MODEL)
    assert np.array_equal(result.values, [0, 1, 2, 3]) and result.model == str(paths.MODEL)
    assert [*map(str, read_model(paths.MODEL).variants)] == sorted(gs.variants("bfs", "emulator"))
    with pytest.raises(ModelError, match="trained for the emulator"):
        gs.bfs(chain, 0, backend="cpu", model=paths.MODEL)


def test_init_copies_the_repositorys_pipeline_and_overwrites_nothing(trained):
    folder = trained[0]
    assert (folder / "dvc.yaml").read_text() == (ROOT / "dvc.yaml").read_text()
    for config in (folder / ".dvc/config", ROOT / ".dvc/config"):
        assert "analytics = false" in config.read_text() and "check_update = false" in config.read_text()
    status, message = command("init", folder)
    assert status == 1 and "exists already" in message


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr("graphswitch.support.extras.find_spec", lambda name: None)
    for arguments in (("init", tmp_path / "new"), ("model", "show", "--version", "1")):
        status, message = command(*arguments)
        assert status == 1 and "graphswitch[train]" in message
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize("source", ["network-repository", "starter,large", "my #1: graphs", "1.10", "no"])
def test_the_corpus_is_one_parameter(tmp_path, monkeypatch, source):
    monkeypatch.chdir(tmp_path)
    for name in ("my #1: graphs", "1.10", "no"):
        Path(name).mkdir()
    original = (ROOT / "params.yaml").read_text()
    Path("params.yaml").write_text(original)
    use_corpus(source)
    assert ",".join(load_params().fetch.source) == source
    use_corpus(yaml.safe_load(original)["fetch"]["source"])
    assert Path("params.yaml").read_text() == original


def test_a_local_corpus_leaves_params_yaml_alone_and_yields_to_it(tmp_path, monkeypatch):
    def source():
        return with_chosen_corpus(load_params().fetch).source

    monkeypatch.chdir(tmp_path)
    paths.PARAMS.write_text(original := "fetch:\n  source: starter\n")
    use_corpus("starter,large", local=True)
    assert source() == ("starter", "large") and paths.PARAMS.read_text() == original
    with pytest.raises(InputError, match="neither a folder"):
        use_corpus("lrage", local=True)
    assert source() == ("starter", "large")
    paths.PARAMS.write_text(original.replace("starter", "network-repository"))
    assert source() == ("network-repository",)
    for local in (True, False):
        paths.PARAMS.write_text(original)
        use_corpus("large", local=True)
        use_corpus("starter", local=local)
        assert source() == ("starter",) and not paths.CORPUS_CHOICE.exists()


@pytest.mark.parametrize(
    ("content", "complaint"),
    [("{", "damaged"), ("[]", "damaged"), ("{}", "damaged"), ('{"version": 2}', "newer")],
)
def test_an_unreadable_choice_of_corpus_is_refused(tmp_path, monkeypatch, content, complaint):
    monkeypatch.chdir(tmp_path)
    write_text(paths.CORPUS_CHOICE, content)
    with pytest.raises(InputError, match=complaint):
        with_chosen_corpus(quick_params().fetch)


def test_init_ships_its_own_copy_of_the_committed_parameters():
    template = ROOT / "pipeline/workspace/params_template.yaml"
    assert not template.is_symlink()  # Users edit the clone's, and so does `dvc exp run -S`.
    committed = subprocess.run(["git", "show", ":params.yaml"], cwd=ROOT, capture_output=True, text=True)
    if committed.returncode:
        pytest.skip("this is not a git checkout")
    assert committed.stdout.partition("\ndevice:")[2] == template.read_text().partition("\ndevice:")[2] != ""


def test_a_password_never_reaches_the_lock_file(tmp_path):
    creation.create_workspace(tmp_path)
    write_graphs(tmp_path / "graphs", ["ant"])
    write_params(tmp_path, fetch={"source": "graphs", "base_url": "http://me:secret@127.0.0.1/graphs"})
    with pytest.raises(AssertionError, match=r"fetch\.base_url holds a login"):
        dvc(tmp_path, "repro", "fetch")
    assert "secret" not in (tmp_path / "dvc.lock").read_text()


def test_label_and_race_have_the_defaults_of_a_new_workspace():
    params = parse_params({})
    assert (params.device, params.label, params.evaluate) == (
        DeviceSettings(),
        LabelSettings(),
        EvaluateSettings(),
    )
    assert params.applications == BUILT_IN_NAMES


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ({"train": {"round": 3}}, "'train' takes only"),
        ({"train": {"folds": 1}}, "train.folds must be from 2 up"),
        ({"train": {"kinds": ["lazy"]}}, "train.kinds names 'lazy'"),
        ({"train": {"leaves": []}}, "at least one"),
        ({"label": {"samples": 2.5}}, "label.samples must be a whole number"),
        ({"label": {"seconds": float("nan")}}, "label.seconds must be positive"),
        ({"applications": ["bsf"]}, "neither file.py:function nor one of: bfs"),
        ({"applications": ["absent.py:run"]}, "does not exist"),
    ],
)
def test_a_wrong_parameter_is_named(given, complaint):
    with pytest.raises(InputError, match=complaint):
        workloads(parse_params(given).applications)
