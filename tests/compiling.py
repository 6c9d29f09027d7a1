"""Compiling a spec's text, and reading the result with SymPy alone."""

import re
import textwrap

import sympy

from kbcompiler.api.standard import standard
from kbcompiler.compiler import Compilation
from kbcompiler.model import operators as op
from kbcompiler.model.substitution import inline
from kbcompiler.spec.reader import read_text


def compiled(text):
    return Compilation(read_text(textwrap.dedent(text), "model", None))


def failures(text):
    """Each failed check's message, by its status, rule and subject."""
    report = compiled(text).report
    return {(v.status.value, v.rule.value, v.subject): v.message for v in report.failures}


def formula(text):
    """SymPy's own reading of a formula in which every name is a plain symbol or function."""
    text = text.replace("^", "**").replace("lambda", "LAMBDA")
    names = {
        n: sympy.Symbol(n.replace("LAMBDA", "lambda")) for n in re.findall(r"[^\W\d]\w*", text)
    }
    for name in re.findall(r"([^\W\d]\w*)\(", text):
        known = {"max": sympy.Max, "min": sympy.Min, "sqrt": sympy.sqrt, **op.SMOOTH}
        names[name] = known.get(name) or sympy.Function(name)
    return sympy.parse_expr(text, names).replace(lambda n: n.is_Float, sympy.nsimplify)


def equal(found, expected, dynamics=None):
    """Decided by SymPy, not by the compiler's prover. With `dynamics`, names are written out."""
    gap = found - (formula(expected) if isinstance(expected, str) else expected)
    gap = standard(inline(gap, dynamics) if dynamics else gap)
    return sympy.expand(gap) == 0 or sympy.simplify(gap) == 0
