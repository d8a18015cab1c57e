"""The pipeline deletes and replaces only what it wrote, and `init` leaves a project working."""

import hashlib
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from pipeline_support import command, dvc, quick_params, write_graphs, write_params

import graphswitch as gs
from graphswitch.dataset_fetch.manifest import Manifest
from graphswitch.pipeline.stages import fetch, probe
from graphswitch.pipeline.workspace import paths
from graphswitch.pipeline.workspace.outputs import write_text
from graphswitch.pipeline.workspace.upgrade import upgrade_stages
from graphswitch.support.errors import InputError

ROOT = Path(__file__).parents[3]
RELEASES = sorted(path.parent for path in ROOT.glob("tests/compatibility/*/dvc.yaml"))


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_graphs(tmp_path / "graphs", ["ant", "bee"])
    return tmp_path


def put(*files):
    for path in map(Path, files):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"my own {path}")
    return lambda: all(Path(each).read_text() == f"my own {each}" for each in files)


def outputs(file):
    stages = yaml.safe_load(file.read_text())["stages"].values()
    listed = (each for stage in stages for key in ("outs", "metrics") for each in stage.get(key, ()))
    return dict(next(iter(each.items())) if isinstance(each, dict) else (each, {}) for each in listed)


def test_dvc_clears_no_output_and_checks_out_no_folder():
    kept = {each.as_posix(): {"persist": True} for each in paths.OUTPUT_FILES}
    kept |= {each.as_posix(): {"persist": True, "cache": False} for each in paths.OUTPUT_FOLDERS}
    assert outputs(ROOT / "dvc.yaml") == kept


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_init_upgrades_a_released_workspace_and_keeps_what_the_user_added(here, release):
    mine = "stages:\n  mine:  # My own stage\n    cmd: make figures\n    outs:\n      - figures\n"
    paths.STAGES.write_text((release / "dvc.yaml").read_text().replace("stages:\n", mine, 1))
    assert "Upgraded" in command("init", ".")[1]
    today, had = outputs(ROOT / "dvc.yaml"), [*outputs(release / "dvc.yaml"), "data/labels.zip"]
    assert outputs(paths.STAGES) == {name: today[name] for name in had} | {"figures": {}}
    assert "# My own stage" in paths.STAGES.read_text() and not upgrade_stages(paths.STAGES)


@pytest.mark.parametrize(
    "path", [paths.REPORT, paths.MODEL, paths.SELECTOR, paths.SOURCES, paths.BUNDLE], ids=str
)
@pytest.mark.parametrize("was_ours", [False, True])
def test_a_users_file_with_an_outputs_name_stops_the_first_stage(here, path, was_ours):
    if was_ours:
        write_text(path, "ours")
        write_text(path, "ours again")
    is_whole = put(path)
    for attempt in (lambda: probe.run(quick_params()), lambda: write_text(path, "ours")):
        with pytest.raises(InputError, match=f"{path} is in the way"):
            attempt()
    assert is_whole()


def test_a_users_file_stays_theirs_after_a_stage_has_read_it_and_ours_stay_ours_without_data(here):
    write_text(paths.PLOT_TABLES["graphs"], "ours")
    write_text(paths.SOURCES, "ours")
    shutil.rmtree("data")
    write_text(paths.PLOT_TABLES["graphs"], "ours again")
    put(paths.MODEL)
    read = {"path": str(paths.MODEL), "md5": hashlib.md5(paths.MODEL.read_bytes()).hexdigest()}
    Path("dvc.lock").write_text(yaml.safe_dump({"stages": {"evaluate": {"deps": [read]}}}))
    with pytest.raises(InputError, match="is in the way"):
        write_text(paths.MODEL, "ours")


def test_a_corpus_is_rebuilt_around_the_users_files(here):
    is_whole = put("data/corpus/notes.txt", "data/corpus/ant.gsg", "data/corpus/sub/x.mtx")
    fetch.run(quick_params())
    assert [gs.read(paths.CORPUS / each.file).num_edges for each in Manifest.load(paths.CORPUS).graphs] == [
        gs.read(f"graphs/{name}.edges").num_edges for name in ("ant", "bee")
    ]
    changed = put("data/corpus/bee.gsg")
    (paths.CORPUS / "manifest.json").unlink()  # As after a crash.
    shutil.rmtree("graphs")
    write_graphs(here / "graphs", ["cat"])
    fetch.run(quick_params())
    assert is_whole() and changed()
    assert sorted(path.name for path in paths.CORPUS.glob("*.gsg")) == ["ant.gsg", "bee.gsg", "cat.gsg"]
    is_whole = put("data/corpus/manifest.json")
    with pytest.raises(InputError, match="is in the way"):
        fetch.run(quick_params())
    assert is_whole()


def test_fetching_works_where_the_device_is_not(here, capsys):
    params = quick_params(device={"backend": "emulator"}, cluster={"scheduler": "none://nowhere"})
    for stage in (probe, fetch):
        stage.run(params)
    assert "only `dvc repro fetch` can run here" in capsys.readouterr().err
    assert len(Manifest.load(paths.CORPUS).graphs) == 2
    with pytest.raises(gs.BackendError, match="where the device is"):
        probe.probed()


def dvc_project(folder, *tracked):
    subprocess.run(["git", "init", "--quiet"], cwd=folder, check=True)
    (folder / ".dvc").mkdir()
    (folder / ".dvc/config").write_text("[core]\nanalytics = false\ncheck_update = false\n")
    dvc(folder, "add", *tracked)


@pytest.mark.slow
def test_init_leaves_a_dvc_project_working(here):
    is_whole = put("data/raw.csv")
    dvc_project(here, "data/raw.csv")
    Path(".gitignore").write_bytes(b"caf\xe9\r\n*.log")
    assert command("init", ".")[0] == 0
    assert Path(".gitignore").read_bytes().startswith(b"caf\xe9\r\n*.log\n/data/probe\n")
    Path(".gitignore").write_bytes(Path(".gitignore").read_bytes().replace(b"\xe9", b"e"))
    Path("data/raw.csv").unlink()
    dvc(here, "checkout", "data/raw.csv.dvc")
    assert is_whole()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tracked", "folder"),
    [("data", "."), ("data/corpus/x.csv", "."), ("sub/x.csv", "sub"), ("sub", "sub/work")],
)
def test_init_refuses_where_it_would_get_in_a_projects_way(here, tracked, folder):
    put(tracked if "." in tracked else f"{tracked}/x.csv")
    dvc_project(here, tracked)
    status, printed = command("init", folder)
    assert status == 1 and "Name a new folder" in printed and not Path(folder, "dvc.yaml").exists()


@pytest.mark.slow
def test_files_beside_the_outputs_outlive_a_run_and_an_experiment(here):
    is_whole = put(*(folder / "notes.txt" for folder in paths.OUTPUT_FOLDERS), "data/.notes.partial")
    assert command("init", ".")[0] == 0
    write_params(here)
    dvc(here, "repro")
    later = put(*(folder / "later.txt" for folder in paths.OUTPUT_FOLDERS))
    dvc(here, "exp", "run", "-S", "train.rounds=4", "train")
    assert is_whole() and later()


@pytest.mark.slow
def test_a_released_workspace_stops_once_before_dvc_would_clear_the_users_graphs(here):
    assert command("init", ".")[0] == 0
    shutil.copy(ROOT / "tests/compatibility/491924f/dvc.yaml", here)
    paths.CORPUS.parent.mkdir()
    Path("graphs").rename(paths.CORPUS)
    write_params(here, fetch={"source": "data/corpus"})
    for complaint in ("Run `dvc repro` again", "inside its source"):
        done = subprocess.run([sys.executable, "-m", "dvc", "repro", "fetch"], capture_output=True, text=True)
        assert complaint in done.stderr
        assert sorted(path.name for path in paths.CORPUS.glob("*.edges")) == ["ant.edges", "bee.edges"]
