"""Streams the elements of an XML file. Entities are never expanded, and nothing else is ever opened."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from graphswitch.formats.options import encoding_named
from graphswitch.formats.text import Text, quoted
from graphswitch.support.errors import InputError
from graphswitch.support.extras import require_extra

_DECLARATION = re.compile(r"\A(\s*)<\?xml\s[^>]*\?>")
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml\s[^>]*encoding\s*=\s*["']([\w.:-]+)""")


@dataclass(slots=True)
class Element:
    """A name is without its namespace, unless that differs from the root's."""

    name: str
    attributes: dict[str, str]
    line: int
    parent: "Element | None"
    pieces: list[str] = field(default_factory=list)
    # What a reader has gathered from the children, which end before their parent does.
    values: dict[str, str] = field(default_factory=dict)

    @property
    def content(self) -> str:
        return "".join(self.pieces).strip()

    def required(self, text: Text, attribute: str) -> str:
        if not (value := self.attributes.get(attribute)):
            raise text.error(f"this <{self.name}> has no {attribute}.", self.line)
        return value


def elements(text: Text, title: str) -> Iterator[tuple[Element, Element]]:
    """Each element below the root, with its parent, as it ends. `title` names the format and its root."""
    require_extra("formats", f"Reading {title}")
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import DefusedXMLParser, ParseError

    collector = _Collector(text, title)
    parser: Any = DefusedXMLParser(target=collector)
    collector.expat = parser.parser
    try:
        for line, block in _as_declared(text).blocks():
            # The text is decoded already, so what its declaration says no longer holds.
            parser.feed(_DECLARATION.sub(r"\1", block.decode()) if line == 1 else block.decode())
            yield from collector.take()
        parser.close()
    except DefusedXmlException:
        cause = "the file declares XML entities, which are never expanded. Save it without its <!DOCTYPE>."
        raise text.error(cause, collector.expat.CurrentLineNumber) from None
    except ParseError as error:
        cause = str(error).rpartition(": line ")[0]
        hint = " Was the download cut short?" if cause in ("no element found", "unclosed token") else ""
        raise text.error(f"this is not valid XML ({cause}).{hint}", error.position[0]) from None
    yield from collector.take()


def _as_declared(text: Text) -> Text:
    declared = _DECLARED_ENCODING.match(text.source.head)
    if text.encoding is not None or not declared or declared[1].lower().startswith((b"utf", b"us-ascii")):
        return text
    try:
        return Text(text.source, encoding_named(declared[1].decode()))
    except InputError:
        raise text.error(
            f"the encoding {quoted(declared[1].decode())} is unknown. Set --encoding.", 1
        ) from None


class _Collector:
    """The parser's target. It builds no tree, so memory does not grow with the markup."""

    expat: Any

    def __init__(self, text: Text, title: str) -> None:
        self._text, self._title = text, title
        self._namespace = ""
        self._open: Element | None = None
        self._ended: list[tuple[Element, Element]] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        line = self.expat.CurrentLineNumber
        if self._open is None:
            root = tag.rpartition("}")[2]
            if root != self._title.lower():
                raise self._text.error(f"this is not {self._title}: its root element is <{root}>.", line)
            self._namespace = tag.removesuffix(root)
        self._open = Element(tag.removeprefix(self._namespace), attributes, line, self._open)

    def data(self, piece: str) -> None:
        if self._open is not None and (self._open.pieces or not piece.isspace() or self._open.name == "data"):
            self._open.pieces.append(piece)

    def end(self, _tag: str) -> None:
        assert self._open is not None
        element, self._open = self._open, self._open.parent
        if self._open is not None:
            self._ended.append((element, self._open))

    def take(self) -> list[tuple[Element, Element]]:
        ended, self._ended = self._ended, []
        return ended
