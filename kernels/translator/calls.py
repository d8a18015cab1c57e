"""Translates calls: of built-in and math functions, the hook API's helpers, and the user's own functions."""

import ast
import inspect
import math
from collections.abc import Callable
from functools import reduce
from types import BuiltinFunctionType, FunctionType
from typing import Any

from graphswitch.kernels import application
from graphswitch.kernels.application import Hooks
from graphswitch.kernels.translator.effects import WRITES, Act
from graphswitch.kernels.translator.expressions import Expressions
from graphswitch.kernels.translator.schema import ArrayField
from graphswitch.kernels.translator.scope import DYNAMIC
from graphswitch.kernels.translator.signatures import Stage
from graphswitch.kernels.translator.values import Known, Type, Value, bare, has_atomics, widened
from graphswitch.support.errors import TranslationError

ATOMICS = (
    application.atomic_add,
    application.atomic_min,
    application.atomic_max,
    application.compare_and_swap,
)
GRAPH_HELPERS = (Hooks.degree, Hooks.first_edge, Hooks.edge_target, Hooks.edge_weight)
_CHANGES = (*WRITES, Act.WRITE_SCALAR, Act.ADD_TOTAL)

# Functions that have the same name in C, with the gs::Check test of their domain.
_OF_ONE_FLOAT = {
    "sqrt": "nonnegative",
    "log1p": "above_minus_one",
    **dict.fromkeys(("log", "log2", "log10"), "positive"),
    **dict.fromkeys(("exp", "exp2", "expm1", "fabs", "sin", "cos", "tan", "atan", "tanh", "erf")),
}
_OF_TWO_FLOATS = ("atan2", "copysign", "hypot")
_PREDICATES = {"isinf": "is_inf", "isnan": "is_nan", "isfinite": "is_finite"}
_ROUNDINGS: dict[Any, str] = {int: "", math.trunc: "", math.floor: "floor", math.ceil: "ceil", round: "rint"}
_OTHER_BUILTINS = (abs, min, max, float, bool, len, *_ROUNDINGS)


class Calls(Expressions):
    def call(self, node: ast.Call) -> Value:
        callee, bound = self.callee(node.func)
        if callee in ATOMICS:
            return self._atomic(node, callee)
        if callee in GRAPH_HELPERS and bound:
            return self._graph(node, callee)
        if callee is application.prefetch:
            array, (index,) = self._array_and_values(node, callee)
            self.lines.append(f"{array.member}.prefetch({self.integer(node, index, 'an index')});")
            return Value("", Type.NONE)
        if callee is application.random_unit:
            words = (self.integer(node, each, "a seed") for each in self.bind(node, callee, False))
            return Value(f"gs::random_unit({', '.join(words)})", Type.FLOAT)
        if callee in (Hooks.neighbours, range, application.simd_range):
            raise self.error(node, f"`{ast.unparse(node.func)}` can only follow `for name in`.")
        if callee in _OTHER_BUILTINS:
            return self._builtin(node, callee)
        if isinstance(callee, BuiltinFunctionType) and callee.__self__ is math:
            return self._math(node, callee.__name__)
        if isinstance(callee, FunctionType):
            return self._helper(node, callee, bound)
        raise self.error(
            node,
            f"`{ast.unparse(node.func)}` cannot be called from a hook. Use your own methods, "
            "the math module, or abs, min, max, int, float, bool, round and len.",
        )

    def callee(self, node: ast.expr) -> tuple[Any, bool]:
        """What is called, and whether it is passed `self`."""
        cls, name = self.schema.cls, self.member(node)
        bases = cls.__mro__
        match node:
            case ast.Attribute(ast.Call(function, [], []), attribute) if self.static(function) is super:
                owner = self.static(ast.Name("__class__"))
                name, bases = attribute, bases[bases.index(owner) + 1 :]
        if name is None:
            found = self.static(node)
            return (found if callable(found) else DYNAMIC), False
        for base in bases:
            if name in vars(base):
                found = vars(base)[name]
                if isinstance(found, staticmethod):
                    return found.__func__, False
                return (found if callable(found) else DYNAMIC), True
        raise self.error(node, f"there is no method `{ast.unparse(node)}`. Define it, or check its spelling.")

    def bind(self, node: ast.Call, callee: Callable[..., Any], bound: bool) -> list[Value]:
        """The arguments in the order of the parameters, evaluated in the order of the call."""
        nodes = self.arguments(node, callee, bound)
        written = [*node.args, *(keyword.value for keyword in node.keywords)]
        values = dict(zip(written, self.in_order(written), strict=True))
        return [values[each] if isinstance(each, ast.expr) else self.constant(node, each) for each in nodes]

    def positional(self, node: ast.Call, fewest: int, most: float) -> list[ast.expr]:
        if node.keywords or not fewest <= len(node.args) <= most:
            count = fewest if fewest == most else f"{fewest} or more" if most == math.inf else f"up to {most}"
            raise self.error(node, f"in a hook, `{ast.unparse(node.func)}` takes {count} plain argument(s).")
        return node.args

    def storable(self, node: ast.AST, value: Value, type: Type, name: str) -> str:
        if value.type is Type.FLOAT and type is not Type.FLOAT:
            raise self.error(
                node,
                f"`{name}` holds whole numbers, and this can be a float. Convert it with int() or round().",
            )
        return bare(value.to(type))

    def graph_index(
        self, node: ast.AST, index: Value, kind: Known, or_end: bool = False
    ) -> tuple[str, str | None]:
        """A vertex or edge that can be repeated, and the test that it exists if one is needed."""
        noun = "vertex" if kind is Known.VERTEX else "edge"
        if not self.unit.checked or kind in index.known:
            return self.integer(node, index, f"the {noun}"), None
        code = self.integer(node, self.pin(index), f"the {noun}")
        count = "num_vertices" if kind is Known.VERTEX else "gs::edge_count(offsets, num_vertices)"
        if or_end:  # The rows of a graph end with one more offset.
            count += " + (num_vertices > 0)"
        return code, f"{self.check(node, f'the graph has no such {noun}')}.within({code}, {count})"

    def arguments(self, node: ast.Call, callee: Callable[..., Any], bound: bool) -> list[Any]:
        """For each parameter, its node or its default."""
        keywords = {str(keyword.arg): keyword.value for keyword in node.keywords}
        try:
            binding = inspect.signature(callee, follow_wrapped=False).bind(
                *[None] * bound, *node.args, **keywords
            )
        except TypeError as error:
            raise self.error(node, f"`{ast.unparse(node.func)}` is called wrongly: {error}.") from None
        binding.apply_defaults()
        return list(binding.arguments.values())[bound:]

    def with_self_bound(self, node: ast.Call, bound: bool) -> tuple[ast.Call, bool]:
        """`Base.method(self, v)` as a call that is passed `self` implicitly."""
        match node.args:
            case [ast.Name(first), *others] if first == self.self_name and not bound:
                return ast.copy_location(ast.Call(node.func, others, node.keywords), node), True
        return node, bound

    def _array_and_values(self, node: ast.Call, callee: Callable[..., Any]) -> tuple[ArrayField, list[Value]]:
        array, *others = self.arguments(node, callee, False)
        written = sorted(others, key=lambda each: (each.lineno, each.col_offset))
        values = dict(zip(written, self.in_order(written), strict=True))
        return self.array(array), [values[each] for each in others]

    def _atomic(self, node: ast.Call, callee: Callable[..., Any]) -> Value:
        array, (index, *operands) = self._array_and_values(node, callee)
        if not has_atomics(array.dtype):
            raise self.error(
                node,
                f"`{callee.__name__}` cannot work on {array.dtype}. Use int32, int64, float32 or float64.",
            )
        type, stage = widened(array.dtype), self.unit.stage(self.hook)
        # A thread that owns its target still shares every other element.
        optional = stage in (Stage.EDGE, Stage.ELEMENT) or (stage is Stage.FOLD and Known.OWN in index.known)
        arguments = [
            "atomic" if optional else "true",
            *(self.storable(node, x, type, array.name) for x in operands),
        ]
        result = Type.BOOL if callee is application.compare_and_swap else type
        element = self.element(node, array, index, Act.ATOMIC)
        return self.pin(Value(f"{element}.{callee.__name__}({', '.join(arguments)})", result))

    def _graph(self, node: ast.Call, callee: Callable[..., Any]) -> Value:
        (argument,) = self.bind(node, callee, True)
        kind = Known.VERTEX if callee in (Hooks.degree, Hooks.first_edge) else Known.EDGE
        self.note(Act.READ_GRAPH, callee.__name__, node, own=Known.OWN in argument.known)
        index, test = self.graph_index(node, argument, kind, or_end=callee is Hooks.first_edge)
        if callee is Hooks.degree:
            value = Value(f"degree({index})", Type.INT)
        elif callee is Hooks.edge_weight:
            self.note(Act.READ_WEIGHT, "", node)
            type = self.unit.weight_type
            value = Value(f"{type.value}(gs::weight_at(weights, {index}))", type)
        else:
            value = Value(f"gs::i64({'offsets' if kind is Known.VERTEX else 'targets'}[{index}])", Type.INT)
        return value if test is None else Value(f"({test} ? {value.code} : 0)", value.type)

    def _builtin(self, node: ast.Call, callee: Any) -> Value:
        if callee in (min, max):
            values = self.in_order(self.positional(node, 2, math.inf))
            type, name = self.common_type(node, values), "least" if callee is min else "greatest"
            return Value(reduce(lambda a, b: f"gs::{name}({a}, {b})", (x.to(type) for x in values)), type)
        (argument,) = self.positional(node, 1, 1)
        if callee is len:
            return Value(f"{self.array(argument).member}.length", Type.INT, stable=True)
        if callee is bool:
            return self.truth(argument)
        value = self.value(argument)
        if callee is float:
            return Value(value.to(Type.FLOAT), Type.FLOAT)
        if callee is abs:
            type = Type.FLOAT if value.type is Type.FLOAT else Type.INT
            return Value(f"gs::magnitude({value.to(type)})", type)
        if value.type is not Type.FLOAT:
            return Value(value.to(Type.INT), Type.INT, known=value.known)
        code = f"GS_MATH({_ROUNDINGS[callee]})({value.code})" if _ROUNDINGS[callee] else value.code
        cause = "a float is infinite, NaN or too large to become an int"
        return Value(f"gs::i64({self.guarded(node, 'fits_integer', code, cause)})", Type.INT)

    def _math(self, node: ast.Call, name: str) -> Value:
        if name == "pow":
            base, exponent = self.in_order(self.positional(node, 2, 2))
            return self.power(node, base, exponent, Type.FLOAT)
        if name in _OF_TWO_FLOATS:
            first, second = (each.to(Type.FLOAT) for each in self.in_order(self.positional(node, 2, 2)))
            return Value(f"GS_MATH({name})({first}, {second})", Type.FLOAT)
        if name not in _OF_ONE_FLOAT and name not in _PREDICATES:
            known = sorted([*_OF_ONE_FLOAT, *_OF_TWO_FLOATS, *_PREDICATES, "pow", "floor", "ceil", "trunc"])
            raise self.error(node, f"`math.{name}` cannot be translated. These can: {', '.join(known)}.")
        code = self.value(self.positional(node, 1, 1)[0]).to(Type.FLOAT)
        if name in _PREDICATES:
            return Value(f"gs::{_PREDICATES[name]}({code})", Type.BOOL)
        if test := _OF_ONE_FLOAT[name]:
            code = self.guarded(node, test, code, f"the argument of math.{name} is outside its domain")
        return Value(f"GS_MATH({name})({bare(code)})", Type.FLOAT)

    def _helper(self, node: ast.Call, callee: FunctionType, bound: bool) -> Value:
        if callee in self.unit.calling:
            raise self.error(node, f"`{callee.__name__}` is recursive, which hooks cannot be. Write a loop.")
        node, bound = self.with_self_bound(node, bound)
        arguments = self.bind(node, callee, bound)
        try:
            function = self.unit.helper(self.hook, callee, bound, arguments)
        except TranslationError as error:
            if callee.__code__.co_filename == self.place(node).file:
                raise
            # It may be a library's function, whose lines mean little to the user.
            raise self.error(node, f"`{ast.unparse(node.func)}` cannot be translated: {error}") from None
        self.callees.append(function)
        self.effects += function.effects
        codes = [*self.unit.implicit(self.hook), *(bare(each.code) for each in arguments)]
        value = Value(f"{function.name}({', '.join(codes)})", function.type)
        if function.type is Type.NONE:
            self.lines.append(f"{value.code};")
        elif any(effect.act in _CHANGES for effect in function.effects):
            return self.pin(value)
        return value
