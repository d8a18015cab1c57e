"""Keeps the passwords and tokens in addresses out of messages."""

import re

# A path has one slash after the scheme. People leave "/" and "@" in passwords unescaped, so all up to the
# last "@" goes, unless the colon is a port's.
_CREDENTIALS = re.compile(
    r"\b([a-z][a-z0-9+.-]{1,30}:/{1,2})(?:[^\s/:\[]*:(?!\d+/)\S*|[^\s/]+)@", re.IGNORECASE
)


def without_credentials(text: str) -> str:
    """The name goes too, since a token can stand in its place."""
    return _CREDENTIALS.sub(r"\1***@", text)


def shown_address(url: str) -> str:
    """Also without the query, where a signed address has its key."""
    address, mark, _ = without_credentials(url.replace(" ", "%20")).partition("?")
    return f"{address}?***" if mark else address
