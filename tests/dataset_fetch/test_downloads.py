import gzip
import hashlib
import random
import sys
import threading
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from email.utils import formatdate

import loopback_mirror as faults
import pytest
from loopback_mirror import status

from graphswitch.dataset_fetch.download import Downloader, DownloadError, TooLargeError, is_cached
from graphswitch.dataset_fetch.prefetch import Prefetcher
from graphswitch.support.errors import InputError, MissingExtraError


def archive(seed):
    return faults.zipped({"g.mtx": random.Random(seed).randbytes(400_000)}, zipfile.ZIP_STORED)


BODY = archive(0)


def get(url, **options):
    return Downloader().get(url, **options).path.read_bytes()


def test_a_download_is_checksummed_and_asked_for_once(mirror):
    url = mirror.add("misc/g.zip", BODY)
    first = Downloader().get(url)
    assert (first.path.name, first.checksum) == ("g.zip", hashlib.sha256(BODY).hexdigest())
    assert Downloader().get(url) == first
    [request] = mirror.requests
    assert request.headers["User-Agent"].startswith("graphswitch/")


def test_a_damaged_cached_file_is_downloaded_again(mirror):
    url = mirror.add("g.zip", BODY)
    Downloader().get(url).path.write_bytes(archive(1))
    assert get(url) == BODY


def test_a_refresh_that_fails_keeps_the_cached_file(mirror):
    url = mirror.add("g.zip", BODY)
    get(url)
    mirror.add("g.zip", archive(1), faults.web_page)
    with pytest.raises(DownloadError):
        get(url, refresh=True)
    assert get(url) == BODY
    assert get(url, refresh=True) == archive(1)


@pytest.mark.parametrize(
    "script",
    [
        [status(500), status(503)],
        [status(429)],
        [status(429, Retry_After="soon")],
        [faults.hang_up],
        [faults.short_body_without_length],
        [faults.short_body, faults.ignore_range],
        [faults.short_body, faults.wrong_range],
        [faults.short_body, status(416)],
        [faults.gzip_in_transit],
        [status(200)],
    ],
)
def test_passing_faults_end_in_the_right_bytes(mirror, script):
    assert get(mirror.add("g.zip", BODY, *script)) == BODY
    assert not mirror.faults["/g.zip"]


@pytest.mark.parametrize("stall", [faults.stall, faults.stall_midway])
def test_a_stall_times_out_and_is_tried_again(mirror, monkeypatch, stall):
    monkeypatch.setattr(Downloader, "patience", replace(Downloader.patience, timeout=0.25, attempts=8))
    assert get(mirror.add("g.zip", BODY, stall)) == BODY
    assert ("Range" in mirror.requests[1].headers) == (stall is faults.stall_midway)


@pytest.mark.parametrize(
    ("fault", "reason", "requests"),
    [
        (status(403), "HTTP 403 Forbidden", 1),
        (status(404), "HTTP 404 Not Found", 1),
        (status(500), r"HTTP 500 .*\(3 attempts\)", 3),
        (status(429, Retry_After="86400"), "long pause", 1),
        (status(302, Location="/g.zip"), "redirects in a circle", 11),
        (faults.web_page, "web page", 1),
        (lambda handler: handler.reply(200, b"no such graph"), "not a .zip", 1),
        (faults.short_body_without_length, "cut short", 3),
        (faults.hang_up, "no answer", 3),
    ],
)
def test_lasting_faults_give_their_reason_and_cache_nothing(mirror, fault, reason, requests):
    url = mirror.add("g.zip", BODY, *[fault] * 20)
    with pytest.raises(DownloadError, match=reason):
        get(url)
    assert len(mirror.requests) == requests
    assert not is_cached(url)


def test_a_redirect_is_followed_and_the_name_asked_for_is_kept(mirror):
    url = mirror.add("g.zip", b"", status(302, Location=mirror.add("store/1234", BODY)))
    path = Downloader().get(url).path
    assert (path.name, path.read_bytes()) == ("g.zip", BODY)


def test_a_gz_file_that_is_labelled_as_encoded_stays_compressed(mirror):
    assert gzip.decompress(get(mirror.add("g.txt.gz", b"1 2\n", faults.gzip_in_transit))) == b"1 2\n"


def test_attempts_that_gain_ground_resume_and_do_not_count(mirror):
    assert get(mirror.add("g.zip", BODY, *[faults.short_body] * 5)) == BODY
    assert mirror.requests[1].headers["Range"] == f"bytes={len(BODY) // 2}-"
    assert len(mirror.requests) == 6


@pytest.mark.parametrize("later", [BODY, archive(1)], ids=["same", "changed"])
def test_a_later_run_resumes_without_mixing_two_versions(mirror, later):
    url = mirror.add("g.zip", BODY, faults.short_body, status(403))
    with pytest.raises(DownloadError):
        get(url)
    assert get(mirror.add("g.zip", later)) == later
    assert "Range" in mirror.requests[2].headers


@pytest.mark.parametrize("wait", [lambda: "1", lambda: formatdate(time.time() + 2, usegmt=True)])
def test_retry_after_is_honoured(mirror, wait):
    downloader = Downloader()
    url = mirror.add("g.zip", BODY, lambda handler: status(429, Retry_After=wait())(handler))
    downloader.get(url)
    assert mirror.requests[1].time - mirror.requests[0].time >= 0.95


def test_pauses_double(mirror, monkeypatch):
    pauses = []
    monkeypatch.setattr(Downloader, "_pause", lambda self, seconds: pauses.append(seconds))
    get(mirror.add("g.zip", BODY, status(500), status(500)))
    assert [pause for pause in pauses if pause] == [0.002, 0.004]


@pytest.mark.parametrize("script", [[], [faults.gzip_in_transit]], ids=["announced", "unannounced"])
def test_a_body_past_the_limit_is_refused(mirror, script):
    with pytest.raises(TooLargeError):
        Downloader(max_bytes=100_000).get(mirror.add("g.zip", BODY, *script))


def test_an_address_cannot_name_a_file_outside_the_cache(mirror, isolated):
    path = Downloader().get(mirror.add("..%2F..%2F..%2Fg.zip", BODY)).path
    assert path.resolve().parent.parent == (isolated / "downloads").resolve()


def test_two_callers_share_one_download(mirror):
    url = mirror.add("g.zip", BODY)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(get, [url] * 4)) == [BODY] * 4
    assert len(mirror.requests) == 1


def test_connections_run_at_once_and_results_come_in_order(mirror):
    together = threading.Barrier(3, timeout=10)
    threads = set()

    def meet(handler):
        together.wait()
        faults.serve(handler)

    urls = [mirror.add(f"{i}.txt", b"0 %d" % i, meet) for i in range(9)]
    downloader = Downloader(on_bytes=lambda count: threads.add(threading.get_ident()))
    with closing(Prefetcher(downloader, urls, connections=3)) as downloads:
        assert [downloads.take().path.name for _ in urls] == [f"{i}.txt" for i in range(9)]
    assert len(threads) == 3


def test_a_cache_that_cannot_be_written_names_the_way_out(mirror, isolated):
    (isolated / "downloads").write_text("a file in the way")
    with pytest.raises(InputError, match="GRAPHSWITCH_CACHE"):
        get(mirror.add("g.zip", BODY))


@pytest.mark.parametrize("package", ["requests", "tenacity"])
def test_without_a_package_the_extra_is_named(mirror, monkeypatch, package):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(MissingExtraError, match="train"):
        get(mirror.add("g.zip", BODY))
