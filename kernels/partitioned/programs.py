"""Translates an application into the two programs that a part runs: passes.hpp and expansion.hpp."""

import enum
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from graphswitch.kernels.application import Application, Array, Reduction
from graphswitch.kernels.partitioned.numbering import sees_numbers
from graphswitch.kernels.partitioned.refusals import check_partitionable
from graphswitch.kernels.program import ArraySlot, Program, Traits
from graphswitch.kernels.translator.assembly import assemble
from graphswitch.kernels.translator.effects import Act, names
from graphswitch.kernels.translator.traits import written_by
from graphswitch.kernels.translator.unit import Unit
from graphswitch.kernels.translator.values import literal

#: As in passes.hpp.
Pass = enum.IntEnum("Pass", "INIT LEVEL FILTER MARK CROSS PACK DELIVER FINISH PREPARE EXIT", start=0)

_CPU_SPAN = 1024
_SCALARS = "pass first owned all_vertices iteration level active from_all stops"
_READ_ARRAYS = {"positions": np.int32, "targets": np.int32, "levels": np.int32, "vertices": np.int32}
_WRITTEN_ARRAYS = {"states": np.uint8, "bytes": np.uint8, "keys": np.float64}


@dataclass(frozen=True, eq=False)
class PartPrograms:
    plain: Program  # As one process would run it.
    passes: Program
    expansion: Program
    target: ArraySlot  # What messages fold into.
    hooks: frozenset[str]
    lists_neighbours: bool
    span: int  # The vertices of one element, in a pass over all.


@lru_cache(maxsize=256)
def part_programs(
    cls: type[Application],
    offsets: np.dtype[Any],
    weights: str | None,
    given: frozenset[str],
    on_cpu: bool,
) -> PartPrograms:
    """`weights` names a dtype, and `given` the arrays not to fill."""
    types = offsets, None if weights is None else np.dtype(weights)
    plain = assemble(unit := Unit(cls, *types, given))
    check_partitionable(unit)
    target = unit.schema.target
    assert target is not None

    written = _WRITTEN_ARRAYS | {"values": target.dtype}
    added: dict[str, Any] = {f"part_{name}": Array(dtype) for name, dtype in (_READ_ARRAYS | written).items()}
    added |= {f"part_{name}": 0 for name in _SCALARS.split()}
    if taken := next((name for name in added if hasattr(cls, name)), None):
        raise unit.schema.error(taken, f"a partitioned run has its own `{taken}`. Choose another name.")
    program = assemble(Unit(type(cls.__name__, (cls,), added), *types, given))
    arrays = tuple(
        replace(slot, written=slot.written or slot.name.removeprefix("part_") in written)
        for slot in program.arrays
    )

    traits, span = _expansion_traits(plain.traits, may_sweep=on_cpu), _CPU_SPAN if on_cpu else 1
    shifted = (f"each({field.member})" for field in unit.schema.arrays.values() if field.per_vertex)
    macros = {
        "GS_TARGET": target.member,
        "GS_PER_VERTEX(each)": " ".join(shifted),
        "GS_FUSES_PUSH": literal(traits.fuses_push).code,
        "GS_IN_PLACE": literal(traits.in_place).code,
        "GS_LOOP_SEES_NUMBERS": literal(sees_numbers(unit, *unit.hooks.keys() - {"init", "finish"})).code,
        "GS_ENDS_SEE_NUMBERS": literal(sees_numbers(unit, "init", "finish")).code,
        "GS_SPAN": str(span),
        "GS_GHOSTS_REMEMBER": literal(_only_improves(unit)).code,
    }
    head = f"#define App Translated\n{program.source}\n#undef App\n"
    head += "".join(f"#define {name} {value}\n" for name, value in macros.items())

    def wrapped(header: str, name: str, traits: Traits) -> Program:
        source = f'{head}#include "partitioned/{header}.hpp"\n'
        return replace(program, name=name, source=source, traits=traits, arrays=arrays)

    return PartPrograms(
        plain,
        wrapped(
            "passes",
            f"{plain.name}'s passes",
            Traits(None, reads_weights=traits.reads_weights, message_bytes=traits.message_bytes),
        ),
        wrapped("expansion", plain.name, traits),
        next(slot for slot in plain.arrays if slot.name == target.name),
        frozenset(unit.hooks),
        "neighbours" in names(unit.effects(*unit.hooks), Act.READ_GRAPH),
        span,
    )


def _expansion_traits(plain: Traits, may_sweep: bool) -> Traits:
    """Those of expansion.hpp, whose filter only takes notes and so can be fused more often."""
    return replace(
        plain,
        levelled=False,
        windowed=False,
        drains=False,
        adds_weight=False,
        closes=plain.closes or plain.levelled,
        fuses_push=plain.reduction is Reduction.FIRST,
        fuses_pull=True,
        in_place=plain.in_place and may_sweep,
    )


def _only_improves(unit: Unit) -> bool:
    """Whether a vertex is at least as good as any message that was ever sent to it."""
    target = unit.schema.target
    assert target is not None
    drops_messages = target.inbox or unit.has("cond") or unit.has("level")
    return unit.monotone and not drops_messages and target.name not in written_by(unit, "filter")
