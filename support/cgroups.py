"""The limits that Linux's control groups put on this process: those of a container, a Slurm job or a service.

A group's limit binds all the groups below it, so every one is read, from the process's own up to the root.
joblib's loky and pyarrow read at most the root, and running an application must need no further package.
"""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

PROCESS = Path("/proc/self")


@cache
def cpu_quota() -> float:
    """In cores, and infinite where there is none."""
    least = math.inf
    for folder, unified in _groups("cpu"):
        with suppress(OSError, ValueError):  # No limit is "max" in version 2, and -1 in version 1.
            names = ("cpu.max",) if unified else ("cpu.cfs_quota_us", "cpu.cfs_period_us")
            quota, period = (int(word) for name in names for word in (folder / name).read_bytes().split())
            if quota > 0:
                least = min(least, quota / period)
    return least


@cache
def memory_limit() -> int:
    """The machine's memory in bytes, or the least limit of a group if that is less."""
    least = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    for folder, unified in _groups("memory"):
        with suppress(OSError, ValueError):
            least = min(
                least, int((folder / ("memory.max" if unified else "memory.limit_in_bytes")).read_bytes())
            )
    return least


def _groups(controller: str) -> Iterator[tuple[Path, bool]]:
    """Each folder whose limits bind this process, and whether it is of version 2."""
    # By the controller's name. Version 2 has one hierarchy for all, which has no name.
    paths = {
        name: PurePosixPath(path)
        for _, names, path in (line.split(":", 2) for line in _lines("cgroup"))
        for name in names.split(",")
    }
    for line in _lines("mountinfo"):
        mount, is_cgroup, system = line.partition(" - cgroup")
        unified = system.startswith("2")
        if not is_cgroup or not (unified or controller in system.split()[-1].split(",")):
            continue
        root, folder = mount.split()[3:5]
        root = root.replace(r"\040", " ").replace(r"\134", "\\")
        own = paths.get("" if unified else controller)
        # A container may have its own group mounted, and not the host's root, under whatever name.
        below = own.relative_to(root) if own and own.is_relative_to(root) else PurePosixPath()
        yield from ((Path(folder, each), unified) for each in (below, *below.parents))


def _lines(name: str) -> list[str]:
    try:
        return os.fsdecode((PROCESS / name).read_bytes()).splitlines()
    except OSError:
        return []
