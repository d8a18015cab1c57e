"""The Network Repository graphs to train on. They were chosen from a listing of 2,918 archives:

1. Keep graphs of 1,000 to 10 million edges. An entry without a size takes that of its namesake in another
   category. The 58 still without one in bio, econ, email and power are kept too.
2. Keep a name once, ignoring case, _ against -, and the prefixes inf-, road-, misc- and sc-. The category
   road is preferred, and misc comes last.
3. In misc, keep each family's graph of median size. Elsewhere keep up to 20 of a family, evenly by size.
"""

import csv
import difflib
import re
from dataclasses import dataclass
from pathlib import Path

from graphswitch.dataset_fetch.sites import PLAIN_NAME, site_category
from graphswitch.support.errors import FormatError

_PACKAGED = Path(__file__).with_name("catalogue.csv")

# The listing has no archive sizes. Zipped pairs of ids take about this much; real values take more.
_BYTES_PER_EDGE = 5

# The site begins most names with their category, and keeps sparse matrices under misc.
_CATEGORY_PREFIX = re.compile(
    "bio|bn|ca|cit|econ|email|graph500|ia|inf|power|rec|road|rt|sc|soc|socfb|tech|web"
)


@dataclass(frozen=True)
class Entry:
    """`edges` is the site's rounded figure, or None where it gives none."""

    category: str
    name: str
    edges: int | None

    @property
    def path(self) -> str:
        return f"{self.category}/{self.name}"

    @property
    def estimated_bytes(self) -> int:
        return _BYTES_PER_EDGE * (self.edges or 0)


def load(path: Path | None = None) -> list[Entry]:
    """The packaged catalogue, or a CSV file with the columns category, name and (optionally) edges."""
    path = path or _PACKAGED
    entries: dict[str, Entry] = {}
    for line, row in read_table(path):
        category, name, edges = (row.get(column, "") for column in ("category", "name", "edges"))
        if not (PLAIN_NAME.fullmatch(category) and PLAIN_NAME.fullmatch(name)):
            raise FormatError(
                f"{path}, line {line}: needs a category and a name, of letters, digits and _.+- only."
            )
        if edges and not edges.isdecimal():
            raise FormatError(f"{path}, line {line}: edges must be a whole number or empty, not '{edges}'.")
        entry = Entry(site_category(category), name, int(edges) if edges else None)
        entries.setdefault(entry.path, entry)
    return list(entries.values())


def read_table(path: Path) -> list[tuple[int, dict[str, str]]]:
    """The rows of a small CSV file by lower-case heading, each with its line number."""
    try:
        with path.open(newline="", encoding="utf-8-sig") as file:
            reader = csv.reader(file)
            headings = [heading.strip().lower() for heading in next(reader, [])]
            return [
                (reader.line_num, dict(zip(headings, map(str.strip, row), strict=False)))
                for row in reader
                if any(row)
            ]
    except OSError as error:
        raise FormatError(f"{path}: {error.strerror}.") from None
    except (UnicodeDecodeError, csv.Error):
        raise FormatError(f"{path} is not a CSV file in UTF-8. Save it as one.") from None


def locate(name: str) -> str:
    """`category/name` for a bare name. The site's tables show `_` as `-`, so either spelling is found."""
    entries = load()
    for spell in (str, lambda text: text.casefold().replace("_", "-")):
        for entry in entries:
            if spell(entry.name) == spell(name):
                return entry.path
    prefix = "rt" if name.startswith("rt_") else name.partition("-")[0]
    return f"{prefix if _CATEGORY_PREFIX.fullmatch(prefix) else 'misc'}/{name}"


def similar_names(name: str) -> list[str]:
    close = difflib.get_close_matches(name, [entry.name for entry in load()], cutoff=0.7)
    return [other for other in close if other != name]
