"""What is refused before any work starts."""

import pytest

from tests.runtime.models import GBM, OU

SHOCKS = """
    parameters: {a: 0.5, b: 0.5, c: 0.5, rate: 1, size: 1, k: 1, inverse: 1/k}
    brownians:
      dU: {correlation: {dV: a, dW: b}}
      dV: {correlation: {dW: c}}
      dW: {}
    jumps:
      dN: {intensity: rate, marks: {J: "normal(0, size)"}}
    stocks:
      x: {d: inverse*pull*dt + dU + dV + dW + J*dN}
    flows:
      pull: log(x)
    initial: {x: 1}
    events: {high: x > 3}
    simulation: {until: 1}
"""


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ("simulate --set s=2", "model.yaml:3:26: error: `s` = 2 is outside its range [0, 2)"),
        ("simulate --set top=0.5", "`floor` = 0.7 is outside its range [0, top], where top = 0.5"),
        ("sweep --vary s=1:3:5", "at s = 2: `s` = 2 is outside"),
        ("sweep --vary X=1,0", "at X = 0: the initial value of `X` must be positive"),
        ("simulate --set s=nan", "finite"),
        ("simulate --set s=1e999", "finite"),
        ("simulate --set flor=1", "did you mean `floor`?"),
        ("sweep --vary flor=1", "did you mean `floor`?"),
        ("simulate --output sqare", "did you mean `square`?"),
        ("simulate --output X,", "empty name"),
        ("sweep --event rain", "did you mean `ruin`?"),
        ("sweep --set s=1 --vary s=0,1", "both set and varied"),
        *(
            (f"simulate --{flag} {bad}", f"`{flag}` must be")
            for flag in ("until", "dt", "every")
            for bad in ("nan", "0", "-1", "inf")
        ),
        ("simulate --dt 1e-12", "2e+12 steps"),
        ("simulate --paths 0", "`paths` must be"),
        ("sweep --paths -5", "`paths` must be"),
        ("simulate --seed -1", "`seed` must be"),
        (f"sweep --seed {2**64}", "`seed` must be"),
        *(
            (f"sweep --vary s={bad}", "cannot read")
            for bad in ("0:1", "0:1:0", "0:1:2.5", "a,b", "nan", "0,,1", "0:inf:3")
        ),
        ("sweep --vary s=0:1:99999999999", "points"),
        ("sweep --precision 0", "`precision` must"),
        ("sweep --quantiles 50", "`quantiles` must"),
        ("simulate -o out.xls", "cannot tell the format"),
        ("simulate --plot out.doc", "cannot tell the format"),
        ("sweep --plot out.png", "`--vary` one for a curve"),
        ("simulate -o - --json", "both ask for standard output"),
    ],
)
def test_a_bad_call(kbc, write_spec, monkeypatch, tmp_path, call, words):
    write_spec(GBM)
    monkeypatch.chdir(tmp_path)
    command, *flags = call.split()
    done = kbc(command, "model.yaml", *flags)
    assert (done.status, done.out) == (2, "")
    assert words in done.err


@pytest.mark.parametrize(
    ("values", "status", "words"),
    [
        ("a=0,1.5", 2, "at a = 1.5: the correlation of `dU` and `dV` must lie in [-1, 1]"),
        ("c=0,-0.9", 2, "at c = -0.9: no Brownian motions have these correlations"),
        ("rate=1,-1", 2, "the intensity of `dN` cannot be negative"),
        ("size=1,-1", 2, "the standard deviation of the mark `J` cannot be negative"),
        ("k=1,0", 2, "at k = 0: the parameter `inverse` is inf"),
        ("x=1,-1", 1, "at t = 0, `pull` is nan: `log(x)` with x = -1"),
    ],
)
def test_every_point_is_vetted(kbc, write_spec, monkeypatch, tmp_path, values, status, words):
    write_spec(SHOCKS)
    monkeypatch.chdir(tmp_path)
    done = kbc("sweep", "model.yaml", "--vary", values)
    assert done.status == status
    assert words in done.err


def test_a_sweep_needs_something_to_report(kbc, write_spec):
    assert "--mean" in kbc("sweep", write_spec(OU)).err


def test_a_run_needs_a_horizon(kbc, write_spec):
    done = kbc("simulate", write_spec("stocks: {x: {rate: 1}}\ninitial: {x: 0}"))
    assert (done.status, "--until" in done.err) == (2, True)


MONEY = """
    parameters: {theta: {value: 0.2, range: [0, 1]}, G: 20, levy: theta}
    stocks:
      H: {rate: Y - T - C}
      H_s: {rate: G - levy*Y}
    flows: {Y: C + G, T: theta*Y, C: 0.6*(Y - T) + 0.4*H}
    sectors: [households, firms, government]
    balance_sheet:
      Money: {households: H, government: -H_s}
    transactions:
      Consumption: {households: -C, firms: C}
      Spending: {government: -G, firms: G}
      Wages: {households: Y, firms: -Y}
      Taxes: {households: -T, government: T}
    initial: {H: 0, H_s: 0}
    events: {rich: sqrt(H + 1) > 8}
    scenarios: {gift: {H: 3}, greed: {theta: 2}}
    simulation: {until: 5}
"""


@pytest.mark.parametrize(
    ("call", "status", "words"),
    [
        ("simulate --set H=1", 1, "the row `Money` does not sum to zero at t = 0"),
        ("sweep --vary H=0,1", 1, "at H = 1: the row `Money` does not sum to zero"),
        ("simulate --scenario gift", 1, "it is `3` at t = 0"),
        ("build --set H=1", 1, "Money"),
        ("simulate --set levy=0.3", 1, "proved with `levy` equal to `theta`"),
        ("sweep --vary levy=0.2,0.3", 1, "at levy = 0.3: the accounts were proved with"),
        ("simulate --scenario greed", 2, "`theta` = 2 is outside its range"),
        ("build --set theta=2", 2, "`theta` = 2 is outside its range"),
        ("simulate --set H=-2 --set H_s=-2", 1, "at t = 0, the event `rich` is undefined"),
        ("simulate --set H=1 --set H_s=1", 0, "step"),
        ("simulate --scenario gift --set H_s=3", 0, "step"),
        ("sweep --vary theta=0.1,0.3", 0, "step"),
    ],
)
def test_what_the_proofs_assumed_holds_with_a_warm_cache(
    kbc, write_spec, monkeypatch, tmp_path, call, status, words
):
    write_spec(MONEY)
    monkeypatch.chdir(tmp_path)
    assert kbc("simulate", "model.yaml").status == 0
    command, *flags = call.split()
    done = kbc(command, "model.yaml", *flags)
    assert done.status == status
    assert words in done.err


def test_a_waived_hidden_equation_is_warned_of(kbc, write_spec):
    done = kbc("simulate", write_spec(MONEY), "--set", "H=1", "--unchecked")
    assert done.status == 0
    assert "warning: the row `Money` does not sum to zero" in done.err


def test_a_level_that_the_ratios_eliminate_is_still_held_positive(kbc):
    done = kbc("simulate", "keen_bubble", "--set", "K=-1")
    assert done.status == 2
    assert "the initial value of `K` must be positive" in done.err
