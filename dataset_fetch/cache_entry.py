"""What the caches of downloads and of converted graphs share: a lock, a record and a checksum per entry."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from graphswitch.support.errors import InputError
from graphswitch.support.files import cache_home, locking, replacing

_VERSION = 1


def entry_folder(cache: str, key: str) -> Path:
    return cache_home() / cache / hashlib.sha256(key.encode()).hexdigest()[:24]


def checksum_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def read_record(path: Path) -> dict[str, Any]:
    """Empty if the record is missing, damaged or of another version, so that the entry is made again."""
    try:
        record = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) and record.pop("version", None) == _VERSION else {}


def write_record(path: Path, record: dict[str, Any]) -> None:
    with replacing(path) as partial:
        partial.write_text(json.dumps({"version": _VERSION, **record}), encoding="utf-8")


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Create an entry's folder and keep other threads and processes out."""
    try:
        folder.parent.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        folder.mkdir(parents=True, exist_ok=True)
        lock = (folder / ".lock").open("a")
    except OSError as error:
        raise InputError(
            f"Cannot write to the cache at {folder.parent}: {error.strerror}. "
            "Set GRAPHSWITCH_CACHE to another folder."
        ) from None
    with lock, locking(lock):
        yield
