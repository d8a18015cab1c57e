"""`graphswitch model`: show, install and export."""

import json
import shlex
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from graphswitch.formats.destinations import require_suffix
from graphswitch.kernels.backends import get_backend
from graphswitch.models.tracking import download, flattened
from graphswitch.pipeline.workspace.paths import MODEL
from graphswitch.selection.model import Model
from graphswitch.selection.model_file import read_model, write_model
from graphswitch.selection.model_store import find_model, install_model
from graphswitch.selection.trees import Leaf, Tree
from graphswitch.selection.verdicts import Verdict, find_verdict, verdict_path, verdict_text, with_verdict
from graphswitch.support.errors import InputError
from graphswitch.support.extras import require_extra
from graphswitch.support.files import replacing
from graphswitch.support.notices import notice
from graphswitch.support.terminal import printable

app = typer.Typer(no_args_is_help=True, help="Show, install or export a selector model.")

File = Annotated[str | None, typer.Argument(metavar="[FILE]", help="A model file, 'packaged' or 'rules'.")]
Version = Annotated[
    str | None,
    typer.Option(
        "--version", help="A version registered in MLflow, 'latest' or 'champion', instead of a file."
    ),
]
BackendName = Annotated[str, typer.Option("--backend", help="auto, cpu, cuda or emulator.")]
Gpu = Annotated[int | None, typer.Option("-D", "--device", help="The GPU's index.")]


@app.command()
def show(
    file: File = None,
    version: Version = None,
    backend: BackendName = "auto",
    device: Gpu = None,
    tree: Annotated[
        bool, typer.Option("--tree", help="Print the trees, with each leaf's first choice.")
    ] = False,
    app: Annotated[
        str | None,
        typer.Option("-a", "--app", metavar="APP", help="Print them for this one: bfs, or file.py:function."),
    ] = None,
) -> None:
    """Describe a model. By default, the one in use."""
    with _chosen(file, version) as choice:
        model = _judged(_open(choice, backend, device), choice)
    if tree or app:
        from graphswitch.cli.tree import tree_lines

        tuned = ", on graphs that it was not tuned for" if model.specialists else ""
        return print(printable(model.name) + tuned, *tree_lines(model, app), sep="\n")
    facts = {
        "model": f"registered version {version}" if version else model.name,
        "device": f"{model.device.name} ({model.device.kind}, {model.device.workers} workers)",
        "variants": len(model.variants),
        "kernel tree": "{} leaves, depth {}".format(*_shape(model.kernel_tree)),
        "stepping tree": "{} leaves, depth {}".format(*_shape(model.stepping_tree)),
        **{
            f"{name} tree": "{} leaves, depth {}".format(*_shape(tree))
            for name, tree in model.run_trees.items()
        },
    }
    if model.specialists:
        facts["tuned graphs"] = len(model.specialists)
    if model.excluded:
        facts["never chosen"] = ", ".join(sorted(map(str, model.excluded)))
    facts |= flattened({key: value for key, value in model.provenance.items() if key != "trained_graphs"})
    width = max(map(len, facts))
    for name, value in facts.items():
        text = value if isinstance(value, str) and value.isprintable() else json.dumps(value)
        print(f"{name:{width}}  {text}")


@app.command()
def install(
    file: File = None, version: Version = None, backend: BackendName = "auto", device: Gpu = None
) -> None:
    """Make a model the default for this device."""
    if file is None and version is None:
        raise InputError("name a model file, such as artifacts/model.json, or give --version")
    here = get_backend(backend, None, device).device
    with _chosen(file, version) as choice, tempfile.TemporaryDirectory() as folder:
        model = _judged(find_model(choice, here), choice)
        write_model(model, Path(folder, "model.json"))
        print(f"Installed as {(installed := install_model(Path(folder, 'model.json'), here))}")
    if (verdict := Verdict.parse(model.provenance.get("verdict"))) and verdict.lost:
        previous = installed.with_suffix(".previous.json")
        way_back = (
            shlex.quote(str(previous)) if previous.exists() else "packaged" if here.kind == "cpu" else "rules"
        )
        notice(
            f"warning: this model lost its race. {verdict.sentence} "
            f"To go back: graphswitch model install {way_back}"
        )
    if model.device.name != here.name:
        notice(f"the model was trained on {model.device.name}, and may choose less well on {here.name}")


@app.command()
def export(
    output: Annotated[Path, typer.Option("-o", "--output", help="The file to write.")],
    file: File = None,
    version: Version = None,
    backend: BackendName = "auto",
    device: Gpu = None,
) -> None:
    """Check a model and write it to a file. By default, the one in use."""
    require_suffix(output, "a model", ".json")
    with _chosen(file, version) as choice:
        model = _open(choice, backend, device)
        # The file stays as it was raced and registered, so a verdict that lay beside it goes along beside it.
        verdict = find_verdict(model, Path(choice)) if choice else None
        write_model(model, output)
    if verdict and "verdict" not in model.provenance and output.is_file():
        with replacing(verdict_path(output)) as partial:
            partial.write_text(verdict_text(verdict, output), "utf-8")


@contextmanager
def _chosen(file: str | None, version: str | None) -> Iterator[str | None]:
    if version is None:
        yield file
        return
    if file is not None:
        raise InputError("give a file or --version, not both")
    require_extra("train", "Reading a registered version")
    with tempfile.TemporaryDirectory() as folder:
        yield str(download(version, Path(folder), MODEL))


def _open(choice: str | None, backend: str, device: int | None) -> Model:
    """A file is read whatever its device, so that a GPU's model can be looked at anywhere."""
    if choice is None or choice in ("packaged", "rules"):
        return find_model(
            choice, get_backend("cpu" if choice == "packaged" else backend, None, device).device
        )
    return read_model(choice)


def _judged(model: Model, choice: str | None) -> Model:
    """The model with the verdict that lies beside its file, if one does."""
    return with_verdict(model, find_verdict(model, Path(choice))) if choice else model


def _shape(tree: Tree) -> tuple[int, int]:
    if isinstance(tree, Leaf):
        return 1, 0
    leaves, depths = zip(_shape(tree.below), _shape(tree.above), strict=True)
    return sum(leaves), 1 + max(depths)
