"""Each item on the canvas, against the value that Minsky's manual and source give it."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kbcompiler.importers import terms

X, Y = 0.3, -1.7


def test_scalar_operations(m, imported):
    x, y = m.integral("x", 0.1, init=0.2), m.parameter("y", Y)
    smooth = ("exp", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")
    cases = [
        *((m.op(name, x), getattr(math, name)(X)) for name in smooth),
        (m.op("ln", x), math.log(X)),
        (m.op("log", x, 3), math.log(X, 3)),
        (m.op("pow", y, 2), Y**2),
        (m.op("pow", -2, 2), 4),
        (m.op("sqrt", y), math.sqrt(-Y)),
        (m.op("abs", y), -Y),
        (m.op("floor", y), -2),
        (m.op("frac", y), 0.3),
        (m.op("percent", x), 30),
        (m.op("copy", y), Y),
        (m.op("add", [x, y], [x, 2]), 2 * X + Y + 2),
        (m.op("subtract", [x, 1], [y, x]), 1 - Y),
        (m.op("subtract", [], m.op("subtract", x, y)), Y - X),
        (m.op("multiply", [x, -2], [y]), -2 * X * Y),
        (m.op("multiply", [], []), 1),
        (m.op("divide", [x, 2], [y, x]), 2 / Y),
        (m.op("divide", [], m.op("divide", x, y)), Y / X),
        (m.op("min", [x, 0], y), Y),
        (m.op("max", y, []), Y),
        (m.op("min", x, m.op("inf")), X),
        (m.op("lt", y, []), 1),
        (m.op("lt", y, y), 0),
        (m.op("le", y, y), 1),
        (m.op("eq", y, Y), 1),
        (m.op("eq", y, x), 0),
        (m.op("and_", [1, 0.6], m.op("lt", y, x)), 1),
        (m.op("and_", 1, 0.5), 0),
        (m.op("or_", x, y), 0),
        (m.op("and_", m.op("or_", 1, 1), 0), 0),
        (m.op("not_", x), 1),
        (m.op("not_", m.op("or_", 0, 1)), 0),
        (m.op("time"), 1),
        (m.op("euler"), math.e),
        (m.op("pi"), math.pi),
        (m.op("add", m.op("one"), m.op("zero")), 1),
    ]
    for index, (item, _) in enumerate(cases):
        m.flow(f"f{index}", item)
    expected = {f"f{index}": value for index, (_, value) in enumerate(cases)}
    assert imported(m).at(1, *expected) == pytest.approx(expected, rel=1e-9)


def test_a_switch_takes_case_i_from_i_up_to_the_next(m, imported):
    time = m.op("time")
    m.integral("x", m.item("SwitchIcon", [m.op("subtract", time, 1), 1, 10, 100]))
    m.flow("late", m.item("SwitchIcon", [m.op("lt", 2, time), 5, 7]))
    assert imported(m).at(5, "x", "late") == pytest.approx({"x": 2 + 10 + 200, "late": 7})


def test_differentiate_follows_stocks_and_flows(m, imported):
    x = m.integral("x", [], init=2)
    m.wire(m.op("multiply", x, 0.5), x)
    slope = m.op("differentiate", m.flow("square", m.op("pow", x, 2)))
    m.integral("y", slope)
    m.flow("curvature", m.op("differentiate", slope))
    expected = {"y": 4 * (math.e - 1), "curvature": 4 * math.e}
    assert imported(m).at(1, *expected) == pytest.approx(expected, rel=1e-7)


def test_differentiate_follows_the_branch_taken(m, imported):
    time = m.op("time")
    square = m.op("pow", time, 2)
    m.integral("x", m.op("differentiate", m.op("max", square, 1)))
    m.flow("root", m.op("differentiate", m.op("sqrt", m.op("add", time, 2))))
    m.flow("switched", m.op("differentiate", m.item("SwitchIcon", [time, time, square])))
    expected = {"x": 3, "root": 0.25, "switched": 4}
    assert imported(m).at(2, *expected) == pytest.approx(expected, rel=1e-7)


FORMULAS = {
    "-x^2 + 2^3^2": -(X**2) + 512,
    "2x y - 3(x + 1)": 2 * X * Y - 3 * (X + 1),
    "x/y/2 - [x - {y - 1}]": X / Y / 2 - (X - Y + 1),
    "2^-x*3": 3 * 2**-X,
    "if(x > y and not(y > 0), 1, 2) + (x < y ? 10 : 20)": 21,
    "if (x) { 4; } else { 5; }": 4,
    "(x != y) + (x == x) + (1 xor 1) + (1 or 0 and 0)": 3,
    "clamp(0, y, 1) + inrange(0, x, 1) + sgn(y) + avg(1, 2, 6)": 3,
    "LOG10(100) + logn(8, 2) + hypot(3, 4) + root(27, 3) // a comment": 13,
    "y % 1 + 10*trunc(y) + 100*round(y) + 1000*ceil(y) + frac(y)": -0.7 - 10 - 200 - 1000 - 0.7,
    "asinh(y) + acosh(2) + atanh(x)": math.asinh(Y) + math.acosh(2) + math.atanh(X),
    "var a := x + 1; a*a;": (X + 1) ** 2,
    "k*time + s + pi": 4 + 6 + math.pi,
    "inner(x, 1, 2)": X * 4 + 1 + 2 * 6 + 1,
}


def test_user_functions(m, imported):
    m.parameter("k", 4)
    m.integral("s", 1, init=5)
    m.function("inner(a,b,c)", "a*k + b + c*s + time")
    for index, formula in enumerate(FORMULAS):
        m.flow(f"v{index}", m.function(f"f{index}(x,y)", formula, X, Y))
    result = imported(m)
    assert result.spec["functions"]["inner(a, b, c, s, time)"] == "a*k + b + c*s + time"
    expected = {f"v{index}": value for index, value in enumerate(FORMULAS.values())}
    assert result.at(1, *expected) == pytest.approx(expected, rel=1e-9)


def test_a_user_function_may_call_a_group(m, imported):
    inlet = m.flow("1")
    outlet = m.flow("2", sine := m.op("sin", inlet))
    m.group([inlet, sine, outlet], "wave", [inlet], [outlet])
    m.integral("x", m.function("f(z)", "wave(2z)", m.op("time")))
    assert imported(m).at(1, "x")["x"] == pytest.approx((1 - math.cos(2)) / 2)


def test_an_argument_named_like_a_variable_is_kept_apart(m, imported):
    x = m.integral("x", 1)
    m.flow("v", m.function("f(x)", "x + 1", m.op("multiply", x, 10)))
    result = imported(m)
    assert "`x` is taken to be the argument" in result.warnings
    assert result.at(1, "v")["v"] == pytest.approx(11)


def test_names_are_local_to_their_group(m, imported):
    m.parameter("k", 1)
    reader = m.flow(":from_inner", m.parameter(":k", 10))
    inner = m.group([reader, m.items[-2]])
    own = m.parameter("k", 10)
    top = m.parameter(":k", 1)
    both = m.flow(":from_outer", m.op("subtract", own, top))
    m.group([inner, own, top, both], "Firm")
    m.integral("x", m.op("add", m.flow("from_inner"), m.flow("from_outer")))
    result = imported(m)
    assert result.spec["parameters"] == {"k": "1", "k_Firm": {"value": "10", "latex": "k"}}
    assert result.at(1, "x")["x"] == pytest.approx(10 + 9)


def test_initial_values_follow_parameters(m, imported):
    base = m.parameter("base", 3)
    m.parameter("twice", "2:base")
    m.integral("a", 0, init="-0.5twice")
    m.integral("b", 0, init=99, start=base)
    m.integral("c", 0, init="4b")
    m.integral("d", 0, start=m.flow("copy", 7))
    values = imported(m).at(1, *"abcd", options=("--set", "base=5"))
    assert values == {"a": -5, "b": 5, "c": 20, "d": 7}


def test_an_initial_value_takes_a_flows_stored_value_and_says_so(m, imported):
    m.integral("x", 0, start=m.flow("f", m.op("add", 1, 2), init=8))
    result = imported(m)
    assert result.spec["initial"] == {"x": "8"}
    assert "stored initial value, 8" in result.warnings


def test_a_later_start_shifts_time(m, imported):
    m.solver.update(t0=2000, tmax=2002)
    m.integral("x", m.op("time"))
    result = imported(m)
    assert "t = 2000" in result.warnings
    assert result.spec["simulation"]["until"] == "2"
    assert result.at(2, "x")["x"] == pytest.approx(4002)


def test_shared_results_do_not_grow_exponentially(m, imported):
    item = m.op("time")
    for _ in range(60):
        item = m.op("add", item, item)
    m.integral("x", item)
    assert len(imported(m).path.read_text()) < 5000


_PAIRS = st.recursive(
    st.sampled_from([-2.0, -1.0, 0.5, 1.0, 3.0]).map(lambda v: (terms.number(v), v))
    | st.just((terms.name("x"), X)),
    lambda inner: st.one_of(
        inner.map(lambda a: (terms.negative(a[0]), -a[1])),
        inner.map(lambda a: (terms.power(a[0], terms.number(2)), a[1] ** 2)),
        *(
            st.tuples(inner, inner.filter(lambda b: abs(b[1]) > 1e-3)).map(
                lambda ab, f=f, g=g: (f(ab[0][0], ab[1][0]), g(ab[0][1], ab[1][1]))
            )
            for f, g in [
                (lambda a, b: terms.total([a, b]), float.__add__),
                (terms.difference, float.__sub__),
                (lambda a, b: terms.product([a, b]), float.__mul__),
                (terms.quotient, float.__truediv__),
            ]
        ),
    ),
    max_leaves=10,
)


@settings(max_examples=200)
@given(_PAIRS)
def test_dropped_brackets_never_change_a_value(pair):
    term, value = pair
    assert eval(term.text.replace("^", "**"), {"x": X}) == pytest.approx(value, abs=1e-9)
