"""params.yaml, checked. Whatever it leaves out has the value in the packaged copy."""

import math
from dataclasses import dataclass, fields
from pathlib import Path
from types import UnionType
from typing import Any, TypeVar, get_args, get_origin
from urllib.parse import urlsplit

import yaml

from graphswitch.dataset_fetch.settings import CorpusSettings
from graphswitch.features.table import FEATURES
from graphswitch.models.settings import SplitSettings, TrainSettings
from graphswitch.pipeline.timing_settings import (
    ClusterSettings,
    DeviceSettings,
    EvaluateSettings,
    LabelSettings,
)
from graphswitch.pipeline.workspace.paths import PARAMS
from graphswitch.support.errors import InputError
from graphswitch.support.experiments import input_file

T = TypeVar("T")

# A number that is not listed here must be positive.
_RANGES = {
    "seed": (0, 2**31),
    "devices": (0, math.inf),
    "max_failed_share": (0, 1),
    "test_share": (0.01, 0.9),
    "smoothing": (0, 1),
    "size_emphasis": (0, 1),
    "folds": (2, math.inf),
    "max_hours": (0, math.inf),
    "trial_edges": (0, 2**30),
    "learning_rate": (1e-6, 1),
}
_NOT_EMPTY = ("applications", "depths", "smoothing", "leaves")
_WORDS = {int: "a whole number", float: "a number", str: "text"}


@dataclass(frozen=True)
class Params:
    device: DeviceSettings
    cluster: ClusterSettings
    applications: tuple[str, ...]
    fetch: CorpusSettings
    label: LabelSettings
    split: SplitSettings
    train: TrainSettings
    evaluate: EvaluateSettings
    labels: tuple[str, ...]  # Bundles. With any, no graph is fetched and no device is opened.
    race: str | None

    @property
    def bundles(self) -> list[Path]:
        return [input_file(Path(each).expanduser()) for each in self.labels]

    @property
    def race_file(self) -> Path | None:
        """None until it is there."""
        path = input_file(Path(self.race).expanduser()) if self.race else None
        return path if path and path.exists() else None


def load_params(path: Path = PARAMS) -> Params:
    try:
        given = yaml.safe_load(path.read_bytes())
    except FileNotFoundError:
        raise InputError(f"there is no {path} here. `graphswitch init DIR` makes a workspace.") from None
    except yaml.YAMLError as error:
        raise InputError(f"{path} is not valid YAML: {error}") from None
    if not isinstance(given, dict):
        raise InputError(f"{path} must hold sections such as 'fetch:' and 'train:'")
    return parse_params(given)


def parse_params(given: dict[str, Any]) -> Params:
    defaults = yaml.safe_load(Path(__file__).with_name("params_template.yaml").read_bytes())

    def section(name: str, record: type[T]) -> T:
        types = {field.name: field.type for field in fields(record)}  # type: ignore[arg-type]
        values = given.get(name) or {}
        if not isinstance(values, dict) or not values.keys() <= types.keys():
            raise InputError(f"{PARAMS}: '{name}' takes only {', '.join(types)}, but it has {values!r}")
        values = defaults[name] | values
        return record(**{key: _value(f"{name}.{key}", values[key], types[key]) for key in types})

    return Params(
        section("device", DeviceSettings),
        section("cluster", ClusterSettings),
        _value("applications", given.get("applications", defaults["applications"]), tuple[str, ...]),
        _corpus(given.get("fetch", defaults["fetch"])),
        section("label", LabelSettings),
        section("split", SplitSettings),
        section("train", TrainSettings),
        section("evaluate", EvaluateSettings),
        _value("labels", given.get("labels"), tuple[str, ...]),
        _value("race", given.get("race", defaults["race"]), str | None),
    )


def _corpus(given: Any) -> CorpusSettings:
    """DVC records a stage's parameters once it has succeeded, so none may succeed with a secret in them."""
    corpus = CorpusSettings.from_params(given)
    mirror = urlsplit(corpus.base_url)
    if mirror.username is not None:  # A token can stand in the name's place.
        raise InputError(
            f"{PARAMS}: fetch.base_url holds a login, which DVC would copy into dvc.lock, and so into git. "
            f"Take it out, and put it in ~/.netrc: machine {mirror.hostname} login NAME password SECRET"
        )
    return corpus


def _value(name: str, value: Any, kind: Any) -> Any:
    key = name.rpartition(".")[2]
    if isinstance(kind, UnionType):
        return None if value is None else _value(name, value, get_args(kind)[0])
    if get_origin(kind) is tuple:
        items = value if isinstance(value, list) else [] if value is None else [value]
        if not items and key in _NOT_EMPTY:
            raise InputError(f"{PARAMS}: {name} must list at least one value")
        return tuple(dict.fromkeys(_value(name, item, get_args(kind)[0]) for item in items))
    try:
        # YAML reads 1e-3 as text.
        parsed = kind(str(value)) if isinstance(value, str | int | float) else None
    except ValueError:
        parsed = None
    if parsed is None:
        raise InputError(f"{PARAMS}: {name} must be {_WORDS[kind]}, not {value!r}")
    if key == "kinds" and parsed not in FEATURES:
        raise InputError(f"{PARAMS}: {name} names {value!r}, which is not one of: {', '.join(FEATURES)}")
    least, most = _RANGES.get(key, (math.ulp(0), math.inf))
    if kind is not str and not (least <= parsed <= most and math.isfinite(parsed)):
        bounds = "positive" if key not in _RANGES else f"from {least} to {most}".replace("to inf", "up")
        raise InputError(f"{PARAMS}: {name} must be {bounds}, not {value!r}")
    return parsed
