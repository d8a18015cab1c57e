"""The prior: labels of real graphs on one device, in a compact file, for other devices to start from.

It holds features and times alone, and nothing from which a graph could be rebuilt.
"""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from graphswitch.features.table import FEATURES
from graphswitch.kernels.device import Device
from graphswitch.models.decisions import DECISIONS, rounded
from graphswitch.support.errors import FormatError, InputError
from graphswitch.support.experiments import input_file
from graphswitch.support.files import replacing
from graphswitch.support.notices import notice

PACKAGED = Path(__file__).with_name("cpu_prior.parquet")
VERSION = 1

_KEY = b"graphswitch-prior"
_FACTS = ("decision", "phase", "graph", "family", "application", "graph_edges", "weight")
# Times are no more exact than this, and the zeros that are left take no room.
_TIME_BITS, _FEATURE_BITS = 7, 7


@dataclass(frozen=True)
class Prior:
    table: pd.DataFrame  # As the featurize stage's.
    device: Device
    #: For each decision, the settings that cross-validation picked on these labels.
    selected: dict[str, dict[str, Any]]


def is_packaged(choice: str | None, device: Device) -> bool:
    """Whether it is the packaged one, whose model can then guide the labelling."""
    return choice == "packaged" and device.kind == "cpu"


def own_prior_file(choice: str | None) -> Path | None:
    if choice is None or choice.lower() in ("none", "packaged"):
        return None
    if not (path := input_file(Path(choice))).is_file():
        raise InputError(f"train.prior must be packaged, none or a file, and there is no file {choice!r}")
    return path


def find_prior(choice: str | None, device: Device) -> Prior | None:
    """For "packaged", a file, or "none". A prior of another kind of device says nothing of this one."""
    path = PACKAGED if is_packaged(choice, device) else own_prior_file(choice)
    if path is None:
        return None
    prior = read_prior(path)
    if prior.device.kind != device.kind:
        notice(f"{choice} was measured on the {prior.device.kind} back end, so training starts from nothing")
        return None
    return prior


def write_prior(prior: Prior, path: Path) -> None:
    learnt = prior.table[prior.table.decision.isin(DECISIONS)]
    table = learnt.sort_values(["decision", "application", "phase", "graph"], kind="stable")
    columns = {name: table[name].to_numpy() for name in _FACTS}
    columns["weight"] = rounded(table.weight, _TIME_BITS)
    columns |= {f"feature.{name}": rounded(table[f"feature.{name}"], _FEATURE_BITS) for name in FEATURES}
    for name in (column.removeprefix("first.") for column in table if column.startswith("first.")):
        least = np.minimum(table[f"first.{name}"], table[f"second.{name}"])
        columns[f"seconds.{name}"] = rounded(least, _TIME_BITS)
    header = {"version": VERSION, "device": vars(prior.device), "selected": prior.selected}
    stored = pa.table(columns).replace_schema_metadata({_KEY: json.dumps(header)})
    floats = [name for name in columns if "." in name or name == "weight"]
    with replacing(path) as partial:
        pq.write_table(
            stored, partial, compression="zstd", compression_level=19, use_byte_stream_split=floats,
            use_dictionary=[name for name in columns if name not in floats],
        )  # fmt: skip


def read_prior(path: Path) -> Prior:
    try:
        stored = pq.read_table(path)
        header = json.loads((stored.schema.metadata or {})[_KEY])
        if header["version"] > VERSION:
            raise FormatError(f"{path} is a newer prior than this release reads. Upgrade graphswitch.")
        table, device, selected = stored.to_pandas(), Device(**header["device"]), dict(header["selected"])
        facts = table[list(_FACTS)]
    except FormatError:
        raise
    except (pa.ArrowException, OSError, KeyError, TypeError, ValueError) as error:
        raise FormatError(f"{path} is not a whole graphswitch prior ({error}). Check train.prior.") from None
    seconds = table.filter(like="seconds.").rename(columns=lambda name: name.removeprefix("seconds."))
    # A feature that came after the prior was written is unknown in it.
    features = table.reindex(columns=[f"feature.{name}" for name in FEATURES])
    passes = (seconds.add_prefix(side) for side in ("first.", "second."))
    return Prior(pd.concat([facts, features, *passes], axis=1), device, selected)
