"""The ranks of a communicator, and every way in which they talk.

Waits poll instead of blocking, so that a rank hears Ctrl-C, and gives up its core when it waits long.
"""

import json
import time
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from graphswitch.graph.ids import as_labels
from graphswitch.kernels.cpu.processor import thread_budget, usable_cores
from graphswitch.partitioned.cores import cores_of_rank
from graphswitch.support.errors import BackendError, GraphswitchError, InputError, MissingExtraError
from graphswitch.support.notices import notice, warn

T = TypeVar("T")

#: Before version 4, MPI counts in 32 bits, so longer messages go in pieces.
PIECE_BYTES = 1 << 30
# A rank spins for about as long as its messages need, since MPI moves them only while it is polled.
_SPIN_SECONDS, _SPIN_SECONDS_A_BYTE = 2e-4, 5e-9
_LONGEST_NAP = 0.002


@cache
def mpi() -> Any:
    """mpi4py's MPI module. Importing it starts MPI."""
    try:
        from mpi4py import MPI
    except ModuleNotFoundError:
        raise MissingExtraError.naming("mpi", "a partitioned run") from None
    except (ImportError, RuntimeError) as error:
        cause = str(error).partition("\n")[0]
        raise BackendError(
            f"mpi4py finds no MPI library ({cause}). Load your cluster's, or pip install mpich."
        ) from None
    return MPI


def team_of(comm: Any = None) -> "Team":
    """The one team of a communicator, by default of COMM_WORLD."""
    comm = mpi().COMM_WORLD if comm is None else comm
    if not isinstance(comm, mpi().Intracomm) or comm == mpi().COMM_NULL:
        raise InputError(f"comm must be an mpi4py communicator that this rank is in, not {comm!r}")
    if (team := comm.Get_attr(_team_key())) is None:
        comm.Set_attr(_team_key(), team := Team(comm))
    return team


@cache
def _team_key() -> int:
    return int(mpi().Comm.Create_keyval(delete_fn=lambda _comm, _key, team: team.comm.Free()))


class Team:
    """Every method is collective, unless it says otherwise."""

    def __init__(self, comm: Any) -> None:
        self.comm = comm.Dup()  # So that our messages never meet the caller's.
        self.rank: int = comm.Get_rank()
        self.size: int = comm.Get_size()
        #: Running sums, for the trace.
        self.waited_seconds, self.sent_bytes = 0.0, 0
        self._failure: Exception | None = None
        machines = self.gather(mpi().Get_processor_name())
        here = [rank for rank, machine in enumerate(machines) if machine == machines[self.rank]]
        self.rank_on_machine = here.index(self.rank)
        self.cores = cores_of_rank(self.gather, here, self.rank_on_machine)

    def own_cores(self) -> AbstractContextManager[None]:
        """Keeps reading and building to this rank's share of the machine. Not collective."""
        return thread_budget(min(self.cores, usable_cores()))

    def notice(self, message: str) -> None:
        """Said once, by rank 0. Not collective."""
        if self.rank == 0:
            notice(message)

    def warn(self, message: str) -> None:
        if self.rank == 0:
            warn(message)

    def wait(self, requests: list[Any], size: int = 0) -> None:
        started, done = time.perf_counter(), mpi().Request.Testall
        while not done(requests):
            if (overdue := time.perf_counter() - started - _SPIN_SECONDS - size * _SPIN_SECONDS_A_BYTE) > 0:
                time.sleep(min(overdue / 50, _LONGEST_NAP))
        self.waited_seconds += time.perf_counter() - started

    @contextmanager
    def deferring(self) -> Iterator[None]:
        """Keeps an error in the block for the next `sums`, which raises it on every rank. Not collective,
        and neither may the block be."""
        try:
            yield
        except Exception as error:
            self._failure = self._failure or error

    @contextmanager
    def together(self) -> Iterator[None]:
        """`deferring`, but the error is raised as the block ends."""
        with self.deferring():
            yield
        self.sums([])

    def sums(self, values: ArrayLike, dtype: Any = np.float64) -> NDArray[Any]:
        totals = np.array(np.append(np.asarray(values, dtype), self._failure is not None), dtype)
        self.wait([self.comm.Iallreduce(mpi().IN_PLACE, totals, mpi().SUM)])
        if totals[-1]:
            self._raise_first_failure()
        return totals[:-1]

    def sum(self, count: int) -> int:
        return int(self.sums([count], np.int64)[0])

    def least(self, value: float) -> float:
        return self._extreme(value, mpi().MIN)

    def greatest(self, value: float) -> float:
        return self._extreme(value, mpi().MAX)

    def _extreme(self, value: float, operation: Any) -> float:
        found = np.array([value], np.float64)
        self.wait([self.comm.Iallreduce(mpi().IN_PLACE, found, operation)])
        return float(found[0])

    def gather(self, small: T) -> list[T]:
        """Every rank's object, on every rank. It is pickled."""
        self.wait([self.comm.Ibarrier()])
        return list(self.comm.allgather(small))

    def bounds(self, count: int) -> NDArray[np.int64]:
        """Where each rank's items begin if all are put in a row, and where the last rank's end."""
        return np.cumsum([0, *self.gather(int(count))], dtype=np.int64)

    def counts(self, outgoing: NDArray[Any]) -> NDArray[np.int64]:
        """Tell each rank one number, and hear one from each."""
        told, heard = np.ascontiguousarray(outgoing, np.int64), np.empty(self.size, np.int64)
        self.wait([self.comm.Ialltoall(told, heard)])
        return heard

    def swap(
        self, sent: Sequence[tuple[int, NDArray[Any]]], into: Sequence[tuple[int, NDArray[Any]]]
    ) -> None:
        """Send arrays to ranks, and fill arrays from ranks. Only the ranks that are named take part."""
        requests = []
        for start, arrays in ((self.comm.Irecv, into), (self.comm.Isend, sent)):
            for rank, array in arrays:
                data = array.view(np.uint8)
                requests += [
                    start(data[at : at + PIECE_BYTES], rank) for at in range(0, len(data), PIECE_BYTES)
                ]
        self.sent_bytes += sum(array.nbytes for rank, array in sent if rank != self.rank)
        self.wait(requests, sum(array.nbytes for _, array in (*sent, *into)))

    def deal(self, column: NDArray[Any], bounds: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.int64]]:
        """Send rank r `column[bounds[r]:bounds[r + 1]]`. Returns what came, by rank, and its bounds."""
        if column.dtype == object:
            return self._deal_labels(column, bounds)
        arrived = np.cumsum([0, *self.counts(np.diff(bounds))], dtype=np.int64)
        received = np.empty(arrived[-1], column.dtype)
        self.swap(pieces(np.ascontiguousarray(column), bounds), pieces(received, arrived))
        return received, arrived

    def move(self, column: NDArray[Any], first: int, bounds: NDArray[np.int64]) -> NDArray[Any]:
        """This rank holds a column from element `first` on. Afterwards, ranks hold it by `bounds`."""
        return self.deal(column, np.clip(bounds - first, 0, len(column)))[0]

    def collect(self, column: NDArray[Any]) -> NDArray[Any]:
        """All ranks' columns in a row on rank 0, and an empty one elsewhere."""
        return self.deal(column, np.array([0] + [len(column)] * self.size))[0]

    def spread(self, column: NDArray[Any]) -> None:
        """Overwrite a column with rank 0's."""
        others = range(1, self.size) if self.rank == 0 else ()
        self.swap([(rank, column) for rank in others], [(0, column)] if self.rank else [])

    def _deal_labels(
        self, labels: NDArray[Any], bounds: NDArray[Any]
    ) -> tuple[NDArray[Any], NDArray[np.int64]]:
        texts = [json.dumps(piece.tolist()).encode() for _, piece in pieces(labels, bounds)]
        data, ends = self.deal(np.frombuffer(b"".join(texts), np.uint8), np.cumsum([0, *map(len, texts)]))
        lists = [as_labels(json.loads(text.tobytes())) for _, text in pieces(data, ends)]
        return np.concatenate(lists, dtype=object), np.cumsum([0, *map(len, lists)], dtype=np.int64)

    def _raise_first_failure(self) -> None:
        own, self._failure = self._failure, None
        expected = own is None or isinstance(own, GraphswitchError | OSError | MemoryError)
        failures = self.gather(own if expected else GraphswitchError(f"rank {self.rank} failed: {own!r}"))
        rank, first = next((rank, each) for rank, each in enumerate(failures) if each is not None)
        raise own if own is not None and rank == self.rank else first


def pieces(column: NDArray[Any], bounds: NDArray[Any]) -> list[tuple[int, NDArray[Any]]]:
    """Each rank, with its piece of a column."""
    ends = bounds.tolist()
    return [(rank, column[ends[rank] : ends[rank + 1]]) for rank in range(len(ends) - 1)]
