"""What mpiexec or srun has told this process. It is read from the environment, without starting MPI."""

import os
import sys
from pathlib import Path

from graphswitch.support.notices import notice

# The rank and the number of ranks: MPICH and its kin, Open MPI, MVAPICH, Slurm.
_VARIABLES = (
    ("PMI_RANK", "PMI_SIZE"),
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"),
    ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
)


def launched() -> tuple[int, int]:
    """This process's rank, and how many were started."""
    for names in _VARIABLES:
        rank, size = (os.environ.get(name, "") for name in names)
        if rank.isdecimal() and size.isdecimal():
            return int(rank), int(size)
    return 0, 1


def holds_shards(path: str) -> bool:
    return os.path.isfile(Path(path, "manifest.json"))  # noqa: PTH113  Path's would raise for a long name.


def speak_with_one_voice(arguments: list[str]) -> None:
    """Ranks that work together leave notices and errors to rank 0. Those that do not are told so."""
    rank, size = launched()
    if size == 1:
        return
    asked = any(each.partition("=")[0] == "--partition" or holds_shards(each) for each in arguments)
    if asked or arguments[:1] == ["partition"]:
        if rank:
            sys.stdout = sys.stderr = Path(os.devnull).open("w")  # noqa: SIM115
    elif rank == 0 and "--quiet" not in arguments:
        notice(
            f"{size} ranks were started without --partition, so each does all the work. "
            "bfs, cc, pr, sssp and bc share it out with --partition range."
        )
