"""Equations broken into lines, for a terminal or for LaTeX."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence

from kbcompiler.diagnostics import printable
from kbcompiler.render.equations import Line, Section
from kbcompiler.render.latex import escape

_WIDEST_ALIGNED = 28
_LATEX_WIDTH = 62
_UNSEEN = re.compile(r"\\(left|right|Big[lr]|math[a-z]+|operatorname|text|frac|,)|[{}_^ ]")


def packed(terms: Sequence[str], width: int, measure: Callable[[str], int] = len) -> list[str]:
    """Rows of whole terms, each as full as `width` allows."""
    rows = [terms[0]]
    for term in terms[1:]:
        if measure(f"{rows[-1]} {term}") <= width:
            rows[-1] += f" {term}"
        else:
            rows.append(term)
    return rows


def as_text(sections: Iterable[Section], width: int = 100) -> str:
    blocks = []
    for section in sections:
        lefts = [len(line.left) for line in section.lines]
        margin = max((size for size in lefts if size <= _WIDEST_ALIGNED), default=0)
        rows = [section.title]
        for line in section.lines:
            start = f"  {line.left:<{margin}} {line.relation} "
            indent = min(len(start), _WIDEST_ALIGNED) + 2
            rows.append(start + f"\n{'':{indent}}".join(packed(line.terms, width - indent)))
        blocks.append("\n".join(rows))
    return printable("\n\n".join(blocks))


def latex_width(latex: str) -> int:
    """Roughly, in letters."""
    return len(re.sub(r"\\[A-Za-z]+", "x", _UNSEEN.sub("", latex))) + latex.count(" + ")


def aligned_rows(lines: Iterable[Line], width: int = _LATEX_WIDTH) -> str:
    """The inside of an `align` or `aligned` environment."""
    rows = []
    for line in lines:
        first, *others = packed(line.terms, width, latex_width)
        rows += [f"{line.left} &{line.relation} {first}", *(rf"&\quad {row}" for row in others)]
    return " \\\\\n".join(f"  {row}" for row in rows)


def as_latex(sections: Iterable[Section]) -> str:
    """A fragment to `\\input` into a document that uses `amsmath`."""
    return "\n\n".join(
        f"\\paragraph{{{escape(section.title)}}}\n"
        f"\\begin{{align*}}\n{aligned_rows(section.lines)}\n\\end{{align*}}"
        for section in sections
    )
