"""`graphswitch label` and `graphswitch race`, and the files in which they meet training."""

import json
import math
import os
import signal
import subprocess
import sys
import time
import zipfile
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from pipeline_support import FAULTY, command, dvc, has_ended, stuck_worker, wait_until, write_graphs

import graphswitch as gs
from graphswitch.dataset_fetch.candidates import choose
from graphswitch.dataset_fetch.settings import CorpusSettings
from graphswitch.dataset_fetch.spread import shard, spread
from graphswitch.features.table import INPUTS
from graphswitch.kernels.backends import get_backend
from graphswitch.pipeline.labelling import label_file
from graphswitch.pipeline.slots.bundle import Bundle, merged, read_bundles
from graphswitch.pipeline.slots.race_file import RaceRecord
from graphswitch.pipeline.stages import featurize, label
from graphswitch.pipeline.workspace import paths
from graphswitch.pipeline.workspace.params import parse_params
from graphswitch.selection.model_file import read_model, write_model
from graphswitch.selection.model_store import find_model

ROOT = Path(__file__).parents[3]
CPU = "--backend", "cpu", "--threads", "2"
NAMES = ["a", "b", "c", "d"]  # 83 to 86 vertices.


def graphs_of(bundle):
    return sorted(each.name for each in Bundle.read(Path(bundle)).roster.graphs)


@pytest.fixture(scope="module")
def shards(tmp_path_factory):
    """A folder with graphs, a copy and a broken file among them, and a bundle of each half."""
    folder = tmp_path_factory.mktemp("shards")
    write_graphs(folder / "graphs", NAMES)
    (folder / "graphs/copy.edges").write_text((folder / "graphs/a.edges").read_text())
    (folder / "graphs/torn.mtx").write_text("%%MatrixMarket matrix coordinate pattern general\n5 5 9\n1 2\n")
    for number in (1, 2):
        flags = "--corpus", folder / "graphs", "--shard", f"{number}/2", "-o", folder / f"{number}.zip"
        status, printed = command("label", *flags, "--seconds", 600, "-a", "bfs", *CPU)
        assert status == 0 and "The corpus is done" in printed, printed
    return folder


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(FAULTY.replace("FOLDER", repr(str(tmp_path))))
    write_graphs(tmp_path / "graphs", NAMES)
    return tmp_path


def test_shards_cover_the_corpus_and_a_graph_under_two_names_counts_once(shards):
    whole = merged(read_bundles([shards / "1.zip", shards / "2.zip", shards / "1.zip"]))
    assert sorted(each.vertices for each in whole.roster.graphs) == [83, 84, 85, 86]
    assert Counter(each.graph.vertices for each in whole.entries.values()) == dict.fromkeys(range(83, 87), 2)
    assert list(whole.failures) == [("torn", "")] and "torn.mtx" in whole.failures["torn", ""]
    assert whole.identity.device == get_backend("cpu", 2).device
    kernels = [each for key in whole.entries for each in whole.labels(key) if each.decision == "kernel"]
    assert kernels and all(each.choices == gs.variants("bfs", "cpu") for each in kernels)


@pytest.mark.parametrize("count", [2, 3, 4])
def test_each_shard_has_its_share_of_every_category_and_size(count):
    everything = choose(CorpusSettings.from_params({"source": "starter,gpu"}))
    parts = [shard(everything, number, count) for number in range(1, count + 1)]
    assert Counter(each for part in parts for each in part) == Counter(everything)
    for kind in (lambda each: each.category, lambda each: (each.category, len(str(each.edges)))):
        for value in set(map(kind, everything)):
            shares = [sum(kind(each) == value for each in part) for part in parts]
            assert max(shares) - min(shares) <= 1


def test_the_gpu_corpus_has_every_generator_and_outgrows_a_cache():
    starter, gpu = (choose(CorpusSettings.from_params({"source": name})) for name in ("starter", "gpu"))
    assert {each.category for each in gpu} == {each.category for each in starter}
    assert min(each.edges for each in gpu) >= 100_000 and 120e6 < max(each.edges for each in gpu) < 140e6
    long = min((each for each in gpu if each.family == "road-long"), key=lambda each: each.edges).source()
    assert gs.bfs(gs.largest_component(long), gs.largest_component(long).ids[0]).values.max() > 3000


def test_a_fetched_corpus_keeps_its_families_where_its_source_is_gone(here):
    (here / "graphs/graphs.csv").write_text("name,family\na,first\nb,first\n")
    assert command("fetch", "--corpus", "graphs", "-o", "corpus", "--max-edges", 165)[0] == 0
    (here / "graphs").rename("away")
    assert command("label", "--corpus", "corpus", "--seconds", 600, "-o", "b.zip", "-a", "bfs", *CPU)[0] == 0
    families = {each.name: each.family for each in Bundle.read(here / "b.zip").roster.graphs}
    assert families["a"] == families["b"] == "first"


def label_process(seconds):
    flags = "--corpus", "graphs", "--seconds", str(seconds), "-o", "b.zip", "-a", "mine.py:search", *CPU
    return subprocess.Popen([sys.executable, "-m", "graphswitch.cli", "label", *flags])


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_a_signal_loses_no_finished_label_and_the_same_command_resumes(here, number):
    last = spread(shard(choose(CorpusSettings.from_params({"source": "graphs"})), 1, 1), 0)[-1].name
    (fault := here / f"hang-{83 + NAMES.index(last)}.fault").touch()
    with label_process(600) as process:
        try:
            worker = stuck_worker(here)
            refusal = command("label", "--corpus", "graphs", "--seconds", 9, "-o", "b.zip", *CPU)
        finally:
            process.send_signal(number)
    assert refusal[0] == 1 and "another process is writing b.zip" in refusal[1]
    assert process.returncode in (-number, 128 + number)
    wait_until(lambda: has_ended(worker))
    before = Bundle.read(here / "b.zip")
    assert not before.failures and {*graphs_of("b.zip")} == {*NAMES} - {last}

    fault.unlink()
    assert label_process(600).wait() == 0
    after = Bundle.read(here / "b.zip")
    assert graphs_of("b.zip") == NAMES and len(after.entries) == 8
    assert all(after.labels(key) == before.labels(key) for key in before.entries)
    assert sorted(path.name for path in here.glob("*b.zip*")) == ["b.zip"]


def test_the_deadline_ends_a_call_that_hangs_and_is_no_failure_of_it(here):
    for size in range(83, 87):
        (here / f"hang-{size}.fault").touch()
    started = time.monotonic()
    status, printed = command(
        "label", "--corpus", "graphs", "--seconds", 4, "-o", "b.zip", "-a", "mine.py:search", *CPU
    )
    assert time.monotonic() - started < 59  # A call's own time-out, and the hang, are longer.
    assert status == 1 and "failed on" not in printed and not (here / "b.zip").exists()


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        (("--shard", "0/2"), "from 1 to K"),
        (("--shard", "3/2"), "from 1 to K"),
        (("--shard", "9/9"), "shard 9/9 is empty"),
        (("--seconds", "nan"), "positive number"),
        (("--corpus", "grahps"), "neither a folder nor"),
        (("-a", "bsf"), "neither file.py:function"),
        (("-o", "mine.py"), "mine.py is damaged, or is no bundle"),
        (("-o", "labels.parquet"), "must end in .zip"),
        (("-o", "none/b.zip"), "folder does not exist"),
    ],
)
def test_a_mistake_is_named_and_no_file_is_touched(here, flags, complaint):
    given = {"--corpus": "graphs", "--seconds": "60", "-o": "b.zip"} | dict([flags])
    before = (here / "mine.py").read_text()
    status, printed = command("label", *(word for pair in given.items() for word in pair))
    assert status == 1 and complaint in printed
    assert (here / "mine.py").read_text() == before and not (here / "b.zip").exists()


def changed(source, target, **facts):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            content = old.read(name)
            new.writestr(name, json.dumps(json.loads(content) | facts) if name == "bundle.json" else content)
    return target


def test_bundles_of_unlike_devices_and_damaged_ones_are_refused_by_name(shards, here):
    own, device = shards / "1.zip", vars(get_backend("cpu", 2).device)
    content = own.read_bytes()
    (here / "cut.zip").write_bytes(content[:-30])
    (here / "flipped.zip").write_bytes(content[:-999] + bytes([content[-999] ^ 1]) + content[-998:])
    escaping = json.loads(zipfile.ZipFile(own).read("bundle.json"))["labels"][0] | {"key": "../../x"}
    complaints = {
        changed(own, here / "other.zip", device=device | {"name": "Another chip"}): "Another chip",
        changed(own, here / "newer.zip", version=2): "Upgrade graphswitch",
        changed(own, here / "escaping.zip", labels=[escaping]): "damaged",
        here / "cut.zip": "damaged",
        here / "flipped.zip": "damaged",
        here / "absent.zip": "No such file",
    }
    for path, complaint in complaints.items():
        status, printed = command("init", "work", "--labels", own, "--labels", path)
        assert status == 1 and path.name in printed and complaint in printed
    assert not (here / "work").exists()
    status, printed = command("label", "--corpus", "graphs", "--seconds", 60, "-o", "other.zip", *CPU)
    assert status == 1 and "Another chip" in printed and "Name another file" in printed


def test_what_a_bundle_of_earlier_kernels_lacks_is_unknown(shards, here, monkeypatch):
    recent, new_variant = Bundle.read(shards / "2.zip"), gs.variants("bfs", "cpu")[-1]
    earlier = Bundle(replace(recent.identity, kernel_version="earlier"))
    for key, entry in recent.entries.items():
        kernels = (each for each in recent.labels(key) if each.decision == "kernel")
        retired = [replace(each, choices=[*each.choices[:-1], "Push-Retired"]) for each in kernels]
        earlier.add(entry, retired, recent.roster.shapes[entry.graph.name])
    with monkeypatch.context() as patch:
        patch.setattr(label_file, "INPUTS", ["retired" if name == "gini" else name for name in INPUTS])
        (here / "earlier.zip").write_bytes(earlier.content())
    params = parse_params({"labels": ["earlier.zip", str(shards / "1.zip")]})
    label.run(params)
    featurize.run(params)
    table = pd.read_parquet(paths.FEATURES).query("decision == 'kernel'")
    lacking = table["feature.gini"].isna()
    assert 0 < lacking.sum() < len(table) and "first.Push-Retired" not in table
    assert table[f"first.{new_variant}"].isna().equals(lacking)


def test_a_race_is_on_unseen_families_and_goes_on_where_it_stopped(shards, here):
    labelled = merged(read_bundles([shards / "1.zip", shards / "2.zip"])).roster.graphs
    [copied] = [each for each in labelled if each.name == "b"]
    fixed = "Pull-Bitmap-CM-Fused-Solo"
    made = {"trained_families": ["a"], "trained_graphs": [copied.digest[:8]], "best_fixed": {"bfs": fixed}}
    write_model(replace(find_model("rules", get_backend("cpu", 2).device), provenance=made), "model.json")
    race = "race", "model.json", "--corpus", "graphs", "--seconds", 600, "-o", "race.json", "-a", "bfs", *CPU
    status, printed = command(*race)
    assert status == 0 and "2 graphs that training never saw" in printed, printed
    record = RaceRecord.read(here / "race.json")
    assert sorted(each.graph for each in record.on_the_corpus) == ["c", "d"] and len(record.races) == 5
    for each in record.on_the_corpus:
        assert each.fixed[0] == fixed and {"model", "incumbent", "rules", fixed} <= each.times.keys()

    write_graphs(here / "graphs", ["e"])
    assert command(*race)[0] == 0
    longer = RaceRecord.read(here / "race.json")
    assert longer.races[:5] == record.races and [each.graph for each in longer.races[5:]] == ["e"]

    (here / "race.json").write_text("My notes")
    status, printed = command(*race)
    assert status == 1 and "is no file of `graphswitch race`" in printed
    assert (here / "race.json").read_text() == "My notes"


# Only what a machine with the device is promised can be imported. The network is not needed, so not tried.
BARE = """
import sys

class Bare:
    def find_spec(self, name, *_):
        if name in "dvc xgboost sklearn mlflow yaml ruamel requests matplotlib jinja2 distributed".split():
            raise ModuleNotFoundError(f"No module named {name!r}")

sys.meta_path.insert(0, Bare())
"""


@pytest.mark.slow
def test_two_shards_on_the_emulator_train_elsewhere_and_the_race_comes_back(tmp_path, monkeypatch):
    device, home = tmp_path / "device", tmp_path / "home"
    device.mkdir()
    home.mkdir()
    (device / "sitecustomize.py").write_text(BARE)
    write_graphs(device / "graphs", ["ant", "bee", "cat", "dog"], size=3)

    def on_the_device(*arguments):
        environment = os.environ | {"PYTHONPATH": f"{device}:{ROOT / 'tools/uninstalled'}"}
        flags = "--corpus", "graphs", "--seconds", "900", "--backend", "emulator", "-a", "bfs,cc"
        line = sys.executable, "-m", "graphswitch.cli", *arguments, *flags
        done = subprocess.run(line, cwd=device, env=environment, capture_output=True, text=True)
        assert (
            done.returncode == 0 and "failed" not in done.stderr and "keeps its guide" not in done.stderr
        ), done
        return done.stdout

    for number in (1, 2):
        on_the_device("label", "--shard", f"{number}/2", "-o", home / f"{number}.zip")
    monkeypatch.chdir(home)
    assert command("init", "work", "--labels", "1.zip", "--labels", "2.zip")[0] == 0
    monkeypatch.chdir(work := home / "work")
    text = paths.PARAMS.read_text().replace("test_families: []", "test_families: [dog]")
    paths.PARAMS.write_text(text.replace("backend: auto", "backend: cuda").replace("rounds: 80", "rounds: 5"))
    assert "has not been raced" in dvc(work, "repro")
    report = paths.REPORT.read_text()
    assert "has not been raced" in report and "held-out labels" in report and not [*work.rglob("*.gsg")]
    assert math.isfinite(json.loads(paths.METRICS.read_text())["over_oracle.bfs"])
    assert read_model(paths.MODEL).device == get_backend("emulator").device
    assert "no champion" in command("model", "show", "--version", "champion")[1]

    sentence = on_the_device("race", work / paths.MODEL, "-o", work / "race.json").partition("\n")[0]
    assert "1 graph that training never saw" in sentence
    # The emulator's times decide nothing, so the model is given a clear win.
    stored = json.loads((work / "race.json").read_text())
    for times in (each["times"] for each in stored["races"]):
        times |= {name: [(1 if name.startswith("model") else 2) * 1e-3] * len(times[name]) for name in times}
    (work / "race.json").write_text(json.dumps(stored))
    output = dvc(work, "repro")
    assert "100% faster than" in output and "Running stage 'train'" not in output
    assert "100% faster than" in paths.REPORT.read_text()
    assert "100% faster than" in command("model", "show", "--version", "champion")[1]
    for name in ("bfs", "cc", "pr", "sssp", "bc"):
        flags = "-r", "0", "-V", "--backend", "emulator", "--model", paths.MODEL
        assert "validation passed" in command(name, device / "graphs/dog.edges", *flags)[1]

    paths.PARAMS.write_text(paths.PARAMS.read_text().replace("test_families: [dog]", "test_families: [cat]"))
    output = dvc(work, "repro")
    assert "race.json is left aside" in output and "has not been raced" in paths.REPORT.read_text()
