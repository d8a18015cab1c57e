"""Vertices and applications that are named on the command line, or in a file."""

from pathlib import Path

from graphswitch.support.errors import InputError


def listed_names(given: list[str] | None) -> list[str]:
    """Of a flag that may be repeated, and may join several with commas."""
    return [name.strip() for each in given or () for name in each.split(",")]


def listed_ids(given: list[str] | None, path: str | None, what: str) -> list[str] | None:
    """Those `given`, then the file's, which has one a line. None if there is neither."""
    if path is None:
        return given or None
    try:
        lines = Path(path).read_text(encoding="utf-8-sig").splitlines()
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text. Give one id a line.") from None
    if not (ids := [line.strip() for line in lines if line.strip()]):
        raise InputError(f"{path} lists no {what}. Give one id a line.")
    return [*(given or ()), *ids]
