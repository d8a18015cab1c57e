import io
import time
from contextlib import redirect_stderr
from functools import partial

import pytest

import graphswitch as gs
from graphswitch.support import progress
from graphswitch.support.notices import printed_notices


@pytest.mark.parametrize(
    ("terminal", "quiet_seconds", "shown"), [(True, -1, True), (True, 60, False), (False, -1, False)]
)
def test_a_bar_shows_only_on_a_terminal_and_after_a_while(terminal, quiet_seconds, shown, monkeypatch):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("sys.stderr", stream)
    monkeypatch.setattr(progress, "_QUIET_SECONDS", quiet_seconds)
    with progress.progress_bar("counting", 40) as show:
        show(10)
        show(30)
    assert ("30/40" in stream.getvalue()) == shown


@pytest.fixture
def screen(monkeypatch):
    stream = io.StringIO()
    stream.isatty = lambda: True
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress, "_QUIET_SECONDS", -1)
    return stream


def test_only_the_outermost_work_has_a_bar_and_results_stay_on_standard_output(screen, capsys):
    with redirect_stderr(screen), progress.progress_bar("outer", 2) as show:
        show(1)
        with progress.progress_bar("inner", None) as show_inner:
            show_inner(7)
        print("a result")
    assert "outer" in screen.getvalue() and "inner" not in screen.getvalue()
    assert capsys.readouterr().out == "a result\n"


def test_work_that_reports_nothing_is_shown_too(screen):
    with redirect_stderr(screen), progress.waiting("reading [a].csv"):
        deadline = time.monotonic() + 30
        while "reading [a].csv" not in screen.getvalue():
            assert time.monotonic() < deadline
            time.sleep(0.01)


@pytest.mark.parametrize(
    ("call", "sign"),
    [(gs.distances, "60/60"), (gs.closeness, "60/60"), (partial(gs.cc, strong=True), "strong components")],
)
def test_the_functions_report_to_the_end(call, sign, screen):
    with redirect_stderr(screen):
        call(gs.Graph.from_edges(range(59), range(1, 60), directed=True), backend="cpu")
    assert sign in screen.getvalue()


@pytest.mark.parametrize("terminal", [True, False])
@pytest.mark.parametrize("quiet", [True, False])
def test_long_work_shows_its_state_unless_it_is_to_be_quiet(terminal, quiet, screen, monkeypatch):
    screen.isatty = lambda: terminal
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0)
    with printed_notices(quiet), redirect_stderr(screen), progress.status_bar(2, timed=True) as show:
        show("at [b]", 1)
    assert ("at [b]" in screen.getvalue()) != quiet
    assert ("graphswitch: " in screen.getvalue()) == (not terminal and not quiet)
