"""Downloads that survive a bad server: retried, resumed, checked, and kept in the user's cache."""

import re
import shutil
import threading
import time
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http.client import responses
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import unquote, urlsplit

from graphswitch import __version__
from graphswitch.dataset_fetch.cache_entry import checksum_of, entry_folder, locked, read_record, write_record
from graphswitch.dataset_fetch.sites import checked_address
from graphswitch.support.errors import GraphswitchError, MissingExtraError

if TYPE_CHECKING:
    from requests import Response

_USER_AGENT = f"graphswitch/{__version__} (downloads graphs for benchmarking)"
_PASSING_STATUSES = frozenset({408, 425, 429, 500, 502, 503, 504})
_CHUNK_BYTES = 1 << 16
_MAX_REDIRECTS = 10
_SIGNATURES = {".zip": b"PK", ".gz": b"\x1f\x8b", ".tgz": b"\x1f\x8b", ".bz2": b"BZh", ".xz": b"\xfd7zXZ"}


class DownloadError(GraphswitchError):
    """A file could not be downloaded. The message is the reason, without the address."""


class UnreachableError(DownloadError):
    """The server never answered."""


class NotFoundError(DownloadError):
    """The server has no such file."""


class TooLargeError(DownloadError):
    """The file is larger than the caller allows."""


class _PassingError(DownloadError):
    """Worth another attempt."""

    def __init__(self, reason: str, answered: bool = True) -> None:
        super().__init__(reason)
        self.answered = answered


@dataclass(frozen=True)
class Patience:
    """How long to keep trying, in seconds. The pause doubles with each attempt that gains nothing."""

    attempts: int = 5
    timeout: float = 30
    first_pause: float = 1
    longest_pause: float = 300


@dataclass(frozen=True)
class Download:
    path: Path
    checksum: str


@dataclass(frozen=True)
class _Slot:
    """The place of one address in the cache."""

    url: str

    @property
    def folder(self) -> Path:
        """The path is printed, so its hash leaves the password out. Earlier releases hashed that too."""
        earlier, parts = entry_folder("downloads", self.url), urlsplit(self.url)
        if parts.password is None or earlier.exists():
            return earlier
        place = f"{parts.username}@{parts.netloc.rpartition('@')[2]}"
        return entry_folder("downloads", parts._replace(netloc=place).geturl())

    @property
    def file(self) -> Path:
        # The reader goes by the suffix, so a long name loses its beginning.
        name = re.sub(r"[^\w.+-]", "_", unquote(urlsplit(self.url).path.rpartition("/")[2]), flags=re.ASCII)
        return self.folder / (name[-200:].lstrip(".") or "graph")

    @property
    def partial(self) -> Path:
        return self.folder / ".partial"

    @property
    def record(self) -> Path:
        return self.folder / ".record.json"

    @property
    def partial_record(self) -> Path:
        return self.folder / ".partial.json"

    @property
    def received(self) -> int:
        return self.partial.stat().st_size if self.partial.exists() else 0


def is_cached(url: str) -> bool:
    return _Slot(url).file.is_file()


class Downloader:
    """Fetches addresses into the cache. Threads may share one, and then share the server's Retry-After."""

    patience = Patience()

    def __init__(
        self, on_bytes: Callable[[int], None] = lambda count: None, max_bytes: int | None = None
    ) -> None:
        self._on_bytes = on_bytes
        self._max_bytes = max_bytes
        self._cancelled = threading.Event()
        self._quiet_until = 0.0

    def cancel(self) -> None:
        """Make every running `get` give up. What has arrived is kept for next time."""
        self._cancelled.set()

    def get(self, url: str, refresh: bool = False) -> Download:
        """The cached file, if its checksum still holds. A refresh that fails leaves it as it was."""
        slot = _Slot(checked_address(url))
        with locked(slot.folder):
            checksum = read_record(slot.record).get("sha256")
            if refresh or not (slot.file.is_file() and checksum == checksum_of(slot.file)):
                self._persist(slot)
                checksum = checksum_of(slot.partial)
                write_record(slot.record, {"sha256": checksum, "bytes": slot.received})
                slot.partial.replace(slot.file)
        return Download(slot.file, str(checksum))

    def _persist(self, slot: _Slot) -> None:
        if not all(map(find_spec, ("requests", "tenacity"))):
            raise MissingExtraError.naming("train", "Downloading")
        import tenacity

        furthest, answered = slot.received, False

        def completes() -> bool:
            """False after an attempt that gained ground, which starts the count anew."""
            nonlocal furthest, answered
            try:
                self._attempt(slot)
            except _PassingError as error:
                answered |= error.answered
                if slot.received <= furthest:
                    raise
                furthest = slot.received
                return False
            return True

        retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(_PassingError),
            stop=tenacity.stop_after_attempt(self.patience.attempts),
            wait=tenacity.wait_exponential(self.patience.first_pause),
            sleep=self._pause,
            reraise=True,
        )
        try:
            while not retrying(completes):
                self._pause(self.patience.first_pause)
        except _PassingError as error:
            kind = DownloadError if answered else UnreachableError
            raise kind(f"{error} ({self.patience.attempts} attempts)") from None

    def _pause(self, seconds: float) -> None:
        if self._cancelled.wait(seconds):
            raise DownloadError("cancelled")

    def _attempt(self, slot: _Slot) -> None:
        """Complete `slot.partial`, or raise."""
        self._pause(0)
        while (wait := self._quiet_until - time.monotonic()) > 0:
            self._pause(wait)
        begun = read_record(slot.partial_record)
        offset = slot.received if begun.get("total") else 0
        # Ranges count the bytes of the file itself only if it is not compressed in transit.
        headers = {"User-Agent": _USER_AGENT, "Accept-Encoding": "identity"}
        if offset:
            headers["Range"] = f"bytes={offset}-"
            if begun.get("validator"):
                headers["If-Range"] = begun["validator"]

        with _response(slot.url, headers, self.patience.timeout) as response:
            if response.status_code == 200:
                offset, total = 0, _length(response, slot)
                slot.partial.unlink(missing_ok=True)
                write_record(slot.partial_record, {"total": total, "validator": _validator(response)})
            elif offset and response.status_code in (206, 416):
                total = begun["total"]
                expected = f"bytes {offset}-{total - 1}/{total}"
                same_file = _validator(response) in (None, begun.get("validator"))
                if response.headers.get("Content-Range") != expected or not same_file:
                    slot.partial.unlink()
                    raise _PassingError("the server could not continue the download")
            else:
                raise self._refusal(response)
            self._receive(response, slot, offset, total)
        _check_contents(slot)

    def _refusal(self, response: "Response") -> DownloadError:
        from urllib3 import Retry, exceptions

        reason = f"HTTP {response.status_code} {responses.get(response.status_code, '')}".strip()
        if response.status_code not in _PASSING_STATUSES:
            return (NotFoundError if response.status_code == 404 else DownloadError)(reason)
        with suppress(exceptions.InvalidHeader):
            wait = Retry().parse_retry_after(response.headers.get("Retry-After", "0"))
            if wait > self.patience.longest_pause:
                return DownloadError(f"{reason}, and the server asks for a long pause; try later")
            self._quiet_until = max(self._quiet_until, time.monotonic() + wait)
        return _PassingError(reason)

    def _receive(self, response: "Response", slot: _Slot, size: int, total: int | None) -> None:
        room = size + shutil.disk_usage(slot.folder).free
        self._check_size(total or 0, room)
        with slot.partial.open("ab" if size else "wb") as file:
            for chunk in response.raw.stream(_CHUNK_BYTES, decode_content=_encoded(response, slot)):
                size += len(chunk)
                self._check_size(size, room)
                file.write(chunk)
                self._on_bytes(len(chunk))
                self._pause(0)
        if total is not None and size != total:
            raise _PassingError("the body is not as long as announced")

    def _check_size(self, size: int, room: int) -> None:
        if self._max_bytes is not None and size > self._max_bytes:
            raise TooLargeError(f"larger than max_bytes ({self._max_bytes:,})")
        if size > room:
            raise DownloadError("larger than the free space in the cache; point GRAPHSWITCH_CACHE elsewhere")


@contextmanager
def _response(url: str, headers: dict[str, str], timeout: float) -> Iterator["Response"]:
    """A streamed response. Faults of the network, also while its body is read, become our own errors."""
    import requests
    from urllib3 import exceptions as transport

    try:
        with requests.Session() as session:
            session.max_redirects = _MAX_REDIRECTS
            with session.get(url, headers=headers, stream=True, timeout=timeout) as response:
                yield response
    except requests.TooManyRedirects:
        raise DownloadError("the server redirects in a circle") from None
    except requests.exceptions.SSLError:
        raise _PassingError("no trusted TLS connection could be made", answered=False) from None
    except (requests.ReadTimeout, transport.ReadTimeoutError):
        raise _PassingError(f"the server sent nothing for {timeout:g} s") from None
    except requests.ConnectionError:
        raise _PassingError("no answer from the server", answered=False) from None
    except transport.HTTPError:
        raise _PassingError("the body was cut short") from None
    except requests.RequestException as error:
        raise DownloadError(
            f"the address, or a redirect from it, cannot be followed ({type(error).__name__})"
        ) from None


def _encoded(response: "Response", slot: _Slot) -> bool:
    """Whether the body was compressed in transit. Some servers say so of a .gz file, which must stay one."""
    encoding = response.headers.get("Content-Encoding", "identity")
    return encoding != "identity" and slot.file.suffix not in (".gz", ".tgz")


def _length(response: "Response", slot: _Slot) -> int | None:
    length = response.headers.get("Content-Length", "")
    return int(length) if length.isdecimal() and not _encoded(response, slot) else None


def _validator(response: "Response") -> str | None:
    """What tells this version of the file from the next. If-Range does not accept a weak tag."""
    tag = response.headers.get("ETag", "")
    return tag if tag.startswith('"') else response.headers.get("Last-Modified")


def _check_contents(slot: _Slot) -> None:
    """Keep error pages and stumps out of the cache."""
    suffix = slot.file.suffix.lower()
    with slot.partial.open("rb") as file:
        head = file.read(512)
    error: DownloadError
    if re.match(rb"(\xef\xbb\xbf)?\s*<(!doctype|html|head|body|!--)", head, re.IGNORECASE):
        error = DownloadError("the server sent a web page instead of the file")
    elif not head:
        error = _PassingError("the body is empty")
    elif not head.startswith(_SIGNATURES.get(suffix, b"")):
        error = DownloadError(f"the body is not a {suffix} file")
    elif suffix == ".zip" and not zipfile.is_zipfile(slot.partial):
        error = _PassingError("the body was cut short")
    else:
        return
    slot.partial.unlink()
    raise error
