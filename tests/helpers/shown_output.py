"""Compares what is printed with what a manual shows, in which "..." stands for any text."""

import re
import shlex
from pathlib import Path

import pytest

from graphswitch.cli.main import main


def is_as_shown(printed, shown):
    return re.fullmatch(".*".join(map(re.escape, re.split(r"\.\.\.\n?", shown))), printed, re.DOTALL)


def check_commands(session, capsys):
    """`session` has commands after "$ ", each followed by what it prints."""
    for step in re.split(r"^\$ ", session, flags=re.MULTILINE)[1:]:
        line, _, shown = step.partition("\n")
        program, *arguments = shlex.split(line, comments=True)
        with pytest.raises(SystemExit) as ended:
            main(arguments)
        printed = capsys.readouterr().out
        assert (Path(program).name, ended.value.code) == ("graphswitch", 0), line
        assert is_as_shown(printed, shown), f"{line}\n{printed}"
