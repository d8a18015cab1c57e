"""The one rule for when a layout is worth building.

Work goes on without a layout until what it has `missed` so far, and is `expected` to miss from here on,
reaches the layout's `price`. So a single call never pays for a layout that it cannot earn back, and many
calls lose about one price at most.

A graph's cache applies the rule to whole calls. The CPU engine applies it to edge visits between two
iterations, where it cannot ask Python. So both functions are made from one expression.
"""

from collections.abc import Callable

_TERMS, _RULE = ("missed", "expected", "price"), "missed + expected >= price"

breaks_even: Callable[[float, float, float], bool] = eval(f"lambda {', '.join(_TERMS)}: {_RULE}")
NATIVE_RULE = f"constexpr bool breaks_even(double {', double '.join(_TERMS)}) {{ return {_RULE}; }}"
