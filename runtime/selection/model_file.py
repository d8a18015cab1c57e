"""The model file: versioned JSON, checked in full when it is read."""

import json
import math
import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

from graphswitch.features.table import FEATURES, KIND_FEATURES
from graphswitch.kernels.backends import NAMES
from graphswitch.kernels.device import Device
from graphswitch.kernels.variants import Stepping, Variant, all_kernels
from graphswitch.selection.faults import named_kernels
from graphswitch.selection.model import Model, Specialist
from graphswitch.selection.run_decisions import RUN_DECISIONS
from graphswitch.selection.trees import Leaf, Split, Tree, renumbered
from graphswitch.support.errors import InputError, ModelError
from graphswitch.support.files import replacing

FORMAT = "graphswitch-model"
VERSION = 3
_MAX_DEPTH = 64
_MOST_WORKERS = 1 << 20
_FLOAT32_MAX = 3.4e38
# What each version added, as it is in a model of an earlier one.
_ADDED: dict[int, dict[str, Any]] = {
    2: {"decisions": {}, "kinds": None, "specialists": []},
    3: {"excluded": [], "left_to_rules": []},
}


def write_model(model: Model, path: str | os.PathLike[str]) -> None:
    text = model_text(model)
    with replacing(path) as partial:
        partial.write_text(text, "utf-8")


def model_text(model: Model) -> str:
    document = {"format": FORMAT, "version": VERSION, **_encode(model)}
    return json.dumps(document, separators=(",", ":"), allow_nan=False) + "\n"


def _encode(model: Model) -> dict[str, Any]:
    features = list(FEATURES)

    def encode(tree: Tree) -> Any:
        if isinstance(tree, Leaf):
            return {"ranking": [int(index) for index in tree.ranking]}
        sides = {"below": encode(tree.below), "above": encode(tree.above)}
        return {"feature": features.index(tree.feature), "threshold": float(tree.threshold), **sides}

    return {
        "device": asdict(model.device),
        "provenance": dict(model.provenance),
        "features": features,
        "variants": [str(variant) for variant in model.variants],
        "steppings": [stepping.value for stepping in Stepping],
        "trees": {"kernel": encode(model.kernel_tree), "stepping": encode(model.stepping_tree)},
        "decisions": {
            name: {"choices": list(RUN_DECISIONS[name].choices), "tree": encode(tree)}
            for name, tree in model.run_trees.items()
        },
        "kinds": None if model.kinds is None else sorted(map(sorted, model.kinds)),
        "left_to_rules": sorted(map(sorted, model.left_to_rules)),
        "excluded": sorted(map(str, model.excluded)),
        "specialists": [{"ranges": dict(each.ranges), **_encode(each.model)} for each in model.specialists],
    }


def read_model(path: str | os.PathLike[str], name: str | None = None) -> Model:
    try:
        text = Path(path).read_bytes()
    except OSError as error:
        raise ModelError(f"{path}: cannot read the model: {error.strerror}") from None
    return parse_model(text, str(path), name)


def parse_model(text: str | bytes, path: str, name: str | None = None) -> Model:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ModelError(f"{path} is damaged, or is no model: it is not JSON ({error})") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ModelError(f"{path} is not a graphswitch model. `dvc repro` writes one to artifacts/model.json")
    version: Any = document.get("version")
    if isinstance(version, int) and version > VERSION:
        raise ModelError(
            f"{path} has model format {version}, newer than the {VERSION} that this release reads. "
            "Upgrade graphswitch."
        )
    try:
        _require(_is_count(version) and version >= 1, f"there is no format version {version!r}")
        return _decode(_migrated(document, version), name or path)
    except (KeyError, TypeError, AttributeError, OverflowError, InputError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise ModelError(f"{path} is damaged: {cause}. Export the model again.") from None


def _migrated(document: dict[str, Any], version: int) -> dict[str, Any]:
    added = {key: value for later in range(version + 1, VERSION + 1) for key, value in _ADDED[later].items()}
    whole = document | added
    return whole | {"specialists": [each | added for each in whole["specialists"]]}


def _decode(document: dict[str, Any], name: str) -> Model:
    features = document["features"]
    variants = tuple(Variant.parse(each) for each in document["variants"])
    _require(document["steppings"] == [each.value for each in Stepping], "its steppings are unknown")
    device = Device(**document["device"])
    _require([*map(type, asdict(device).values())] == [str, str, int, int], "its device is malformed")
    _require(device.kind in NAMES[1:], f"there is no kind of device {device.kind!r}")
    _require(1 <= device.workers <= _MOST_WORKERS, f"its device cannot have {device.workers} workers")
    _require(0 <= device.cache_bytes < 2**63, f"its device cannot have a cache of {device.cache_bytes} bytes")
    for kind, names in (("features", features), ("variants", document["variants"])):
        _require(
            isinstance(names, list) and all(isinstance(name, str) for name in names),
            f"its {kind} are no names",
        )
    _require(len(set(features)) == len(features), "it lists a feature twice")
    _require(len(set(variants)) == len(variants), "it lists a variant twice")
    for variant in variants:
        _require(
            variant in all_kernels(device.kind),
            f"it was trained for the {device.kind} back end, which has no variant {variant}",
        )
    _require(isinstance(document["provenance"], dict), "its provenance is malformed")

    def decode(node: dict[str, Any], choices: frozenset[int], depth: int, has_rule: bool = False) -> Tree:
        _require(depth <= _MAX_DEPTH, f"a tree is deeper than {_MAX_DEPTH}")
        if "ranking" in node:
            ranking = tuple(node["ranking"])
            _require(
                (has_rule or bool(ranking)) and all(map(_is_count, ranking)) and choices.issuperset(ranking),
                "a leaf ranks a choice that is not listed",
            )
            _require(len(set(ranking)) == len(ranking), "a leaf ranks a choice twice")
            return Leaf(ranking)
        index, threshold = node["feature"], node["threshold"]
        _require(_is_count(index) and index < len(features), "a split uses a feature that is not listed")
        _require(features[index] in FEATURES, f"this release has no feature {features[index]!r}")
        _require(
            type(threshold) in (int, float) and math.fabs(threshold) <= _FLOAT32_MAX,
            "a threshold is not a finite float32",
        )
        below, above = (decode(node[side], choices, depth + 1, has_rule) for side in ("below", "above"))
        return Split(features[index], threshold, below, above)

    kernel_tree = decode(document["trees"]["kernel"], frozenset(range(len(variants))), 0)
    stepping_tree = decode(document["trees"]["stepping"], frozenset(range(len(Stepping))), 0)
    run_trees = {}
    for decision, stored in document["decisions"].items():
        _require(decision in RUN_DECISIONS, f"this release has no decision {decision!r}")
        known = list(RUN_DECISIONS[decision].choices)
        _require(all(each in known for each in stored["choices"]), f"a choice in {decision!r} is unknown")
        places = [known.index(each) for each in stored["choices"]]
        tree = decode(stored["tree"], frozenset(range(len(places))), 0, has_rule=True)
        run_trees[decision] = renumbered(tree, places)
    kinds = None if document["kinds"] is None else frozenset(map(frozenset, document["kinds"]))
    left_to_rules = frozenset(map(frozenset, document["left_to_rules"]))
    _require(set().union(*kinds or (), *left_to_rules) <= {*KIND_FEATURES}, "a kind has an unknown trait")
    specialists = tuple(_specialist(each, name, device) for each in document["specialists"])
    return Model(
        name,
        device,
        variants,
        kernel_tree,
        stepping_tree,
        document["provenance"],
        run_trees,
        kinds,
        specialists,
        named_kernels(document["excluded"], device.kind),
        left_to_rules,
    )


def _specialist(document: dict[str, Any], name: str, device: Device) -> Specialist:
    _require(not document["specialists"], "a specialist has specialists")
    model, ranges = _decode(document, name), document["ranges"]
    _require(model.device.kind == device.kind, "a specialist is for another kind of device")
    for feature, ends in ranges.items():
        _require(feature in FEATURES, f"this release has no feature {feature!r}")
        _require(len(ends) == 2 and all(type(end) in (int, float) for end in ends), "a range is malformed")
    return Specialist({feature: tuple(ends) for feature, ends in ranges.items()}, model)


def _is_count(value: Any) -> bool:
    return type(value) is int and value >= 0


def _require(condition: bool, otherwise: str) -> None:
    if not condition:
        raise InputError(otherwise)
