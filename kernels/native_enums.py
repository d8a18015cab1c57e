"""What Python and the kernels must agree on, as C++ that goes before each back end's own source.

Being part of the source, the text is part of the key of every compiled library, and of the kernels' version.
"""

import enum

from graphswitch.kernels.break_even import NATIVE_RULE
from graphswitch.kernels.policy import DISTANT_CORES
from graphswitch.kernels.variants import CODE_BITS, CODES, NUM_CODES, PATTERNS, Balance, balancers


def enumerator(choice: enum.Enum) -> str:
    """Balance.STRICT is kStrict."""
    return f"k{choice.name.title().replace('_', '')}"


def native_enums(kind: str) -> str:
    """A choice's value is its part of a variant's code: `Balance(code & kBalanceBits)`. A stepping, which no
    code holds, has its position. Balance lists only what this kind of back end offers."""
    lines = ["namespace gs::pattern {", f"constexpr int kCodes = {NUM_CODES};"]
    for pattern in PATTERNS:
        choices = balancers(kind) if pattern is Balance else pattern
        members = (f"{enumerator(each)} = {CODES.get(each, at)}" for at, each in enumerate(choices))
        lines.append(f"enum class {pattern.__name__} {{ {', '.join(members)} }};")
    for pattern, bits in CODE_BITS.items():
        lines.append(f"constexpr int k{pattern.__name__}Bits = {sum(1 << bit for bit in bits)};")
    lines.append("}")
    if kind == "cpu":
        lines += ["namespace gs {", NATIVE_RULE, f"constexpr float kDistantCores = {DISTANT_CORES};", "}"]
    return "\n".join([*lines, ""])
