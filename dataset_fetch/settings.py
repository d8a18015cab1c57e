"""Which graphs make up a corpus, as params.yaml says it."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from graphswitch.dataset_fetch.sites import NETWORK_REPOSITORY, checked_address
from graphswitch.support.errors import InputError
from graphswitch.support.experiments import input_file, workspace_root

BUILT_IN_SOURCES = ("starter", "large", "gpu", NETWORK_REPOSITORY.name)
_MAX_CONNECTIONS = 16


@dataclass(frozen=True)
class CorpusSettings:
    """Build one with `from_params`, which checks it. A limit of None is no limit."""

    source: tuple[str, ...]
    seed: int = 0
    categories: tuple[str, ...] = ()
    min_edges: int = 1
    max_edges: int | None = None
    max_graphs: int | None = None
    max_bytes: int | None = None
    base_url: str = NETWORK_REPOSITORY.base_url
    catalogue: Path | None = None
    connections: int = 4
    max_failed_share: float = 0.2
    max_disk: int | None = None

    @classmethod
    def from_params(cls, params: Mapping[str, Any]) -> "CorpusSettings":
        """A key that is missing, null or empty takes its default."""
        if not isinstance(params, Mapping):
            raise InputError(
                f"The corpus parameters must be a mapping such as 'source: starter', not {params!r}."
            )
        values = {}
        for key, value in params.items():
            if key not in _PARSERS:
                raise InputError(f"'{key}' is not a corpus parameter. They are: {', '.join(_PARSERS)}.")
            if value is not None and value != "":
                try:
                    values[key] = _PARSERS[key](value)
                except ValueError as error:
                    raise InputError(f"Corpus parameter '{key}' is {value!r}: {error}") from None
        if not values.get("source"):
            raise InputError(
                f"Corpus parameter 'source' must name a folder or {', '.join(BUILT_IN_SOURCES)}."
            )
        settings = cls(**values)
        if not settings.admits(settings.min_edges):
            raise InputError(
                f"min_edges ({settings.min_edges:,}) is above max_edges ({settings.max_edges:,})."
            )
        return settings

    def admits(self, edges: int) -> bool:
        return self.min_edges <= edges and (self.max_edges is None or edges <= self.max_edges)


def _names(value: Any) -> tuple[str, ...]:
    if isinstance(value, str) and "," in value and not (workspace_root() / Path(value).expanduser()).is_dir():
        value = value.split(",")
    items = value if isinstance(value, list | tuple) else [value]
    # YAML reads a folder called 2024 as a number.
    if not all(isinstance(item, str | Path) or type(item) is int for item in items):
        raise ValueError("give a name, or several in a list or joined by commas.")
    return tuple(dict.fromkeys(name for item in items if (name := str(item).strip())))


def _number(value: Any) -> float:
    """YAML leaves 1e6 as text, and people write 500k or 2 GB."""
    match = re.fullmatch(r"(\d[\d_]*\.?\d*(?:e[+-]?\d+)?) ?([kmgt]?)b?", str(value).strip().lower())
    if not match:
        return math.nan
    return float(match[1]) * 1000 ** ("kmgt".index(match[2]) + 1 if match[2] else 0)


def _whole(least: int, most: int = 2**53) -> Callable[[Any], int]:
    def parse(value: Any) -> int:
        number = round(_number(value), 3)
        if not (least <= number <= most and number == int(number)):
            bounds = f"of at least {least}" if most == 2**53 else f"from {least} to {most}"
            raise ValueError(f"give a whole number {bounds}.")
        return int(number)

    return parse


def _share(value: Any) -> float:
    if not 0 <= (number := _number(value)) <= 1:
        raise ValueError("give a number from 0 to 1.")
    return number


_PARSERS: dict[str, Callable[[Any], Any]] = {
    "source": _names,
    "seed": _whole(0),
    "categories": _names,
    "min_edges": _whole(0),
    "max_edges": _whole(1),
    "max_graphs": _whole(1),
    "max_bytes": _whole(1),
    "max_disk": _whole(1),
    "base_url": lambda value: checked_address(str(value)),
    "catalogue": lambda value: input_file(Path(str(value)).expanduser()),
    "connections": _whole(1, _MAX_CONNECTIONS),
    "max_failed_share": _share,
}
