"""The limits of control groups, as containers, Slurm and systemd lay them out."""

import math
import os

import pytest

from graphswitch.kernels.cpu.backend import CpuBackend
from graphswitch.kernels.cpu.processor import usable_cores
from graphswitch.support import cgroups

MB = 1 << 20
UNIFIED = "42 36 0:38 {root} {at} rw,relatime shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"
SPLIT = (
    "37 36 0:33 {root} {at}/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct\n"
    "39 36 0:35 {root} {at}/cpuset rw - cgroup cgroup rw,cpuset\n"
    "40 36 0:36 {root} {at}/memory rw - cgroup cgroup rw,memory\n"
    "46 36 0:42 / {at}/unified rw - cgroup2 cgroup2 rw\n"
)


@pytest.fixture
def system(tmp_path, monkeypatch):
    def forget():
        cgroups.cpu_quota.cache_clear()
        cgroups.memory_limit.cache_clear()

    def lay_out(mounts, groups, files, root="/"):
        mountinfo = "22 1 8:1 / / rw - ext4 /dev/sda1 rw\n" + mounts.format(root=root, at=tmp_path)
        for name, text in (files | {"mountinfo": mountinfo, "cgroup": groups}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")
        return cgroups.cpu_quota(), cgroups.memory_limit()

    monkeypatch.setattr(cgroups, "PROCESS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)), raising=False)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    forget()
    yield lay_out
    forget()


@pytest.mark.parametrize(
    ("quota", "threads"), [(100_000, 1), (10_000, 1), (250_000, 3), (10**7, 8), ("max", 8)]
)
def test_a_containers_quota_limits_the_threads(system, quota, threads):
    system(UNIFIED, "0::/", {"cpu.max": f"{quota} 100000"})
    assert usable_cores() == CpuBackend().device.workers == threads


def test_the_least_limit_above_the_process_holds_in_version_2(system):
    files = {
        "slurm/cpu.max": "400000 100000", "slurm/job:1/cpu.max": "100000 50000",
        "slurm/job:1/task/cpu.max": "max 100000", "slurm/job:2/cpu.max": "1000 100000",
        "slurm/memory.max": 300 * MB, "slurm/job:1/task/memory.max": "max", "slurm/job:2/memory.max": MB,
    }  # fmt: skip
    assert system(UNIFIED, "0::/slurm/job:1/task", files) == (2, 300 * MB)


def test_and_in_version_1(system):
    files = {
        "cpu,cpuacct/cpu.cfs_quota_us": -1, "cpu,cpuacct/cpu.cfs_period_us": 100_000,
        "cpu,cpuacct/a/cpu.cfs_quota_us": 300_000, "cpu,cpuacct/a/cpu.cfs_period_us": 100_000,
        "memory/memory.limit_in_bytes": 2**63 - 4096, "memory/b/c/memory.limit_in_bytes": 200 * MB,
    }  # fmt: skip
    assert system(SPLIT, "4:memory:/b/c\n3:cpuset:/z\n1:cpu,cpuacct:/a/task\n0::/", files) == (3, 200 * MB)


@pytest.mark.parametrize("own", ["/docker/f00", "/"])
def test_a_container_may_have_only_its_own_group_mounted(system, own):
    files = {"memory/memory.limit_in_bytes": 100 * MB}
    assert system(SPLIT, f"4:memory:{own}", files, root="/docker/f00") == (math.inf, 100 * MB)


def test_without_control_groups_the_machine_is_the_limit(system):
    assert cgroups.cpu_quota() == math.inf
    assert cgroups.memory_limit() == os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
