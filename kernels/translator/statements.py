"""Translates the body of a function, inferring the types of its locals and following which are assigned."""

import ast

from graphswitch.kernels.application import Hooks, simd_range
from graphswitch.kernels.translator.calls import Calls
from graphswitch.kernels.translator.cost import operations
from graphswitch.kernels.translator.effects import Act, Function
from graphswitch.kernels.translator.signatures import Stage
from graphswitch.kernels.translator.source import Place
from graphswitch.kernels.translator.values import (
    PYTHON_TYPES,
    Known,
    Type,
    Value,
    bare,
    block,
    identifier,
    join,
    literal,
    widened,
)

# Stands for the way out of a loop after a fault, until the function's type is known.
_GIVE_UP = "@give up@"
_ADVICE = {
    ast.Assert: ("assert", "Count failures in a Total, and look at it in `exit`."),
    ast.Raise: ("raise", "Count failures in a Total, and look at it in `exit`."),
    ast.Try: ("try", "Test with `if` beforehand."),
    ast.Match: ("match", "Use `if` and `elif`."),
    ast.FunctionDef: ("def", "Make it a method."),
    ast.Global: ("global", "Keep state in fields."),
    ast.Nonlocal: ("nonlocal", "Keep state in fields."),
    ast.Import: ("import", "Import at the top of the file."),
    ast.ImportFrom: ("import", "Import at the top of the file."),
}


class Body(Calls):
    def translate(self, name: str, arguments: dict[str, Value]) -> Function:
        """`arguments` leaves out the parameters that the body never mentions."""
        self.types = {parameter: value.type for parameter, value in arguments.items()}
        self.known = {each: value.known for each, value in arguments.items() if each not in self.stores}
        self.has_widened = True
        while self.has_widened:  # A local that widens changes the meaning of the lines above it.
            self.restart()
            self.has_widened = False
            self.returns: list[tuple[Type, Place]] = []
            self.breaks: list[list[set[str]]] = []  # For each open loop, what is assigned at each `break`.
            runs_off = self._run(self.node.body)
        result = self._result(runs_off)
        declared = {each: f"{type.value} {identifier('l', each)}" for each, type in self.types.items()}
        parameters = [*self.unit.implicit(self.hook).values(), *(declared[each] for each in arguments)]
        listed = ", ".join(f"[[maybe_unused]] {each}" for each in parameters)
        qualifier = "" if self.unit.stage(self.hook) is Stage.SERIAL else " const"
        lines = [f"[[maybe_unused]] {declared[each]}{{}};" for each in declared if each not in arguments]
        give_up = "return;" if result is Type.NONE else "return {};"
        lines += [line.replace(_GIVE_UP, give_up) for line in self.lines]
        lines = block(f"GS_HOOK {result.value} {name}({listed}){qualifier}", lines)
        cost = operations(self.node, self.callees)
        return Function(name, result, lines, self.effects, self.callees, self.returns, self.node.name, cost)

    def _result(self, runs_off: bool) -> Type:
        result = self.returns[0][0] if self.returns else Type.NONE
        for type, place in self.returns:
            if (both := join(result, type)) is None:
                raise place.error(f"`{self.node.name}` returns {type} here, but {result} above. Keep to one.")
            result = both
        if runs_off and result is not Type.NONE:
            raise self.error(
                self.node.body[-1], f"`{self.node.name}` can end without a value. Add a `return` after this."
            )
        return result

    def _run(self, statements: list[ast.stmt]) -> bool:
        """Says whether control can pass the last statement. What cannot be reached is left out."""
        return all(self._statement(each) for each in statements)

    def _statement(self, node: ast.stmt) -> bool:
        match node:
            case ast.Pass() | ast.Expr(ast.Constant()) | ast.AnnAssign(value=None):
                pass
            case ast.Expr(expression):
                value = self.call(expression) if isinstance(expression, ast.Call) else self.value(expression)
                if value.type is not Type.NONE:
                    self.pin(value)
            case ast.Assign(targets, source):
                self._assign(targets, source)
            case ast.AnnAssign(target, _, ast.expr() as source):
                self._assign([target], source)
            case ast.AugAssign():
                self._augment(node)
            case ast.If():
                return self._if(node)
            case ast.While() | ast.For() if node.orelse:
                raise self.error(node, "a loop's `else` cannot be translated. Set a flag before `break`.")
            case ast.While():
                return self._while(node)
            case ast.For():
                self._for(node)
            case ast.Break() | ast.Continue():
                if isinstance(node, ast.Break):
                    self.breaks[-1].append(set(self.assigned))
                self.lines.append("break;" if isinstance(node, ast.Break) else "continue;")
                return False
            case ast.Return():
                self._return(node)
                return False
            case _:
                keyword, advice = _ADVICE.get(type(node)) or (ast.unparse(node).split()[0], "Leave it out.")
                raise self.error(node, f"`{keyword}` cannot be translated. {advice}")
        return True

    def _return(self, node: ast.Return) -> None:
        match node.value:
            case None | ast.Constant(None):
                value = Value("", Type.NONE)
            case ast.Call() as call if self.static(call.func) is not float:
                value = self.call(call)
            case expression:
                value = self.value(expression)
        self.returns.append((value.type, self.place(node)))
        self.lines.append("return;" if value.type is Type.NONE else f"return {bare(value.code)};")

    def _assign(self, targets: list[ast.expr], source: ast.expr) -> None:
        sources = source.elts if isinstance(source, ast.Tuple) else [source]
        values = self.in_order(sources)
        if len(targets) > 1 or len(values) > 1:
            values = [self.pin(each, always=each.constant is None) for each in values]
        for target in targets:
            unpacks = isinstance(target, ast.Tuple | ast.List)
            parts = target.elts if isinstance(target, ast.Tuple | ast.List) else [target]
            if unpacks != isinstance(source, ast.Tuple) or len(parts) != len(values):
                raise self.error(target, "the two sides must list as many items, as in `a, b = b, a`.")
            for part, value in zip(parts, values, strict=True):
                self._store(part, value)

    def _store(self, target: ast.expr, value: Value) -> None:
        member = self.member(target)
        if isinstance(target, ast.Name):
            self._store_local(target, value)
        elif isinstance(target, ast.Subscript):
            array = self.array(target.value)
            value, index = self.in_order([target.slice], [value])
            element = self.element(target, array, index, Act.WRITE)
            self.lines.append(
                f"{element}.set({self.storable(target, value, widened(array.dtype), array.name)});"
            )
        elif member in self.schema.scalars:
            self.note(Act.WRITE_SCALAR, member, target)
            code = self.storable(target, value, PYTHON_TYPES[self.schema.scalars[member].type], member)
            self.lines.append(f"{identifier('s', member)} = {code};")
        elif member in self.schema.totals:
            raise self.error(target, f"the total `{member}` can only be changed with `+=` or `-=`.")
        else:
            self.value(target)  # An unknown field or a whole array has its own message.
            raise self.error(target, f"`{ast.unparse(target)}` cannot be assigned. Declare a scalar field.")

    def _store_local(self, target: ast.Name, value: Value) -> None:
        name = target.id
        before = self.types.setdefault(name, value.type)
        after = join(before, value.type)
        if after is None or name == self.self_name:
            raise self.error(target, f"`{name}` cannot hold {value.type} as well. Use another variable.")
        self.has_widened |= after is not before
        self.types[name] = after
        self.assigned.add(name)
        if self.stores[name] == 1 and name not in self.parameters:
            # Every read follows this one assignment.
            self.known[name] = value.known
        self.lines.append(f"{identifier('l', name)} = {bare(value.to(after))};")

    def _augment(self, node: ast.AugAssign) -> None:
        target, member = node.target, self.member(node.target)
        if member in self.schema.totals and isinstance(node.op, ast.Add | ast.Sub):
            self.note(Act.ADD_TOTAL, member, node)
            type = Type.FLOAT if self.schema.totals[member].type is float else Type.INT
            code = self.storable(node, self.value(node.value), type, member)
            sign = "+" if isinstance(node.op, ast.Add) else "-"
            self.lines.append(
                f"totals.value[{list(self.schema.totals).index(member)}] {sign}= double({code});"
            )
        elif isinstance(target, ast.Subscript):
            array, name = self.array(target.value), self.temporary()
            element = self.element(node, array, self.value(target.slice), Act.READ, Act.WRITE)
            self.lines.append(f"const auto {name} = {element};")
            type = widened(array.dtype)
            operands = self.in_order([node.value], [Value(f"{type.value}({name}.get())", type)])
            result = self.binary(node, node.op, *operands)
            self.lines.append(f"{name}.set({self.storable(node, result, type, array.name)});")
        else:
            self._store(target, self.binary(node, node.op, *self.in_order([target, node.value])))

    def _if(self, node: ast.If) -> bool:
        test, before = self.truth(node.test), self.assigned
        if test.constant is not None:
            return self._run(node.body if test.constant else node.orelse)
        outcomes = []
        for head, statements in ((f"if ({bare(test.code)})", node.body), ("else", node.orelse)):
            self.assigned = set(before)
            lines, goes_on = self.apart(self._run, statements)
            self.lines += block(head, lines) if statements else []
            outcomes += [self.assigned] if goes_on else []
        self.assigned = set.intersection(*outcomes) if outcomes else before
        return bool(outcomes)

    def _loop(self, head: str, opening: list[str], body: list[ast.stmt], bounded: bool) -> list[set[str]]:
        """Returns what is assigned at each `break`."""
        self.breaks.append([])
        lines, _ = self.apart(self._run, body)
        if self.unit.checked and not bounded:
            # The value that stands in after a fault might never meet the loop's condition.
            opening = [f"if (gs::has_failed(fault)) {_GIVE_UP}", *opening]
        self.lines += block(head, opening + lines)
        return self.breaks.pop()

    def _while(self, node: ast.While) -> bool:
        before = set(self.assigned)
        opening, test = self.apart(self.truth, node.test)
        if opening:
            breaks = self._loop("while (true)", [*opening, f"if (!{test.code}) break;"], node.body, False)
        else:
            breaks = self._loop(f"while ({bare(test.code)})", [], node.body, False)
        endless = test.constant is True
        self.assigned = set.intersection(*breaks) if endless and breaks else before
        return not endless or bool(breaks)

    def _for(self, node: ast.For) -> None:
        call, before = node.iter, set(self.assigned)
        callee = self.callee(call.func)[0] if isinstance(call, ast.Call) else None
        if not (isinstance(call, ast.Call) and callee in (range, simd_range, Hooks.neighbours)):
            raise self.error(node, "a `for` loop can only go over range(...) or self.neighbours(vertex).")
        if not isinstance(node.target, ast.Name):
            raise self.error(node, "a `for` loop takes one plain name, as in `for i in range(n)`.")
        counter, end = self.temporary(), self.temporary()
        if callee is not Hooks.neighbours:
            head = "GS_SIMD " * (callee is simd_range) + self._range(call, counter, end)
            item = Value(counter, Type.INT)
        else:
            argument = self.pin(self.bind(call, callee, True)[0])
            self.note(Act.READ_GRAPH, "neighbours", call, own=Known.OWN in argument.known)
            vertex, test = self.graph_index(call, argument, Known.VERTEX)
            head = f"gs::i64 {counter} = offsets[{vertex}], {end} = offsets[{vertex} + 1]"
            head = (f"if ({test}) " if test else "") + f"for ({head}; {counter} < {end}; ++{counter})"
            item = Value(f"targets[{counter}]", Type.INT, known=Known.VERTEX)
        opening, _ = self.apart(self._store_local, node.target, item)
        self._loop(head, opening, node.body, bounded=callee is Hooks.neighbours)
        self.assigned = before

    def _range(self, call: ast.Call, counter: str, end: str) -> str:
        values = self.in_order(self.positional(call, 1, 3))
        values = [literal(0)] * (len(values) == 1) + values + [literal(1)] * (len(values) < 3)
        start, stop, step = (self.integer(call, each, "an argument of range()") for each in values)
        direction = values[2].constant
        if direction == 0:
            raise self.error(call, "the step of range() must not be zero.")
        if direction is None:
            checked = self.guarded(call, "nonzero", step, "the step of range() is zero")
            step = self.pin(Value(checked, Type.INT)).code
            test = f"{step} > 0 ? {counter} < {end} : {counter} > {end}"
        else:
            test = f"{counter} {'<' if direction > 0 else '>'} {end}"
        return f"for (gs::i64 {counter} = {start}, {end} = {stop}; {test}; {counter} += {step})"
