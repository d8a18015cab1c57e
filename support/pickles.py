"""A pickle holds plain values under a version, so that the classes behind it are free to change."""

from typing import Any

from graphswitch.support.errors import InputError


def check_pickle_version(stored: dict[str, Any], newest: int, what: str) -> None:
    if stored["version"] > newest:
        raise InputError(
            f"this pickled {what} has version {stored['version']}, and this release reads up to {newest}. "
            "Upgrade graphswitch."
        )
