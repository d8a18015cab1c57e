"""Decodes a source into UTF-8 with `\\n` line ends: the one place that knows about encodings."""

import codecs
import re
from collections.abc import Generator, Iterator
from contextlib import closing
from functools import cached_property, partial
from itertools import compress, islice
from typing import Any, NamedTuple

import numpy as np

from graphswitch.formats.source import Source

BLOCK_BYTES = 1 << 20
COMMENT_MARKS = ("#", "%", "//")
# What a spreadsheet puts in a cell that it cannot compute. A row that begins so is no comment.
FAILED_CELLS = ("#N/A", "#REF!", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!")
SAMPLE_ROWS = 200
_SAMPLE_BLOCK_BYTES = 8 << 10
_LONGEST_LINE = 256 << 20
_MOST_SAMPLE_LINES = 100_000
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Line(NamedTuple):
    number: int
    text: str


_as_line = partial(tuple.__new__, Line)  # From a pair, at a third of the constructor's cost.


class Text:
    """A text file, in blocks of whole lines."""

    def __init__(self, source: Source, encoding: str | None = None) -> None:
        self.source = source
        self.error, self.note = source.error, source.note
        self._encoding = encoding or _marked_encoding(source.head)
        # The first line that is not UTF-8, and so was read as Windows-1252.
        self.guessed_line: int | None = None
        # The source may be a later part of a file.
        self.first_number = 1
        # The sample in cells, by the delimiter that was stated. Several steps of a reading look at it.
        self.split_samples: dict[str | None, Any] = {}

    def blocks(
        self, first_line: int = 1, size: int | None = None
    ) -> Generator[tuple[int, bytes], None, None]:
        """Each block from `first_line` on, with the number of its first line. A block ends in a newline."""
        number = self.first_number
        for raw in _whole_lines(self._chunks(size or BLOCK_BYTES)):
            if len(raw) > _LONGEST_LINE:
                raise self.error(f"the line is longer than {_LONGEST_LINE >> 20} MiB.", number)
            block = self._cleaned(raw, number)
            following = number + count_lines(block)
            if following > first_line:
                skipped = max(0, first_line - number)
                yield number + skipped, block.split(b"\n", skipped)[-1]
            number = following

    def lines(self) -> Generator[Line, None, None]:
        """The lines that are not blank."""
        for first, block in self.blocks(size=_SAMPLE_BLOCK_BYTES):
            texts = block.decode().split("\n")
            yield from map(_as_line, compress(enumerate(texts, first), map(str.strip, texts)))

    @cached_property
    def sample(self) -> list[Line]:
        """The first lines, comments included, with SAMPLE_ROWS others unless the file is shorter."""
        lines: list[Line] = []
        with closing(self.lines()) as every:
            lines += islice(every, SAMPLE_ROWS)
            rows = len(_without_comments(lines))
            for line in every if rows < SAMPLE_ROWS else ():
                if not is_comment(line.text):
                    rows += 1
                elif len(lines) > _MOST_SAMPLE_LINES:
                    continue
                lines.append(line)
                if rows == SAMPLE_ROWS:
                    break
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

    def _chunks(self, size: int) -> Iterator[bytes]:
        with self.source.open() as stream:
            chunks: Iterator[bytes] = iter(lambda: stream.read(size), b"")
            yield from chunks if self._encoding is None else self._transcoded(chunks, self._encoding)

    def _transcoded(self, chunks: Iterator[bytes], encoding: str) -> Iterator[bytes]:
        line = 1
        try:
            for piece in codecs.iterdecode(chunks, encoding):
                yield piece.encode()
                line += piece.count("\n")
        except UnicodeError as error:
            if isinstance(error, UnicodeDecodeError):
                line += error.object[: error.start].decode(error.encoding, "ignore").count("\n")
            raise self.error(f"this is not valid {encoding} text. Set --encoding.", line) from None

    def _cleaned(self, block: bytes, number: int) -> bytes:
        if b"\r" in block:
            # Python's csv module on Windows ends lines in two returns unless told otherwise.
            block = block.replace(b"\r\n", b"\n")
            block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in block else block
        if (place := block.find(b"\0")) >= 0:
            cause = (
                "there is a zero byte, so the file is damaged or in a binary format that is not supported."
            )
            raise self.error(cause, number + block.count(b"\n", 0, place))
        if block.isascii():
            return block
        block = block.replace(codecs.BOM_UTF8, b"")
        try:
            block.decode()
        except UnicodeDecodeError:
            return self._repaired(block, number)
        return block

    def _repaired(self, block: bytes, number: int) -> bytes:
        """Read the bytes that are not UTF-8 as Windows-1252."""
        escaped = block.decode(errors="surrogateescape")
        if self.guessed_line is None and (row := re.search("(?m)^(?![#%]).*[\udc80-\udcff]", escaped)):
            self.guessed_line = number + escaped.count("\n", 0, row.start())
        legacy = {
            0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
        }
        return escaped.translate(legacy).encode()


def _whole_lines(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Move each chunk's unfinished line to the next. An endless line is cut, for the caller to refuse."""
    pending = bytearray()
    for chunk in chunks:
        # A carriage return at the very end may be half of a CRLF.
        cut = chunk.rfind(b"\n") + 1 or chunk.rstrip(b"\r").rfind(b"\r") + 1
        if cut or len(pending) > _LONGEST_LINE or b"\0" in chunk:
            cut = cut or len(chunk)
            yield b"".join((pending, memoryview(chunk)[:cut]))
            pending.clear()
        pending += memoryview(chunk)[cut:]
    if last := bytes(pending).rstrip(b"\x1a"):  # DOS's end-of-file mark
        yield last + b"\n"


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


def _marked_encoding(head: bytes) -> str | None:
    """The encoding, if it is wider than a byte. ASCII in UTF-16 has a zero in every other byte."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > 1 + len(head) // 8 + 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
