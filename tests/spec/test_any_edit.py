"""Any edit of a valid spec's text ends in a result or a diagnostic, never a traceback."""

import random
import re

import pytest

from kbcompiler.diagnostics import InputError
from kbcompiler.spec.reader import read_text

VALID = """\
kbc: 1
parameters:
  a: {value: 0.02, range: "[0, inf)"}
  s: &small 0.1
  rho: {value: *small, range: [-1, 1], latex: '\\rho'}
functions:
  f(x): {is: "clip(x, 0, 1)", doc: A share}
brownians: {dW: {correlation: {dZ: rho}}, dZ: {}}
jumps:
  dN: {intensity: a*f(d), marks: {J: "uniform(0, s)"}}
stocks:
  K:
    d: >
      a*K*dt + s*K*dW
      - J*K*dN
    positive: true
  D: {rate: balance(banks)}
  x: {d: (drift(log(K)) - x)*dt + dZ}
flows:
  Y: ifelse(t < 5 and d > 0, K, K/2)
sectors: [firms, banks]
balance_sheet:
  Capital: {firms: K, kind: real}
  Loans: {firms: -D, banks: D}
transactions:
  Sales: {firms.current: -a*Y, banks: a*Y}
ratios: {d: D/K}
identities: {debt: D == d*K}
initial: {d: 0.5, K: 1, x: 0}
events: {crisis: d >= 2}
scenarios: {calm: {s: inherited/2}}
simulation: {until: 10, dt: 0.1}
"""
VARIANT = """\
extends: base.yaml
parameters: {a: 2*inherited, s: {doc: Size}}
functions: {f(y): inherited*y}
stocks: {x: {rate: 0}}
balance_sheet: {Capital: {firms: null, banks: K}}
identities: {debt: inherited}
events: null
"""
PIECES = re.findall(r"\w+|\s+|.", VALID + VARIANT)
ODD = [
    *"\t\n\0\\%*&!|>'\"#?@`~−²é\u2028",
    "- ",
    ": ",
    "<<",
    "null",
    "[]",
    "{}",
    "1e999",
    "0",
    "---",
]


def edited(text, rng, words_only=False):
    """Drop, repeat, insert or replace pieces. Swapping words alone gets past the YAML reader."""
    pieces = re.findall(r"\w+|\s+|.", text) if rng.random() < 0.8 else text.splitlines(True)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(pieces))
        new = rng.choice(ODD if rng.random() < 0.4 else PIECES)
        if words_only:
            words = [i for i, piece in enumerate(pieces) if len(piece) < 4 and piece.isalnum()]
            if words:
                pieces[rng.choice(words)] = rng.choice([*(pieces[i] for i in words), "0", "-1"])
                break
        pieces[at : at + 1] = rng.choice([[], [new], [new, pieces[at]], [pieces[at]] * 2])
    return "".join(pieces)


@pytest.mark.parametrize("text", [VALID, VARIANT], ids=["whole", "variant"])
def test_reading(text, tmp_path):
    (tmp_path / "base.yaml").write_text(VALID)
    read_text(text, "model", tmp_path)
    rng, refused = random.Random(1), 0
    for _ in range(200):
        try:
            read_text(edited(text, rng), "model", tmp_path)
        except InputError as error:
            assert "error: " in str(error)
            assert all(diagnostic.place for diagnostic in error.diagnostics)
            refused += 1
    assert 100 < refused < 200


FORMS = """
    0 -1 t dt dW dN J 1e300 (1/{}) sqrt({}) log({}) exp({}) abs({}) floor({}) asin({}) drift({})
    noise({}) dot({}) f({}) ({}^{}) ({}-{}) ({}*{}) balance(firms)
"""
NAMES = ("a", "s", "K", "D", "x", "Y", "d")


def reworded(text, rng):
    """Put a small expression in place of a name, which gets past the reader to the algebra."""
    use = rng.choice(list(re.finditer(rf"\b({'|'.join(NAMES)})\b(?![:(])", text)))
    new = rng.choice(FORMS.split()).format(*rng.choices(NAMES, k=2))
    return text[: use.start()] + new + text[use.end() :]


def test_checking(kbc, write_spec):
    assert kbc("check", write_spec(VALID)).status == 0
    rng = random.Random(2)
    texts = [edited(VALID, rng, words_only=True) for _ in range(20)]
    texts += [reworded(VALID, rng) for _ in range(50)]
    texts += [VALID.replace("0.02,", f"0.02, unit: {unit},") for unit in ("1/year", "USD")]
    outcomes = [kbc("check", write_spec(text)) for text in texts]
    assert {outcome.status for outcome in outcomes} == {0, 1, 2}
    assert all("model.yaml:" in outcome.err for outcome in outcomes if outcome.status)
