"""Finds a memory by its name, or reads it from a user's file of timings."""

import json
import os
import tomllib
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from graphswitch.accelerators.dram.memory import MEMORIES, Memory
from graphswitch.formats.text import Text
from graphswitch.formats.unpacking import open_source
from graphswitch.support.errors import InputError

VERSION = 1
_KEYS = [field.name for field in fields(Memory)]

MemoryLike = Memory | str | os.PathLike[str]


def load_memory(memory: MemoryLike) -> Memory:
    """A Memory, the name of one of the paper's, or a file in TOML or JSON."""
    if isinstance(memory, Memory):
        return memory
    if isinstance(memory, str) and memory in MEMORIES:
        return MEMORIES[memory]
    if not isinstance(memory, str | os.PathLike) or not Path(memory).exists():
        raise InputError(f"the memory must be {', '.join(MEMORIES)} or a file of timings, not '{memory}'")
    source = open_source(memory)
    text = b"".join(block for _, block in Text(source).blocks()).decode()
    try:
        return _described(json.loads(text) if text.lstrip().startswith("{") else tomllib.loads(text))
    except InputError as error:
        raise source.error(f"{error}.") from None
    except ValueError as error:
        raise source.error(f"expected lines such as 'cl = 16', in TOML or JSON: {error}.") from None


def _described(table: dict[str, Any]) -> Memory:
    given = {key.lower(): value for key, value in table.items()}
    if len(given) < len(table):
        raise InputError("a key is given twice, in different case")
    if (version := given.pop("version", VERSION)) != VERSION:
        raise InputError(f"this release reads version {VERSION}, not {version!r}. Upgrade graphswitch")
    if (base := given.pop("base", None)) is not None:
        if base not in list(MEMORIES):
            raise InputError(f"base must be one of {', '.join(MEMORIES)}, not {base!r}")
        given = asdict(MEMORIES[base]) | given
    if unknown := [key for key in given if key not in _KEYS]:
        raise InputError(f"{unknown[0]!r} is not a key. The keys are version, base, {', '.join(_KEYS)}")
    if missing := [key for key in _KEYS if key not in given]:
        raise InputError(f'no value for {", ".join(missing)}. Give each, or start from base = "accugraph"')
    return Memory(**given)
