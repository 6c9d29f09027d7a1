"""A Document as one HTML page that needs no other file, no script and no network."""

from __future__ import annotations

import base64
from importlib.resources import files
from pathlib import Path

import jinja2
from markupsafe import Markup
from math_core import LatexError, LatexToMathML

from kbcompiler.diagnostics import printable
from kbcompiler.report.document import Document, plain_text


def page(document: Document, figures: Path) -> str:
    """`figures` is the folder that holds the PNG files."""
    converter = LatexToMathML(allow_unreliable_rendering=True)

    def mathml(latex: str) -> Markup:
        try:
            return Markup(converter.convert_with_local_state(latex, displaystyle=False))
        except LatexError:
            return Markup("<code>{}</code>").format(latex)

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "assets"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters |= {
        "mathml": mathml,
        "plain_text": plain_text,
        "kind": lambda value: type(value).__name__,
        "png": lambda name: _encoded((figures / f"{name}.png").read_bytes()),
    }
    font = _encoded(files(__package__).joinpath("assets", "math.woff2").read_bytes())
    return environment.get_template("page.html").render(document=document, font=font) + "\n"


def _encoded(content: bytes) -> Markup:
    return Markup(base64.b64encode(content).decode("ascii"))
