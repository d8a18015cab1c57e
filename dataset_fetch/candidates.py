"""The graphs that the settings ask for, before any is generated, downloaded or read."""

import hashlib
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from graphswitch.dataset_fetch import catalogue
from graphswitch.dataset_fetch.conversion import Facts
from graphswitch.dataset_fetch.families import family_of
from graphswitch.dataset_fetch.manifest import CorpusGraph, Manifest
from graphswitch.dataset_fetch.recipes import CORPORA, Recipe
from graphswitch.dataset_fetch.settings import BUILT_IN_SOURCES, CorpusSettings
from graphswitch.dataset_fetch.sites import NETWORK_REPOSITORY, site_category
from graphswitch.dataset_fetch.spread import spread
from graphswitch.formats.names import format_by_name, is_graph_file, unwrapped
from graphswitch.graph import Graph
from graphswitch.support.errors import FormatError, InputError
from graphswitch.support.experiments import workspace_root

_FAMILY_TABLE = "graphs.csv"


@dataclass(frozen=True)
class Candidate:
    """`source` is an address, a file or a generator. `edges` and `size` (in bytes) may be estimates."""

    name: str
    category: str
    family: str
    origin: str
    source: str | Path | Callable[[], Graph]
    edges: int | None = None
    size: int = 0
    #: The graph's record, if the file is part of a corpus that was fetched before.
    stored: CorpusGraph | None = None

    @staticmethod
    def of_stored(graph: CorpusGraph, folder: Path) -> "Candidate":
        path = folder / Path(graph.file).name
        size = path.stat().st_size if path.exists() else 0
        return Candidate(
            graph.name, graph.category, graph.family, graph.origin, path, graph.edges, size, graph
        )

    @staticmethod
    def of_recipe(recipe: Recipe, corpus: str, seed: int) -> "Candidate":
        make = partial(recipe.make, seed=seed)
        return Candidate(recipe.name, recipe.category, recipe.family, f"{corpus}:{seed}", make, recipe.edges)

    def described(self, facts: Facts) -> CorpusGraph:
        measured = {name: value for name, value in vars(facts).items() if name != "shape"}
        return CorpusGraph(
            self.name, f"{self.name}.gsg", self.family, self.category, origin=self.origin, **measured
        )

    @property
    def url(self) -> str | None:
        return self.source if isinstance(self.source, str) else None


def choose(settings: CorpusSettings) -> list[Candidate]:
    """The candidates that pass the filters, as far as is known beforehand, in the order to try them."""
    found = [candidate for source in settings.source for candidate in _listed(source, settings)]
    known = sorted({candidate.category for candidate in found})
    wanted = [category if category in known else site_category(category) for category in settings.categories]
    if unknown := [category for category in wanted if category not in known]:
        raise InputError(f"No graph has the category '{unknown[0]}'. The categories are: {', '.join(known)}.")
    found = [
        candidate
        for candidate in found
        if candidate.category in (wanted or known)
        and (candidate.edges is None or settings.admits(candidate.edges))
    ]
    limits = settings.max_graphs, settings.max_bytes, settings.max_disk
    if not any(limits) and not any(candidate.url for candidate in found):
        return found

    chosen: list[Candidate] = []
    size = 0
    for candidate in spread(found, settings.seed):
        # Local graphs past the count stand in for any that are left out. Downloads are only those announced.
        if candidate.url and settings.max_graphs is not None and len(chosen) >= settings.max_graphs:
            continue
        if settings.max_bytes is None or size + candidate.size <= settings.max_bytes:
            chosen.append(candidate)
            size += candidate.size
    return chosen


def source_folders(settings: CorpusSettings) -> list[Path]:
    return [_folder(source) for source in settings.source if source not in BUILT_IN_SOURCES]


def source_names(settings: CorpusSettings) -> list[str]:
    """The corpus's sources, less the paths of this machine."""
    return [
        each if each in BUILT_IN_SOURCES else f"<{Path(each).resolve().name}>" for each in settings.source
    ]


def source_fingerprint(settings: CorpusSettings) -> str:
    """A hash that changes with the sources, or a file that the settings name. It reads no graph."""
    digest = hashlib.sha256(repr(settings.source).encode())
    groups = [
        (folder, [*_graph_files(folder), *_family_tables(folder)]) for folder in source_folders(settings)
    ]
    if settings.catalogue and settings.catalogue.is_file():
        groups.append((settings.catalogue.parent, [settings.catalogue]))
    for folder, paths in groups:
        for path in paths:
            status = path.stat() if path.exists() else path.lstat()
            digest.update(repr((os.path.relpath(path, folder), status.st_size, status.st_mtime_ns)).encode())
    return digest.hexdigest()


def _listed(source: str, settings: CorpusSettings) -> Iterator[Candidate]:
    if source in CORPORA:
        recipes, first_seed = CORPORA[source]
        for seed, recipe in enumerate(recipes, first_seed + settings.seed):
            yield Candidate.of_recipe(recipe, source, seed)
    elif source == NETWORK_REPOSITORY.name:
        families = _families([settings.catalogue] if settings.catalogue else [])
        for entry in catalogue.load(settings.catalogue):
            family = families.get(entry.name) or family_of(entry.name)
            url = NETWORK_REPOSITORY.address(entry.path, settings.base_url)
            origin = f"{source}:{entry.path}"
            yield Candidate(
                entry.name, entry.category, family, origin, url, entry.edges, entry.estimated_bytes
            )
    elif fetched := _fetched_graphs(folder := _folder(source)):
        yield from (Candidate.of_stored(graph, folder) for graph in fetched)
    else:
        yield from _in_folder(folder)


def _fetched_graphs(folder: Path) -> tuple[CorpusGraph, ...]:
    try:
        return Manifest.load(folder).graphs
    except FormatError:
        return ()


def _in_folder(folder: Path) -> Iterator[Candidate]:
    paths = _graph_files(folder)
    if not paths:
        raise InputError(f"{folder} holds no graph file, such as a .mtx or .edges file or an archive of one.")
    families = _families(_family_tables(folder))
    for path in paths:
        name, relative = _graph_name(path), path.relative_to(folder)
        category = relative.parts[0] if len(relative.parts) > 1 else folder.name
        family = families.get(name) or families.get(path.name) or family_of(name)
        size = path.stat().st_size if path.exists() else 0
        yield Candidate(name, category, family, f"{folder.name}/{relative.as_posix()}", path, size=size)


def _folder(source: str) -> Path:
    folder = Path(source).expanduser()
    if (original := workspace_root() / folder).is_dir():
        folder = original  # An experiment's copy has only the files that git tracks.
    if not folder.is_dir():
        raise InputError(
            f"The corpus source '{source}' is neither a folder nor one of: {', '.join(BUILT_IN_SOURCES)}."
        )
    return folder.resolve()


def _graph_files(folder: Path) -> list[Path]:
    def refuse(error: OSError) -> None:
        raise InputError(f"Cannot search {error.filename}: {error.strerror}.")

    paths: list[Path] = []
    searched = set()
    for parent, folders, files in os.walk(folder, onerror=refuse, followlinks=True):
        if (place := Path(parent).resolve()) in searched:
            folders.clear()  # A link leads here a second time.
            continue
        searched.add(place)
        folders[:] = sorted(name for name in folders if not name.startswith((".", "__MACOSX")))
        paths += (Path(parent, name) for name in sorted(files) if name[0] != "." and name != _FAMILY_TABLE)
    return [path for path in paths if is_graph_file(path)]


def _graph_name(path: Path) -> str:
    """`roads.mtx.gz` is `roads`, and `C500.9.zip` is `C500.9`."""
    leaf = Path(path.name[: len(unwrapped(path.name).name)])  # In the file's own case.
    return leaf.stem if format_by_name(leaf.name) and not leaf.name.startswith("out.") else leaf.name


def _family_tables(folder: Path) -> list[Path]:
    return [path for path in (folder.parent / _FAMILY_TABLE, folder / _FAMILY_TABLE) if path.is_file()]


def _families(tables: list[Path]) -> dict[str, str]:
    rows = (row for table in tables for _, row in catalogue.read_table(table))
    return {row["name"]: row["family"] for row in rows if row.get("name") and row.get("family")}
