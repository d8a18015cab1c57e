"""Refuses a plain store to a shared element whose value or condition rests on a load of that element.

Between the load and the store another call may write the element, and its update is then lost.
"""

from graphswitch.kernels.translator.dataflow import Flow, Write
from graphswitch.kernels.translator.effects import WRITES, names
from graphswitch.kernels.translator.terms import Term, Terms, addends
from graphswitch.kernels.translator.unit import Unit
from graphswitch.kernels.translator.values import Known


def check_pass(unit: Unit, hooks: list[str]) -> None:
    """`hooks` run in this order for one vertex, message or edge, beside the calls for others."""
    terms = Terms(names(unit.effects(*hooks), *WRITES))
    flow, hook = Flow(unit, terms), hooks[-1]
    for _ in range(2):  # The second call loads what the first has stored.
        flow.follow(hooks)
    own = None
    if hook != "comp_atomic" or unit.edge_centric:
        role = next(role for role, known in unit.signatures[hook].parameters.items() if Known.OWN in known)
        (own,) = flow.parameter(role).terms
    judge = _Judge(terms, flow.writes, own)
    for write in flow.writes:
        if judge.loses_updates(write):
            raise write.place.error(
                f"two calls of `{hook}` could lose an update of `{write.array}`: this store rests on a "
                "load of the same element, which another call may write in between. Use atomic_add, "
                f"atomic_min, atomic_max or compare_and_swap{', or write `comp`' * (hook == 'comp_atomic')}."
            )


class _Judge:
    def __init__(self, terms: Terms, writes: list[Write], own: Term | None) -> None:
        self._terms, self._writes, self._own = terms, writes, own

    def loses_updates(self, store: Write) -> bool:
        if store.atomic or not _rests_on(store, store):
            return False
        rivals = [write for write in self._writes if write.array == store.array]
        owners = set.intersection(*map(self._owners, rivals))
        return not (owners or self._is_idempotent(store, rivals) or _jumps_a_pointer(store))

    def _owners(self, write: Write) -> set[object]:
        """The grounds on which no other call writes this element. All writes to an array must share one."""
        return set.intersection(*(self._owners_at(index, write) for index in write.at.terms))

    def _owners_at(self, index: Term, write: Write) -> set[object]:
        terms = self._terms
        owners: set[object] = {"own"} if self._own and terms.belongs_to(index, self._own) else set()
        for ticket in addends(index):  # Calls that add to one counter get different numbers back.
            if ticket and ticket.kind == "atomic_add" and terms.belongs_to(index, ticket):
                owners.add(ticket.detail)
        for claim in write.claims:
            array, node = claim.detail
            covers = terms.is_fixed(claim.parts[0]) or terms.belongs_to(index, claim.parts[0])
            # What can be given back is a lock, and atomic helpers order no other element.
            if covers and all(each.node is node for each in self._writes if each.array == array):
                owners.add(claim.detail)
        return owners

    def _is_idempotent(self, store: Write, rivals: list[Write]) -> bool:
        """All calls store one value, and none counts on having been the first."""
        if any(write.atomic or write.value.terms != store.value.terms for write in rivals):
            return False
        value, *others = store.value.terms
        same = not others and all(self._terms.is_fixed(value, x) for each in rivals for x in each.at.terms)
        return same and not any(write.atomic and _rests_on(write, store) for write in self._writes)


def _rests_on(write: Write, store: Write) -> bool:
    """Whether `write` rests on a load of the element that `store` writes."""
    return any((store.array, index) in write.value.loads for index in store.at.terms)


def _jumps_a_pointer(store: Write) -> bool:
    """`a[i] = a[a[i]]` shortens a path, and whichever such store comes last, the path leads where it did."""

    def is_load(term: Term) -> bool:
        return term.kind == "load" and term.detail == store.array

    def is_jump(term: Term) -> bool:
        return is_load(term) and is_load(term.parts[0])

    jumps = all(map(is_jump, store.value.terms))
    return jumps and any(term.parts[0].parts[0] in store.at.terms for term in store.value.terms)
