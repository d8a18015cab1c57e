"""Values as terms, so that two spellings of one index are seen to be the same (value numbering)."""

from collections import Counter
from collections.abc import Hashable, Mapping
from typing import Any


class Term:
    """Equal terms are one object. `parts` are the terms that it is made of, and `detail` is all else.

    A "sum" has a factor for each part as its detail, and then a constant. A "load" has the array's name.
    """

    def __init__(self, number: int, kind: str, detail: Any, parts: tuple["Term", ...]) -> None:
        self.number, self.kind, self.detail, self.parts = number, kind, detail, parts

    @property
    def constant(self) -> float | None:
        return self.detail[-1] if self.kind == "sum" and not self.parts else None


class Terms:
    """Makes terms. `changing` names the arrays that are written while the hooks in question run."""

    def __init__(self, changing: set[str]) -> None:
        self._changing = changing
        self._made: dict[Hashable, Term] = {}
        self._fixed: dict[tuple[Term, Term | None], bool] = {}

    def make(self, kind: str, detail: Hashable = None, *parts: Term) -> Term:
        return self._made.setdefault((kind, detail, parts), Term(len(self._made), kind, detail, parts))

    def number(self, value: float) -> Term:
        return self.make("sum", (value,))

    def sum(self, *scaled: tuple[float, Term]) -> Term:
        factors: Any = Counter()
        for scale, term in scaled:
            for part, factor in addends(term).items():
                factors[part] += scale * factor
        constant = factors.pop(None, 0)
        parts = sorted((part for part in factors if factors[part]), key=lambda part: part.number)
        if len(parts) == 1 and (factors[parts[0]], constant) == (1, 0):
            return parts[0]
        return self.make("sum", (*(factors[part] for part in parts), constant), *parts)

    def is_fixed(self, term: Term, index: Term | None = None) -> bool:
        """Whether it is the same in all calls of a pass, or in all that agree on `index`."""
        if (term, index) not in self._fixed:
            settled = term.kind in ("sum", "function", "scalar") or (
                term.kind == "load" and term.detail not in self._changing
            )
            fixed = term is index or (settled and all(self.is_fixed(part, index) for part in term.parts))
            self._fixed[term, index] = fixed
        return self._fixed[term, index]

    def belongs_to(self, index: Term, owner: Term) -> bool:
        """Whether the index is `owner`, or a place in a row of its own, as in `owner * width + column`."""
        varying = [
            part for part in addends(index) if part and part.kind != "counter" and not self.is_fixed(part)
        ]
        if index is owner or len(varying) != 1:
            return index is owner
        (part,) = varying
        scaled = part.detail == "Mult" and owner in part.parts and any(map(self.is_fixed, part.parts))
        return part is owner or scaled


def addends(term: Term) -> Mapping[Term | None, float]:
    """The factor of each part. None stands for 1."""
    return dict(zip((*term.parts, None), term.detail, strict=True)) if term.kind == "sum" else {term: 1}
