"""Finds the graph inside compressors, archives and folders. Nothing is unpacked to disk."""

import os
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from io import BytesIO
from pathlib import Path, PurePath
from typing import IO, Any, NamedTuple

from graphswitch.formats.names import choose_members, is_namesake
from graphswitch.formats.source import Opener, Source
from graphswitch.formats.unpack_limit import MOST_EXPANSION, Metered, UnpackLimit
from graphswitch.support.errors import GraphswitchError, InputError

Origin = str | os.PathLike[str] | IO[Any]
_MOST_LAYERS = 4


class _Member(NamedTuple):
    size: int
    open: Opener
    path: Path | None = None


def open_source(origin: Origin, member: str | None = None, unpack_limit: float | None = None) -> Source:
    """The graph in a file, a folder or an open file. `-` is standard input."""
    if hasattr(origin, "read"):
        name, content = getattr(origin, "name", None), origin.read()
        name = name if isinstance(name, str) else "the open file"
        return _unpacked_anew(_in_memory(name, content), member, unpack_limit)
    if not isinstance(origin, str | os.PathLike):
        raise InputError(f"expected a path or an open file, not {type(origin).__name__}.")
    if (name := os.fspath(origin)) == "-":
        return _unpacked_anew(_in_memory("standard input", sys.stdin.buffer.read()), member, unpack_limit)
    path = Path(name).expanduser() if name.startswith("~/") else Path(name)
    if path.is_dir():
        files = {str(each.relative_to(path)): each for each in path.rglob("*") if each.is_file()}
        members = {leaf: _Member(0, partial(_opened, each), each) for leaf, each in files.items()}
        folder = Source(name, path.resolve().name, BytesIO)
        return _chosen(folder, members, member, lambda inner: _unpacked_anew(inner, None, unpack_limit))
    if path.is_file():
        return _unpacked_anew(Source(name, path.name, partial(_opened, path), path), member, unpack_limit)
    return _unpacked_anew(_in_memory(name, path.read_bytes()), member, unpack_limit)  # A pipe is read once.


def _opened(path: Path) -> IO[bytes]:
    return path.open("rb")


def _in_memory(name: str, content: str | bytes) -> Source:
    return Source(
        name, PurePath(name).name, partial(BytesIO, content.encode() if isinstance(content, str) else content)
    )


def _unpacked_anew(source: Source, wanted: str | None, stated_limit: float | None) -> Source:
    with source.open() as stream:
        limit = UnpackLimit(source.name, stream.seek(0, os.SEEK_END), stated_limit)
    return _unpacked(source, wanted, limit, _MOST_LAYERS)


def _unpacked(source: Source, wanted: str | None, limit: UnpackLimit, layers: int) -> Source:
    """Each layer goes to whichever of Python's modules can open it."""
    if layers < 0:
        raise source.error(f"the file is packed more than {_MOST_LAYERS} times over. Unpack it first.")
    head, source.check_size = source.head, limit.check
    if not (head.isascii() and b"\0" not in head) and not head.startswith((b"\x89GSG", b"PAR1")):
        for codec in map(import_module, ("gzip", "bz2", "lzma")):
            if _opens(codec, head):
                return _unpacked(_decompressed(source, codec, limit), wanted, limit, layers - 1)
        members = _in_tar(source, wanted)
        if members is None and head.startswith((b"PK\3", b"PK\5")):
            members = _in_zip(source)
            if "xl/workbook.xml" in members or (members and all(name.endswith(".npy") for name in members)):
                limit.check(sum(each.size for each in members.values()))
                source.members, source.sheet = list(members), wanted
                return source
        if members is not None:
            return _chosen(source, members, wanted, lambda inner: _unpacked(inner, None, limit, layers - 1))
    if wanted is not None:
        raise source.error(f"this is no archive, so it has no member {wanted!r}.")
    return source


def _chosen(
    outer: Source, members: dict[str, _Member], wanted: str | None, unpacked: Callable[[Source], Source]
) -> Source:
    names = choose_members(outer, list(members), wanted)
    outer.check_size(sum(members[name].size for name in names))
    parts = [unpacked(Source(f"{outer.name} ({name})", name, *members[name][1:])) for name in names]
    if len(parts) == 1:
        return parts[0]
    first = next((part for part in parts if part.head), parts[0])
    whole = Source(outer.name, first.leaf, first.open)
    whole.parts = [part for part in parts if part.head]
    return whole


def _opens(codec: Any, head: bytes) -> bool:
    with suppress(OSError, getattr(codec, "LZMAError", OSError)):
        with suppress(EOFError, zlib.error), codec.open(BytesIO(head[:12]), **_only_xz(codec)) as stream:
            stream.read(1)
        return len(head) >= 12
    return False


def _only_xz(codec: Any) -> dict[str, int]:
    """Its forerunner has no signature, so any bytes could be one."""
    return {"format": codec.FORMAT_XZ} if codec.__name__ == "lzma" else {}


@contextmanager
def _unpacking(source: Source, *faults: type[Exception]) -> Iterator[None]:
    damage: tuple[type[Exception], ...] = (OSError, EOFError, zlib.error, import_module("lzma").LZMAError)
    try:
        yield
    except (GraphswitchError, UnicodeError):
        raise
    except damage + faults as error:
        raise source.error(f"cannot unpack the file ({error}). Was the download cut short?") from None


def _decompressed(outer: Source, codec: Any, limit: UnpackLimit) -> Source:
    is_measured = False

    def check(size: int, packed: IO[bytes]) -> None:
        """Parsing up to the limit could take minutes and gigabytes, and unpacking into nothing takes a
        second. So that comes first, as soon as the ratio is suspicious."""
        nonlocal is_measured
        limit.check(size, packed.tell())
        if not is_measured and size > MOST_EXPANSION * packed.tell():
            is_measured = True
            with opener() as stream:
                stream.seek(0, os.SEEK_END)

    @contextmanager
    def opener() -> Iterator[Any]:
        with outer.open() as packed, _unpacking(outer), codec.open(packed) as stream:
            yield Metered(stream, partial(check, packed=packed))

    return Source(outer.name, outer.leaf, opener)


def _in_zip(outer: Source) -> dict[str, _Member]:
    import zipfile

    @contextmanager
    def opened(name: str | None) -> Iterator[Any]:
        # RuntimeError stands for a password or an unknown method, ValueError for a damaged name or offset.
        faults = (zipfile.BadZipFile, RuntimeError, ValueError)
        with outer.open() as packed, _unpacking(outer, *faults), zipfile.ZipFile(packed) as archive:
            yield archive if name is None else archive.open(name)

    with opened(None) as archive:
        # zipfile never gives more of a member than the size that the archive declares for it.
        entries = [entry for entry in archive.infolist() if not entry.filename.endswith("/")]
    return {entry.filename: _Member(entry.file_size, partial(opened, entry.filename)) for entry in entries}


def _in_tar(outer: Source, wanted: str | None) -> dict[str, _Member] | None:
    import tarfile

    @contextmanager
    def opened(entry: tarfile.TarInfo) -> Iterator[Any]:
        with outer.open() as packed, _unpacking(outer, tarfile.TarError):
            stream: Any = tarfile.TarFile(fileobj=packed).extractfile(entry)
            yield stream
            if stream.tell() == entry.size:
                packed.seek(0, os.SEEK_END)  # A compressor tests its checksum only at the end.

    try:
        tarfile.TarInfo.frombuf(outer.head[: tarfile.BLOCKSIZE], "utf-8", "replace")
    except tarfile.HeaderError:
        return None
    members = {}
    with outer.open() as packed, _unpacking(outer, tarfile.TarError, ValueError):
        for entry in filter(tarfile.TarInfo.isfile, tarfile.TarFile(fileobj=packed)):
            members[entry.name] = _Member(entry.size, partial(opened, entry))
            # Listing the rest would cost a second pass through the compressor.
            if entry.name == wanted or (wanted is None and is_namesake(entry.name, outer.leaf, ".mtx")):
                break
    return members
