"""The record of a corpus: which graphs it holds, and which were left out and why."""

import hashlib
import json
import os
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from graphswitch.support.errors import FormatError
from graphswitch.support.ledger import Ledger

FILE_NAME = "manifest.json"
_VERSION = 1


@dataclass(frozen=True)
class CorpusGraph:
    """One graph. `file` is relative to the corpus folder, and `digest` hashes its edges and weights.

    `checksum` is the SHA-256 of the file it was read from, and `notes` is what the reader remarked on.
    """

    name: str
    file: str
    family: str
    category: str
    vertices: int
    edges: int
    directed: bool
    weighted: bool
    digest: str
    origin: str
    checksum: str | None = None
    notes: tuple[str, ...] = ()

    @staticmethod
    def parse(row: dict[str, Any]) -> "CorpusGraph":
        return CorpusGraph(**{**row, "notes": tuple(row["notes"])})


@dataclass(frozen=True)
class Omission:
    """A graph that was considered and is not in the corpus."""

    name: str
    origin: str
    reason: str


@dataclass(frozen=True)
class Manifest:
    """`failures` could not be had or read. `skipped` could, but are copies or fall outside the filters."""

    graphs: tuple[CorpusGraph, ...]
    failures: tuple[Omission, ...] = ()
    skipped: tuple[Omission, ...] = ()

    @property
    def digest(self) -> str:
        """A hash of what training depends on: the names, families and contents of the graphs."""
        facts = sorted((graph.name, graph.family, graph.digest) for graph in self.graphs)
        return hashlib.sha256(json.dumps(facts).encode()).hexdigest()

    def save(self, folder: str | os.PathLike[str]) -> None:
        record = {"version": _VERSION, "digest": self.digest, **asdict(self)}
        with corpus_ledger(Path(folder)).writing(Path(folder) / FILE_NAME) as partial:
            partial.write_text(json.dumps(record, indent=1) + "\n", encoding="utf-8")

    @classmethod
    def load(cls, folder: str | os.PathLike[str]) -> "Manifest":
        path = Path(folder) / FILE_NAME
        try:
            record = json.loads(path.read_bytes())
            if (version := record["version"]) == _VERSION:
                return cls(
                    tuple(map(CorpusGraph.parse, record["graphs"])),
                    tuple(Omission(**row) for row in record["failures"]),
                    tuple(Omission(**row) for row in record["skipped"]),
                )
        except FileNotFoundError:
            raise FormatError(f"{path} does not exist. Run the fetch stage first.") from None
        except (ValueError, KeyError, TypeError) as error:
            raise FormatError(f"{path} is not a corpus manifest. Run the fetch stage again.") from error
        raise FormatError(
            f"{path} has format version {version}, and this graphswitch reads version {_VERSION}. "
            "Upgrade graphswitch, or run the fetch stage again."
        )


def corpus_ledger(folder: Path) -> Ledger:
    """What `fetch` has written in the folder. Where there is no ledger, a manifest stands for one."""
    ledger = Ledger(folder / ".written", folder)
    with suppress(FormatError):
        listed = () if ledger.exists else (FILE_NAME, *(each.file for each in Manifest.load(folder).graphs))
        for path in filter(Path.is_file, (folder / Path(name).name for name in listed)):
            ledger.adopt(path)
    return ledger
