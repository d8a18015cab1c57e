"""The options that say where and how kernels run, shared by the commands that run them."""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from graphswitch.kernels.cpu.processor import thread_budget
from graphswitch.support.errors import InputError

VALUES_HELP = "Write vertex and value as CSV, or as the suffix says: .tsv, .parquet, .arrow, .json or .jsonl."


def _option(*flags: str, **settings: Any) -> Any:
    return typer.Option(*flags, rich_help_panel="Running", show_default=False, **settings)


def _for_the_whole_command(context: typer.Context, threads: int | None) -> int | None:
    """Reading and building the graph keep to --threads too. The back end refuses a count below 1."""
    if threads and threads > 0:
        context.with_resource(thread_budget(threads))
    return threads


def _pins_or_list(given: str | None) -> Any:
    """Pins have no dot and no slash. So a dot marks a file, and slashes separate the entries of a list."""
    if given is None or not {*given} & {*"./"}:
        return given
    if "." not in given and not Path(given).is_file():
        return given.split("/")
    try:
        text = Path(given).read_text("utf-8-sig")
        if not text.lstrip().startswith(("{", "[")):
            return text.splitlines()
        stored = json.loads(text)
        return stored if isinstance(stored, list) else [row["variant"] for row in stored["iterations"]]
    except (ValueError, KeyError, TypeError):
        raise InputError(
            f"{given} is neither a trace from -j, nor UTF-8 text with pins on each line"
        ) from None


BackendName = Annotated[
    str, _option("--backend", metavar="NAME", help="auto (the default), cpu, cuda or emulator.")
]
DeviceIndex = Annotated[int | None, _option("-D", "--device", metavar="INDEX", help="The GPU to use.")]
ThreadCount = Annotated[
    int | None,
    _option(
        "--threads",
        metavar="N",
        help="CPU threads. Default: all usable cores.",
        callback=_for_the_whole_command,
    ),
]
ModelFile = Annotated[
    str | None, _option("--model", metavar="FILE", help='A model file, "packaged" or "rules".')
]
Configs = Annotated[
    str | None,
    _option(
        "-c",
        "--configs",
        metavar="PINS",
        help="Pin patterns, as in Push-CM-Solo. The model picks the rest. For each iteration in turn: "
        "Push/Pull//Push, a file with a line for each, or a trace from -j.",
        callback=_pins_or_list,
    ),
]
Cutoff = Annotated[
    float | None,
    typer.Option(metavar="DISTANCE", help="Search no farther than this."),
]
Validation = Annotated[
    bool, typer.Option("-V", "--validation", help="Compare with an independent reference.")
]


def model_path(model: str | None) -> str | None:
    """The file that --model names, if it names one."""
    return None if model in ("packaged", "rules") else model


def check_outputs(outputs: dict[str, str | None], *inputs: str | None) -> list[str | None]:
    """`check_destination` for the file of each flag. None may replace another, or one of the `inputs`."""
    checked = [check_destination(name) for name in outputs.values()]
    read = {Path(name).resolve() for name in inputs if name}
    writers: dict[Path | str, str] = {}
    for flag, name in zip(outputs, checked, strict=True):
        if name is None:
            continue
        place = name if name == "-" else Path(name).resolve()
        if place in read:
            raise InputError(f"{name} is one of the inputs, which would be lost. Name another file.")
        if writers.setdefault(place, flag) != flag:
            raise InputError(f"{writers[place]} and {flag} both write to {name}. Give each its own file.")
    return checked


def check_destination(destination: str | None) -> str | None:
    """Refuse a file that cannot be written before the work is done. Standard output becomes "-"."""
    if destination is None or destination == "-":
        return destination
    path = Path(destination)
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if not path.resolve().parent.is_dir():
        raise InputError(f"cannot write {path}: its folder does not exist")
    # Replacing the file behind /dev/stdout would lose what `>>` meant to keep.
    with suppress(OSError):
        if os.path.samestat(path.stat(), os.fstat(1)):
            return "-"
    return destination
