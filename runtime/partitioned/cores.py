"""How the ranks of a machine share out its cores.

Unasked, Open MPI binds a rank to one core, which suits a program without threads. Where that leaves cores
idle, the rank takes back those of its launcher, which a batch scheduler's limits bind too.
"""

import os
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from graphswitch.kernels.cpu.processor import allowed_cores, default_threads
from graphswitch.support.cgroups import cpu_quota

PROCESSES = Path("/proc")
_COMMANDS, _DAEMONS = ("mpirun", "mpiexec", "orterun", "prterun"), ("orted", "prted")
# In options, and in the names of MCA parameters.
_PLACING = re.compile(r"bind-to|map-by|rank_?file|cpus?[-_](set|list|per)|(bind|mapp)ing_policy")


def cores_of_rank(gather: Callable[[Any], list[Any]], neighbours: Sequence[int], which: int) -> int:
    """The threads for this rank, which is `neighbours[which]` among the ranks of its machine. Collective."""
    launcher = _open_mpi_launcher()
    verdicts = gather(_user_has_placed(launcher) if launcher else None)
    if launcher and False in verdicts and True not in verdicts:
        _take_back_cores(int(launcher.name))
    masks = gather(
        os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else set(range(allowed_cores()))
    )
    share = share_of_cores([masks[rank] for rank in neighbours], which)
    return int(min(share, default_threads(), max(cpu_quota() / len(neighbours), 1)))


def share_of_cores(allowed: Sequence[set[int]], which: int) -> int:
    """How many of its cores a rank may use, given those that each rank on its machine may run on."""
    rivals = [rank for rank, cores in enumerate(allowed) if cores & allowed[which]]
    each, spare = divmod(len(allowed[which]), len(rivals))
    return max(each + (rivals.index(which) < spare), 1)


def _open_mpi_launcher() -> Path | None:
    """Its folder in /proc, if it is the parent. A script in between may have bound the rank on purpose."""
    parent = PROCESSES / str(os.getppid())
    with suppress(OSError):
        if "OMPI_COMM_WORLD_LOCAL_SIZE" in os.environ and _name(parent).startswith(_COMMANDS + _DAEMONS):
            return parent
    return None


def _user_has_placed(launcher: Path) -> bool | None:
    """None if this machine cannot tell: Open MPI 5 shows its options only where the command runs."""
    settings = [name for name in os.environ if name.startswith(("OMPI_MCA_", "PRTE_MCA_"))]
    with suppress(OSError):
        if _PLACING.search(" ".join([*settings, os.fsdecode((launcher / "cmdline").read_bytes())])):
            return True
        if _name(launcher) != "prted":
            return False
    return None


def _take_back_cores(launcher: int) -> None:
    with suppress(OSError):
        own, given = os.sched_getaffinity(0), os.sched_getaffinity(launcher)
        if len(own) * int(os.environ["OMPI_COMM_WORLD_LOCAL_SIZE"]) < len(given):
            for thread in (PROCESSES / "self/task").iterdir():
                os.sched_setaffinity(int(thread.name), given)


def _name(process: Path) -> str:
    return os.fsdecode((process / "comm").read_bytes()).strip()
