"""The emulator brings out races in applications, and its seed repeats them."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import released_cc
from many_copies import TREE, copies, positions

import graphswitch as gs
from graphswitch.kernels.cuda.backend import GpuBackend
from graphswitch.kernels.cuda.emulation import Emulator
from graphswitch.kernels.cuda.seeds import VARIABLE
from graphswitch.kernels.translator import assembly

TREES = 2000
VEE = ((0, 2), (1, 2))


class CountArrivals(gs.EdgeApplication):
    arrivals = gs.PerVertex(np.int32)

    def comp_atomic(self, u, v):
        gs.atomic_max(self.arrivals, v, self.arrivals[v] + 1)  # No plain store, so it is translated.


def arrivals(count=300, shuffled=False, backend="emulator"):
    """By copy. Without the race, each has 2."""
    places = positions(VEE, count, shuffled)
    result = gs.run(CountArrivals(), copies(VEE, places, directed=True), backend=backend)
    return result.values[places[:, 2]].tolist()


@pytest.mark.parametrize("config", ["Push-Queue-CM-Standalone", None])
def test_the_released_components_lose_a_union_and_todays_do_not(config, monkeypatch):
    monkeypatch.setattr(assembly, "check_updates", lambda unit: None)  # It would refuse the released hooks.
    forest = copies(TREE, positions(TREE, TREES))

    def components(result):
        return len(np.unique(result.values))

    def released(seed):
        monkeypatch.setenv(VARIABLE, str(seed))
        return components(gs.run(released_cc.SampledHooking(), forest, backend="emulator", config=config))

    # About one seed in five shows it.
    seed = next((seed for seed in range(200) if released(seed) > TREES), None)
    assert seed is not None
    for each in range(seed, seed + 15):
        monkeypatch.setenv(VARIABLE, str(each))
        assert components(gs.cc(forest, "sampled", backend="emulator", config=config)) == TREES
    assert released(seed) > TREES


@pytest.mark.parametrize(("count", "shuffled"), [(1, False), (300, False), (300, True)])
def test_a_users_lost_update_shows_within_a_few_runs(count, shuffled):
    assert any(1 in arrivals(count, shuffled) for _ in range(8))


def test_runs_take_consecutive_seeds_so_that_any_one_can_be_repeated(monkeypatch, capsys):
    monkeypatch.setenv(VARIABLE, "40")
    runs = [arrivals() for _ in range(3)]
    assert runs[0] != runs[1] != runs[2]
    monkeypatch.setenv(VARIABLE, "42")
    assert arrivals() == runs[2]
    assert arrivals(backend=GpuBackend(Emulator(seed=41))) == runs[1]
    assert "seed" not in capsys.readouterr().err


def test_an_unpinned_seed_varies_and_is_announced_once(monkeypatch, capsys):
    monkeypatch.delenv(VARIABLE)
    backends = [GpuBackend(Emulator()) for _ in range(2)]
    runs = [[arrivals(backend=backend) for _ in range(2)] for backend in backends]
    first, second = re.findall(rf"emulator seed (\d+).*{VARIABLE}", capsys.readouterr().err)
    assert first != second

    monkeypatch.setenv(VARIABLE, first)
    script = "from test_cuda_races import arrivals; print([arrivals(), arrivals()])"
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[2] / "helpers"))
    again = subprocess.check_output([sys.executable, "-c", script], cwd=Path(__file__).parent, text=True)
    assert again.strip() == str(runs[0])


@pytest.mark.parametrize("setting", ["seven", "-1", "1.5", "²", "9" * 5000], ids=lambda text: text[:5])
def test_a_seed_that_is_no_whole_number_is_refused(setting, monkeypatch):
    monkeypatch.setenv(VARIABLE, setting)
    for _ in range(2):
        with pytest.raises(gs.InputError, match=f"{VARIABLE} must be a whole number"):
            arrivals()
