"""A Document as LaTeX: `report.tex`, and a file for each table and each list of equations."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator

from kbcompiler.render.equation_layout import aligned_rows, latex_width
from kbcompiler.render.equations import Line
from kbcompiler.render.latex import escape
from kbcompiler.report.document import (
    Block,
    Document,
    Equations,
    Findings,
    Listing,
    Paragraph,
    Picture,
    Table,
)
from kbcompiler.report.latex_tables import tabulars
from kbcompiler.report.latex_text import character_fallbacks, latex_text

_PACKAGES = r"""% What the files under tables/ and equations/ need.
\usepackage{amsmath,amssymb,array,booktabs,graphicx}
\allowdisplaybreaks
"""
_OPENING = r"""\documentclass[a4paper]{article}
\usepackage[margin=2.2cm]{geometry}
\IfFileExists{lmodern.sty}{\usepackage[T1]{fontenc}\usepackage{lmodern}}{}
\input{preamble}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.6em}
\sloppy
\raggedbottom
\begin{document}"""
_TEXT_INCHES = 6.5
_EQUATION_WIDTH = 58
_LISTING_WIDTH = 104
_LONG_LINE = 2000
"""TeX cannot read a line of any length."""


def latex_files(document: Document) -> dict[str, str]:
    """The text of each file, by its path in the report's folder."""
    files: dict[str, str] = {}
    body = [
        _OPENING,
        rf"\begin{{center}}\LARGE {escape(document.title)}\end{{center}}",
        rf"\textbf{{{escape(document.verdict)}}}",
        *([rf"\textit{{{latex_text((document.draft,))}}}"] if document.draft else []),
        escape(document.abstract),
        latex_text(document.origin),
    ]
    for section in document.sections:
        body.append(rf"\section{{{escape(section.title)}}}")
        body += [piece for block in section.blocks for piece in _placed(block, files)]
    files["report.tex"] = "\n\n".join(filter(None, (*body, r"\end{document}")))
    files["preamble.tex"] = _PACKAGES + character_fallbacks("".join(files.values()))
    return {name: _wrapped(text.rstrip()) + "\n" for name, text in files.items()}


def _placed(block: Block, files: dict[str, str]) -> Iterator[str]:
    """What stands for a block in the main file; a file of its own goes into `files`."""
    if isinstance(block, Paragraph):
        yield rf"\textit{{{latex_text(block.text)}}}" if block.is_notice else latex_text(block.text)
    elif isinstance(block, Listing):
        yield _listing(block.text)
    elif isinstance(block, Picture):
        yield _picture(block)
    else:
        if block.title:
            yield rf"\subsection*{{{escape(block.title)}}}"
        stem = f"{'equations' if isinstance(block, Equations) else 'tables'}/{block.name}"
        if isinstance(block, Table):
            files[f"{stem}.tex"] = tabulars(block)
            yield rf"{{\small\input{{{stem}}}\par}}"
        else:
            text = _findings(block) if isinstance(block, Findings) else _aligned(*block.lines)
            files[f"{stem}.tex"] = text
            yield rf"\input{{{stem}}}"


def _aligned(*lines: Line) -> str:
    room = max(_EQUATION_WIDTH - max(latex_width(line.left) for line in lines), 30)
    return f"\\begin{{align*}}\n{aligned_rows(lines, room)}\n\\end{{align*}}"


def _findings(block: Findings) -> str:
    rows = [r"\begin{description}"]
    for finding in block.findings:
        rows.append(rf"\item[{finding.status}] {latex_text(finding.text)}")
        rows += [_aligned(finding.equation)] if finding.equation else []
        rows += [rf"\par {latex_text(detail)}" for detail in finding.details]
    return "\n".join((*rows, r"\end{description}"))


def _listing(text: str) -> str:
    """Not `verbatim`, which a user's line could end."""
    rows = [
        escape(row).replace(" ", "~").replace("--", "-{}-")
        for line in text.split("\n")
        for row in textwrap.wrap(line, _LISTING_WIDTH, subsequent_indent="  ")
    ]
    lines = "\\\\\n".join(rf"\mbox{{}}{row}" for row in rows)
    return f"\\begin{{flushleft}}\\footnotesize\\ttfamily\n{lines}\n\\end{{flushleft}}"


def _picture(picture: Picture) -> str:
    """Not a float: a long caption or many figures would stop LaTeX."""
    share = min(1.0, picture.inches / _TEXT_INCHES)
    size = rf"width={share:.2f}\linewidth,height=0.8\textheight,keepaspectratio"
    return (
        f"\\begin{{center}}\n\\includegraphics[{size}]{{figures/{picture.name}.pdf}}\n"
        "\\par\\nopagebreak\\refstepcounter{figure}\\raggedright\\small\n"
        f"\\textbf{{Figure \\thefigure.}} {latex_text(picture.caption)}\n\\end{{center}}"
    )


def _wrapped(text: str) -> str:
    """Long lines broken by a comment, after a command or a character and not inside one."""
    piece = re.compile(rf"(?:\\[A-Za-z]+ *|\\.|[^\\] *){{1,{_LONG_LINE}}}")
    lines = text.split("\n")
    return "\n".join("%\n".join(piece.findall(s)) if len(s) > _LONG_LINE else s for s in lines)
