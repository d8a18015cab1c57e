"""An application's fields on one part."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphswitch.graph.labelled import has_default_index, is_labelled
from graphswitch.kernels.application import Application, identity
from graphswitch.kernels.memory import allocate
from graphswitch.kernels.partitioned.programs import PartPrograms
from graphswitch.partitioned.graph import PartitionedGraph
from graphswitch.partitioned.part import Part
from graphswitch.partitioned.result import PartitionedResult
from graphswitch.running.fields import checked_array, checked_scalar
from graphswitch.support.errors import InputError


def own_values(
    graph: PartitionedGraph, given: Any, name: str, dtype: Any, absent: float | None = None
) -> NDArray[Any]:
    """Collective. The rank's share of values for the whole graph: an array by position, or a mapping by id.

    A mapping must name every vertex, unless there is a value for those that are `absent`.
    """
    size, part = graph.num_vertices, graph.part
    if isinstance(given, PartitionedResult):
        raise InputError(f"{name} must be for the whole graph, and a partitioned result is one rank's share")
    if not is_labelled(given) or (has_default_index(given) and len(given) == size):
        return checked_array(name, given, dtype, size, copy=False)[part.positions[: part.owned]]
    positions = graph.indices_of(list(given.keys()))
    numbers = checked_array(name, list(dict(given).values()), dtype, None, copy=False)
    if len(np.unique(positions)) < (len(positions) if absent is not None else max(size, len(positions))):
        raise InputError(
            f"{name} must have one value for each vertex{' that it names' * (absent is not None)}"
        )
    values, mine = np.full(part.owned, absent or 0, dtype), np.isin(positions, part.positions[: part.owned])
    values[part.find(positions[mine])] = numbers[mine]
    return values


def local_fields(app: Application, programs: PartPrograms, part: Part) -> dict[str, Any]:
    """Scalars and arrays. The per-vertex arrays that `app` was given must be for the part's own vertices.

    Ghosts have room only in the array that messages fold into.
    """
    program, target, given = programs.plain, programs.target, vars(app)
    fields = {
        slot.name: checked_scalar(program, slot, given.get(slot.name, slot.default))
        for slot in program.scalars
    }
    for slot in program.arrays:
        name, size = f"{program.name}.{slot.name}", len(part.slots) if slot is target else part.owned
        if not slot.per_vertex:
            if slot.name not in given:
                raise InputError(f"{program.name} needs the array {slot.name!r}: pass it to the constructor")
            fields[slot.name] = checked_array(name, given[slot.name], slot.dtype, None, copy=slot.written)
        elif slot.name in given and slot is not target:
            fields[slot.name] = checked_array(name, given[slot.name], slot.dtype, size, copy=False)
        else:
            fields[slot.name] = allocate(size, slot.dtype)
    fields[target.name][part.owned :] = identity(program.traits.reduction, target.dtype)
    if target.name in given:
        fields[target.name][: part.owned] = given[target.name]
    return fields
