"""A bundle: one file with a device's labels, and what training needs to know of it and of the graphs."""

import io
import json
import re
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from graphswitch.dataset_fetch.manifest import CorpusGraph
from graphswitch.dataset_fetch.roster import Roster
from graphswitch.pipeline.labelling.label_file import Label, encoded_labels, parse_labels
from graphswitch.pipeline.workers.worker import Identity, described
from graphswitch.support.errors import FormatError, InputError

FORMAT, VERSION = "graphswitch-bundle", 1
_INDEX = "bundle.json"
_PLAIN = re.compile(r"[\w-]+")  # These become the names of files.
_ROWS_IN_A_PART = 1000

#: By graph and application, why it has no labels. A graph that could not be read has "" for an application.
Failures = dict[tuple[str, str], str]


@dataclass(frozen=True)
class Entry:
    """The labels of one application on one graph, in one round."""

    #: Holds all that they depend on but the device, so that stale ones are never found.
    key: str
    graph: CorpusGraph
    application: str


@dataclass(frozen=True)
class _Place:
    part: int
    start: int
    rows: int


class Bundle:
    def __init__(self, identity: Identity, name: str = "the bundle") -> None:
        self.identity, self.name = identity, name
        self.sources: list[str] = []
        self.roster = Roster()
        self.failures: Failures = {}
        self.entries: dict[str, Entry] = {}
        self._places: dict[str, _Place] = {}
        # Full parts are encoded once, so that saving costs little more than copying.
        self._parts: list[bytes] = []
        self._open: list[Label] = []

    def has(self, key: str) -> bool:
        return key in self.entries

    def add(self, entry: Entry, labels: Sequence[Label], shape: str) -> None:
        place = _Place(len(self._parts), len(self._open), len(labels))
        self._open += labels
        self._places[entry.key] = place
        self.entries[entry.key] = replace(entry, graph=self.roster.add(entry.graph, shape))
        if len(self._open) >= _ROWS_IN_A_PART:
            self._parts, self._open = [*self._parts, encoded_labels(self._open)], []

    def labels(self, key: str) -> list[Label]:
        place = self._places[key]
        rows = self._open if place.part == len(self._parts) else _decoded(self._parts[place.part], self.name)
        if len(rows) < place.start + place.rows:
            raise FormatError(f"{self.name} is damaged: it has fewer labels than it lists")
        return rows[place.start : place.start + place.rows]

    def count(self, key: str) -> int:
        return self._places[key].rows

    def content(self) -> bytes:
        """The same labels give the same bytes, so that DVC reruns nothing for them."""
        index = {
            "format": FORMAT,
            "version": VERSION,
            **asdict(self.identity),
            "sources": self.sources,
            "graphs": [vars(each) | {"shape": self.roster.shapes[each.name]} for each in self.roster.graphs],
            "labels": [
                {
                    "key": key,
                    "graph": each.graph.name,
                    "application": each.application,
                    **vars(self._places[key]),
                }
                for key, each in self.entries.items()
            ],
            "failures": failure_rows(self.failures),
        }
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            archive.writestr(zipfile.ZipInfo(_INDEX), json.dumps(index), zipfile.ZIP_DEFLATED, 1)
            for number, part in enumerate([*self._parts, encoded_labels(self._open)]):
                archive.writestr(zipfile.ZipInfo(_part_name(number)), part)
        return buffer.getvalue()

    @staticmethod
    def read(path: Path) -> "Bundle":
        try:
            with zipfile.ZipFile(path) as archive:
                index = json.loads(archive.read(_INDEX))
                if index["format"] != FORMAT:
                    raise ValueError(f"{_INDEX} is of another format")
                if index["version"] > VERSION:
                    raise FormatError.too_new(path, "bundle", index["version"], VERSION)
                return Bundle._of(index, archive, str(path))
        except FormatError:
            raise
        except OSError as error:
            raise InputError(f"{path}: cannot read the bundle: {error.strerror or error}") from None
        except (
            zipfile.BadZipFile,
            zlib.error,
            EOFError,
            KeyError,
            TypeError,
            ValueError,
            RuntimeError,
        ) as error:
            raise FormatError(
                f"{path} is damaged, or is no bundle of `graphswitch label` ({error}). Was it copied whole?"
            ) from None

    @staticmethod
    def _of(index: dict[str, Any], archive: zipfile.ZipFile, name: str) -> "Bundle":
        bundle, graphs = Bundle(Identity.parse(index), name), {}
        bundle.sources = list(index["sources"])
        bundle.failures = parse_failures(index["failures"])
        for row in index["graphs"]:
            shape = row.pop("shape")
            graphs[row["name"]] = bundle.roster.add(CorpusGraph.parse(row), shape)
        for row in index["labels"]:
            bundle.entries[row["key"]] = Entry(row["key"], graphs[row["graph"]], row["application"])
            bundle._places[row["key"]] = _Place(row["part"], row["start"], row["rows"])
        if not all(map(_PLAIN.fullmatch, (bundle.identity.key, *bundle.entries))):
            raise ValueError("a key is not a plain name")
        parts = 1 + max((each.part for each in bundle._places.values()), default=-1)
        bundle._parts = [archive.read(_part_name(number)) for number in range(parts)]
        return bundle


def read_bundles(paths: Sequence[Path]) -> list[Bundle]:
    """Bundles that one model can be trained on."""
    bundles = [Bundle.read(path) for path in paths]
    for each in bundles:
        if each.identity.device != bundles[0].identity.device:
            raise InputError(
                f"{bundles[0].name} was labelled on {described(bundles[0].identity.device)}, but {each.name} "
                f"on {described(each.identity.device)}. Give each device its own workspace."
            )
    return bundles


def merged(bundles: Sequence[Bundle]) -> Bundle:
    """Labels that stand in two of them count once, unless they are of different kernels."""
    versions = dict.fromkeys(each.identity.kernel_version for each in bundles)
    faulty = sorted({name for each in bundles for name in each.identity.faulty})
    whole = Bundle(Identity(bundles[0].identity.device, "-".join(versions), tuple(faulty)))
    whole.sources = list(dict.fromkeys(source for each in bundles for source in each.sources))
    for each in bundles:
        whole.failures |= each.failures
        for entry in each.entries.values():
            if not whole.has(key := f"{entry.key}-{each.identity.kernel_version[:16]}"):
                whole.add(
                    replace(entry, key=key), each.labels(entry.key), each.roster.shapes[entry.graph.name]
                )
    return whole


def failure_rows(failures: Mapping[tuple[str, str], str]) -> list[dict[str, str]]:
    return [{"graph": graph, "application": name, "reason": why} for (graph, name), why in failures.items()]


def parse_failures(rows: Sequence[Mapping[str, str]]) -> Failures:
    return {(row["graph"], row["application"]): row["reason"] for row in rows}


def _part_name(number: int) -> str:
    return f"labels/{number}.parquet"


_decoded = lru_cache(maxsize=4)(parse_labels)
