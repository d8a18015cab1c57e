import logging
import subprocess
import sys

import pytest

import graphswitch as gs
from graphswitch.cli.main import build_app, main
from graphswitch.support import notices
from graphswitch.support.errors import GraphswitchWarning


@pytest.fixture(autouse=True)
def notices_on_standard_error():
    """Overrides the fixture that makes other tests speak as a command does."""


def test_an_unused_option_warns_at_the_callers_line(capsys):
    graph = gs.Graph.from_edges([0, 1], [1, 2])
    with pytest.warns(GraphswitchWarning, match="tol=") as caught:
        gs.pagerank(graph, tol=0.1, iterations=2, backend="cpu")
    assert [each.filename for each in caught] == [__file__]
    assert "tol=" not in capsys.readouterr().err


def test_a_notice_is_logged_without_passwords_or_control_characters(caplog, capsys):
    notices.notice("100%s of http://me:secret@host/\x1b")
    assert caplog.record_tuples == [("graphswitch", logging.WARNING, r"100%s of http://***@host/\x1b")]
    assert capsys.readouterr().err == ""


def test_a_silenced_logger_is_quiet_but_loses_no_collected_notice(caplog):
    assert not notices.is_quiet()
    caplog.set_level(logging.ERROR, "graphswitch")
    with notices.collected_notices() as said:
        notices.notice("kept")
    assert notices.is_quiet() and said == ["kept"]


def test_logging_is_imported_by_the_first_notice_which_shows_by_default():
    script = (
        "import sys, graphswitch.cli.main; from graphswitch.support import notices\n"
        "print(notices.is_quiet(), 'logging' in sys.modules); notices.notice('assumed')"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("False False\n", "assumed\n")


def test_quiet_leaves_results_and_errors(tmp_path, capsys):
    (tmp_path / "g.txt").write_text("0 1\n1 2\n")

    def run(*flags):
        with pytest.raises(SystemExit):
            main(["pr", str(tmp_path / "g.txt"), "-r", "0", "--tol", "0.1", "--iterations", "2", *flags])
        return capsys.readouterr()

    quiet, loud = run("--quiet"), run()
    assert quiet.err == "" and "3 vertices" in quiet.out
    assert "graphswitch: -r is not used" in loud.err and "graphswitch: tol=" in loud.err
    assert run("--quiet", "--model", str(tmp_path / "none.json")).err.startswith("graphswitch: error: ")


def test_every_command_takes_quiet():
    from typer.main import get_command

    commands = get_command(build_app([])).commands
    for command in [*commands.pop("model").commands.values(), *commands.values()]:
        assert any("--quiet" in each.opts for each in command.params), command.name
