"""One class's hooks, translated for one kind of graph."""

import inspect
import itertools
from types import FunctionType
from typing import Any

import numpy as np

from graphswitch.kernels.application import Hooks, Reduction
from graphswitch.kernels.translator.effects import Act, Effect, Function
from graphswitch.kernels.translator.schema import Schema
from graphswitch.kernels.translator.signatures import EDGE_CENTRIC, Signature, Stage, signatures_of
from graphswitch.kernels.translator.statements import Body
from graphswitch.kernels.translator.values import NUMBERS, Type, Value, element_name, identifier, widened
from graphswitch.support.errors import InputError

_ACCEPTED = {
    Type.NONE: ((Type.NONE,), "nothing"),
    Type.STATUS: ((Type.STATUS,), "Status.ACTIVE, Status.INACTIVE or Status.FIXED"),
    Type.BOOL: (NUMBERS, "True or False"),
    Type.INT: ((Type.BOOL, Type.INT), "an int"),
    Type.FLOAT: (NUMBERS, "a number"),
}
# Where nothing declares the type of a message, it follows from what `emit` returns.
_INFERRED_MESSAGES = {Type.BOOL: np.int32, Type.INT: np.int64, Type.FLOAT: np.float64}


class Unit:
    def __init__(
        self, cls: type[Hooks], offset: np.dtype[Any], weight: np.dtype[Any] | None, given: frozenset[str]
    ) -> None:
        self.signatures = signatures_of(cls)
        for dtype in (offset, weight):
            if dtype is not None and element_name(dtype) is None:
                raise InputError(f"kernels cannot read a graph that is stored as {dtype}")
        self.cls, self.offset, self.weight = cls, offset, weight
        self.schema = Schema(cls, given)
        self.checked = bool(cls.checked)
        self.edge_centric = self.signatures is EDGE_CENTRIC
        self.reduction = self.schema.target.reduce if self.schema.target else None
        self.all_active = bool(getattr(cls, "all_active", False))
        self.visit_once = bool(getattr(cls, "visit_once", False)) or self.reduction is Reduction.FIRST
        self.weight_type = Type.FLOAT if weight is not None and weight.kind == "f" else Type.INT
        self.faults: dict[str, int] = {}
        self.calling: list[FunctionType] = []
        self.hooks: dict[str, Function] = {}
        self.arguments: dict[str, dict[str, Value]] = {}  # Those that each hook uses.
        self._helpers: dict[tuple[Any, ...], Function] = {}
        self._numbers = itertools.count()

    def translate_hooks(self) -> None:
        for hook, signature in self.signatures.items():
            if self.has(hook):
                self.hooks[hook] = self._hook(hook, signature)
                self._check_result(hook, signature.result)

    def has(self, hook: str) -> bool:
        return hook in self.signatures and getattr(self.cls, hook, None) is not None

    def stage(self, hook: str) -> Stage:
        return self.signatures[hook].stage

    def effects(self, *hooks: str) -> list[Effect]:
        return [effect for hook in hooks if hook in self.hooks for effect in self.hooks[hook].effects]

    def fault_number(self, message: str) -> int:
        return self.faults.setdefault(message, len(self.faults) + 1)

    @property
    def monotone(self) -> bool:
        return self.reduction in (Reduction.MIN, Reduction.MAX)

    @property
    def counts(self) -> bool:
        return self.reduction is Reduction.COMMONEST

    @property
    def has_inbox(self) -> bool:
        return self.schema.target is not None and self.schema.target.inbox

    @property
    def message(self) -> np.dtype[Any]:
        if (declared := getattr(self.cls, "message_type", None)) is not None:
            return self.schema.dtype_of("message_type", declared)
        if self.schema.target:
            return self.schema.target.dtype
        return np.dtype(_INFERRED_MESSAGES[self.hooks["emit"].type] if "emit" in self.hooks else np.int32)

    def implicit(self, hook: str) -> dict[str, str]:
        """The parameters that a hook and its helpers take besides Python's, with their declarations."""
        stage, parameters = self.stage(hook), {}
        if stage in (Stage.FOLD, Stage.EDGE, Stage.ELEMENT):
            parameters["atomic"] = "bool atomic"
        if stage in (Stage.VERTEX, Stage.ELEMENT):
            parameters["totals"] = "Totals& totals"
        if hook == "filter" and self.has_inbox:
            parameters["received"] = "Value received"
        return parameters

    def helper(self, hook: str, function: FunctionType, bound: bool, arguments: list[Value]) -> Function:
        """A helper is translated anew for each hook, since what it may do depends on who calls it."""
        key = (hook, function, *((each.type, each.known) for each in arguments))
        if key not in self._helpers:
            body = Body(self, hook, function, bound)
            name = identifier(f"f{next(self._numbers)}", function.__code__.co_name)
            self._helpers[key] = self._translate(
                body, name, dict(zip(body.parameters, arguments, strict=True))
            )
        return self._helpers[key]

    def _translate(self, body: Body, name: str, arguments: dict[str, Value]) -> Function:
        self.calling.append(body.function)
        function = body.translate(name, arguments)
        self.calling.pop()
        return function

    def _hook(self, hook: str, signature: Signature) -> Function:
        method = inspect.getattr_static(self.cls, hook)
        roles = list(signature.parameters)
        form = f"def {hook}({', '.join(['self', *roles])})"
        if not isinstance(method, FunctionType):
            raise self.schema.error(
                hook, f"`{hook}` is the name of a hook, so it must be a method: `{form}`."
            )
        body = Body(self, hook, method, bound=True)
        if not signature.required <= len(body.parameters) <= len(roles):
            optional = " Trailing parameters may be left out." * (signature.required < len(roles))
            raise body.error(body.node, f"this hook is written `{form}`.{optional}")
        used = {
            role: name for role, name in zip(roles, body.parameters, strict=False) if name in body.mentioned
        }
        self.arguments[hook] = {role: self._argument(role, signature) for role in used}
        function = self._translate(
            body, f"hook_{hook}", {used[r]: x for r, x in self.arguments[hook].items()}
        )
        if "weight" in used:
            function.effects.append(Effect(Act.READ_WEIGHT, "", False, body.place(body.node)))
        return function

    def _argument(self, role: str, signature: Signature) -> Value:
        type = (
            self.weight_type if role == "weight" else widened(self.message) if role == "message" else Type.INT
        )
        return Value(f"{type.value}({role})", type, known=signature.parameters[role])

    def _check_result(self, hook: str, result: Type) -> None:
        function, reason = self.hooks[hook], ""
        if hook == "filter" and (self.all_active or self.has("level")):
            result, reason = Type.NONE, " With `all_active` or `level`, every filtered vertex is active."
        accepted, wording = _ACCEPTED[result]
        if not function.returns and result is not Type.NONE:
            raise self.schema.error(hook, f"`{hook}` must return {wording}, but has no `return`.")
        for type, place in function.returns:
            if type not in accepted:
                raise place.error(f"`{hook}` must return {wording}, not {type}.{reason}")
        if hook == "emit" and function.type is Type.FLOAT and self.message.kind != "f":
            place = next(place for type, place in function.returns if type is Type.FLOAT)
            weighted = "weight" in self.arguments[hook] and self.weight_type is Type.FLOAT
            raise place.error(
                f"messages are {self.message}, but this can be a float{' (the weights are)' * weighted}. "
                "Convert it with int(), or fold into a float array."
            )
