"""The threads of a rank. The launchers are as Open MPI 4.1 and 5.0 show themselves in /proc."""

import math
import os

import pytest
from mpi_ranks import on_ranks

from graphswitch import partitioned
from graphswitch.kernels.cpu.processor import usable_cores
from graphswitch.kernels.rows import csr
from graphswitch.partitioned import cores
from graphswitch.partitioned.cores import cores_of_rank, share_of_cores
from graphswitch.partitioned.team import team_of
from graphswitch.support import cgroups

LAUNCHER, THREADS = 7, (11, 12)


def test_ranks_share_out_the_cores():
    assert [share_of_cores([set(range(8))] * 3, rank) for rank in range(3)] == [3, 3, 2]
    assert [share_of_cores([{0, 1}] * 3, rank) for rank in range(3)] == [1, 1, 1]
    assert share_of_cores([{0, 1, 2, 3}, {4, 5, 6, 7}], 1) == 4  # mpiexec has bound them already.


@pytest.fixture
def launch(tmp_path, monkeypatch):
    """Starts the first of two ranks on core 0, from a launcher that has eight. Returns its threads."""
    masks = {LAUNCHER: set(range(8))} | {thread: {0} for thread in THREADS}
    for folder in (str(LAUNCHER), *(f"self/task/{thread}" for thread in THREADS)):
        (tmp_path / folder).mkdir(parents=True)
    monkeypatch.setattr(cores, "PROCESSES", tmp_path)
    monkeypatch.setattr(os, "getppid", lambda: LAUNCHER)
    monkeypatch.setattr(os, "sched_getaffinity", lambda task: masks[task or THREADS[0]], raising=False)
    monkeypatch.setattr(os, "sched_setaffinity", masks.__setitem__, raising=False)
    monkeypatch.setenv("OMPI_COMM_WORLD_LOCAL_SIZE", "2")
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)

    def launch(command, elsewhere=None, quota=math.inf):
        (tmp_path / f"{LAUNCHER}/comm").write_text(command.split()[0] + "\n")
        (tmp_path / f"{LAUNCHER}/cmdline").write_text(command.replace(" ", "\0"))
        for module in (cores, cgroups):
            monkeypatch.setattr(module, "cpu_quota", lambda: quota)

        def gather(own):
            return [own, {1} if own == {0} else own, set() if isinstance(own, set) else elsewhere]

        threads = cores_of_rank(gather, [0, 1], 0)
        assert masks[THREADS[0]] == masks[THREADS[1]]
        return threads

    return launch


@pytest.mark.parametrize("command", ["mpirun -n 2 graphswitch", "prterun -n 2 graphswitch", "orted"])
def test_a_rank_that_open_mpi_bound_unasked_gets_its_share_of_the_machine(launch, command):
    assert launch(command) == 4


@pytest.mark.parametrize(
    "command", ["prterun --bind-to core x", "mpirun -map-by slot:PE=1 x", "slurmstepd", "taskset", "prted"]
)
def test_a_binding_that_may_be_the_users_stays(launch, command):
    assert launch(command) == 1


def test_so_does_one_from_the_environment(launch, monkeypatch):
    monkeypatch.setenv("OMPI_MCA_hwloc_base_binding_policy", "core")
    assert launch("orted") == 1


@pytest.mark.parametrize(("asked", "threads"), [(True, 1), (False, 4)])
def test_ranks_elsewhere_follow_the_machine_on_which_the_command_runs(launch, asked, threads):
    assert launch("prted", elsewhere=asked) == threads


def test_ranks_share_a_quota_and_obey_omp_num_threads(launch, monkeypatch):
    assert launch("mpirun", quota=4) == 2
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    assert launch("mpirun") == 3


@on_ranks(1)
def test_a_rank_reads_with_its_share_of_the_cores(tmp_path):
    (tmp_path / "edges.txt").write_text("0 1\n1 2\n")
    team_of().cores, granted = 1, set()
    csr.usable_cores = lambda: granted.add(usable_cores()) or 1
    assert partitioned.read(tmp_path / "edges.txt").num_vertices == 3
    assert granted == {1}
