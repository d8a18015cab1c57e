"""Turns the words at the ends of edges into ids, and refuses those that may be no vertex at all."""

import re
import unicodedata
from bisect import bisect_left
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.formats.options import Options
from graphswitch.formats.source import Source
from graphswitch.formats.tables.dialect import is_rounded, numeric_id
from graphswitch.formats.text import FAILED_CELLS, Text, quoted

# How R, SQL, pandas, spreadsheets and protein databases write a missing value.
_WORDS_FOR_NONE = (
    "NA N/A n/a <NA> NULL Null null \\N NaN nan NAN None none nil undefined unknown (null) (blank)"
)
MISSING_MARKS = (*_WORDS_FOR_NONE.split(), "-", "--", "?", ".", *FAILED_CELLS)
# This many words among numeric ids are more likely damage, or a total below the table, than names.
_MOST_STRAYS = 3
_MOST_TYPED_IDS = 100_000
Ends = list[NDArray[np.int32]]


def review_words(
    text: Text,
    ids: NDArray[Any],
    rows: Sequence[Sequence[str]],
    options: Options,
    is_text: Callable[[str], bool],
) -> None:
    """`ids` are words, in ascending order. `is_text` tells whether the file declares one to be text."""

    def refusal(word: str, cause: str, left_out: list[str]) -> Exception:
        alone = re.compile(rf"(?<![^\s,;|\"]){re.escape(word)}(?![^\s,;|\"])")
        line = next((line.number for line in text.lines() if alone.search(line.text)), None)
        meanings: Any = {"such rows are to be left out": {"missing": left_out}} if left_out else {}
        meanings["these are the ids"] = {"text_ids": True}
        return text.source.ambiguous(f"the id {quoted(word)} {cause}", rows, meanings, line)

    _note_lookalikes(text.source, ids)
    if options.text_ids:
        return
    numeric = ids[bisect_left(ids, "0") : bisect_left(ids, ":")]
    if rounded := next((word for word in numeric if ("." in word or "+" in word) and is_rounded(word)), None):
        raise refusal(
            rounded, "has passed through a float, which rounds. Export ids as integers or text.", []
        )
    if marks := [mark for mark in MISSING_MARKS if has(ids, mark) and not is_text(mark)]:
        raise refusal(marks[0], "may be a name, or mark a missing value.", marks)
    if 0 < len(ids) - sum(map(str.isdecimal, numeric)) <= min(_MOST_STRAYS, len(ids) // 4):
        strays = [word for word in ids if not word.lstrip("+-").isdecimal() and not is_text(word)]
        if strays:
            raise refusal(
                strays[0], "is no whole number, unlike the rest.", strays * "".join(strays).isprintable()
            )


def review_numbers(source: Source, ids: NDArray[Any], ends: Ends, rows: Sequence[Sequence[str]]) -> None:
    """-1 often stands for no parent, or no successor."""
    if len(ids) < 3 or ids[0] != -1:
        return
    fewer, more = sorted(int(np.count_nonzero(column == 0)) for column in ends[:2])
    if fewer == 0 and more > 1:
        meanings: Any = {
            "rows with it are to be left out": {"missing": ["-1"]},
            "it is a vertex": {"text_ids": True},
        }
        raise source.ambiguous("the id -1 may be a vertex, or mark a missing value.", rows, meanings)


def has(sorted_words: Any, word: str) -> bool:
    return word in sorted_words[(place := bisect_left(sorted_words, word)) : place + 1]


def without_marks(
    source: Source, ids: NDArray[Any], ends: Ends, marks: Sequence[str], announce: bool
) -> NDArray[Any]:
    """Text ids without the marks of a missing end, which become -1 in `ends`."""
    present = np.ones(len(ids), bool)
    present[[bisect_left(ids, mark) for mark in marks if has(ids, mark)]] = False
    if announce and (dropped := np.count_nonzero(~(present[ends[0]] & present[ends[1]]))):
        source.note(f"leaving out {dropped:,} {'row' if dropped == 1 else 'rows'} with a missing end.")
    rank = np.where(present, np.cumsum(present, dtype=np.int32) - np.int32(1), np.int32(-1))
    ends[:] = [rank[column] for column in ends]
    return ids[present]


def as_numbers_if_all_are(ids: NDArray[Any], ends: Ends) -> NDArray[Any]:
    """Text ids as numbers in ascending order, if each spells one. `ends` is renumbered to match."""
    numbers = []
    for label in ids:
        if (number := numeric_id(label)) is None:
            return ids
        numbers.append(number)
    distinct, rank = np.unique(np.array(numbers, np.int64), return_inverse=True)
    positions = np.append(rank, -1).astype(np.int32)
    ends[:] = [positions[column] for column in ends]
    return distinct


def is_always_quoted(blocks: Any, word: str) -> bool:
    """R writes a missing value as NA, and Namibia as "NA"."""
    bare = re.compile(rb"(?<![^\s,;|])%b(?![^\s,;|])" % re.escape(word.encode()))
    found = [
        (f'"{word}"'.encode() in block, bare.search(block)) for _, block in blocks if word.encode() in block
    ]
    return any(is_quoted for is_quoted, _ in found) and not any(is_bare for _, is_bare in found)


def _note_lookalikes(source: Source, ids: NDArray[Any]) -> None:
    """Typed names differ by accident. Ids by the hundred thousand come from a program."""
    if len(ids) > _MOST_TYPED_IDS:
        return
    folded = (
        unicodedata.normalize("NFKC", "\0".join(ids) + "\0").casefold().replace(".\0", "\0").split("\0")[:-1]
    )
    if len(set(folded)) < len(folded):
        lasts = dict(zip(folded, ids, strict=True))
        first, last = next(
            (label, lasts[key]) for key, label in zip(folded, ids, strict=True) if lasts[key] != label
        )
        source.note(f"{first!a} and {last!a} look alike, but are different vertices.")
