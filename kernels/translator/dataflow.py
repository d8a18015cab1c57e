"""Follows the data through hooks that have been translated, to learn which loads each write rests on.

A value rests on a load through operands, locals, helpers and other arrays, and through every test that
decided whether it was computed. A *claim* is an atomic operation that only one call can win.
"""

import ast
from collections.abc import Iterable
from functools import reduce
from itertools import count, islice, product
from types import FunctionType
from typing import Any, NamedTuple

from graphswitch.kernels.application import Hooks, prefetch, random_unit
from graphswitch.kernels.translator.calls import ATOMICS, GRAPH_HELPERS, Calls
from graphswitch.kernels.translator.claims import NO_CLAIMS, Claims, claims_by_comparing, claims_by_testing
from graphswitch.kernels.translator.scope import DYNAMIC
from graphswitch.kernels.translator.source import Place
from graphswitch.kernels.translator.terms import Term, Terms
from graphswitch.kernels.translator.unit import Unit
from graphswitch.kernels.translator.values import as_number

#: Elements, each as an array's name and an index.
Loads = frozenset[tuple[str, Term]]
_MOST_TERMS = 32


class Fact(NamedTuple):
    """What is known of a value."""

    terms: tuple[Term, ...]  # It is one of these.
    loads: Loads = frozenset()
    #: The claims that are won if it is true, and if it is false. None where it cannot be.
    if_true: Claims | None = NO_CLAIMS
    if_false: Claims | None = NO_CLAIMS


class Write(NamedTuple):
    array: str
    at: Fact
    value: Fact  # With the loads of the tests that led here.
    atomic: bool
    claims: Claims
    node: ast.AST
    place: Place


class _State(NamedTuple):
    names: dict[str, Fact]
    tests: Loads  # What decided that control is here.
    claims: Claims


class _Frame:
    """One call of a function."""

    def __init__(self, scope: Calls) -> None:
        self.scope = scope
        self.returns: list[Fact] = []
        self.loops: list[dict[type, list[_State]]] = []  # For each open loop, its breaks and continues.
        self.jumps = 0  # Those, and the returns.


class Flow:
    """`writes` grows with each hook that is followed."""

    def __init__(self, unit: Unit, terms: Terms) -> None:
        self.writes: list[Write] = []
        self._unit, self._terms = unit, terms
        self._state = _State({}, frozenset(), NO_CLAIMS)
        self._scopes: dict[tuple[FunctionType, bool], Calls] = {}
        self._frames: list[_Frame] = []
        self._hook = ""

    def parameter(self, role: str) -> Fact:
        return Fact((self._terms.make("parameter", role),))

    def follow(self, hooks: list[str]) -> None:
        """One call of each. `emit` gives the next its message, and a filter decides whether it runs."""
        self._state, given = _State({}, frozenset(), NO_CLAIMS), dict[str, Fact]()
        for hook in hooks:
            self._hook = hook
            roles = self._unit.signatures[hook].parameters
            arguments = [given.get(role) or self.parameter(role) for role in roles]
            result = self._enter(getattr(self._unit.cls, hook), True, arguments)
            if hook == "emit":
                given["message"] = result
            else:
                self._state = self._state._replace(tests=result.loads)

    @property
    def _scope(self) -> Calls:
        return self._frames[-1].scope

    def _enter(self, function: FunctionType, bound: bool, arguments: list[Fact]) -> Fact:
        if (function, bound) not in self._scopes:
            self._scopes[function, bound] = Calls(self._unit, self._hook, function, bound)
        outer, frame = self._state, _Frame(self._scopes[function, bound])
        self._frames.append(frame)
        self._state = outer._replace(names=dict(zip(frame.scope.parameters, arguments, strict=False)))
        self._run(frame.scope.node.body)
        self._frames.pop()
        self._state = outer
        return _either(frame.returns) if frame.returns else self._number(0)

    # Statements. Each says whether control can pass it.

    def _run(self, statements: list[ast.stmt]) -> bool:
        return all(self._statement(each) for each in statements)

    def _statement(self, node: ast.stmt) -> bool:
        frame = self._frames[-1]
        match node:
            case ast.Expr(expression) if not isinstance(expression, ast.Constant):
                self._value(expression)
            case ast.Assign(targets, source):
                values = [self._value(each) for each in _items(source)]
                for target in targets:
                    for part, value in zip(_items(target), values, strict=True):
                        self._store(part, value)
            case ast.AnnAssign(target, _, ast.expr() as source):
                self._store(target, self._value(source))
            case ast.AugAssign(target, op, source):
                self._store(target, self._binary(op, self._value(target), self._value(source)))
            case ast.If():
                return self._if(node)
            case ast.While() | ast.For():
                return self._loop(node)
            case ast.Return(source):
                frame.returns.append(self._here(self._value(source) if source else self._number(0)))
                frame.jumps += 1
                return False
            case ast.Break() | ast.Continue():
                frame.loops[-1][type(node)].append(self._state)
                frame.jumps += 1
                return False
        return True

    def _if(self, node: ast.If) -> bool:
        if (known := self._known(node.test)) is not None:
            return self._run(node.body if known else node.orelse)
        test, frame = self._value(node.test), self._frames[-1]
        before, jumps, ends = self._state, frame.jumps, []
        for statements, outcome in ((node.body, True), (node.orelse, False)):
            self._state = _assuming(before, test, outcome)
            if self._run(statements):
                ends.append(self._state)
        if ends:
            self._state = _joined(ends)
        if frame.jumps == jumps:  # Both ways lead on, so the test no longer matters.
            self._state = self._state._replace(tests=before.tests)
        return bool(ends)

    def _loop(self, node: ast.While | ast.For) -> bool:
        """Goes round twice, and then until no local comes to rest on a further array."""
        frame, before = self._frames[-1], self._state
        returns, ends, seen = len(frame.returns), [], set[tuple[str, str]]()
        endless = isinstance(node, ast.While) and self._known(node.test)
        item = self._item(node) if isinstance(node, ast.For) else None
        for turn in count():
            test = self._value(node.test) if isinstance(node, ast.While) else item
            assert test is not None
            top = self._state
            ends += [] if endless else [_assuming(top, test, False)]
            earlier, seen = seen, {(name, x) for name, fact in top.names.items() for x, _ in fact.loads}
            if turn >= 2 and seen == earlier:
                break
            self._state = _assuming(top, test, True)
            if isinstance(node, ast.For):
                self._store(node.target, test)
            frame.loops.append({ast.Break: [], ast.Continue: []})
            again = [self._state] if self._run(node.body) else []
            jumped = frame.loops.pop()
            ends += jumped[ast.Break]
            self._state = _joined([top, *again, *jumped[ast.Continue]])
        if ends:
            self._state = _joined(ends)
        if len(frame.returns) == returns:
            self._state = self._state._replace(tests=before.tests)
        return bool(ends)

    def _item(self, node: ast.For) -> Fact:
        assert isinstance(node.iter, ast.Call)
        bounds = [self._value(each) for each in (*node.iter.args, *(x.value for x in node.iter.keywords))]
        kind = "neighbour" if self._scope.callee(node.iter.func)[0] is Hooks.neighbours else "counter"
        return Fact((self._terms.make(kind, node),), _loads(bounds))

    def _store(self, target: ast.expr, value: Fact) -> None:
        if isinstance(target, ast.Name):
            self._state = self._state._replace(names={**self._state.names, target.id: self._here(value)})
        elif isinstance(target, ast.Subscript):
            self._write(target, self._scope.array(target.value).name, self._value(target.slice), value, False)

    def _write(self, node: ast.AST, array: str, index: Fact, value: Fact, atomic: bool) -> None:
        claims, place = self._state.claims, self._scope.place(node)
        self.writes.append(Write(array, index, self._here(value), atomic, claims, node, place))

    def _here(self, value: Fact) -> Fact:
        """The value, with what is known from the way that control took."""
        _, tests, claims = self._state
        if_true, if_false = (None if won is None else won | claims for won in value[2:])
        return Fact(value.terms, value.loads | tests, if_true, if_false)

    # Expressions.

    def _known(self, node: ast.expr) -> float | None:
        thing = self._scope.static(node)
        return None if thing is DYNAMIC else as_number(thing)

    def _number(self, value: float) -> Fact:
        sides = (NO_CLAIMS, None) if value else (None, NO_CLAIMS)
        return Fact((self._terms.number(value),), frozenset(), *sides)

    def _value(self, node: ast.expr) -> Fact:
        if (known := self._known(node)) is not None:
            return self._number(known)
        match node:
            case ast.Name(name):
                return self._state.names[name]
            case ast.Subscript(owner, index):
                return self._load(self._scope.array(owner).name, self._value(index))
            case ast.BinOp(left, op, right):
                return self._binary(op, self._value(left), self._value(right))
            case ast.UnaryOp(ast.Not(), operand):
                inner = self._value(operand)
                return self._function("not", inner)._replace(if_true=inner.if_false, if_false=inner.if_true)
            case ast.UnaryOp(ast.USub() | ast.UAdd() as op, operand):
                sign = ast.Sub() if isinstance(op, ast.USub) else ast.Add()
                return self._binary(sign, self._number(0), self._value(operand))
            case ast.UnaryOp(_, operand):
                return self._function("invert", self._value(operand))
            case ast.BoolOp(op, operands):
                return self._short_circuit(isinstance(op, ast.And), operands)
            case ast.Compare():
                return self._compare(node)
            case ast.IfExp(test, body, orelse):
                return self._choose(self._value(test), body, orelse)
            case ast.Call():
                return self._call(node)
        return Fact((self._terms.make("scalar", self._scope.member(node)),))

    def _load(self, array: str, index: Fact) -> Fact:
        # An element that only says where else to look in its own array is followed, not updated.
        loads = {(array, term) for term in index.terms} | {each for each in index.loads if each[0] != array}
        for write in self.writes:
            if write.array == array and not set(write.at.terms).isdisjoint(index.terms):
                loads |= write.value.loads
        return Fact(tuple(self._terms.make("load", array, term) for term in index.terms), frozenset(loads))

    def _function(self, name: Any, *operands: Fact) -> Fact:
        terms = (self._terms.make("function", name, *parts) for parts in _choices(operands))
        return Fact(tuple(terms), _loads(operands))

    def _binary(self, op: ast.operator, left: Fact, right: Fact) -> Fact:
        def term(first: Term, second: Term) -> Term:
            if isinstance(op, ast.Add | ast.Sub):
                return self._terms.sum((1, first), (1 if isinstance(op, ast.Add) else -1, second))
            for factor, other in ((first.constant, second), (second.constant, first)):
                if isinstance(op, ast.Mult) and factor is not None:
                    return self._terms.sum((factor, other))
            return self._terms.make("function", type(op).__name__, first, second)

        terms = tuple(dict.fromkeys(term(*pair) for pair in _choices((left, right))))
        won = _all_of([left.if_true, right.if_true]) if isinstance(op, ast.BitAnd) else NO_CLAIMS
        return Fact(terms, left.loads | right.loads, won)

    def _compare(self, node: ast.Compare) -> Fact:
        operands = [self._value(each) for each in (node.left, *node.comparators)]
        result = self._function(tuple(map(type, node.ops)), *operands)
        if len(operands) == 2 and all(len(each.terms) == 1 for each in operands):
            left, right = (each.terms[0] for each in operands)
            sides = claims_by_comparing(self._terms, self._unit.schema, left, type(node.ops[0]), right)
            return Fact(result.terms, result.loads, *sides)
        return result

    def _short_circuit(self, goes_on_if: bool, nodes: list[ast.expr]) -> Fact:
        before, operands = self._state, []
        for node in nodes:
            operands.append(self._value(node))
            self._state = _assuming(self._state, operands[-1], goes_on_if)
        self._state, some = before, _either(operands)
        if goes_on_if:
            return some._replace(if_true=_all_of([each.if_true for each in operands]))
        return some._replace(if_false=_all_of([each.if_false for each in operands]))

    def _choose(self, test: Fact, body: ast.expr, orelse: ast.expr) -> Fact:
        before, values = self._state, []
        for node, outcome in ((body, True), (orelse, False)):
            self._state = _assuming(before, test, outcome)
            values.append(self._here(self._value(node)))
        self._state = before
        return _either(values)

    def _call(self, node: ast.Call) -> Fact:
        scope = self._scope
        callee, bound = scope.callee(node.func)
        if callee is len or callee is prefetch:
            return Fact((self._terms.make("scalar", ast.unparse(node)),))
        if callee in ATOMICS:
            array, *others = scope.arguments(node, callee, False)
            return self._atomic(node, callee.__name__, scope.array(array).name, *map(self._value, others))
        if not isinstance(callee, FunctionType):
            operands = [self._value(each) for each in node.args]
            return operands[0] if callee in (int, float, bool) else self._function(callee, *operands)
        node, bound = scope.with_self_bound(node, bound)
        arguments = [
            self._value(each) if isinstance(each, ast.expr) else self._number(each)
            for each in scope.arguments(node, callee, bound)
        ]
        if callee is Hooks.edge_target and arguments[0].terms == self.parameter("edge").terms:
            return self.parameter("v")
        if callee in GRAPH_HELPERS or callee is random_unit:
            return self._function(callee, *arguments)
        return self._enter(callee, bound, arguments)

    def _atomic(self, node: ast.Call, name: str, array: str, index: Fact, *operands: Fact) -> Fact:
        loads = self._load(array, index).loads | _loads(operands)
        self._write(node, array, index, operands[-1]._replace(loads=_loads(operands)), True)
        terms = tuple(self._terms.make(name, (array, node), *parts) for parts in _choices((index, *operands)))
        return Fact(terms, loads, *(claims_by_testing(self._terms, terms)))


def _items(node: ast.expr) -> list[ast.expr]:
    return node.elts if isinstance(node, ast.Tuple | ast.List) else [node]


def _choices(operands: Iterable[Fact]) -> Iterable[tuple[Term, ...]]:
    return islice(product(*(each.terms for each in operands)), _MOST_TERMS)


def _loads(facts: Iterable[Fact]) -> Loads:
    return frozenset().union(*(each.loads for each in facts))


def _all_of(sides: list[Claims | None]) -> Claims | None:
    return None if None in sides else NO_CLAIMS.union(*filter(None, sides))


def _any_of(sides: Iterable[Claims | None]) -> Claims | None:
    possible = [side for side in sides if side is not None]
    return reduce(frozenset.intersection, possible) if possible else None


def _either(facts: list[Fact]) -> Fact:
    terms = tuple(dict.fromkeys(term for fact in facts for term in fact.terms))[:_MOST_TERMS]
    return Fact(terms, _loads(facts), _any_of(x.if_true for x in facts), _any_of(x.if_false for x in facts))


def _assuming(state: _State, test: Fact, outcome: bool) -> _State:
    won = test.if_true if outcome else test.if_false
    return _State(state.names, state.tests | test.loads, state.claims | (won or NO_CLAIMS))


def _joined(states: list[_State]) -> _State:
    names = dict.fromkeys(name for state in states for name in state.names)
    return _State(
        {name: _either([state.names[name] for state in states if name in state.names]) for name in names},
        frozenset().union(*(state.tests for state in states)),
        _any_of(state.claims for state in states) or NO_CLAIMS,
    )
