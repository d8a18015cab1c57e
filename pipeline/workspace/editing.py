"""Edits a workspace's YAML files, and keeps the user's comments. It needs the `train` extra."""

import io
from collections.abc import Sequence

from ruamel.yaml import YAML, RoundTripRepresenter, SafeRepresenter, YAMLError
from ruamel.yaml.comments import CommentedSeq
from ruamel.yaml.scalarstring import DoubleQuotedScalarString, PlainScalarString
from yaml import ScalarNode
from yaml.resolver import Resolver

from graphswitch.pipeline.workspace import paths as at
from graphswitch.support.errors import InputError


class _Representer(RoundTripRepresenter):
    """Spells `null` out, where the default would leave a blank."""


_Representer.add_representer(type(None), SafeRepresenter.represent_none)


def yaml_editor() -> YAML:
    """Keeps a file's comments, quotes and lines."""
    editor = YAML()
    editor.Representer = _Representer
    editor.preserve_quotes, editor.width = True, 4096
    editor.indent(mapping=2, sequence=4, offset=2)
    return editor


def with_parameter(text: str, key: str, value: str | Sequence[str]) -> str:
    """The text of a params.yaml with a key such as "fetch.source" changed, and its comments kept."""
    editor, (*sections, name) = yaml_editor(), key.split(".")
    try:
        section = document = editor.load(text)
        for each in sections:
            section = section[each]
        section[name] = _as_text(value) if isinstance(value, str) else _on_one_line(value)
    except (YAMLError, KeyError, TypeError):
        raise InputError(f"{at.PARAMS} has no place for {key}. Edit it by hand instead.") from None
    if (comment := section.ca.items.get(name, [None] * 3)[2]) and comment.value.startswith("#"):
        comment.column, comment.value = 0, f" {comment.value}"  # Two spaces behind the new value.
    editor.dump(document, edited := io.StringIO())
    return edited.getvalue()


def _as_text(value: str) -> str:
    """The pipeline reads YAML 1.1, in which a bare `no` or `1:30` is no text."""
    is_text = Resolver().resolve(ScalarNode, value, (True, False)) == Resolver.DEFAULT_SCALAR_TAG
    return PlainScalarString(value) if is_text else DoubleQuotedScalarString(value)


def _on_one_line(values: Sequence[str]) -> CommentedSeq:
    listed = CommentedSeq(map(DoubleQuotedScalarString, values))
    listed.fa.set_flow_style()
    return listed
