"""Assembles the one text that NVRTC and the emulator both compile for an application."""

import re
from pathlib import Path

from graphswitch.kernels.application import Reduction
from graphswitch.kernels.cpu.compiler import KERNELS, source_digest
from graphswitch.kernels.cuda.records import LOG_ROWS, RUN, state_record
from graphswitch.kernels.native_enums import enumerator, native_enums
from graphswitch.kernels.program import Program, Traits
from graphswitch.kernels.variants import Balance, Direction, Frontier, Fusion, Variant, valid_kernels

_LIBRARY = native_enums("cuda") + '#include "cuda/kernels.cuh"'
_INCLUDE = re.compile(r'#include "(.+)"')
_ONE_BLOCK_BALANCERS = (Balance.TM, Balance.TWC, Balance.WM, Balance.CM)
_EXPANDS = {(way, balance): f"{way.name}_{balance.name}".lower() for way in Direction for balance in Balance}

#: A kernel's name, and the function template that it calls.
Entries = dict[str, str]
COMPUTATION: Entries = {name: name for name in ("init", "compute")}
#: The kernels whose blocks wait for each other.
COOPERATIVE = frozenset({"gs_start", "gs_persist"})


def expand_name(variant: Variant) -> str:
    return _EXPANDS[variant.direction, variant.balance]


def keeps_frontier(traits: Traits) -> bool:
    """Otherwise the active vertices are all of them, or a level."""
    return not (traits.all_active or traits.levelled)


def filters_in_push(traits: Traits) -> bool:
    """kFiltersInPush in engine/state.cuh."""
    return traits.fuses_push and (traits.reduction is Reduction.FIRST or not traits.visit_once)


def can_stay(variant: Variant) -> bool:
    """Whether one block runs the variant's small iterations: stays_on_device in engine/control.cuh."""
    from_queue = variant.direction is Direction.PUSH and variant.frontier is Frontier.QUEUE
    return from_queue and variant.fusion is Fusion.FUSED and variant.balance in _ONE_BLOCK_BALANCERS


def runs_serially(traits: Traits) -> bool:
    """An edge's hook may write to either end, so unless it is atomic, no two can run at once."""
    return traits.edge_centric and not traits.atomic


def application_entries(traits: Traits) -> Entries:
    """The kernels that some valid variant launches."""
    variants = valid_kernels("cuda", traits)
    wanted = {
        "describe start prepare filter conclude resume finish": True,
        "clear_bitmaps queue_to_bitmap bitmap_to_queue": keeps_frontier(traits),
        "list_receivers": keeps_frontier(traits) and traits.closes and not traits.edge_centric,
        "stage": traits.staged,
        "find_nearest split_waiting conclude_move": traits.windowed,
        "measure": any(variant.balance is Balance.STRICT for variant in variants),
        "resident": any(map(can_stay, variants)),
    }
    entries = {name: name for names, needed in wanted.items() if needed for name in names.split()}
    if runs_serially(traits):
        return {**entries, "visit_serially": "visit_serially", "persist": "persist<>"}
    held = {}
    for variant in variants:
        way = f"{variant.direction.value}, Balance::{enumerator(variant.balance)}"
        entries[expand_name(variant)] = f"expand<{way}>"
        if variant.fusion is Fusion.PERSISTENT:
            held[way] = f"Held<{way}>"
    return {**entries, "persist": f"persist<{', '.join(held.values())}>"}


def _least_blocks(kernel: str, traits: Traits) -> int:
    """How many must fit a multiprocessor, which bounds a thread's registers: see kernels.cuh."""
    if kernel == "resident" and traits.windowed:
        return 3  # It moves the window too, and only one of its blocks runs.
    if kernel in COMPUTATION:
        return 2  # One hook may hold a whole search.
    has_own_comp = traits.reduction is None and not traits.edge_centric  # It may be a loop of its own.
    return (3 if f"gs_{kernel}" in COOPERATIVE else 4) - has_own_comp


def module_source(program: Program, entries: Entries, block: int) -> str:
    """The application and its kernels. It still has #include lines: see `self_contained`."""
    size = program.layout.size
    macros = {
        "GS_BLOCK": block,
        "GS_LOG_ROWS": LOG_ROWS,
        "GS_FIRST_SCALAR": size // 8 - len(program.scalars) - len(program.totals),
        "GS_APP_BYTES": size,
        "GS_RUN_BYTES": RUN.itemsize,
        "GS_STATE_BYTES": state_record(program).itemsize,
        "GS_MESSAGE_BYTES": program.traits.message_bytes,
    }
    definitions = [f"#define {name} {value}" for name, value in macros.items()]
    kernels = [
        f"GS_KERNEL({name}, {_least_blocks(name, program.traits)}, {function})"
        for name, function in entries.items()
    ]
    return "\n".join([*definitions, program.source, _LIBRARY, *kernels, ""])


def self_contained(source: str) -> str:
    """`source` with the project's headers pasted in, each once, so that NVRTC needs no include path."""
    seen: set[Path] = set()

    def paste(text: str, name: str, folder: Path) -> list[str]:
        lines = [f'#line 1 "{name}"']
        for number, line in enumerate(text.splitlines(), start=1):
            if not (include := _INCLUDE.match(line)):
                lines.append("" if line == "#pragma once" else line)
                continue
            path = (folder / include[1] if (folder / include[1]).exists() else KERNELS / include[1]).resolve()
            if path not in seen:
                seen.add(path)
                lines += paste(path.read_text(encoding="utf-8"), include[1], path.parent)
            lines.append(f'#line {number + 1} "{name}"')
        return lines

    return "\n".join([*paste(source, "application", KERNELS), ""])


def kernel_version() -> str:
    """Covers the driver too, since its launches and copies are part of every time."""
    driver = "".join(path.read_text(encoding="utf-8") for path in sorted(Path(__file__).parent.glob("*.py")))
    return source_digest(f"{_LIBRARY}\n{driver}")[:16]
