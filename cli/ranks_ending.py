"""Ends all ranks, with one message, whichever of them fails."""

import os
import signal
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from graphswitch.cli.launcher import launched
from graphswitch.partitioned.team import Team, mpi, team_of
from graphswitch.support.errors import BackendError, GraphswitchError
from graphswitch.support.interrupts import comes_of_ctrl_c

_SECONDS_FOR_THE_OTHERS = 2.0
_SECONDS_TO_FORWARD = 0.2  # An abort drops what mpiexec has not passed on yet.


@contextmanager
def all_ranks() -> Iterator[Team]:
    team, started = team_of(), launched()[1]
    if team.size == 1 < started:
        raise BackendError(
            f"{started} ranks were started, but MPI sees each alone. Use the mpiexec of the MPI that mpi4py "
            f"loads, which is {mpi().get_vendor()[0]}."
        )
    failing = team.comm.Dup()
    try:
        yield team
        team.sums([])  # No rank leaves while another may still fail.
    except (Exception, KeyboardInterrupt) as error:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        if team.size == 1:
            raise
        interrupted = comes_of_ctrl_c(error)
        # Most errors are raised on every rank, and MPI can then end in good order. Ctrl-C leaves messages
        # under way. Lower ranks lose patience first, so only one speaks.
        patience = 0 if interrupted and team.rank == 0 else _SECONDS_FOR_THE_OTHERS + min(team.rank, 8) / 2
        everyone, deadline = None if interrupted else failing.Ibarrier(), time.monotonic() + patience
        while time.monotonic() < deadline:
            if everyone is not None and everyone.Test():
                raise
            time.sleep(0.005)
        _abort(
            "interrupted" if interrupted else f"error on rank {team.rank}: {_cause(error)}",
            130 if interrupted else 1,
        )


def _cause(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return "out of memory"
    expected = isinstance(error, GraphswitchError | OSError)
    return str(error) if expected else "".join(traceback.format_exception(error)).rstrip()


def _abort(message: str, status: int) -> None:
    print(f"graphswitch: {message}", file=sys.__stderr__, flush=True)
    time.sleep(_SECONDS_TO_FORWARD)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # MPI would add a message of its own.
    mpi().COMM_WORLD.Abort(status)
