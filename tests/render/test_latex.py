import json
import shutil
import subprocess

import pytest
from matplotlib.mathtext import MathTextParser

from kbcompiler.render.latex import escape
from kbcompiler.render.latex_names import is_usable, typeset

NAMES = ["omega", "M_f", "kappa_min", "lambda_plus", "ell", "ω", "ℓ_1", "a__b_", "_x", "wage2", "é"]
HOSTILE = [
    r"\input{x}",
    r"\write18{x}",
    r"\def\a{\a}\a",
    "x$y",
    "{x",
    "x}",
    "x%",
    "^^5cinput",
    "a^b^c",
]


@pytest.mark.parametrize(
    ("name", "latex"), [("omega", r"\omega"), ("ω", r"\omega"), ("ell", r"\ell"), ("K", "K")]
)
def test_names(name, latex):
    assert typeset(name) == latex


@pytest.mark.parametrize(
    ("latex", "shown"),
    [
        ("1-s", "(1-s)"),
        ("J^-", "J^-"),
        ("x_{t-1}", "x_{t-1}"),
        ("K(t) - Capital at time t", "K"),
        ("Bank loans", r"Bank\ loans"),
        (r"\bar\nu", r"\bar\nu"),
    ],
)
def test_a_users_latex_reads_as_one_factor(latex, shown):
    assert typeset("K", latex) == shown


@pytest.mark.parametrize("name", NAMES)
def test_figures_can_draw_every_name(name):
    assert MathTextParser("path").parse(f"${typeset(name)}$").width > 0


@pytest.mark.parametrize("latex", HOSTILE)
def test_a_users_latex_is_only_ever_a_symbol(latex):
    assert not is_usable(latex)
    assert typeset("K", latex) == "K"


def test_text_stays_text():
    assert escape("5% & $1 #a_b") == r"5\% \& \$1 \#a\_b"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_pdflatex_compiles_the_equations(kbc, write_spec, tmp_path):
    law = "ifelse(x > 0 and not t <= 1, abs(x)^a, floor(x))*atan(x)/sqrt(2) + 1e-9*x"
    odd = {
        "parameters": {"a": {"value": 2, "latex": r"\input{x}"}, **dict.fromkeys(NAMES, 1)},
        "stocks": {"x": {"rate": " + ".join([law, *NAMES])}},
        "initial": {"x": 1},
    }
    specs = ["keen_bubble_two_assets", write_spec(json.dumps(odd, ensure_ascii=False))]
    body = "\n".join(kbc("derive", spec, "--format", "latex").out for spec in specs)
    assert r"\dot{\omega}" in body
    assert r"\begin{cases}" in body
    start = r"\documentclass{article}\usepackage{amsmath}\begin{document}"
    (tmp_path / "all.tex").write_text(f"{start}\n{body}\\end{{document}}", encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
    assert done.returncode == 0, done.stdout.decode(errors="replace")[-600:]
