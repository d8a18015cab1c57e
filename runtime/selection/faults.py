"""The variants that `doctor` has found to fail on a device. No model chooses them there."""

import json
from collections.abc import Collection
from functools import lru_cache
from pathlib import Path

from graphswitch.kernels.device import Device
from graphswitch.kernels.variants import Variant, all_kernels
from graphswitch.support.errors import FormatError
from graphswitch.support.files import data_home, replacing

_VERSION = 1


def device_file(folder: str, device: Device) -> Path:
    """One for a processor or GPU, whatever the thread count."""
    name = "".join(letter if letter.isalnum() else "-" for letter in device.name.lower())
    return data_home() / folder / f"{device.kind}-{name}.json"


def named_kernels(names: Collection[str], kind: str) -> frozenset[Variant]:
    """Those of the names that this release has kernels for."""
    return frozenset(each for each in all_kernels(kind) if str(each) in names) if names else frozenset()


@lru_cache(maxsize=16)
def recorded_faults(device: Device) -> frozenset[Variant]:
    path = device_file("faults", device)
    try:
        record = json.loads(path.read_bytes())
        if record["version"] == _VERSION:
            return named_kernels(record["variants"], device.kind)
    except OSError:
        return frozenset()
    except (ValueError, KeyError, TypeError):
        pass
    raise FormatError(
        f"{path} is damaged, or newer than this release. Delete it, and run `graphswitch doctor`."
    )


def record_faults(device: Device, variants: Collection[Variant]) -> Path:
    """They hold for processes that start from now on, until this is called again."""
    path = device_file("faults", device)
    if variants:
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as partial:
            record = {"version": _VERSION, "variants": sorted(map(str, variants))}
            partial.write_text(json.dumps(record, indent=1) + "\n", "utf-8")
    elif path.exists():
        path.unlink()
    recorded_faults.cache_clear()
    return path
