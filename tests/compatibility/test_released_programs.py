"""The first promise: what was written against a release keeps working.

Each folder here is named after a released commit, and holds what that commit wrote. It is never edited.
"""

import json
import runpy
import shutil
import sys
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path

import public_surface
import pytest

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.json"))
PROGRAMS = [path for release in RELEASES for path in sorted((release / "programs").iterdir())]
KITE = "0 1 4\n1 2 2\n2 0 1\n2 3 9\n"
PRINTED = {
    "example-colouring": "3 colours",
    "example-hits": "best hub: 2, best authority: 3",
    "example-k_core": "the 2-core, with 3 vertices",
    "example-largest_value": "[2. 2. 2. 3.]",
    "example-spmv": "[ 4.  2. 10.  0.]",
    "example-triangles": "1 triangles",
    "manual-readme": "[0. 1. 3. 4.]",
    "manual-usage": "['a' 'b' 'c' 'd'] [0. 1. 3. 4.]",
}
# These defaults now tell an argument that is left out from one that is given. The changelog has the steps.
LEFT_OPEN = {("directed", "None"), ("merge", "None")}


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
def test_the_released_manual_and_examples_run(program, tmp_path, monkeypatch, capsys):
    script = shutil.copy(program, tmp_path / "program.py")
    (tmp_path / "kite.txt").write_text(KITE)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [str(script), "kite.txt", "0"])
    defined = runpy.run_path(str(script), run_name="__main__")
    assert [name for name in defined if not name.startswith("__")]
    assert PRINTED.get(program.stem, "") in capsys.readouterr().out


@pytest.mark.parametrize(
    ("group", "released"),
    [
        ("networkx.backends", "graphswitch.networkx_backend:Backend"),
        ("networkx.backend_info", "graphswitch.networkx_info:get_info"),
        ("console_scripts", "graphswitch.cli.main:main"),
    ],
)
def test_the_entry_points_of_an_older_editable_install_still_load(group, released):
    assert (
        EntryPoint("graphswitch", released, group).load() is entry_points(group=group)["graphswitch"].load()
    )
