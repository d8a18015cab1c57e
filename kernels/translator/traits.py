"""Finds what kernels may assume of an application, from what its hooks touch."""

from graphswitch.kernels.application import Along, Reduction
from graphswitch.kernels.program import Traits
from graphswitch.kernels.translator.effects import TOUCHES, WRITES, Act, foreign, names
from graphswitch.kernels.translator.signatures import COMPUTATION
from graphswitch.kernels.translator.unit import Unit


def traits_of(unit: Unit) -> Traits:
    reads_weights = bool(names(unit.effects(*unit.hooks), Act.READ_WEIGHT))
    if unit.signatures is COMPUTATION:
        return Traits(None, reads_weights=reads_weights)
    staged = _is_staged(unit)
    fuses_push, fuses_pull = _fusion(unit, staged)
    drains = fuses_push and unit.has("priority") and not unit.has("exit")
    sent, folded = names(unit.effects("emit"), Act.READ), written_by(unit, "comp", "comp_atomic")
    return Traits(
        unit.reduction,
        visit_once=unit.visit_once,
        all_active=unit.all_active,
        edge_centric=unit.edge_centric,
        samples_first=unit.edge_centric and bool(getattr(unit.cls, "samples_first", False)),
        levelled=unit.has("level"),
        windowed=unit.has("priority"),
        reads_weights=reads_weights,
        closes=unit.visit_once or bool(names(unit.effects(vertex_filter(unit)), Act.SAY_FIXED)),
        atomic=is_atomic(unit),
        fuses_push=fuses_push,
        fuses_pull=fuses_pull,
        staged=staged,
        message_bytes=unit.message.itemsize,
        in_place=staged and fuses_pull and unit.has_inbox and _declares(unit, "sweeps_in_place"),
        drains=drains,
        adds_weight=drains and unit.reduction is Reduction.MIN and _declares(unit, "adds_weight"),
        counts_in_push=unit.counts and unit.cls.along is Along.BOTH and not unit.all_active,
        relays=bool(sent & folded),
        float_messages=unit.message.kind == "f",
        message_operations=1 + _operations(unit, "emit", *_receiving(unit)),
        filter_operations=_operations(unit, vertex_filter(unit)),
        sender_bytes=_bytes(unit, sent),
        receiver_bytes=_bytes(
            unit, names(unit.effects(*_receiving(unit)), *TOUCHES) | written_by(unit, "comp")
        ),
    )


def _receiving(unit: Unit) -> tuple[str, ...]:
    """The hooks besides `emit` that run for each edge."""
    return "filter" if unit.edge_centric else "cond", "comp" if unit.has("comp") else "comp_atomic"


def _operations(unit: Unit, *hooks: str) -> int:
    return sum(unit.hooks[hook].cost for hook in hooks if hook in unit.hooks)


def _bytes(unit: Unit, arrays: set[str]) -> int:
    return sum(unit.schema.arrays[name].dtype.itemsize for name in arrays)


def _declares(unit: Unit, setting: str) -> bool:
    return getattr(unit.cls, setting, False)


def vertex_filter(unit: Unit) -> str:
    return "update" if unit.edge_centric else "filter"


def written_by(unit: Unit, *hooks: str) -> set[str]:
    """A declared reduction counts as `comp`."""
    target = unit.schema.target
    return names(unit.effects(*hooks), *WRITES) | ({target.name} if target and "comp" in hooks else set())


def has_local_filter(unit: Unit) -> bool:
    """Whether the filter keeps to its own vertex in every array that changes during an iteration."""
    effects = unit.effects(vertex_filter(unit))
    changing = written_by(unit, "filter", "update", "comp", "comp_atomic")
    return not names(effects, Act.ATOMIC) and not changing & names(foreign(effects), *TOUCHES)


def is_atomic(unit: Unit) -> bool:
    if unit.reduction or unit.has("comp_atomic"):
        return True
    return unit.edge_centric and not names(foreign(unit.effects("comp", "filter")), Act.WRITE)


def _is_staged(unit: Unit) -> bool:
    """Whether a vertex's message is settled once the vertex has been filtered."""
    if not unit.all_active or unit.reduction in (None, Reduction.FIRST) or unit.counts or unit.has("cond"):
        return False
    emit, serial = unit.effects("emit"), unit.effects("prepare", "exit")
    set_by_others = names(serial, *WRITES) | names(foreign(unit.effects("filter")), *WRITES)
    return not (
        unit.arguments["emit"].keys() - {"u"}
        or names(emit, Act.READ_SCALAR) & {"iteration", *names(serial, Act.WRITE_SCALAR)}
        or names(emit, Act.READ) & set_by_others
        or names(foreign(emit), Act.READ) & written_by(unit, "filter", "comp")
    )


def _fusion(unit: Unit, staged: bool) -> tuple[bool, bool]:
    """Whether filtering a vertex early, during a push and during a pull, is hidden from the other hooks."""
    if unit.edge_centric or unit.counts or unit.has("prepare") or not has_local_filter(unit):
        return False, False
    filtered, folding = written_by(unit, "filter"), foreign(unit.effects("comp", "comp_atomic"))
    changing = written_by(unit, "filter", "comp", "comp_atomic")
    if (
        names(folding, *WRITES) & names(unit.effects("filter", "priority"), *TOUCHES)
        or names(folding, *TOUCHES) & filtered
        or names(foreign(unit.effects("priority")), Act.READ) & changing
    ):
        return False, False
    sending, levelled = unit.effects("emit", "cond"), unit.has("level")
    # Where senders and receivers are different vertices, an early filter changes nothing that is sent.
    apart = (unit.visit_once or levelled) and not filtered & names(foreign(sending), Act.READ)
    pull = apart or staged or not filtered & names(sending, Act.READ)
    if unit.reduction is Reduction.FIRST:
        return apart and not levelled, pull
    return unit.monotone and not (unit.has("filter") or unit.all_active or levelled or unit.visit_once), pull
