"""Which model is in use, and installing one."""

import os
from functools import lru_cache
from pathlib import Path

from graphswitch.features.table import Kind
from graphswitch.kernels.device import Device
from graphswitch.kernels.variants import all_kernels
from graphswitch.selection.faults import device_file, recorded_faults
from graphswitch.selection.model import Model
from graphswitch.selection.model_file import read_model
from graphswitch.support.errors import ModelError
from graphswitch.support.files import data_home, replacing

ModelChoice = Model | str | os.PathLike[str] | None

PACKAGED = Path(__file__).with_name("cpu_model.json")


def find_model(choice: ModelChoice, device: Device) -> Model:
    """The first of: `choice`, $GRAPHSWITCH_MODEL, the installed model, the packaged one, and the rules.

    The words "rules" and "packaged" choose those.
    """
    if not choice and _neither_variable_is_set():
        return _default(device, None)
    choice = choice or os.environ.get("GRAPHSWITCH_MODEL")
    if not choice:
        return _default(device, os.environ.get("GRAPHSWITCH_HOME"))
    if isinstance(choice, Model):
        model = choice
    elif choice == "rules":
        model = _rules(device)
    elif choice == "packaged":
        model = _packaged()
    else:
        try:
            status = os.stat(choice)  # noqa: PTH116
        except OSError as error:
            raise ModelError(f"{choice}: cannot read the model: {error.strerror}") from None
        model = _read(os.fspath(choice), (status.st_ino, status.st_mtime_ns, status.st_size))
    if model.device.kind != device.kind:
        raise ModelError(
            f"{model.name} was trained for the {model.device.kind} back end ({model.device.name}), and "
            f"cannot choose for {device.kind}. Train one here with `dvc repro`, or pass --model rules."
        )
    return model


def role_of(model: Model) -> str:
    """What a verdict calls a model. It names no folder, since it travels with the file."""
    if model.name.endswith(".json") and Path(model.name).parent == data_home() / "models":
        return "the installed model"
    return Path(model.name).name


def model_in_charge(model: Model, device: Device, kind: Kind | None) -> Model:
    """The model as it chooses on this device, or the rules if it does not know the kind of application."""
    return _on_device(model, device, device.cooperative, model.knows(kind))


@lru_cache(maxsize=64)
def _on_device(model: Model, device: Device, _cooperative: bool, knows: bool) -> Model:
    lacking = (each for each in all_kernels(device.kind) if not device.offers(each))
    in_charge = model.for_workers(device.workers) if knows else _rules(device)
    return in_charge.excluding(model.excluded.union(recorded_faults(device), lacking))


def _neither_variable_is_set() -> bool:
    """`os.environ.get` raises and catches a KeyError for an unset name: a tenth of a small call."""
    stored = getattr(os.environ, "_data", None)
    return stored is not None and b"GRAPHSWITCH_MODEL" not in stored and b"GRAPHSWITCH_HOME" not in stored


def installed_path(device: Device) -> Path:
    return device_file("models", device)


def install_model(path: str | os.PathLike[str], device: Device) -> Path:
    """Make a model the default for `device`. The one it replaces is kept beside it."""
    find_model(Path(path), device)
    content, destination = Path(path).read_bytes(), installed_path(device)
    destination.parent.mkdir(parents=True, exist_ok=True)
    if destination.exists() and (previous := destination.read_bytes()) != content:
        with replacing(destination.with_suffix(".previous.json")) as partial:
            partial.write_bytes(previous)
    with replacing(destination) as partial:
        partial.write_bytes(content)
    _default.cache_clear()
    return destination


@lru_cache(maxsize=16)
def _default(device: Device, _home: str | None) -> Model:
    if os.path.exists(installed := installed_path(device)):  # noqa: PTH110 (Path.exists can raise)
        return find_model(installed, device)
    return _packaged() if device.kind == "cpu" and PACKAGED.exists() else _rules(device)


@lru_cache(maxsize=16)
def _read(path: str, _identity: tuple[int, int, int]) -> Model:
    return read_model(path)


@lru_cache(maxsize=1)
def _packaged() -> Model:
    return read_model(PACKAGED, "the packaged CPU model")


@lru_cache(maxsize=16)
def _rules(device: Device) -> Model:
    from graphswitch.selection.rules import rules

    return rules(device)
