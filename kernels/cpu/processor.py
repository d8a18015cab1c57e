"""What this machine's processor is, and how many of its cores the work in hand may use."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from graphswitch.support import cgroups

MAX_THREADS = 1024  # As Team::kMaxParts.
_asked: ContextVar[int | None] = ContextVar("threads", default=None)


@dataclass(frozen=True)
class Processor:
    name: str
    architecture: str
    instruction_sets: str


@cache
def processor() -> Processor:
    system = os.uname()
    facts: dict[str, str] = {}
    with suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        for line in lines:
            if not line.strip():
                break
            key, _, value = line.partition(":")
            facts[key.strip()] = value.strip()
    name = facts.get("model name") or facts.get("CPU part") or facts.get("cpu") or system.machine
    # Where the instruction sets are unknown, the host's name keeps its libraries from other machines.
    return Processor(name, system.machine, facts.get("flags") or facts.get("Features") or system.nodename)


def allowed_cores() -> int:
    """The cores in the affinity mask, or fewer if a control group's quota pays for fewer."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(cores, cgroups.cpu_quota(), MAX_THREADS))


def default_threads() -> int:
    """The allowed cores, unless OMP_NUM_THREADS, by which job schedulers share out a machine, says fewer."""
    asked = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    return min(int(asked) if asked.isdecimal() and int(asked) > 0 else MAX_THREADS, allowed_cores())


def usable_cores() -> int:
    """The one budget of threads for reading, building, layouts and compiling. Ask in the calling thread."""
    asked = _asked.get()
    return min(asked, allowed_cores()) if asked else default_threads()


@contextmanager
def thread_budget(threads: int | None) -> Iterator[None]:
    """Inside, a call's `threads`, unless it is None, takes the place of OMP_NUM_THREADS in `usable_cores`."""
    token = _asked.set(threads or _asked.get())
    try:
        yield
    finally:
        _asked.reset(token)


@cache
def private_cache_bytes() -> int:
    """The size of one core's second-level cache, or a typical one where the system does not say."""
    with suppress(OSError, ValueError):
        size = Path("/sys/devices/system/cpu/cpu0/cache/index2/size").read_text()
        return int(size.strip().removesuffix("K")) << 10
    return 1 << 20
