"""Builds the folder of binary graphs that training reads."""

import os
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from graphswitch.dataset_fetch import conversion, download
from graphswitch.dataset_fetch.candidates import Candidate, choose, source_folders
from graphswitch.dataset_fetch.estimates import Effort, affordable, announcement
from graphswitch.dataset_fetch.manifest import FILE_NAME, CorpusGraph, Manifest, Omission, corpus_ledger
from graphswitch.dataset_fetch.prefetch import Prefetcher
from graphswitch.dataset_fetch.progress import FetchProgress, fetch_progress
from graphswitch.dataset_fetch.roster import Roster
from graphswitch.dataset_fetch.settings import CorpusSettings
from graphswitch.dataset_fetch.sites import NETWORK_REPOSITORY
from graphswitch.support.errors import FormatError, GraphswitchError, InputError
from graphswitch.support.notices import notice

# After this many downloads in a row without an answer, the fault is not with the graphs.
_UNANSWERED_LIMIT = 8
_FAILURES_QUOTED = 5


class CorpusError(GraphswitchError):
    """Too few of the graphs that were asked for could be had."""


def build_corpus(
    settings: CorpusSettings, folder: str | os.PathLike[str], effort: Effort | None = None
) -> Manifest:
    """Write `<name>.gsg` for each graph and then `manifest.json`, which exists only for a whole corpus."""
    folder = Path(folder)
    for source in source_folders(settings):
        if folder.resolve().is_relative_to(source):
            raise InputError(
                f"The corpus would be written inside its source, {source}. Name a folder of graphs only."
            )
    candidates = choose(settings)
    if not candidates:
        raise CorpusError("No graph passes the filters. Widen categories, min_edges, max_edges or max_bytes.")
    candidates = affordable(candidates, settings.max_disk, effort)
    if not candidates:
        raise CorpusError("No graph fits within fetch.max_disk and label.max_hours. Raise them.")
    planned = candidates[: settings.max_graphs]
    for line in announcement(planned, effort):
        notice(line)
    clear_corpus(folder)

    with fetch_progress(len(planned)) as progress:
        manifest = _Build(settings, folder, progress).run(candidates)
    manifest.save(folder)
    edges = sum(graph.edges for graph in manifest.graphs)
    families = len({graph.family for graph in manifest.graphs})
    notice(
        f"corpus: graphs {len(manifest.graphs):,}, families {families:,}, edges {edges:,}, "
        f"skipped {len(manifest.skipped):,}, failed {len(manifest.failures):,}; see {folder / FILE_NAME}"
    )
    if any(candidate.url for candidate in planned):
        notice(f"please cite {NETWORK_REPOSITORY.citation}")
    return manifest


def clear_corpus(folder: Path) -> None:
    """Remove the corpus that was here before, and nothing else."""
    ledger = corpus_ledger(folder)
    ledger.require_ours(folder / FILE_NAME)
    for path in (folder / FILE_NAME, *ledger.files()):
        ledger.remove(path)


class _Build:
    """One pass over the candidates, in which each is kept, skipped or failed."""

    def __init__(self, settings: CorpusSettings, folder: Path, progress: FetchProgress) -> None:
        self._settings = settings
        self._folder = folder
        self._progress = progress
        self._graphs, self._ledger = Roster(), corpus_ledger(folder)
        self._failures: list[Omission] = []
        self._skipped: list[Omission] = []
        self._source_bytes = self._disk_bytes = 0
        self._unanswered = 0

    def run(self, candidates: list[Candidate]) -> Manifest:
        settings = self._settings
        downloader = download.Downloader(self._progress.add_bytes, settings.max_bytes)
        urls = [candidate.url for candidate in candidates if candidate.url]
        tried = 0
        with closing(Prefetcher(downloader, urls, settings.connections)) as downloads:
            for candidate in candidates:
                if len(self._graphs) == settings.max_graphs:
                    break
                self._progress.begin(
                    candidate.name, tried if settings.max_graphs is None else len(self._graphs)
                )
                self._try(candidate, downloads)
                tried += 1
                self._check_failures(len(candidates))
        self._check_failures(tried)
        if not self._graphs:
            raise CorpusError(f"No graph is left for the corpus.{_quoted(self._failures + self._skipped)}")
        return Manifest(self._graphs.graphs, tuple(self._failures), tuple(self._skipped))

    def _try(self, candidate: Candidate, downloads: Prefetcher) -> None:
        try:
            converted = self._convert(candidate, downloads)
        except download.TooLargeError as error:
            self._skip(candidate, str(error))
        except (download.DownloadError, FormatError) as error:
            self._unanswered = self._unanswered + 1 if isinstance(error, download.UnreachableError) else 0
            self._failures.append(Omission(candidate.name, candidate.origin, str(error)))
            notice(f"{candidate.name} failed: {error}")
        else:
            self._unanswered = 0
            facts, graph = converted.facts, candidate.described(converted.facts)
            if first := self._graphs.original(graph, facts.shape):
                likeness = "graph" if first.digest == facts.digest else "degree sequence"
                self._skip(candidate, f"the same {likeness} as {first.name}")
            elif not self._settings.admits(facts.edges):
                self._skip(candidate, f"{facts.edges:,} edges, outside min_edges to max_edges")
            else:
                self._keep(graph, converted)

    def _convert(self, candidate: Candidate, downloads: Prefetcher) -> conversion.Converted:
        source = candidate.source
        if callable(source):
            return conversion.from_graph(source())
        self._spend(0, downloads)
        if isinstance(source, Path):
            self._spend(candidate.size, downloads)
            return conversion.from_file(source)
        archive = downloads.take()
        self._disk_bytes += archive.path.stat().st_size
        self._spend(archive.path.stat().st_size, downloads)
        try:
            return conversion.from_file(archive.path, archive.checksum)
        except conversion.DamagedArchiveError:
            archive.path.unlink(missing_ok=True)  # The next run downloads it again.
            raise

    def _spend(self, size: int, downloads: Prefetcher) -> None:
        """The choice was made on estimates. If those were too low, true sizes end the downloads early."""
        self._source_bytes += size
        for name, spent in (("max_bytes", self._source_bytes), ("max_disk", self._disk_bytes)):
            if (limit := getattr(self._settings, name)) is not None and spent > limit:
                downloads.close()
                raise download.TooLargeError(f"{name} is used up")

    def _skip(self, candidate: Candidate, reason: str) -> None:
        self._skipped.append(Omission(candidate.name, candidate.origin, reason))

    def _keep(self, graph: CorpusGraph, converted: conversion.Converted) -> None:
        if os.path.lexists(self._folder / graph.file):  # A user's own file, or a namesake's.
            graph = replace(graph, file=f"{graph.name}-{graph.digest[:8]}.gsg")
        graph = self._graphs.add(graph, converted.facts.shape)
        with self._ledger.writing(self._folder / graph.file) as partial:
            converted.write(partial)
        self._disk_bytes += (self._folder / graph.file).stat().st_size

    def _check_failures(self, total: int) -> None:
        if self._unanswered >= _UNANSWERED_LIMIT:
            raise CorpusError(
                f"{self._unanswered} downloads in a row failed: {self._failures[-1].reason}. "
                "Check the network, or set base_url to a mirror. What has arrived is cached."
            )
        if len(self._failures) / total > self._settings.max_failed_share:
            raise CorpusError(
                f"{len(self._failures):,} of {total:,} graphs failed, more than max_failed_share "
                f"({self._settings.max_failed_share:g}) allows. Mend them or raise it."
                + _quoted(self._failures)
            )


def _quoted(omissions: list[Omission]) -> str:
    return "".join(f"\n  {omission.name}: {omission.reason}" for omission in omissions[:_FAILURES_QUOTED])
