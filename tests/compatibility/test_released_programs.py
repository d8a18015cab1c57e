"""The first promise: what was written against a release keeps working.

Each folder here is named after a released commit, and holds what that commit wrote. It is never edited.
"""

import json
import math
import re
import shutil
from pathlib import Path

import public_surface
import pytest
from program_outcome import outcome
from shown_output import check_commands, is_as_shown

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.json"))
PROGRAMS = [path for release in RELEASES for path in sorted(release.glob("programs/*.txt"))]
# The changelog's upgrade steps, as the old text and the new.
UPGRADES = {
    "manual-algorithms": (
        'gs.sssp(g, "a", cutoff=3)["d"] == math.inf',
        'math.isnan(gs.sssp(g, "a", cutoff=3)["d"])',
    ),
    "manual-applications": ("self.arrivals[v] = self.arrivals[v] + 1", "gs.atomic_add(self.arrivals, v, 1)"),
}
# Results of searches that stopped short. Their inf, which called a vertex unreachable, is now NaN.
STOPPED_SHORT = {"trip", "served"}
# These defaults now tell an argument that is left out from one that is given. The changelog has the steps.
LEFT_OPEN = {("directed", "None"), ("merge", "None"), ("applications", "None")}


def breaks(old, new):
    """The ways in which a call that suited the old parameters may not suit the new."""
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    kinds = {kind for _, kind, _ in new}
    for place, (name, kind, default) in enumerate(old):
        if kind.startswith("VAR_"):
            yield from [f"{name} is gone"] * (kind not in kinds)
        elif name not in now:
            yield f"{name} is gone"
        elif kind != "KEYWORD_ONLY" and now[name][:2] != (place, kind):
            yield f"{name} has moved"
        elif default is not None and now[name][2] != default and (name, now[name][2]) not in LEFT_OPEN:
            yield f"{name} has another default"
    known = {name for name, _, _ in old}
    for name, kind, default in new:
        if name not in known and default is None and not kind.startswith("VAR_"):
            yield f"{name} is new and required"


def test_each_kind_of_break_is_seen():
    def released(a, b=1, *, c=2, **options): ...
    def extended(a, b=1, d=0, *, e=None, c=2, **rest): ...
    def broken(b, a, d, *, c=3): ...

    old = public_surface.parameters(released)
    assert list(breaks(old, public_surface.parameters(extended))) == []
    assert list(breaks(old, public_surface.parameters(broken))) == [
        "a has moved",
        "b has moved",
        "c has another default",
        "options is gone",
        "d is new and required",
    ]


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_names_signatures_commands_and_flags_remain(release):
    record = json.loads((release / "surface.json").read_text())
    names, commands = public_surface.names(), public_surface.commands()
    assert [name for name in record["names"] if name not in names] == []
    signatures = {name: old for name, old in record["names"].items() if old is not None}
    assert [(name, why) for name, old in signatures.items() for why in breaks(old, names[name])] == []
    for command, flags in record["commands"].items():
        assert set(flags) <= set(commands[command]), command


@pytest.mark.parametrize("program", PROGRAMS, ids=lambda path: f"{path.parents[1].name}-{path.stem}")
def test_a_program_prints_and_computes_what_it_did(program):
    then = json.loads(program.with_suffix(".json").read_text())
    now = outcome(program.read_text().replace(*UPGRADES.get(program.stem, ("", ""))), program.parents[1])
    # The upgrade removes the race that this line reports.
    assert is_as_shown(now["printed"], re.sub("an update was lost.*\n", "", then["printed"])), now["printed"]
    for name, values in then["computed"].items():
        if name in STOPPED_SHORT:
            values = [math.nan if value == math.inf else value for value in values]
        assert now["computed"][name] == pytest.approx(values, abs=1e-5, nan_ok=True), name


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_the_commands_print_what_the_manual_showed(release, tmp_path, monkeypatch, capsys):
    shutil.copytree(release / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    check_commands((release / "commands.txt").read_text(), capsys)
