"""A source as lines of UTF-8 that end in `\\n`."""

import codecs
import json
from collections.abc import Generator, Iterator
from contextlib import closing
from functools import cached_property, partial
from io import TextIOWrapper
from itertools import compress, islice
from typing import Any, NamedTuple

import numpy as np

from graphswitch.formats.source import Source
from graphswitch.graph.tables.table import SAMPLE_ROWS

BLOCK_BYTES = 1 << 20
COMMENT_MARKS = ("#", "%", "//")
# What a spreadsheet puts in a cell that it cannot compute. A row that begins so is no comment.
FAILED_CELLS = ("#N/A", "#REF!", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!")
UNREAD = "\N{REPLACEMENT CHARACTER}"
_SAMPLE_BLOCK_BYTES = 8 << 10
_LONGEST_LINE = 256 << 20
_MOST_SAMPLE_LINES = 100_000


def _as_windows_1252(error: Any) -> tuple[str, int]:
    """Its accents stand among ASCII letters. A run of other bytes is in another script, and stays unread."""
    if not error.encoding.startswith("utf-8"):
        raise error
    is_run = min(error.object[error.start : error.start + 4].ljust(4)) > 127
    return UNREAD if is_run else error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("graphswitch.cp1252", _as_windows_1252)


class Line(NamedTuple):
    number: int
    text: str


_as_line = partial(tuple.__new__, Line)  # From a pair, at a third of the constructor's cost.


class Text:
    def __init__(self, source: Source, encoding: str | None = None, first_number: int = 1) -> None:
        """The source may be a later stretch of a file, whose lines count from `first_number`."""
        self.source, self.encoding, self.first_number = source, encoding, first_number
        self.error, self.note = source.error, source.note
        # The sample in cells, by the options that were stated. Several steps of a reading look at it.
        self.split_samples: dict[Any, Any] = {}

    def blocks(
        self, first_line: int = 1, size: int | None = None
    ) -> Generator[tuple[int, bytes], None, None]:
        """Whole lines from `first_line` on, a block at a time, each with the number of its first."""
        number = self.first_number
        for part in self.source.parts or [self.source]:
            part.first_line = number
            try:
                for block in self._decoded(part, size or BLOCK_BYTES):
                    if (place := block.find(b"\0")) >= 0:
                        cause = "there is a zero byte, so the file is damaged or in an unknown binary format."
                        raise self.error(cause, number + block.count(b"\n", 0, place))
                    if len(block) > _LONGEST_LINE:
                        raise self.error(f"the line is longer than {_LONGEST_LINE >> 20} MiB.", number)
                    following, skipped = number + count_lines(block), max(0, first_line - number)
                    if following > first_line:
                        yield number + skipped, block.split(b"\n", skipped)[-1]
                    number = following
            except UnicodeError as error:
                cause = f"this is not valid {getattr(error, 'encoding', self.encoding)} text. Set --encoding."
                raise part.error(cause) from None

    def _decoded(self, part: Source, size: int) -> Iterator[bytes]:
        encoding = self.encoding or json.detect_encoding(part.head)
        with part.open() as stream:
            text = TextIOWrapper(stream, encoding, "strict" if self.encoding else "graphswitch.cp1252")
            try:
                while piece := text.read(size):
                    piece += "" if "\0" in piece else text.readline(_LONGEST_LINE)
                    # Files that were joined keep their byte-order marks, and DOS marks the end.
                    piece = piece.replace("\ufeff", "").rstrip("\x1a")
                    yield (piece if piece.endswith("\n") else piece + "\n").encode()
            finally:
                text.detach()

    def lines(self) -> Generator[Line, None, None]:
        """The lines that are not blank."""
        for first, block in self.blocks(size=_SAMPLE_BLOCK_BYTES):
            texts = block.decode().split("\n")
            yield from map(_as_line, compress(enumerate(texts, first), map(str.strip, texts)))

    def content(self) -> Iterator[Line]:
        """The lines that are neither blank nor comments."""
        return (line for line in self.lines() if not is_comment(line.text))

    @cached_property
    def sample(self) -> list[Line]:
        """The first lines, comments included, with SAMPLE_ROWS others unless the file is shorter."""
        lines: list[Line] = []
        rows = 0
        with closing(self.lines()) as every:
            while rows < SAMPLE_ROWS and len(lines) < _MOST_SAMPLE_LINES:
                if not (more := list(islice(every, SAMPLE_ROWS - rows))):
                    break
                lines += more
                rows += len(_without_comments(more))
        return lines

    @cached_property
    def rows(self) -> list[Line]:
        """The sample without its comments."""
        return _without_comments(self.sample)

    @cached_property
    def preamble(self) -> list[Line]:
        """The comments above the first row, without their marks."""
        above = self.sample[: self.sample.index(self.rows[0])] if self.rows else self.sample
        return [Line(line.number, line.text.strip().lstrip("#%/").strip()) for line in above]


def count_lines(block: bytes) -> int:
    # Several times faster than bytes.count.
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))


def is_comment(line: str, marks: tuple[str, ...] = COMMENT_MARKS) -> bool:
    line = line.lstrip()
    return line.startswith(marks) and not line.startswith(FAILED_CELLS)


def _without_comments(lines: list[Line]) -> list[Line]:
    return [line for line in lines if line.text[0].isalnum() or not is_comment(line.text)]


def quoted(text: str) -> str:
    """A piece of the file, short enough for a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")
