"""Writes `struct App` round the translated hooks, with the members that hooks.hpp promises."""

from collections.abc import Iterator

import numpy as np

from graphswitch.kernels.application import Reduction, identity
from graphswitch.kernels.program import ArraySlot, Program, Traits
from graphswitch.kernels.translator.effects import TOUCHES, Function, names
from graphswitch.kernels.translator.expressions import access_marker
from graphswitch.kernels.translator.rules import check_effects, check_shape, check_updates, shared_arrays
from graphswitch.kernels.translator.traits import has_local_filter, traits_of, vertex_filter, written_by
from graphswitch.kernels.translator.unit import Unit
from graphswitch.kernels.translator.values import Type, Value, block, element_name, identifier, literal

_ACTIVE = "gs::Status::kActive"
_PLAIN, _SHARED, _STALE = "gs::Access::kPlain", "gs::Access::kShared", "gs::Access::kStale"
_PARAMETERS = {
    "u": "gs::i64",
    "v": "gs::i64",
    "weight": "Weight",
    "edge": "gs::i64",
    "i": "gs::i64",
    "message": "Value",
    "received": "Value",
    "totals": "Totals&",
    "share": "const Totals&",
}
_CONTEXT_WORDS = 7
# Where a GPU counts the messages of hubs: see cuda/engine/commonest.cuh. No field can have such a name.
_RING = tuple(
    ArraySlot(f"ring {part}", np.dtype(np.int64), True, False, True) for part in ("holders", "counts")
)


def assemble(unit: Unit) -> Program:
    check_shape(unit)
    unit.translate_hooks()
    check_effects(unit)
    check_updates(unit)
    schema, traits = unit.schema, traits_of(unit)
    members = [*_constants(unit, traits), *_data(unit), *_hooks(unit)]
    members += [*_vertex_members(unit), *_edge_members(unit), *_serial_members(unit)]
    weight = element_name(unit.weight) if traits.reads_weights and unit.weight is not None else "gs::Unit"
    ring = _RING if unit.counts else ()
    words = _CONTEXT_WORDS + 2 * (len(schema.arrays) + len(ring)) + len(schema.scalars) + len(schema.totals)
    lines = [
        '#include "hooks.hpp"',
        '#include "translator/fields.hpp"',
        *block(f"struct App : gs::Context<{element_name(unit.offset)}, {weight}>", members)[:-1],
        "};",
        f'static_assert(sizeof(App) == {8 * words}, "App must be laid out as Program.layout says");\n',
    ]
    written = written_by(unit, "comp", *unit.hooks)
    arrays = tuple(
        ArraySlot(name, each.dtype, each.per_vertex, name in written or each.fill is not None, each.inbox)
        for name, each in schema.arrays.items()
    )
    arrays += ring
    scalars, totals = tuple(schema.scalars.values()), tuple(schema.totals.values())
    return Program(unit.cls.__name__, "\n".join(lines), traits, arrays, scalars, totals, tuple(unit.faults))


def _constants(unit: Unit, traits: Traits) -> Iterator[str]:
    target = unit.schema.target
    filled = [each for each in unit.schema.arrays.values() if each.fill is not None]
    flags = {
        "VisitOnce": traits.visit_once,
        "AllActive": traits.all_active,
        "EdgeCentric": traits.edge_centric,
        "Levelled": traits.levelled,
        "Windowed": traits.windowed,
        "Closes": traits.closes,
        "Atomic": traits.atomic,
        "FusesPush": traits.fuses_push,
        "FusesPull": traits.fuses_pull,
        "Staged": traits.staged,
        "Anonymous": not unit.arguments.get("emit", {}).keys() & {"u", "weight"},
        "InPlace": traits.in_place,
        "Drains": traits.drains,
        "AddsWeight": traits.adds_weight,
        "InitsMoreThanInbox": unit.has("init") or any(not each.inbox for each in filled),
        "HasFilter": unit.has("filter") or unit.edge_centric,
        "HasInit": unit.has("init") or bool(filled),
        "HasInbox": unit.has_inbox,
        "LocalFilter": has_local_filter(unit),
        **{f"Has{hook.title()}": unit.has(hook) for hook in ("cond", "prepare", "exit", "finish")},
    }
    reduction = unit.reduction.name.title() if unit.reduction else "Custom"
    yield f"static constexpr gs::Reduction kReduction = gs::Reduction::k{reduction};"
    yield from (f"static constexpr bool k{name} = {literal(flag).code};" for name, flag in flags.items())
    yield f"static constexpr int kTotals = {len(unit.schema.totals)};"
    value = target.dtype if target else unit.message
    yield f"using Message = {element_name(unit.message)};"
    yield f"using Value = {element_name(value)};"
    yield "using Totals = gs::Sums<kTotals>;"
    neutral = literal(identity(unit.reduction, value)).code
    yield f"static GS_HOOK Value identity() {{ return Value({neutral}); }}"


def _data(unit: Unit) -> Iterator[str]:
    for array in unit.schema.arrays.values():
        yield f"gs::Field<{element_name(array.dtype)}> {array.member};"
    if unit.counts:
        yield "gs::Field<gs::i64> ring_holders, ring_counts;"
    for name, slot in unit.schema.scalars.items():
        yield f"{'double' if slot.type is float else 'gs::i64'} {identifier('s', name)};"
    for name in unit.schema.totals:
        yield f"double {identifier('t', name)};"


def _hooks(unit: Unit) -> Iterator[str]:
    for hook, function in unit.hooks.items():
        text = "\n".join(line for each in _with_callees(function).values() for line in each.lines)
        shared = shared_arrays(unit, hook)
        # Whoever improves a sender activates it again, and an edge's filter has no set moment.
        racing = (
            _STALE
            if (hook == "emit" and unit.monotone) or (hook == "filter" and _screens_edges(unit))
            else _SHARED
        )
        for name in unit.schema.arrays:
            text = text.replace(access_marker(name), racing if name in shared else _PLAIN)
        yield from text.splitlines()


def _with_callees(function: Function) -> dict[str, Function]:
    found: dict[str, Function] = {}
    for callee in function.callees:
        found |= _with_callees(callee)
    return found | {function.name: function}


def _call(unit: Unit, hook: str) -> Value:
    implicit = ["Atomic" if name == "atomic" else name for name in unit.implicit(hook)]
    arguments = [*implicit, *(value.code for value in unit.arguments[hook].values())]
    return Value(f"{unit.hooks[hook].name}({', '.join(arguments)})", unit.hooks[hook].type)


def _run(unit: Unit, hook: str) -> list[str]:
    return [f"{_call(unit, hook).code};"] if unit.has(hook) else []


def _answer(unit: Unit, hook: str, type: Type, neutral: str) -> list[str]:
    return [f"return {_call(unit, hook).to(type) if unit.has(hook) else neutral};"]


def _member(
    head: str, parameters: str, lines: list[str], const: bool = True, atomic: bool = False
) -> list[str]:
    listed = ", ".join(f"[[maybe_unused]] {_PARAMETERS[name]} {name}" for name in parameters.split())
    return block(f"{'template <bool Atomic> ' * atomic}GS_HOOK {head}({listed}){' const' * const}", lines)


def _vertex_members(unit: Unit) -> Iterator[str]:
    fills = [
        f"{array.member}.at(v, {_PLAIN}).set({literal(array.fill).code});"
        for array in unit.schema.arrays.values()
        if array.fill is not None
    ]
    if unit.counts:
        fills.append("if (v < 2) ring_holders.data[v] = 0;")
    yield from _member("void init", "v totals", fills + _run(unit, "init"))
    hook, target = vertex_filter(unit), unit.schema.target
    if unit.has(hook) and unit.hooks[hook].type is Type.NONE:
        lines = [*_run(unit, hook), f"return {_ACTIVE};"]
    else:
        neutral = f"iteration == 0 ? {_ACTIVE} : gs::Status::kInactive" if unit.edge_centric else _ACTIVE
        lines = _answer(unit, hook, Type.STATUS, neutral)
    yield from _member("gs::Status filter", "v received totals", lines)
    lines = ["return filter(v, identity(), totals);"]
    if target and target.inbox:
        lines = [
            f"const auto inbox = {target.member}.at(v, {_PLAIN});",
            "const Value received = inbox.get();",
            "inbox.set(identity());",
            "return filter(v, received, totals);",
        ]
    yield from _member("gs::Status filter", "v totals", lines)
    yield from _member("bool cond", "v", _answer(unit, "cond", Type.BOOL, "true"))
    yield from _member("double priority", "v", _answer(unit, "priority", Type.FLOAT, "0"))
    yield from _member("gs::i64 level", "v", _answer(unit, "level", Type.INT, "0"))
    yield from _member("void finish", "v totals", _run(unit, "finish"))
    yield from _member("void compute", "i totals", _run(unit, "compute"), atomic=True)


def _edge_members(unit: Unit) -> Iterator[str]:
    message = _call(unit, "emit").code if unit.has("emit") else "0"
    if unit.checked and unit.monotone and unit.message.kind in "iu":
        message = f"gs::saturate<Message>(gs::saturate<Value>(gs::i64({message})))"
    yield from _member("Message emit", "u weight v", [f"return Message({message});"])

    comp, visit = ["return false;"], []
    folds = [_call(unit, hook) for hook in ("comp_atomic", "comp") if unit.has(hook)]
    if target := unit.schema.target:
        access = _SHARED if target.name in shared_arrays(unit, "comp") else _PLAIN
        comp = [f"return {target.member}.at(v, {access}).receive<kReduction, Atomic>(message);"]
    elif unit.edge_centric:
        visit = [f"if ({_call(unit, 'filter').code} != {_ACTIVE}) return;"] if unit.has("filter") else []
        visit.append(f"{_either([each.code for each in folds])};")
    elif folds:
        comp = [f"return {_either([each.to(Type.BOOL) for each in folds])};"]
    yield from _member("bool comp", "v message", comp, atomic=True)
    yield from _member("void visit", "u v weight edge", visit, atomic=True)
    yield from _member("bool promising", "u v weight edge", [f"return {_promising(unit)};"])

    written = written_by(unit, "comp", "comp_atomic")
    targets = [each for each in unit.schema.arrays.values() if each.per_vertex and each.name in written]
    # Under any other fold most messages only read their target, whose cache line had better stay shared.
    writes = literal(unit.reduction in (Reduction.ADD, Reduction.FIRST)).code
    prefetches = [f"{each.member}.prefetch<{writes} || Surely>(v);" for each in targets]
    yield "template <bool Surely = false>"
    yield from _member("void prefetch_target", "v", prefetches)
    filtered = names(unit.effects("filter"), *TOUCHES)
    own = [each for each in unit.schema.arrays.values() if each.per_vertex and not each.inbox]
    lines = [f"{each.member}.prefetch(v);" for each in own if each.name in filtered]
    yield from _member("void prefetch_own", "v", lines)


def _screens_edges(unit: Unit) -> bool:
    return unit.edge_centric and unit.has("filter") and not written_by(unit, "filter")


def _promising(unit: Unit) -> str:
    """A test without effects that rules out most idle edges, where there is one."""
    target = unit.schema.target
    if target and unit.monotone and not unit.has("cond"):
        return f"gs::improves<kReduction, Value>(emit(u, weight, v), {target.member}.at(v, {_STALE}).get())"
    if _screens_edges(unit):
        return f"{_call(unit, 'filter').code} == {_ACTIVE}".replace("Atomic", "true")
    return "true"


def _either(calls: list[str]) -> str:
    """The call of `comp_atomic` or of `comp`, where there are both."""
    return calls[0] if len(calls) == 1 else f"Atomic ? {calls[0]} : {calls[1]}"


def _serial_members(unit: Unit) -> Iterator[str]:
    totals = [identifier("t", name) for name in unit.schema.totals]
    absorb = [f"{total} += share.value[{number}];" for number, total in enumerate(totals)]
    yield from _member("void prepare", "", _run(unit, "prepare"), const=False)
    yield from _member("bool exit", "", _answer(unit, "exit", Type.BOOL, "false"), const=False)
    yield from _member("void absorb", "share", absorb, const=False)
    yield from _member("void clear_totals", "", [f"{total} = 0;" for total in totals], const=False)
