"""An interrupted write leaves nothing behind for good, and never costs another writer its file."""

import errno
import fcntl
import os
import signal
import subprocess
import sys

import pytest

from graphswitch.support.files import locking, replacing

WRITER = """
import sys
from graphswitch.support.files import replacing
with replacing(sys.argv[1]) as partial:
    partial.write_text("theirs")
    print(flush=True)
    sys.stdin.readline()
"""


@pytest.fixture
def writer(tmp_path):
    """A process in the middle of replacing out.csv."""
    (tmp_path / "out.csv").write_text("old")
    command = [sys.executable, "-c", WRITER, tmp_path / "out.csv"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        yield process


def write(path):
    with replacing(path) as partial:
        partial.write_text("ours")


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def test_a_terminated_writer_cleans_up(writer, tmp_path):
    writer.terminate()
    assert writer.wait() == -signal.SIGTERM
    assert contents(tmp_path) == {"out.csv": "old"}


def test_the_next_write_clears_what_a_killed_one_left(writer, tmp_path):
    writer.kill()
    writer.wait()
    assert len(contents(tmp_path)) == 2
    write(tmp_path / "other.csv")
    assert contents(tmp_path) == {"out.csv": "old", "other.csv": "ours"}


def test_a_write_under_way_is_left_alone(writer, tmp_path):
    write(tmp_path / "out.csv")
    writer.communicate(b"\n")
    assert contents(tmp_path) == {"out.csv": "theirs"}


def test_another_machines_file_goes_by_age_and_other_files_stay(tmp_path):
    kept = [".fresh.999999999-7f00-00000000.partial", ".partial", ".notes.partial"]
    for name in [*kept, ".stale.999999999-7f00-00000000.partial"]:
        (tmp_path / name).touch()
        if "fresh" not in name:
            os.utime(tmp_path / name, (0, 0))
    before = signal.getsignal(signal.SIGTERM)
    write(tmp_path / ("x" * 255))
    assert set(contents(tmp_path)) == {*kept, "x" * 255}
    assert signal.getsignal(signal.SIGTERM) is before


def test_a_second_holder_is_told_unless_the_file_system_has_no_locks(tmp_path, monkeypatch):
    def is_first():
        with (tmp_path / "lock").open("a") as file, locking(file, patience=0) as found:
            return found

    def refuse(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    with (tmp_path / "lock").open("a") as file, locking(file):
        assert not is_first()
    assert is_first()
    monkeypatch.setattr(fcntl, "flock", refuse)
    assert is_first()
