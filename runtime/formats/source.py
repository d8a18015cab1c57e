"""The bytes of a graph, and how messages name them."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from functools import cached_property
from pathlib import Path
from typing import IO

from graphswitch.graph.doubts import AmbiguousError, Meanings, explained
from graphswitch.support.errors import FormatError

Opener = Callable[[], AbstractContextManager[IO[bytes]]]
_HEAD_BYTES = 4096


class Source:
    """Bytes that can be read from the start any number of times."""

    def __init__(self, name: str, leaf: str, opener: Opener, path: Path | None = None) -> None:
        self.name, self.open = name, opener
        # The innermost file's name, whose suffix hints at the format.
        self.leaf = leaf
        # Set only if the bytes lie on disk as they are.
        self.path = path
        # Held back until the read has succeeded, so that a bad file gets one message.
        self.notes: list[str] = []
        # The files of a table that is in parts. Lines count on from one to the next.
        self.parts: list[Source] = []
        self.first_line = 0
        # The files in a zip archive that is itself a format, and the sheet that the user asks for.
        self.members: list[str] = []
        self.sheet: str | None = None
        # The text was made from a sheet, and has quotes around exactly those cells that are text.
        self.is_typed = False
        # Refuses a size that is beyond the limit on unpacking.
        self.check_size: Callable[[int], None] = lambda _size: None

    @cached_property
    def head(self) -> bytes:
        with self.open() as stream:
            return stream.read(_HEAD_BYTES)

    def content(self) -> bytes:
        with self.open() as stream:
            return stream.read()

    def error(self, cause: str, line: int | None = None) -> FormatError:
        return FormatError(self.at(cause, line))

    def ambiguous(
        self, cause: str, rows: Sequence[Sequence[str]], meanings: Meanings, line: int | None = None
    ) -> AmbiguousError:
        return AmbiguousError(self.at(explained(cause, rows, meanings), line))

    def note(self, remark: str, line: int | None = None) -> None:
        if (note := self.at(remark, line)) not in self.notes:
            self.notes.append(note)

    def at(self, message: str, line: int | None) -> str:
        for part in reversed(self.parts):
            if line is not None and 0 < part.first_line <= line:
                return part.at(message, line - part.first_line + 1)
        return f"{self.name}: {message}" if line is None else f"{self.name}, line {line}: {message}"
