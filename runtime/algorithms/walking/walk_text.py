"""Walks as text, one a line. With a space between ids, that is the corpus that word2vec tools read."""

import json
import re
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from graphswitch.formats.results import text_cell
from graphswitch.graph import Graph

_SEPARATORS = {".txt": " ", ".csv": ",", ".tsv": "\t"}
SUFFIXES = tuple(_SEPARATORS)
_PLAIN = re.compile(r'[^\s"\x00-\x1f\x7f-\x9f\ud800-\udfff]+')
_LEFT_BY_JSON = re.compile(r"[\x7f-\x9f\ud800-\udfff]")


class WalkWriter:
    def __init__(self, stream: BinaryIO, graph: Graph, suffix: str) -> None:
        self._stream, self._ids, self._separator = stream, graph.ids, _SEPARATORS[suffix]
        self._words = None
        if self._ids.dtype.kind not in "iu":
            words = map(_word if suffix == ".txt" else text_cell, self._ids.tolist())
            self._words = pa.array(words, pa.large_string(), size=len(self._ids))

    def write(self, trail: NDArray[np.int32], bounds: NDArray[np.int64], goes_on: bool = False) -> None:
        """Write the walks `trail[bounds[i]:bounds[i + 1]]`. A walk that `goes_on` does not end its line."""
        end = self._separator if goes_on else "\n"
        if self._words is None:
            words = pa.array(self._ids[trail]).cast(pa.large_string())
        else:
            words = self._words.take(trail)
        lines = pc.binary_join(pa.LargeListArray.from_arrays(bounds, words), _text(self._separator))
        _, offsets, text = pc.binary_join_element_wise(lines, _text(""), _text(end)).buffers()
        self._stream.write(memoryview(text)[: np.frombuffer(offsets, np.int64)[len(lines)]])


def _text(text: str) -> Any:
    return pa.scalar(text, pa.large_string())


def _word(vertex: Any) -> str:
    """An id that would not read back as one word, or would steer a terminal, is written as a JSON string."""
    word = str(vertex)
    if _PLAIN.fullmatch(word):
        return word
    return _LEFT_BY_JSON.sub(lambda match: f"\\u{ord(match[0]):04x}", json.dumps(word, ensure_ascii=False))
