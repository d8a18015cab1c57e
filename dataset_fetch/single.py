"""One graph by name or address, for `graphswitch fetch`."""

from pathlib import Path
from urllib.parse import urlsplit

from graphswitch.dataset_fetch import catalogue, download
from graphswitch.dataset_fetch.progress import fetch_progress
from graphswitch.dataset_fetch.sites import NETWORK_REPOSITORY, SITES, Site, checked_address
from graphswitch.support.addresses import shown_address
from graphswitch.support.errors import InputError


def fetch_graph(name: str, base_url: str | None = None, refresh: bool = False) -> tuple[Path, str | None]:
    """The path of the file as published, and the citation if the source is a known collection."""
    url, site = resolve(name, base_url)
    try:
        with fetch_progress(1) as progress:
            progress.begin(shown_address(name), 0)
            path = download.Downloader(progress.add_bytes).get(url, refresh).path
    except download.DownloadError as error:
        message = f"Cannot fetch {shown_address(url)}: {error}."
        if isinstance(error, download.NotFoundError) and "/" not in name and site is NETWORK_REPOSITORY:
            message += " Give the graph's category too, as CATEGORY/NAME."
            if similar := catalogue.similar_names(name):
                message += f" Similar names: {', '.join(similar)}."
        raise type(error)(message) from None
    return path, site.citation if site else None


def resolve(name: str, base_url: str | None = None) -> tuple[str, Site | None]:
    """The address that a name stands for, and its collection."""
    if "://" in name:
        if base_url:
            raise InputError("--base-url applies to a name, not to a whole address. Give one of the two.")
        host = urlsplit(checked_address(name)).hostname
        return name, next((site for site in SITES if urlsplit(site.base_url).hostname == host), None)
    prefix, path = name.split(":", 1) if ":" in name else (NETWORK_REPOSITORY.name, name)
    site = next((site for site in SITES if site.name == prefix.lower()), None)
    if site is None:
        raise InputError(
            f"'{prefix}:' is not a collection. They are: {', '.join(site.name for site in SITES)}."
        )
    if site is NETWORK_REPOSITORY and "/" not in path:
        path = catalogue.locate(path.removesuffix(site.suffix))
    return site.address(path, base_url), site
