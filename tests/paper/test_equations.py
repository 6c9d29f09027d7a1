"""The paper's printed equations, and the figures that it asks for."""

import numpy as np

from kbcompiler.checks.verdict import Rule, Status
from kbcompiler.compiler import Compilation
from kbcompiler.spec.figures import read_figures
from kbcompiler.spec.reader import read_spec, read_text

PRINTED = {"wage share", "employment", "deposit ratio", "loan ratio", "net borrowing"}
PRINTED |= {"financial balances", "log price", "trend"}


def identities(compilation):
    return {v.subject: v.status for v in compilation.report.by_rule()[Rule.IDENTITIES]}


def test_every_printed_equation_is_proved():
    compilation = Compilation.of("keen_bubble_paper")
    verdicts = identities(compilation)
    assert compilation.report.ok and not compilation.cautions
    assert verdicts.keys() >= PRINTED
    assert set(verdicts.values()) == {Status.PROVED}


def test_a_different_model_is_told_from_the_paper():
    changed = """
extends: keen_bubble_paper
stocks:
  a: {growth: 2*alpha}
  L: {rate: inherited + F}
  S: {d: inherited + J_plus*S*dN_minus}
transactions: {Wages: {households: W + F}}
"""
    verdicts = identities(Compilation(read_text(changed, "changed")))
    refuted = {name for name in PRINTED if verdicts[name] is Status.REFUTED}
    assert refuted == PRINTED - {"deposit ratio"}


def test_the_figures_are_the_papers():
    spec = read_spec("keen_bubble_paper")
    *pairs, curves, maps, diagram = read_figures(spec)
    assert [(len(figure.panels), figure.columns) for figure in pairs] == [(6, 2)] * 6
    horizons = {p.runs[0].scenario: p.runs[0].until for figure in pairs for p in figure.panels}
    assert list(horizons) == list(spec.scenarios)
    assert list(horizons.values()) == [300, 100] * 3 + [200] * 6

    def grids(figure):
        found = [(n, v) for panel in figure.panels for n, v in panel.varied.items()]
        assert all(np.allclose(v, np.linspace(v[0], v[-1], len(v))) for _, v in found)
        paths = {run.paths for panel in figure.panels for run in panel.runs}
        return [(name, v[0], v[-1]) for name, v in found], {len(v) for _, v in found}, paths

    ends = [("r_L", 0.01, 0.05), ("sigma", 0.1, 0.3), ("eta_mu", 0.03, 0.7), ("rho_2", 3, 15)]
    assert grids(curves) == (ends, {50}, {5000})
    ends = [("eta_mu", 0.05, 10), ("rho_2", 1, 25), ("r_L", 0.01, 0.05), ("sigma", 0.05, 0.25)]
    assert grids(maps) == (ends, {70}, {300})
    assert [run.settings for run in curves.panels[0].runs] == [{}, {"kappa_L": "r_L"}]
    assert (diagram.panels[0].kind, *diagram.panels[0].varied) == ("bifurcation", "r_L")
