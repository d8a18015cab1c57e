"""What the name of an output file asks for. A file has the format that its suffix names, or is refused."""

import os
import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path, PurePath
from typing import BinaryIO, NamedTuple

from graphswitch.support.errors import InputError
from graphswitch.support.files import replacing

Destination = str | os.PathLike[str]

_COMPRESSORS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}
_OTHER_SPELLINGS = {
    ".tab": ".tsv", ".pq": ".parquet", ".parq": ".parquet", ".feather": ".arrow", ".ipc": ".arrow",
    ".ndjson": ".jsonl", ".htm": ".html",
}  # fmt: skip
_BINARY = (".parquet", ".arrow", ".npy", ".npz")
# The suffixes that name a format. Any other, such as .txt, .out or mktemp's, promises nothing.
_FORMATS = """
    .csv .tsv .psv .json .jsonl .json5 .geojson .yaml .yml .toml .xml .html .xhtml .md .tex .rtf .sql .arff
    .parquet .arrow .arrows .orc .avro .npy .npz .pkl .pickle .joblib .pt .pth .safetensors .msgpack .bson
    .pb .bin .h5 .hdf .hdf5 .he5 .nc .zarr .fits .mat .rds .rda .rdata .dta .sav .sas7bdat .xpt .jld2 .lance
    .cbor .db .sqlite .sqlite3 .duckdb .dbf .mdb .accdb .shp .gpkg .kml .xls .xlsx .xlsm .xlsb .ods .numbers
    .doc .docx .odt .ppt .pptx .pdf .ps .eps .svg .png .jpg .jpeg .gif .bmp .tif .tiff .webp .ipynb
    .gsg .mtx .mm .graph .metis .gr .dimacs .graphml .gml .gexf .net .paj .pajek .sif .dot .gv .gt .gpickle
    .adjlist .edgelist .edges .el .wel .ncol .sg .wsg .g6 .s6 .ttl .rdf .nt
    .gz .bz2 .xz .zip .tar .tgz .tbz2 .txz .7z .rar .zst .zstd .lz4 .lz .lzma .lzo .br .sz .snappy .z .gzip
"""


class Form(NamedTuple):
    suffix: str  # In its usual spelling.
    compressor: str | None = None  # A module of the standard library.


def form_of(destination: Destination, what: str, offered: Collection[str]) -> Form:
    """Which of the `offered` suffixes the name asks for. The first serves a name that names no format."""
    name = PurePath(PurePath(destination).name.lower())
    compressor = _COMPRESSORS.get(name.suffix)
    inner = PurePath(name.stem).suffix if compressor else name.suffix
    suffix = _OTHER_SPELLINGS.get(inner, inner)
    if suffix not in _FORMATS.split():
        return Form(next(iter(offered)), compressor)
    if suffix not in offered or (compressor and suffix in _BINARY):
        asked = inner + name.suffix * (suffix in offered)
        raise InputError(
            f"{os.fspath(destination)}: {what} cannot be written as {asked}. End the name in "
            f"{' or '.join(offered)}. Text may be compressed, with {' or '.join(_COMPRESSORS)} after that."
        )
    return Form(suffix, compressor)


def require_suffix(destination: Destination, what: str, suffix: str) -> None:
    """For a file of our own that has one format, and is read back uncompressed."""
    with suppress(InputError):
        if form_of(destination, what, [suffix]).compressor is None:
            return
    raise InputError(
        f"{os.fspath(destination)}: the name of {what} must end in {suffix}, which is its format."
    )


@contextmanager
def opened(destination: Destination, form: Form) -> Iterator[BinaryIO]:
    """A file that appears whole or not at all. `-` is standard output."""
    if os.fspath(destination) == "-":
        sys.stdout.flush()
        yield sys.stdout.buffer
        return
    try:
        with replacing(destination) as partial, partial.open("wb") as file:
            if form.compressor is None:
                yield file
                return
            # Given the file alone, gzip would record the temporary name.
            module = import_module(form.compressor)
            packer = (
                module.GzipFile("", "wb", 6, file) if form.compressor == "gzip" else module.open(file, "wb")
            )
            with packer:
                yield packer
    except OSError as error:
        error.filename = str(Path(destination))  # The user has never heard of the temporary name.
        raise
