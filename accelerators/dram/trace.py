"""Plays a file of requests on a memory, a block at a time."""

import ctypes
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import cache
from pathlib import Path
from typing import Any

from graphswitch.accelerators.compiling import compile_library
from graphswitch.accelerators.dram.memory import Spec
from graphswitch.accelerators.dram.memory_file import MemoryLike, load_memory
from graphswitch.accelerators.dram.statistics import Counters, DramStatistics
from graphswitch.formats.source import Source
from graphswitch.formats.text import Text, quoted
from graphswitch.formats.unpacking import open_source

# Ctrl-C is heard between blocks.
_BLOCK_BYTES = 256 << 10


def play_trace(
    path: str | os.PathLike[str],
    memory: MemoryLike,
    *,
    progress: Callable[[DramStatistics], None] | None = None,
) -> DramStatistics:
    """Simulate lines such as `0x1f40 R` and `0x80 W`, offered one a cycle. `-` is standard input."""
    memory, library = load_memory(memory), _library()
    dram = ctypes.c_void_p(library.gs_dram_open(ctypes.byref(Spec.of(memory))))

    def statistics() -> DramStatistics:
        library.gs_dram_count(dram, ctypes.byref(counters := Counters()))
        return DramStatistics.of(memory, counters)

    try:
        with _streamed(os.fspath(path)) as source:
            for first_line, block in Text(source).blocks(size=_BLOCK_BYTES):
                if (bad := library.gs_dram_play(dram, block, ctypes.c_size_t(len(block)))) >= 0:
                    found = quoted(block.split(b"\n")[bad].decode())
                    wanted = "a hexadecimal address of up to 64 bits and R or W, as in '0x1f40 R'"
                    raise source.error(f"expected {wanted}, but found {found}.", first_line + bad)
                if progress:
                    progress(statistics())
        library.gs_dram_finish(dram)
        return statistics()
    finally:
        library.gs_dram_close(dram)


@contextmanager
def _streamed(name: str) -> Iterator[Source]:
    """Like `open_source`, which would hold all of a pipe in memory."""
    path = Path(name)
    if name != "-" and not (path.is_fifo() or path.is_char_device()):
        yield open_source(name)
        return
    pipe: Any
    with nullcontext(sys.stdin.buffer) if name == "-" else path.open("rb") as pipe:
        source = Source("standard input" if name == "-" else name, "", lambda: nullcontext(pipe))
        source.head = pipe.peek()
        yield source


@cache
def _library() -> ctypes.CDLL:
    library = compile_library("the DRAM model", "dram/trace.cpp")
    library.gs_dram_open.restype = ctypes.c_void_p
    library.gs_dram_play.restype = ctypes.c_int64
    return library
