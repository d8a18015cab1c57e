"""Counts what a hook costs, roughly, so that the selector can tell applications apart without their names."""

import ast

from graphswitch.kernels.translator.effects import Function

_TURNS = 8  # Of a `for`. A `while` is mostly a retry or a short chase, and counts once.
_DIVISION, _FUNCTION = 4, 16
_CHEAP_CALLS = {"abs", "min", "max", "int", "float", "bool", "len", "range", "fabs", "isinf", "isnan"}
_GRAPH_HELPERS = {"degree", "first_edge", "edge_target", "edge_weight", "neighbours"}


def operations(definition: ast.FunctionDef, callees: list[Function]) -> int:
    """The loads, stores and arithmetic of one call, if it takes every branch."""
    known = dict.fromkeys(_CHEAP_CALLS | _GRAPH_HELPERS, 1) | {each.defined_as: each.cost for each in callees}

    def own(node: ast.AST) -> int:
        match node:
            case ast.Call(ast.Attribute(ast.Name("self"), name)) if name not in known:  # Under another name.
                return max((each.cost for each in callees), default=1)
            case ast.Call(ast.Name(name) | ast.Attribute(attr=name)):
                return known.get(name, _FUNCTION)
            case ast.Pow():
                return _FUNCTION
            case ast.Div() | ast.FloorDiv() | ast.Mod():
                return _DIVISION
        return isinstance(node, ast.Subscript | ast.operator | ast.cmpop)

    def total(node: ast.AST) -> int:
        inside = own(node) + sum(map(total, ast.iter_child_nodes(node)))
        return _TURNS * inside if isinstance(node, ast.For) else inside

    return sum(map(total, definition.body))
