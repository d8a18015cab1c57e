"""Refuses applications that would race, or on which variants would disagree."""

from collections.abc import Iterator

from graphswitch.kernels.translator.effects import TOUCHES, WRITES, Act, Effect, foreign, names
from graphswitch.kernels.translator.signatures import COMPUTATION, Stage
from graphswitch.kernels.translator.traits import is_atomic
from graphswitch.kernels.translator.unit import Unit


def check_shape(unit: Unit) -> None:
    """Whether the hooks and settings that the class has make an algorithm."""
    error, target, name = unit.schema.error, unit.schema.target, unit.cls.__name__
    folds = [hook for hook in ("comp", "comp_atomic") if unit.has(hook)]
    if unit.signatures is COMPUTATION or unit.edge_centric:
        kind = "an EdgeApplication" if unit.edge_centric else "a Computation"
        if target:
            raise error(target.name, f"{kind} sends no messages, so nothing reduces. Use an atomic helper.")
        if not (folds or unit.has("compute")):
            raise error(
                None, f"{name} needs {'`comp` or `comp_atomic`' if unit.edge_centric else '`compute`'}."
            )
        for unused in ("emit", "cond", "priority", "level", "all_active", "visit_once"):
            value = getattr(unit.cls, unused, None)
            if unit.edge_centric and (value is True or callable(value)):
                raise error(unused, f"{kind} has no `{unused}`. Rename it, or derive from Application.")
        return
    if not unit.has("emit"):
        raise error(None, f"{name} needs `def emit(self, u)`, which returns the message that u sends.")
    if not target and not folds:
        raise error(None, f"{name} cannot fold messages. Give a field a `reduce`, or write `comp`.")
    if target and folds:
        raise error(folds[0], f"`{target.name}` declares a reduction, which supplies `{folds[0]}`. Keep one.")
    if target and target.inbox and not unit.has("filter"):
        raise error(target.name, "only `filter` can read an Inbox, and there is none. Use PerVertex.")
    if target and target.dtype.kind != "f" and unit.message.kind == "f":
        raise error(
            "message_type", f"float messages cannot fold into `{target.name}`, which is {target.dtype}."
        )
    if unit.counts:
        _check_counting(unit)
    if unit.has("priority") and not unit.monotone:
        raise error("priority", "`priority` needs a MIN or MAX reduction, since it reorders the messages.")
    if unit.has("priority") and unit.visit_once:
        raise error("priority", "`priority` lets a waiting vertex receive again, which `visit_once` forbids.")
    orders = [hook for hook in ("level", "priority") if unit.has(hook)] + ["all_active"] * unit.all_active
    if len(orders) > 1:
        raise error(orders[0], f"`{orders[0]}` and `{orders[1]}` both decide who is active. Keep one.")
    if unit.visit_once and unit.all_active:
        raise error("all_active", "`visit_once` and FIRST let no active vertex receive. Drop `all_active`.")


def _check_counting(unit: Unit) -> None:
    clashes = {
        "level": "`level` lets only one level send",
        "visit_once": "`visit_once` lets only the vertices that were just reached send",
        "sweeps_in_place": "`sweeps_in_place` would let the order of the vertices decide what they send",
    }
    for name, reason in clashes.items():
        if getattr(unit.cls, name, None):
            raise unit.schema.error(
                name, f"COMMONEST counts what all neighbours send at one time, but {reason}. Drop `{name}`."
            )


def check_effects(unit: Unit) -> None:
    for hook in unit.hooks:
        for effect in unit.effects(hook):
            if problem := _misplaced(unit, hook, effect) or _racing(unit, hook, effect):
                raise effect.place.error(problem)


def check_updates(unit: Unit) -> None:
    """Whether any pass could lose an update. Few classes leave room for one, so few pay for the search."""
    for hooks in _parallel_passes(unit):
        effects = unit.effects(*hooks)
        shared, loads = names(foreign(effects), *WRITES), effects
        if hooks == ["emit", "comp_atomic"]:
            shared = names(effects, *WRITES)
        elif unit.stage(hooks[-1]) is Stage.VERTEX:  # It can store only to its own element.
            loads = [effect for effect in effects if effect.own]
        if names(effects, Act.WRITE) & shared & names(loads, Act.READ, Act.ATOMIC):
            from graphswitch.kernels.translator.lost_updates import check_pass

            check_pass(unit, hooks)


def _parallel_passes(unit: Unit) -> Iterator[list[str]]:
    """The hooks that one call runs, for each pass that has many at once. `compute` is trusted."""
    yield from ([hook] for hook in unit.hooks if unit.stage(hook) is Stage.VERTEX)
    yield from (["emit", hook] for hook in unit.hooks if unit.stage(hook) is Stage.FOLD)
    if unit.edge_centric and is_atomic(unit):
        yield ["filter"] * unit.has("filter") + ["comp_atomic" if unit.has("comp_atomic") else "comp"]


def _misplaced(unit: Unit, hook: str, effect: Effect) -> str | None:
    act, name, stage = effect.act, effect.name, unit.stage(hook)
    if act in WRITES and stage is Stage.QUERY:
        return (
            f"`{hook}` writes `{name}`, but variants differ in how often they call it. "
            "Move the write to `filter`."
        )
    if act is Act.WRITE_SCALAR and stage is not Stage.SERIAL:
        return (
            f"`{hook}` runs on many threads, so it cannot set `{name}`. "
            "Set scalars in `prepare` or `exit`, or add to a Total."
        )
    if act is Act.READ_TOTAL and hook != "exit":
        return (
            f"`{hook}` reads the total `{name}`, which is complete only in `exit`. Copy it to a scalar there."
        )
    if act is Act.ADD_TOTAL and stage not in (Stage.VERTEX, Stage.ELEMENT):
        return f"`{hook}` cannot add to the total `{name}`. Add in a hook that runs once for a vertex."
    if act is Act.READ_SCALAR and name == "num_active" and hook != "exit":
        return f"`{hook}` reads `num_active`, which is known only in `exit`. Copy it to a scalar there."
    return None


def _racing(unit: Unit, hook: str, effect: Effect) -> str | None:
    act, name, stage = effect.act, effect.name, unit.stage(hook)
    if act is Act.WRITE and not effect.own and stage in (Stage.VERTEX, Stage.FOLD):
        return (
            f"`{hook}` writes an element of `{name}` that may be another vertex's, and threads would race. "
            "Index it by the hook's own parameter, or use an atomic helper such as atomic_add."
        )
    if hook == "init" and act in TOUCHES and not effect.own and _is_set_by_init(unit, name):
        return (
            f"`init` uses another vertex's element of `{name}`, which may not be set yet. "
            "Do this in the first iteration's `filter`, or pass the array to the constructor."
        )
    if hook == "emit" and act is Act.READ and _is_unsettled(unit, effect):
        return (
            f"`emit` reads `{name}` while messages fold into it, so the result would depend on their order. "
            "Receive in an Inbox, or let `filter` copy the value to another array."
        )
    return None


def _is_set_by_init(unit: Unit, array: str) -> bool:
    return unit.schema.arrays[array].fill is not None or array in names(unit.effects("init"), Act.WRITE)


def _is_unsettled(unit: Unit, read: Effect) -> bool:
    """Under MIN or MAX an early value does no harm. Otherwise the sender must have stopped receiving."""
    if unit.schema.arrays[read.name].reduce is None or unit.monotone:
        return False
    return not (read.own and (unit.visit_once or unit.has("level")))


def shared_arrays(unit: Unit, hook: str) -> set[str]:
    """The arrays that one thread may write while a hook on another uses the same element."""
    if hook in ("init", "finish"):  # No other hook runs beside these.
        return _contended(unit.effects(hook))
    if hook in ("prepare", "exit"):
        return set()
    sending = unit.effects("emit", "cond")
    folding = unit.effects("comp", "comp_atomic", *["filter"] * unit.edge_centric)
    shared = _contended(folding) | _contended(
        unit.effects("update" if unit.edge_centric else "filter", "compute")
    )
    shared |= names(unit.effects("comp_atomic"), *WRITES) | (
        names(folding, *WRITES) & names(sending, Act.READ)
    )
    target = unit.schema.target
    if target and (unit.monotone or target.name in names(unit.effects("cond"), Act.READ)):
        shared.add(target.name)
    return {name for name in shared if not getattr(getattr(unit.cls, name), "partitioned", False)}


def _contended(effects: list[Effect]) -> set[str]:
    return names(effects, Act.ATOMIC) | (names(effects, Act.WRITE) & names(foreign(effects), *TOUCHES))
