"""A translated application: its C++ struct, its traits, and how to fill the struct from Python."""

import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from graphswitch.kernels.application import Reduction

# The members of gs::Context in hooks.hpp: four pointers, the vertex count, and two counters that begin at 0.
_CONTEXT = "4Q q 16x"


@dataclass(frozen=True)
class Traits:
    """All that the variant table, the kernels and the model know of an application."""

    reduction: Reduction | None  # None where the application has its own `comp`.
    visit_once: bool = False
    all_active: bool = False
    edge_centric: bool = False
    samples_first: bool = False
    levelled: bool = False
    windowed: bool = False
    reads_weights: bool = False
    closes: bool = False  # Vertices stop receiving: `visit_once`, or a filter that can say FIXED.
    atomic: bool = True  # Threads may fold messages into one vertex at once.
    fuses_push: bool = False  # A vertex may be filtered as soon as one message has changed it.
    fuses_pull: bool = False  # A vertex may be filtered once it has all its messages, before others do.
    staged: bool = False  # All are active and `emit` sees only the sender, so it can be called ahead.
    message_bytes: int = 4
    in_place: bool = False  # Staged, and a vertex may hear what its senders said in the same iteration.
    drains: bool = False  # Windowed, and no hook needs a moment at which all threads stand still.
    adds_weight: bool = False  # It drains, and a message's priority is its sender's plus the weight.
    counts_in_push: bool = False  # COMMONEST, along both ways: the rows that a push has list the senders too.
    # Only the selector and its labeller read the rest.
    relays: bool = False  # `emit` reads what messages change, so news may cross several edges an iteration.
    float_messages: bool = False  # Few processors add floats atomically in one instruction.
    message_operations: int = 0  # To make one message, and to fold it.
    filter_operations: int = 0
    sender_bytes: int = 0  # What a message reads at its sender, which a pull finds at random.
    receiver_bytes: int = 0  # What it touches at its receiver, which a push finds at random.

    @property
    def monotone(self) -> bool:
        return self.reduction in (Reduction.MIN, Reduction.MAX)


@dataclass(frozen=True)
class ArraySlot:
    name: str
    dtype: np.dtype[Any]
    per_vertex: bool  # If so, the back end allocates it when it is not given.
    written: bool
    private: bool = False  # An inbox or scratch space, which is no part of the result.


@dataclass(frozen=True)
class ScalarSlot:
    name: str
    type: type  # int, float or bool
    default: Any = None  # None where the constructor must be given it.


@dataclass(frozen=True, eq=False)
class Program:
    """`source` includes hooks.hpp and defines `struct App` as that file describes.

    App is made of 8-byte members: gs::Context's, a pointer and a length for each array, the scalars
    (bool as an integer), and the totals as doubles.
    """

    name: str
    source: str
    traits: Traits
    arrays: tuple[ArraySlot, ...]
    scalars: tuple[ScalarSlot, ...]
    totals: tuple[ScalarSlot, ...]
    #: A hook that faults stores i + 1 in the fault word; faults[i] names its file, line and cause.
    faults: tuple[str, ...] = ()

    def __getstate__(self) -> dict[str, Any]:
        # Results hold their programs, and a compiled Struct cannot be pickled.
        return {name: value for name, value in vars(self).items() if name not in ("layout", "_results")}

    @cached_property
    def layout(self) -> struct.Struct:
        """It takes the values that `pack` lists, and zeroes the rest."""
        return struct.Struct(f"={self._before_scalars} {self._scalar_codes} {8 * len(self.totals)}x")

    def pack(self, context: Sequence[int], arrays: Sequence[int], fields: Mapping[str, Any]) -> bytes:
        """The struct's bytes. `context` is the addresses of offsets, targets, weights and the fault word,
        then the vertex count; `arrays` is each array's address and length in turn."""
        scalars = (fields.get(slot.name, slot.default) for slot in self.scalars)
        return self.layout.pack(*context, *arrays, *scalars)

    def reset_scalars(self, packed: Any, start: int, fields: Mapping[str, Any]) -> None:
        """Give new scalars to the struct that begins at `start`, and zero its totals."""
        first = start + struct.calcsize("=" + self._before_scalars)
        scalars = (fields.get(slot.name, slot.default) for slot in self.scalars)
        struct.pack_into(f"={self._scalar_codes} {8 * len(self.totals)}x", packed, first, *scalars)

    def unpack(self, packed: Any, start: int = 0) -> dict[str, Any]:
        """The scalars and totals of the struct that begins at `start`."""
        layout, names, conversions = self._results
        values = dict(zip(names, layout.unpack_from(packed, start)))  # noqa: B905 (a keyword is slow)
        for name, kind in conversions:
            values[name] = kind(values[name])
        return values

    @cached_property
    def _results(self) -> tuple[struct.Struct, list[str], list[tuple[str, type]]]:
        """How to read the scalars and totals, their names, and the types of those held as another."""
        skipped = struct.calcsize("=" + self._before_scalars)
        converted = [slot for slot in self.scalars if slot.type is bool]
        converted += [slot for slot in self.totals if slot.type is int]
        return (
            struct.Struct(f"={skipped}x {self._scalar_codes} {'d' * len(self.totals)}"),
            [slot.name for slot in self.scalars + self.totals],
            [(slot.name, slot.type) for slot in converted],
        )

    @property
    def _before_scalars(self) -> str:
        return _CONTEXT + "Qq" * len(self.arrays)

    @property
    def _scalar_codes(self) -> str:
        return "".join("d" if slot.type is float else "q" for slot in self.scalars)
