"""A child that is forked while another thread is in the midst of something."""

import fcntl
import multiprocessing
import threading
from contextlib import contextmanager
from functools import cached_property

import numpy as np
import pytest
from variant_checks import random_graph

import graphswitch as gs
from graphswitch.dataset_fetch.cache_entry import locked
from graphswitch.kernels.cpu.layouts import native_graph
from graphswitch.support import progress
from graphswitch.validation import reference

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")


@contextmanager
def stalled(work):
    """Runs `work(stall)` in a thread, whose first call of `stall` lasts as long as the block."""
    reached, released = threading.Event(), threading.Event()

    def stall():
        if not reached.is_set():
            reached.set()
            released.wait()

    (thread := threading.Thread(target=work, args=(stall,))).start()
    try:
        assert reached.wait(120)
        yield
    finally:
        released.set()
        thread.join()


def holds_in_a_child(check):
    def run():
        assert check()

    (child := multiprocessing.get_context("fork").Process(target=run)).start()
    child.join(120)
    child.kill()
    return child.exitcode == 0


def test_a_child_builds_the_layout_that_another_thread_had_begun(monkeypatch):
    graph, cut = random_graph(0, 2000, 9000, directed=True), native_graph._cut_strips
    expected = reference.bfs(graph, 0)

    def search(stall):
        monkeypatch.setattr(native_graph, "_cut_strips", lambda topology: stall() or cut(topology))
        gs.bfs(graph, 0, config="2D")

    with stalled(search):
        assert holds_in_a_child(lambda: np.array_equal(gs.bfs(graph, 0, config="2D").values, expected))


class Lazy:
    def __init__(self, make):
        self.make = make

    @cached_property
    def value(self):
        return self.make()


def test_a_child_computes_a_cached_property_that_another_thread_was_in(monkeypatch):
    monkeypatch.setattr(native_graph, "Lazy", Lazy, raising=False)  # Only the package's classes are mended.
    with stalled(lambda stall: Lazy(stall).value):
        assert holds_in_a_child(lambda: Lazy(lambda: "made").value == "made")


def test_a_child_does_not_keep_a_cache_entry_locked(tmp_path):
    forking = multiprocessing.get_context("fork")
    entry, done = tmp_path / "cache/graphs/entry", forking.Event()
    with locked(entry):
        (child := forking.Process(target=done.wait)).start()
    try:
        with (entry / ".lock").open() as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)  # It raises if the lock is held.
        assert child.is_alive()
    finally:
        done.set()
        child.join()


def test_a_child_may_show_progress_although_another_thread_did():
    def work(stall):
        with progress.progress_bar("outer", 1):
            stall()

    with stalled(work):
        assert holds_in_a_child(lambda: not progress._line().locked())
