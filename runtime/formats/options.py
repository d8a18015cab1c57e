"""What the caller says about a file."""

import codecs
import re
from collections.abc import Iterable
from enum import StrEnum
from typing import Any, NamedTuple

from graphswitch.kernels.rows.csr import Merge
from graphswitch.support.errors import InputError

# A column's name in the heading, or its number from 1.
Column = int | str


class Format(StrEnum):
    MATRIX_MARKET = "mtx"
    EDGE_LIST = "edges"
    METIS = "metis"
    DIMACS = "dimacs"
    NPZ = "npz"
    PARQUET = "parquet"
    BINARY = "gsg"
    ADJACENCY_LIST = "adjlist"
    MATRIX = "matrix"
    EDGE_INDEX = "edge-index"
    SIF = "sif"
    GRAPHML = "graphml"
    GML = "gml"
    GEXF = "gexf"
    PAJEK = "pajek"
    WORKBOOK = "xlsx"


_FORMAT_ALIASES = {"csv": "edges", "tsv": "edges", "edgelist": "edges", "snap": "edges", "konect": "edges"}
_FORMAT_ALIASES |= {"edge_index": "edge-index", "net": "pajek", "excel": "xlsx"}
_COLUMNS = "source_column target_column weight_column bipartite"
# The options that each format has a use for, apart from those that all have.
_OPTIONS_OF = {
    Format.MATRIX_MARKET: "encoding delimiter decimal with_header bipartite",
    Format.EDGE_LIST: f"encoding delimiter decimal heading comments text_ids missing {_COLUMNS}",
    Format.METIS: "encoding",
    Format.DIMACS: "encoding decimal",
    Format.NPZ: "",
    Format.PARQUET: f"text_ids missing {_COLUMNS}",
    Format.BINARY: "",
    Format.ADJACENCY_LIST: "encoding delimiter heading comments text_ids missing weight_column",
    Format.MATRIX: "encoding delimiter decimal heading text_ids bipartite",
    Format.EDGE_INDEX: "encoding delimiter decimal heading text_ids missing",
    Format.SIF: "encoding delimiter heading comments text_ids missing",
    **dict.fromkeys(
        (Format.GRAPHML, Format.GML, Format.GEXF, Format.PAJEK), "encoding decimal text_ids weight_column"
    ),
    Format.WORKBOOK: f"decimal heading comments text_ids missing with_header {_COLUMNS}",
}
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


class Options(NamedTuple):
    """The keyword arguments of `read` that concern the contents."""

    directed: bool | None = None
    weighted: bool | None = None
    with_header: bool = False
    format: Format | None = None
    source_column: Column | None = None
    target_column: Column | None = None
    weight_column: Column | None = None
    heading: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    text_ids: bool = False
    missing: tuple[str, ...] = ()
    encoding: str | None = None
    merge: Merge | None = None
    bipartite: bool | None = None
    comments: bool | None = None

    @classmethod
    def checked(cls, **keywords: Any) -> "Options":
        given = cls(**keywords)
        switches = ("directed", "weighted", "with_header", "heading", "text_ids", "bipartite", "comments")
        set_switches: Any = {
            name: bool(keywords[name]) for name in switches if keywords.get(name) is not None
        }
        options = given._replace(
            format=_format_named(given.format),
            delimiter=_delimiter_named(given.delimiter),
            missing=_marks_named(given.missing),
            encoding=encoding_named(given.encoding),
            merge=None if given.merge is None else Merge.named(given.merge),
            **set_switches,
        )
        options._check()
        return options

    @property
    def columns(self) -> tuple[Column | None, Column | None, Column | None]:
        return self.source_column, self.target_column, self.weight_column

    @property
    def names_ends(self) -> bool:
        return self.source_column is not None or self.target_column is not None

    @property
    def describes_columns(self) -> bool:
        """Whether any option is set that only a table of labels has."""
        stated = (*self.columns, self.heading, self.bipartite, self.comments)
        return any(each is not None for each in stated) or self.text_ids or bool(self.missing)

    def unused_by(self, kind: Format) -> list[str]:
        """The options that are set, but would change nothing in a file of this format."""
        usable = ["directed", "weighted", "format", "merge", *_OPTIONS_OF[kind].split()]
        if kind is Format.PARQUET and self.heading:
            usable.append("heading")  # It always has one.
        stated = [name for name, default in self._field_defaults.items() if getattr(self, name) != default]
        return [name for name in stated if name not in usable]

    def _check(self) -> None:
        if self.weighted is False and self.weight_column is not None:
            raise InputError("a weight column contradicts ignoring the weights (-i).")
        if self.weighted is False and self.merge is Merge.MAX:
            raise InputError("--merge max chooses among weights, which contradicts ignoring them (-i).")
        if self.with_header and self.describes_columns:
            raise InputError(
                "a file with a size line (-H) has numbered vertices and takes no column options."
            )
        if self.decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark must be '.' or ',', not {self.decimal!r}.")


def _format_named(name: str | None) -> Format | None:
    if name is None:
        return None
    try:
        return Format(_FORMAT_ALIASES.get(spelling := str(name).lower(), spelling))
    except ValueError:
        raise InputError(f"{name!r} is not a format. Choose one of {', '.join(Format)}.") from None


def _delimiter_named(name: str | None) -> str | None:
    if name is None:
        return None
    code = re.fullmatch(r"\\(?:x|u00|0)([01][0-9a-fA-F])", name)  # A control character is hard to type.
    delimiter = chr(int(code[1], 16)) if code else _DELIMITER_NAMES.get(name, name)
    if not delimiter or any(each.isalnum() or each in '"\r\n\0' for each in delimiter) or delimiter in ".+-":
        raise InputError(
            f"the delimiter must be punctuation such as ; or ::, 'tab' or 'space', not {name!r}."
        )
    return delimiter


def _marks_named(marks: str | Iterable[str] | None) -> tuple[str, ...]:
    listed = () if marks is None else tuple(marks) if isinstance(marks, list | tuple | set) else (marks,)
    if not all(isinstance(mark, str | int) for mark in listed):
        raise InputError(f"missing must be text such as 'NA', or a list of such, not {marks!r}.")
    return tuple(str(mark).strip() for mark in listed)


def encoding_named(name: str | None) -> str | None:
    if name is None:
        return None
    try:
        "".encode(name)
    except (LookupError, UnicodeError):
        raise InputError(f"{name!r} is not a text encoding. Try utf-8, cp1252 or shift_jis.") from None
    return codecs.lookup(name).name
