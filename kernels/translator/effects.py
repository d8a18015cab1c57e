"""What translated code touches. The rules and the traits are read from these notes."""

import enum
from collections.abc import Iterable
from typing import NamedTuple

from graphswitch.kernels.translator.source import Place
from graphswitch.kernels.translator.values import Type


class Act(enum.Enum):
    READ = enum.auto()
    WRITE = enum.auto()
    ATOMIC = enum.auto()
    READ_SCALAR = enum.auto()
    WRITE_SCALAR = enum.auto()
    READ_TOTAL = enum.auto()
    ADD_TOTAL = enum.auto()
    READ_WEIGHT = enum.auto()
    READ_GRAPH = enum.auto()  # Through the helper that the effect names.
    SAY_FIXED = enum.auto()


WRITES = (Act.WRITE, Act.ATOMIC)
TOUCHES = (Act.READ, *WRITES)


class Effect(NamedTuple):
    act: Act
    name: str  # Of the field or helper.
    own: bool  # The index is the one that the hook was called for.
    place: Place


class Function(NamedTuple):
    """A hook or a helper in C++, for one set of argument types."""

    name: str
    type: Type
    lines: list[str]
    effects: list[Effect]  # With those of the functions that it calls.
    callees: list["Function"]
    returns: list[tuple[Type, Place]]
    defined_as: str  # Its name in Python.
    cost: int  # In operations, as cost.py counts them.


def names(effects: Iterable[Effect], *acts: Act) -> set[str]:
    return {effect.name for effect in effects if effect.act in acts}


def foreign(effects: Iterable[Effect]) -> list[Effect]:
    return [effect for effect in effects if not effect.own]
