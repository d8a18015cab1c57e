"""Compiling side by side."""

import errno
import fcntl
import threading
import time

import pytest

import graphswitch as gs
from graphswitch.kernels.cpu import compiler, jobs
from graphswitch.support.files import sole_writer

EXPORT = 'extern "C" [[gnu::visibility("default")]]'
IN_PARTS = f"""
int other();
#if GS_PART != 2
{EXPORT} int answer() {{ return other(); }}
#endif
#if GS_PART == 2
int other() {{ return 40 + GS_PARTS; }}
#elif !GS_PART
int other() {{ return 1; }}
#endif
"""


@pytest.fixture(autouse=True)
def two_cores(tmp_path, monkeypatch):
    monkeypatch.setattr(compiler, "kernel_cache", lambda: tmp_path)
    for module in (compiler, jobs):
        monkeypatch.setattr(module, "usable_cores", lambda: 2)


def test_a_library_is_compiled_in_parts_only_while_a_core_is_idle(monkeypatch):
    assert compiler.load_library("parts", IN_PARTS, parts=2).answer() == 42
    monkeypatch.setattr(jobs, "has_idle_core", lambda: False)
    assert compiler.load_library("whole", IN_PARTS, parts=2).answer() == 1


def test_an_error_in_one_part_is_shown_and_leaves_no_file(tmp_path):
    with pytest.raises(gs.BackendError, match="second part"):
        compiler.load_library("parts", "#if GS_PART == 2\n#error second part\n#endif\n", parts=2)
    assert list(tmp_path.iterdir()) == []


def test_as_many_compilers_run_at_once_as_there_are_cores():
    pair, running, counts = threading.Barrier(2, timeout=60), [], []

    def compile_one():
        with jobs.core():
            running.append(None)
            pair.wait()
            time.sleep(0.02)
            counts.append(len(running))
            running.pop()

    jobs.side_by_side([compile_one] * 6, threads=6)
    assert (len(counts), max(counts)) == (6, 2)


def test_work_ahead_begins_only_with_a_compile_and_keeps_its_failure_to_itself():
    threads = []

    def ahead():
        threads.append(threading.current_thread())
        raise gs.BackendError("for whoever needs it to report")

    for _ in ("cold", "warm"):
        with jobs.compiling_ahead(ahead):
            compiler.load_library("whole", IN_PARTS)
        assert len(threads) == 1
    assert threads[0] is not threading.current_thread()


def test_a_file_system_without_locks_does_not_stop_a_compile(monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", refuse)
    assert compiler.load_library("whole", IN_PARTS).answer() == 1


def test_threads_that_need_one_library_compile_it_once(capsys):
    jobs.side_by_side([lambda: compiler.load_library("whole", IN_PARTS)] * 3, threads=3)
    assert capsys.readouterr().err.count("compiling whole") == 1


def test_a_compiler_that_never_ends_holds_up_no_other_for_ever(tmp_path, monkeypatch):
    monkeypatch.setattr(compiler, "_PATIENCE_SECONDS", 0.1)
    monkeypatch.setattr(compiler, "cached_path", lambda _: tmp_path / "whole.so")
    with sole_writer(tmp_path / "whole.so"):
        assert compiler.load_library("whole", IN_PARTS).answer() == 1


def test_a_cache_that_cannot_be_written_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(compiler, "kernel_cache", lambda: tmp_path / "deleted")
    with pytest.raises(gs.BackendError, match=r"cannot write to the kernel cache .*deleted"):
        compiler.load_library("whole", IN_PARTS)
