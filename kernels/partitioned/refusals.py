"""Which applications can run on a graph in parts: those whose hooks keep to their own vertex."""

from graphswitch.kernels.translator.effects import TOUCHES, WRITES, Act, Effect
from graphswitch.kernels.translator.signatures import Stage
from graphswitch.kernels.translator.unit import Unit


def check_partitionable(unit: Unit) -> None:
    """Raises TranslationError with the line and the reason. The unit's hooks must be translated."""
    refusal = f"{unit.cls.__name__} cannot run partitioned: "
    if unit.edge_centric:
        raise unit.schema.error(
            None, f"{refusal}an EdgeApplication uses both ends of an edge, and two ranks may hold them."
        )
    if unit.schema.target is None:
        raise unit.schema.error(
            "comp" if unit.has("comp") else "comp_atomic",
            f"{refusal}its messages have no declared reduction, so a rank cannot combine them. "
            "Give a field a `reduce`.",
        )
    if unit.counts:
        raise unit.schema.error(
            unit.schema.target.name,
            f"{refusal}COMMONEST needs all of a vertex's messages at once, so a rank cannot combine its own.",
        )
    for hook in unit.hooks:
        for effect in unit.effects(hook):
            if reason := _reaches_out(unit, hook, effect):
                raise effect.place.error(refusal + reason)


def _reaches_out(unit: Unit, hook: str, effect: Effect) -> str | None:
    name = effect.name
    if effect.act is Act.READ_GRAPH and name not in ("degree", "neighbours"):
        return (
            f"`{hook}` calls `{name}`, but edges have no numbers that ranks share. "
            "Use `neighbours`, or the weight that `emit` is given."
        )
    if effect.act is Act.READ_GRAPH and not effect.own:
        return f"`{hook}` asks for the `{name}` of another vertex, which another rank may hold."
    if effect.act not in TOUCHES:
        return None
    if unit.schema.arrays[name].per_vertex and not effect.own:
        return (
            f"`{hook}` uses another vertex's element of `{name}`, which another rank may hold. "
            "Send the value in a message."
        )
    if (
        not unit.schema.arrays[name].per_vertex
        and effect.act in WRITES
        and unit.stage(hook) is not Stage.SERIAL
    ):
        return (
            f"`{hook}` writes the Array `{name}`, of which each rank has its own copy. "
            "Use a PerVertex field or a Total."
        )
    return None
