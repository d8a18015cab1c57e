"""Text from a user's file must not give orders to their terminal."""

import re

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_CONTROL_IN_LINES = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(thing: object) -> str:
    """On one line, with each control character as Python spells it."""
    return _CONTROL.sub(_spelt, str(thing))


def printable_lines(text: str) -> str:
    """`printable`, but tabs and line feeds stay."""
    return _CONTROL_IN_LINES.sub(_spelt, text)


def _spelt(match: re.Match[str]) -> str:
    return repr(match[0])[1:-1]
