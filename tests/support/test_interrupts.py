import io
import signal
import threading
from contextlib import redirect_stderr

import pytest

from graphswitch.cli import main
from graphswitch.support import progress
from graphswitch.support.interrupts import uninterrupted


@pytest.fixture(autouse=True)
def ctrl_c_is_heard():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_is_put_off_and_not_lost():
    steps = []
    with pytest.raises(KeyboardInterrupt), uninterrupted():
        signal.raise_signal(signal.SIGINT)
        steps.append("after")
    assert steps == ["after"] and signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_ctrl_c_while_the_bar_starts_its_thread_gives_the_cursor_back(monkeypatch):
    screen, restore = io.StringIO(), threading.Condition._acquire_restore
    screen.isatty = lambda: True

    def interrupted(condition, state):
        if threading.current_thread() is threading.main_thread():
            signal.raise_signal(signal.SIGINT)
        restore(condition, state)

    def start(thread, start=threading.Thread.start):
        with monkeypatch.context() as patch:
            patch.setattr(threading.Condition, "_acquire_restore", interrupted)
            threading.Event().wait(0.001)  # As `start` does, unless the new thread is very quick.
        start(thread)

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress, "_QUIET_SECONDS", -1)
    monkeypatch.setattr(threading.Thread, "start", start)
    with pytest.raises(KeyboardInterrupt), redirect_stderr(screen), progress.progress_bar("work", 9) as show:
        show(1)
    assert "\x1b[?25h" in screen.getvalue()


def test_a_command_ends_quietly_when_ctrl_c_meets_an_import(monkeypatch, capsys):
    class Field:
        def __set_name__(self, owner, name):
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(main, "import_module", lambda name: type("Record", (), {"field": Field()}))
    with pytest.raises(SystemExit) as ending:
        main.main(["bfs", "roads.csv"])
    assert ending.value.code == 130 and capsys.readouterr().err == ""
