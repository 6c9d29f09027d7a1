import json

import numpy as np
import pytest

from kbcompiler.diff.compare import compare
from kbcompiler.diff.overlay import overlay_figure, run_both
from kbcompiler.diff.sides import sides

BASE = """
    parameters: {s: 0.2, delta: 0.05, r: {value: 0.02, range: [0, 1]}, r_2: 2*r, b: 0.1}
    functions: {f(x): s*x}
    brownians: [dW]
    stocks:
      K: {rate: f(K) - delta*K, positive: true}
      D: {rate: r*D + b*K}
      S: {d: r_2*S*dt + s*S*dW, positive: true}
    flows: {Interest: r*D}
    sectors: [firms, banks]
    ratios: {d: D/K}
    initial: {d: 1, K: 1, S: 1}
    events: {crisis: d > 2*(1 + b)}
    simulation: {until: 2, dt: 0.1}
"""


@pytest.fixture
def pair(write_spec):
    base = write_spec(BASE, "base.yaml")
    return lambda text: (base, write_spec(f"extends: base.yaml\n{text}", "variant.yaml"))


def diff(a, b, settings=None):
    return compare(*sides(a, b, None, settings or {}))


def entries(difference):
    return {(c.section, c.name): (c.before, c.after) for c in difference.changes}


def test_rewriting_is_no_change(pair):
    difference = diff(
        *pair("""
title: Another
parameters: {s: 1/5, r: {range: "[0, 1.0]", doc: Interest}}
functions: {f(y): y*s}
stocks: {K: {growth: s - delta}, D: {rate: Interest + b*K}}
events: {crisis: d > 2 + 2*b}
""")
    )
    assert (difference.changes, difference.equations) == ((), ())
    assert "changes nothing" in str(difference)


def test_a_value_carries_the_parameters_that_follow_it(pair):
    assert entries(diff(*pair("parameters: {r: {value: 0.03, range: null}}"))) == {
        ("parameters", "r"): ("0.02", "0.03"),
        ("parameters", "r_2"): ("2*r = 0.04", "2*r = 0.06"),
        ("ranges", "r"): ("[0, 1]", None),
    }


def test_noise_in_capital_gives_the_ratio_an_ito_term(pair):
    # For d = D/K with dK/K = g dt + v dW, Itô's formula adds v^2 d dt - v d dW.
    difference = diff(*pair("parameters: {v: 0.1}\nstocks: {K: {d: inherited*dt + v*K*dW}}"))
    assert set(entries(difference)) == {("parameters", "v"), ("stocks", "K")}
    (change,) = difference.equations
    assert (change.name, change.gained, change.lost) == ("d(d)", ("+ v^2*d*dt", "- v*d*dW"), ())


def test_terms_lost_and_equations_added(pair):
    variant = "stocks: {D: {rate: r*D}, x: {rate: -x}, S: null}\ninitial: {x: 1, S: null}"
    difference = diff(*pair(variant))
    assert "+ d(x) = - x*dt" in str(difference)
    found = {e.name: (e.status, e.gained, e.lost) for e in difference.equations}
    assert found == {
        "d(d)": ("changed", (), ("+ b*dt",)),
        "d(x)": ("added", ("- x*dt",), ()),
        "d(S)": ("removed", (), ()),
        "d(log(S))": ("removed", (), ()),
    }


def test_a_changed_function_is_traced_to_the_equations_that_use_it(write_spec):
    rest = "\nstocks: {x: {rate: f(x)}, z: {rate: 1}}\ninitial: {x: 1, z: 0}"
    a = write_spec("functions: {f(y): exp(y)}" + rest, "a.yaml")
    b = write_spec("functions: {f(y): exp(2*y)}" + rest, "b.yaml")
    assert [(e.name, e.through) for e in diff(a, b).equations] == [("d(x)", ("f",))]


def test_cells_as_json_even_if_the_variant_is_refuted(kbc, write_spec):
    variant = write_spec("extends: keen_bubble\ntransactions: {Wages: {households: 2*inherited}}")
    outcome = kbc("diff", "keen_bubble", variant, "--json")
    assert outcome.status == 0
    assert json.loads(outcome.out)["changes"] == [
        {"section": "transactions", "name": "Wages, households", "before": "W", "after": "2*W"}
    ]


def test_a_system_that_does_not_close_leaves_the_entries_compared(kbc, pair):
    outcome = kbc("diff", *pair("stocks: {D: {rate: inherited + 1}}"))
    assert (outcome.status, "~ D" in outcome.out) == (0, True)
    assert "not compared" in outcome.err


def test_a_setting_goes_to_the_spec_that_has_the_name(kbc, pair):
    files = pair("parameters: {v: 0.1}\nstocks: {D: {rate: inherited + v*K}}")
    assert entries(diff(*files, settings={"v": "3", "r": "0"}))["parameters", "v"] == (None, "3")
    assert kbc("diff", *files, "--set", "w=1").status == 2


def test_the_overlay_is_on_the_same_noise(kbc, pair, tmp_path):
    # Another step, another shock and a switch in time must all leave the path of S alone.
    files = pair("""
brownians: [dB, dW]
stocks: {D: {d: "inherited*dt + ifelse(t > 0.55, K, 0)*dB"}}
simulation: {dt: 0.05}
""")
    runs = run_both(sides(*files, None, {}), paths=3, seed=4)
    (_, base), (_, variant) = runs
    np.testing.assert_allclose(variant.values["S"], base.values["S"], rtol=1e-9)
    assert np.ptp(base.values["S"][:, -1]) > 0.01
    assert np.abs(variant.values["d"] - base.values["d"]).max() > 0.1
    assert [text.get_text() for text in overlay_figure(runs).legends[0].texts] == [
        "base",
        "variant",
    ]
    assert kbc("diff", *files, "--plot", tmp_path / "both.png").status == 0
    assert (tmp_path / "both.png").read_bytes().startswith(b"\x89PNG")
