from fractions import Fraction

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from kbcompiler.spec.parsing import parse
from kbcompiler.spec.syntax import Balance, Call, Name, walk
from kbcompiler.spec.tree import loose_text
from tests.spec.reading import SMALLEST, errors, marked, read, value


def parsed(text):
    return parse(loose_text(text, "test"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-3^2", -9),
        ("2^3^2", 512),
        ("2**3**2", 512),
        ("2^-2*8", 2),
        ("-2^-2", Fraction(-1, 4)),
        ("8/4/2", 1),
        ("8/4*2", 4),
        ("8 - 4 - 2", 2),
        ("1 + 2*3^2", 19),
        ("2*-3 - -1 + +1", -4),
        ("0.1 + 0.2", Fraction(3, 10)),
        ("1e-3", Fraction(1, 1000)),
        ("1.5E+2", 150),
        ("-.5", Fraction(-1, 2)),
        ("5.", 5),
        ("010", 10),
        ("1_000", 1000),
        ("0e999999999", 0),
        ("2 × 3 − 4·5 – 1", -15),
        ("1e−3", Fraction(1, 1000)),
        ("1 < 2 < 3", True),
        ("1 < 3 < 2", False),
        ("2 ≤ 2 and 2 ≥ 2", True),
        ("not 1 < 2 or 1 < 2", True),
        ("1 < 2 or 1 < 2 and 2 < 1", True),
        ("not 2 < 1 and 2 < 1", False),
    ],
)
def test_value(text, expected):
    assert value(parsed(text)) == expected


@settings(max_examples=100)
@given(
    st.recursive(
        st.sampled_from("xyz"),
        lambda inner: st.one_of(
            st.tuples(inner, st.sampled_from("+-*/"), inner).map("".join),
            inner.map("-{}".format),
            inner.map("({})".format),
            inner.map("({})**2".format),
        ),
        max_leaves=8,
    )
)
def test_precedence_agrees_with_python(text):
    names = {"x": Fraction(2), "y": Fraction(3), "z": Fraction(7)}
    try:
        expected = eval(text, {}, names)
    except ZeroDivisionError:
        assume(False)
    assert value(parsed(text), **names) == expected


def test_every_name_is_the_users():
    names = [
        "I",
        "E",
        "S",
        "N",
        "pi",
        "e",
        "beta",
        "gamma",
        "lambda",
        "d",
        "in",
        "no",
        "on",
        "ω",
        "λ",
        "ℓ",
        "l",
        "exp",
        "true",
        "None",
        "kind",
        "unit",
    ]
    parameters = ", ".join(f"{name}: {index}" for index, name in enumerate(names))
    spec = read(f"{SMALLEST}parameters: {{{parameters}, sum: {' + '.join(names)} + exp(exp)}}")
    used = [n.name for n in walk(spec.parameters["sum"].formula.tree) if isinstance(n, Name)]
    assert used == [*names, "exp"]
    assert [value(spec.parameters[name].formula) for name in names] == list(range(len(names)))


def test_balance_takes_a_label_unless_it_is_the_users_function():
    tree = parsed("balance(central bank.current)").tree
    assert tree == Balance("central bank", "current", tree.place)
    spec = read(SMALLEST + "functions: {balance(x): 2*x}\nflows: {B: balance(K)}")
    assert isinstance(spec.definitions["B"].formula.tree, Call)


@pytest.mark.parametrize(
    ("written", "line"),
    [
        ("K + oops", 4),
        ('"K + oops"', 4),
        ("'K + oops'", 4),
        ("{doc: 'it''s ω', is: K + oops}", 4),
        ('"K\\x20+\\t\\u004b + \\\n    oops"', 5),
        ("&anchor K + oops", 4),
        ("!!str 'K + oops'", 4),
        ("K\n    + K\n\n    - oops", 7),
        ("> # oops\n    K\n      + K\n    + oops\n", 7),
        ("|-\n    K +\n    oops", 6),
        ("K−K·oops", 4),
    ],
)
def test_places_inside_every_style_of_scalar(written, line):
    (error,) = errors(f"{SMALLEST}flows:\n  Y: {written}\n")
    assert (error.place.line, marked(error.place)) == (line, "oops")
    assert error.place.column == error.place.text.index("oops") + 1


@pytest.mark.parametrize(
    ("unit", "powers"),
    [
        ("1", {}),
        ("1/year", {"year": -1}),
        ("year^(-1/2)", {"year": Fraction(-1, 2)}),
        ("year^-0.5", {"year": Fraction(-1, 2)}),
        ("1/sqrt(year)", {"year": Fraction(-1, 2)}),
        ("goods/(worker*year)", {"goods": 1, "worker": -1, "year": -1}),
        ("goods/worker/year", {"goods": 1, "worker": -1, "year": -1}),
        ("USD/USD", {}),
        ("$/€", {"$": 1, "€": -1}),
    ],
)
def test_units(unit, powers):
    spec = read(f"{SMALLEST}parameters: {{a: {{value: 1, unit: {unit}}}}}")
    assert spec.parameters["a"].notes.unit.powers == powers


@pytest.mark.parametrize(
    ("written", "text"),
    [
        ("[0, 1]", "[0, 1]"),
        ("[-.inf, inf]", "(-inf, inf)"),
        ('"(0,1]"', "(0, 1]"),
        ('"]0, 1["', "(0, 1)"),
        ('"(−∞, b)"', "(-inf, b)"),
        ('"[min(b, 0), (1 + b)/2)"', "[min(b, 0), (1 + b)/2)"),
    ],
)
def test_ranges(written, text):
    spec = read(f"{SMALLEST}parameters: {{b: 1, a: {{value: 1, range: {written}}}}}")
    interval = spec.parameters["a"].range
    assert interval.text == text
    assert (interval.low_open, interval.high_open) == (text[0] == "(", text[-1] == ")")
    assert (interval.low is None, interval.high is None) == ("-inf" in text, " inf" in text)


def test_a_parameter_may_call_a_function_and_follows_what_that_uses(kbc, write_spec):
    spec = write_spec("""
        parameters: {k: 2, v: {value: f(3), range: "[0, f(4)]"}}
        functions: {f(x): k*x}
        stocks: {K: {rate: v}}
        initial: {K: 0}
        simulation: {until: f(1)}
    """)
    *_, time, end = kbc("simulate", spec, "--set", "k=5", "-o", "-").out.split(",")
    assert (float(time), float(end)) == pytest.approx((5, 75))
    assert kbc("check", spec, "--set", "v=9").status == 1
