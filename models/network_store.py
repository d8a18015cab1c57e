"""SQLite on a network file system, whose locks may be missing or may hold on one machine only.

Two writers could then damage a database. So could a reader, which takes a writer's journal for that of a
crash and rolls it back. Our writes therefore go to a local copy, which replaces the database as a whole.
"""

import os
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import timedelta
from pathlib import Path

from graphswitch.support.errors import GraphswitchError
from graphswitch.support.files import replacing

# As the names of their types begin.
_NETWORK_TYPES = (
    "nfs", "lustre", "gpfs", "beegfs", "panfs", "wekafs", "ceph", "cifs", "smb", "afs", "9p", "fuse."
)  # fmt: skip
_LOCK_LIFETIME = timedelta(minutes=2)  # The lock of a process that was killed is broken after this.


def is_on_network(path: Path) -> bool:
    import psutil  # type: ignore[import-untyped]

    mounts = {Path(each.mountpoint): each.fstype for each in psutil.disk_partitions(all=True)}
    kind = next((mounts[folder] for folder in path.resolve().parents if folder in mounts), "")
    return str(kind).startswith(_NETWORK_TYPES)


@contextmanager
def local_copy(database: Path) -> Iterator[Path]:
    """What the block commits is kept, even if it then fails. The database need not exist yet."""
    with _locked(database), tempfile.TemporaryDirectory() as folder:
        copy, before = Path(folder, database.name), _content(database)
        if before is not None:
            copy.write_bytes(before)
        try:
            yield copy
        finally:
            if (after := _content(copy)) not in (before, None):
                if _content(database) != before:  # MLflow's own UI does not heed our lock.
                    raise GraphswitchError(
                        f"another program changed {database} while we wrote to it. Its change is kept, "
                        "and ours is not. Run the command again."
                    )
                with replacing(database) as partial:
                    partial.write_bytes(after or b"")


def _content(database: Path) -> bytes | None:
    if not database.exists():
        return None
    if Path(f"{database}-journal").exists():  # A write in place was cut short, and opening undoes it.
        with closing(sqlite3.connect(database, timeout=30)) as connection:
            connection.execute("PRAGMA schema_version")
    return database.read_bytes()


@contextmanager
def _locked(database: Path) -> Iterator[None]:
    """By a hard link, which the server makes atomically."""
    from flufl.lock import Lock, NotLockedError

    lock = Lock(f"{database}.lock", _LOCK_LIFETIME)
    if os.access(database.parent, os.W_OK):  # Someone else's workspace can still be read.
        lock.lock()
    try:
        yield
    finally:
        with suppress(NotLockedError):
            lock.unlock()
