"""Which outcomes of an atomic helper can fall to only one of a pass's calls. That call has a claim."""

import ast

from graphswitch.kernels.translator.schema import Schema
from graphswitch.kernels.translator.terms import Term, Terms, addends

#: Each is the term of the helper's result. Its detail begins with the array, and its first part is the index.
Claims = frozenset[Term]
#: What is won if a test is true, and if it is false.
Sides = tuple[Claims, Claims]

NO_CLAIMS: Claims = frozenset()
_NEITHER = NO_CLAIMS, NO_CLAIMS
_RETURN_THE_OLD = ("atomic_add", "atomic_min", "atomic_max")
_MIRRORED: dict[type, type] = {ast.Lt: ast.Gt, ast.Gt: ast.Lt, ast.LtE: ast.GtE, ast.GtE: ast.LtE}
_NEGATED: dict[type, type] = {ast.NotEq: ast.Eq, ast.GtE: ast.Lt, ast.LtE: ast.Gt}


def claims_by_testing(terms: Terms, results: tuple[Term, ...]) -> Sides:
    """For the truth of a helper's result, which is one of `results`."""
    if len(results) > 1:
        return _NEITHER
    (result,) = results
    fixed = [terms.is_fixed(part, result.parts[0]) for part in result.parts[1:]]
    # A swap from one set value, or to one, succeeds once. In a retry loop both vary, and every call wins.
    if result.kind == "compare_and_swap" and any(fixed):
        return frozenset(results), NO_CLAIMS
    return (NO_CLAIMS, frozenset(results)) if result.kind == "atomic_add" and all(fixed) else _NEITHER


def claims_by_comparing(terms: Terms, schema: Schema, left: Term, op: type, right: Term) -> Sides:
    """For a comparison with the value that an element had."""
    if any(part and part.kind in _RETURN_THE_OLD for part in addends(right)):
        left, op, right = right, _MIRRORED.get(op, op), left
    old = next((part for part in addends(left) if part and part.kind in _RETURN_THE_OLD), None)
    if old is None:
        return _NEITHER
    bound = right if old is left else terms.sum((1, right), (-1, left), (1, old))
    if not terms.is_fixed(bound, old.parts[0]):
        return _NEITHER
    for test in (op, _opposite(op)):
        if _holds_once(terms, schema, old, test, bound):
            return (frozenset([old]), NO_CLAIMS) if test is op else (NO_CLAIMS, frozenset([old]))
    return _NEITHER


def _opposite(op: type) -> type:
    return _NEGATED.get(op) or next(first for first, second in _NEGATED.items() if second is op)


def _holds_once(terms: Terms, schema: Schema, old: Term, op: type, bound: Term) -> bool:
    index, operand = old.parts
    if old.kind == "atomic_add":  # Equal steps pass each value once.
        is_first = operand.constant == 1 and (op, bound.constant) in ((ast.Lt, 1), (ast.LtE, 0))
        return terms.is_fixed(operand, index) and (op is ast.Eq or is_first)
    if bound is operand:  # All offer the same, so only the first changes the element.
        return op in (ast.NotEq, ast.Lt if old.kind == "atomic_max" else ast.Gt)
    return op is ast.Eq and bound.constant is not None and bound.constant == schema.arrays[old.detail[0]].fill
