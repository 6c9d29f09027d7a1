"""Runs an exported script from tree-sitter's parse of it, so that the grammar is not our own.

It knows only the syntax that the scripts use. The solver packages are stand-ins that record their
arguments. As in Julia, indices start at 1 and a function outside its domain raises.
"""

import math
import operator
import unicodedata
from collections import ChainMap
from types import SimpleNamespace

import numpy as np
import tree_sitter
import tree_sitter_julia

_PARSER = tree_sitter.Parser(tree_sitter.Language(tree_sitter_julia.language()))
_BINARY = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_MATH = "exp log sqrt sin cos tan tanh asin acos atan sinh cosh floor"
_PACKAGES = {
    "DifferentialEquations": "ODEProblem Tsit5 solve DiscreteCallback terminate!",
    "StochasticDiffEq": "SDEProblem EM",
    "JumpProcesses": "JumpProblem Direct VariableRateJump VR_FRM",
}


def _recorder(kind):
    return lambda *args, **options: SimpleNamespace(kind=kind, args=args, options=options)


def _parts(node):
    return [child for child in node.named_children if child.type != "line_comment"]


def _text(node):
    return unicodedata.normalize("NFC", node.text.decode()).replace("\u00b5", "μ")


def run(script, seed=0):
    """The script's global variables, after running it."""
    root = _PARSER.parse(script.encode()).root_node
    assert not root.has_error, root
    random = np.random.default_rng(seed)
    scope = ChainMap(
        {name: getattr(math, name) for name in _MATH.split()}
        | {"min": min, "max": max, "abs": abs, "nothing": None, "!": operator.not_}
        | {"-": operator.neg}  # The grammar reads `-(a + b)` as a call.
        | {"zeros": lambda *shape: np.zeros(shape), "fill!": np.ndarray.fill}
        | {"rand": random.random, "randn": random.standard_normal}
    )
    for statement in _parts(root):
        if statement.type != "using_statement":
            _value(statement, scope)
            continue
        for package in map(_text, _parts(statement)):
            if package == "Random":
                scope["randexp"] = random.standard_exponential
            else:
                scope.update({name: _recorder(name) for name in _PACKAGES[package].split()})
    return scope


def _closure(arguments, body, outer):
    names = [_text(a) for a in _parts(arguments) if a.type == "identifier"]
    defaults = [_parts(a) for a in _parts(arguments) if a.type == "named_argument"]
    assert len(set(names)) == len(names)

    def function(*values, **options):
        scope = outer.new_child(dict(zip(names, values, strict=True)))
        for name, _, default in defaults:
            key = _text(name)
            scope[key] = options.pop(key) if key in options else _value(default, scope)
        assert not options
        for statement in body[:-1]:
            _value(statement, scope)
        return _value(body[-1], scope)

    return function


def _define(call, body, scope):
    name, arguments = _parts(call)
    assert _text(name) not in scope
    scope[_text(name)] = _closure(arguments, body, scope)


def _is_named(node):
    return node.type == "tuple_expression" and node.text.startswith(b"(;")


def _slot(node, scope):
    array, indices = _parts(node)
    index = tuple(int(i) - 1 for i in _value(indices, scope))
    assert min(index) >= 0
    return _value(array, scope), index


def _assign(target, value, scope):
    if target.type == "identifier":
        assert not callable(scope.get(_text(target))), f"{_text(target)} hides a function"
        scope[_text(target)] = value
    elif target.type == "index_expression":
        array, index = _slot(target, scope)
        array[index] = value
    elif _is_named(target):
        for name in _parts(target):
            _assign(name, getattr(value, _text(name)), scope)
    else:
        for name, part in zip(_parts(target), value, strict=True):
            _assign(name, part, scope)


def _value(node, scope):
    parts = _parts(node)
    match node.type:
        case "float_literal" | "integer_literal":
            return (float if node.type == "float_literal" else int)(node.text)
        case "string_literal":
            return _text(parts[0])
        case "identifier" | "operator":
            return scope[_text(node)]
        case "parenthesized_expression" | "return_statement":
            return _value(*parts, scope)
        case "vector_expression":
            return np.array([_value(part, scope) for part in parts])
        case "tuple_expression" if _is_named(node):
            return SimpleNamespace(**{_text(part): _value(part, scope) for part in parts})
        case "tuple_expression" | "open_tuple":
            return tuple(_value(part, scope) for part in parts)
        case "field_expression":
            return getattr(_value(parts[0], scope), _text(parts[1]))
        case "index_expression":
            array, index = _slot(node, scope)
            return float(array[index])
        case "unary_expression":
            return {"-": operator.neg, "!": operator.not_}[_text(parts[0])](_value(parts[1], scope))
        case "binary_expression":
            left, sign = _value(parts[0], scope), _text(parts[1])
            if sign in ("&&", "||"):
                return _value(parts[2], scope) if left == (sign == "&&") else left
            return _BINARY[sign](left, _value(parts[2], scope))
        case "ternary_expression":
            return _value(parts[1 if _value(parts[0], scope) else 2], scope)
        case "call_expression":
            given = _parts(parts[1])
            named = [_parts(a) for a in given if a.type == "named_argument"]
            return _value(parts[0], scope)(
                *(_value(a, scope) for a in given if a.type != "named_argument"),
                **{_text(name): _value(value, scope) for name, _, value in named},
            )
        case "arrow_function_expression":
            return _closure(parts[0], parts[1:], scope)
        case "function_definition":
            # Later versions of the grammar wrap the statements in a block.
            body = _parts(parts[1]) if parts[1].type == "block" else parts[1:]
            return _define(_parts(parts[0])[0], body, scope)
        case "assignment" if parts[0].type == "call_expression":
            return _define(parts[0], parts[2:], scope)
        case "assignment":
            return _assign(parts[0], _value(parts[2], scope), scope)
        case "compound_assignment_expression" if _text(parts[1]) == "+=":
            return _assign(parts[0], _value(parts[0], scope) + _value(parts[2], scope), scope)
    raise NotImplementedError(f"{node.type}: {_text(node)}")
