"""Compiling the small specs of these tests."""

import textwrap

from kbcompiler.compiler import Compilation
from kbcompiler.spec.reader import read_text


def compiled(text):
    return Compilation(read_text(textwrap.dedent(text), "model", None))


def statuses(text, rule):
    """The verdict on each subject of a rule."""
    return {v.subject: v.status for v in compiled(text).report.verdicts if v.rule == rule}
