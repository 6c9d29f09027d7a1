"""The entry point of `kbc diff`."""

from __future__ import annotations

import warnings

from kbcompiler.compiler import Compilation
from kbcompiler.diagnostics import KbcError, KbcWarning
from kbcompiler.diff.changes import Difference, EquationChange
from kbcompiler.diff.entries import changed_entries
from kbcompiler.diff.equations import changed_equations
from kbcompiler.diff.sameness import Sameness, common_signs
from kbcompiler.diff.sides import Side
from kbcompiler.model.limits import limited, within_limits


def compare(a: Side, b: Side) -> Difference:
    """What `b` changes in the meaning of `a`.

    Neither spec need be proved: a diff is one way to find out why a variant is not.
    """
    old, new = Compilation(a.spec), Compilation(b.spec)
    signs = common_signs(old.model.signs, new.model.signs)
    with within_limits(), limited("the difference", None):
        same = Sameness(old.model, new.model, signs)
        changes = changed_entries((a.spec, old.model), (b.spec, new.model), same)
        equations: tuple[EquationChange, ...] | None = None
        try:
            first, second = old.system(), new.system()
        except KbcError as error:
            cause = error.diagnostics[0]
            where = f"{cause.place}: " if cause.place else ""
            message = f"the derived equations are not compared: {where}{cause.message}"
            warnings.warn(message, KbcWarning, stacklevel=2)
        else:
            equations = tuple(changed_equations(first, second, Sameness(first, second, signs)))
    return Difference(a.label, b.label, tuple(changes), equations)
