"""Labels on disk: a Parquet file with a row for each decision."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from graphswitch.features.table import INPUTS
from graphswitch.models.decisions import rounded
from graphswitch.support.errors import FormatError
from graphswitch.support.files import replacing

VERSION = 1
_KEY = b"graphswitch-labels"
_TIME_BITS = 9


@dataclass(frozen=True)
class Label:
    """One decision, and what each choice cost."""

    decision: str  # "kernel" or "stepping". Earlier releases labelled whole-run decisions too.
    phase: str  # The application class.
    run: int
    iteration: int
    #: How many such decisions in the run this one stands for.
    weight: float
    inputs: list[float]
    choices: list[str]
    #: Each choice's seconds in two independent passes. A hopeless one has its only time in both.
    first: list[float]
    second: list[float]
    #: The replayed time over that in an undisturbed run, for the choice which that run made.
    replay_ratio: float | None = None


_SCHEMA = pa.schema(
    {
        "decision": pa.string(),
        "phase": pa.string(),
        "run": pa.int32(),
        "iteration": pa.int64(),
        "weight": pa.float64(),
        "inputs": pa.list_(pa.float64()),
        "choices": pa.list_(pa.string()),
        "first": pa.list_(pa.float64()),
        "second": pa.list_(pa.float64()),
        "replay_ratio": pa.float64(),
    }
)


def compacted(label: Label) -> Label:
    """With its times to three digits. They are no more exact, and the zeros that are left take no room."""
    first, second = rounded([label.first, label.second], _TIME_BITS).tolist()
    return replace(label, first=first, second=second)


def encoded_labels(labels: Sequence[Label]) -> bytes:
    schema = _SCHEMA.with_metadata({_KEY: json.dumps({"version": VERSION, "inputs": INPUTS})})
    content = pa.BufferOutputStream()
    pq.write_table(
        pa.Table.from_pylist([vars(each) for each in labels], schema), content, compression="zstd",
        use_dictionary=["decision", "phase", "choices.list.element"], write_statistics=False,
        use_byte_stream_split=["first.list.element", "second.list.element"],
    )  # fmt: skip
    return bytes(content.getvalue())


def write_labels(labels: Sequence[Label], path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as partial:
        partial.write_bytes(encoded_labels(labels))


def read_labels(path: Path) -> list[Label]:
    return parse_labels(path.read_bytes(), str(path))


def parse_labels(content: bytes, name: str) -> list[Label]:
    """The labels, with their inputs in the order of today's INPUTS. One that came later is NaN."""
    try:
        with pq.ParquetFile(pa.BufferReader(content)) as file:
            positions = _input_positions(file, name)
            rows = file.read(_SCHEMA.names, use_threads=False).to_pylist()
    except (pa.ArrowException, OSError) as error:
        raise FormatError(f"{name} is damaged ({error}). Delete it, and label again.") from None
    return [
        Label(**row | {"inputs": [math.nan if at is None else row["inputs"][at] for at in positions]})
        for row in rows
    ]


def is_usable(path: Path) -> bool:
    """Whether a file is whole, and has every input that the features need."""
    try:
        with pq.ParquetFile(path) as file:
            return None not in _input_positions(file, path)
    except (pa.ArrowException, OSError, FormatError):
        return False


def _input_positions(file: pq.ParquetFile, path: Path | str) -> list[int | None]:
    header = json.loads((file.schema_arrow.metadata or {}).get(_KEY, "null"))
    if header is None:
        raise FormatError(f"{path} is not a graphswitch label file")
    if header["version"] > VERSION:
        raise FormatError.too_new(path, "label", header["version"], VERSION)
    places = {name: at for at, name in enumerate(header["inputs"])}
    return [places.get(name) for name in INPUTS]
