"""Stops a small file from unpacking to more than any graph of its size would."""

import io
import os
import re
from collections.abc import Callable
from typing import IO, Any

from graphswitch.support.errors import FormatError, InputError

# Of 377 public graphs, none shrinks more than 35 times under xz.
MOST_EXPANSION = 100
ALWAYS_UNPACKED_BYTES = 256 << 20
_CHUNK_BYTES = 1 << 20
_UNITS = {"": 0, "k": 10, "m": 20, "g": 30, "t": 40}


class UnpackLimitError(FormatError):
    """A file unpacks to more than is allowed."""


def size_named(size: float | str | None) -> float | None:
    """A number of bytes from 8e9, "8G" or "none"."""
    if size is None:
        return None
    spelling = str(size).strip().lower()
    if spelling in ("none", "inf"):
        return float("inf")
    found = re.fullmatch(r"(\d+(?:\.\d+)?(?:e\+?\d+)?) ?(?:([kmgt])i?)?b?", spelling)
    if not found or not float(found[1]):
        raise InputError(f"the unpack limit must be a size such as 20G, or 'none', not {size!r}.")
    return float(found[1]) * (1 << _UNITS[found[2] or ""])


class UnpackLimit:
    """The most bytes that any layer of one file may give."""

    def __init__(self, name: str, packed_bytes: int, stated: float | None) -> None:
        self._name, self._packed_bytes, self._stated = name, packed_bytes, stated

    def check(self, size: int, packed_bytes: int | None = None) -> None:
        """`size` bytes have come from `packed_bytes`, or from the whole file. So a stream that is out of all
        proportion is refused after its first 256 MiB, however long it is."""
        packed = self._packed_bytes if packed_bytes is None else min(packed_bytes, self._packed_bytes)
        if size > (allowed := self._stated or max(ALWAYS_UNPACKED_BYTES, MOST_EXPANSION * packed)):
            shown = f"{allowed / 2**20:,.0f} MiB" if allowed >= 2**20 else f"{allowed:,.0f} bytes"
            reason = "" if self._stated else f", at over {MOST_EXPANSION} times its size"
            raise UnpackLimitError(
                f"{self._name}: the file unpacks to more than {shown}{reason}. If you trust it, "
                "lift the limit with --unpack-limit SIZE (unpack_limit=), such as 20G or none."
            )


class Metered(io.BufferedIOBase):
    """An unpacking stream that tells `check` how far it has got, also while it skips."""

    def __init__(self, stream: IO[bytes], check: Callable[[int], None]) -> None:
        self._stream, self._check = stream, check

    def readable(self) -> bool:
        return True

    seekable = readable

    def tell(self) -> int:
        return self._stream.tell()

    def read(self, size: Any = -1) -> bytes:
        if size is None or size < 0:
            return b"".join(iter(lambda: self.read(_CHUNK_BYTES), b""))
        chunks = []
        while size and (chunk := self._stream.read(min(size, _CHUNK_BYTES))):
            self._check(self.tell())
            chunks.append(chunk)
            size -= len(chunk)
        return b"".join(chunks)

    read1 = read

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        while whence == os.SEEK_END and self.read(_CHUNK_BYTES):
            pass
        position = max(0, offset if whence == os.SEEK_SET else self.tell() + offset)
        while position > self.tell() and self.read(min(position - self.tell(), _CHUNK_BYTES)):
            pass
        return self._stream.seek(min(position, self.tell()))
