"""A folder imports only from the folders below it, and inside a folder there is no cycle, at any depth."""

import ast
import graphlib
import tomllib
from collections import defaultdict
from functools import cache
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
LAYERS = [
    "cli",
    "pipeline",
    "reports",
    "models",
    "dataset_fetch",
    "accelerators",
    "examples",
    "runtime",
    "features",
    "kernels",
    "support",
]


def imported(source):
    """Dotted names under graphswitch, wherever the import stands: in a function or for type checkers too."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), "imports are always graphswitch.…"
            prefix = [node.module] if isinstance(node, ast.ImportFrom) else []
            for alias in node.names:
                package, *parts = ".".join([*prefix, alias.name]).split(".")
                if package == "graphswitch":
                    yield parts if parts and parts[0] in LAYERS else ["runtime", *parts]


@cache
def imports_in(root):
    return list(_imports_in(root))


def _imports_in(root):
    """Pairs of files, each as the parts of its path without the suffix."""
    files = {path.relative_to(root).with_suffix("").parts: path for path in sources(root)}
    for importer, path in files.items():
        for parts in imported(path.read_text()):
            prefixes = (tuple(parts[:end]) for end in range(len(parts), 0, -1))
            candidates = (each for prefix in prefixes for each in (prefix, (*prefix, "__init__")))
            yield importer, next(each for each in candidates if each in files)


def sources(root):
    return [path for layer in LAYERS for path in (root / layer).rglob("*.py")]


def find_cycle(imports):
    """Among the files and subfolders of one folder. A subfolder counts as one, with all that it holds."""
    needs = defaultdict(set)
    for importer, target in imports:
        if importer != target:
            depth = next(at for at, (a, b) in enumerate(zip(importer, target, strict=False)) if a != b) + 1
            needs["/".join(importer[:depth])].add("/".join(target[:depth]))
    try:
        graphlib.TopologicalSorter(needs).prepare()
    except graphlib.CycleError as error:
        return set(error.args[1])
    return None


def test_every_form_of_import_is_seen():
    source = (
        "import graphswitch, os\nfrom graphswitch import cli\ndef f():\n import graphswitch.models.x as y"
    )
    assert list(imported(source)) == [["runtime"], ["cli"], ["models", "x"]]


def test_a_cycle_between_subfolders_is_seen_where_no_files_form_one(tmp_path):
    for name, text in {"a/x": "b.y import f", "a/z": "", "b/y": "", "b/w": "a import z"}.items():
        (tmp_path / "kernels" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / f"kernels/{name}.py").write_text(text and f"from graphswitch.kernels.{text}")
    assert find_cycle(imports_in(tmp_path)) == {"kernels/a", "kernels/b"}


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_downwards(layer):
    above = LAYERS[: LAYERS.index(layer)]
    assert (ROOT / layer / "__init__.py").is_file()
    assert [pair for pair in imports_in(ROOT) if pair[0][0] == layer and pair[1][0] in above] == []


def test_there_is_no_cycle():
    assert find_cycle(imports_in(ROOT)) is None


def test_every_top_level_package_is_a_layer_and_is_installed_and_type_checked():
    tools = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]
    assert {path.parent.name for path in ROOT.glob("*/__init__.py")} == set(LAYERS)
    assert set(tools["setuptools"]["package-dir"].values()) == set(LAYERS) <= set(tools["mypy"]["files"])
