import pickle

import pytest

from graphswitch.support.addresses import shown_address
from graphswitch.support.errors import InputError


@pytest.mark.parametrize(
    "address",
    [
        "http://me:secret@host:80/g.mtx",
        "https://secret@host:80/g.mtx",
        "HTTP://me@work:s@ecret@host:80/g.mtx",
        "http://me:sec/r#e?t@host:80/g.mtx",
        "http:/me:secret@host:80/g.mtx",
        "postgresql+psycopg2://:secret@host:80/g.mtx",
    ],
)
def test_no_error_shows_credentials(address):
    scheme = address.partition(":")[0]
    error = pickle.loads(pickle.dumps(InputError(f"'{address}' fails. Write to me@work.")))
    assert str(error).replace("//", "/") == f"'{scheme}:/***@host:80/g.mtx' fails. Write to me@work."


@pytest.mark.parametrize(
    "text",
    ["http://host:80/@bob/g.mtx", "http://[::1]:80/@bob", "https://host/a@b?id=3", "C:/me@work", "a:b@c"],
)
def test_other_text_is_left_alone(text):
    assert str(InputError(text)) == text


def test_an_address_is_shown_without_its_key():
    assert shown_address("https://me:two words@host/g.mtx?signature=abc") == "https://***@host/g.mtx?***"
