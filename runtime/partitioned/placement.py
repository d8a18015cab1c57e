"""Gives each rank of a machine its own GPU, or its share of the cores."""

from typing import Any

from graphswitch.kernels.backends import get_backend
from graphswitch.partitioned.team import Team


def placed(team: Team, options: Any) -> Any:
    """The options of a call, with this rank's threads or device unless the caller has chosen them."""
    name, threads, device = options.get("backend", "auto"), options.get("threads"), options.get("device")
    if not isinstance(name, str) or device is not None:
        return options
    if name == "auto":
        name = get_backend(name).device.kind
    if name == "cuda":
        from graphswitch.kernels.cuda.discovery import gpu_names

        return {**options, "device": team.rank_on_machine % len(gpu_names())}
    if name == "cpu" and threads is None:
        return {**options, "threads": team.cores}
    return options
