import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from kbcompiler.model.printing import Printer
from tests.compiling import compiled, formula

LEAVES = [*sympy.symbols("x y z"), *map(sympy.Rational, ("2", "-3", "1/3", "0.25", "-0.001"))]
EXPONENTS = [*map(sympy.Rational, ("2", "-1", "-2", "1/2", "-3/2")), sympy.Symbol("z")]
EXPRESSIONS = st.recursive(
    st.sampled_from(LEAVES),
    lambda parts: st.one_of(
        st.builds(sympy.Add, parts, parts),
        st.builds(sympy.Mul, parts, parts),
        st.builds(lambda base, power: (base**2 + 1) ** power, parts, st.sampled_from(EXPONENTS)),
        st.builds(lambda part: sympy.sin(-part), parts),
    ),
    max_leaves=7,
)


@settings(max_examples=120)
@given(EXPRESSIONS)
def test_printed_text_reads_back_as_the_same_value(expression):
    text = Printer({"x": 0, "y": 1, "z": 2})(expression)
    spec = f"parameters: {{x: 1, y: 1, z: 1}}\nstocks: {{s: {{rate: '{text}'}}}}\ninitial: {{s: 0}}"
    gap = compiled(spec).model.stocks["s"].law.dt - expression
    assert abs(gap.subs({"x": 3, "y": -5, "z": 2}).evalf(30)) < 1e-20


def test_the_specs_order_decides_the_text():
    expression = formula("a*b - c + d")
    assert Printer({"a": 0, "b": 1, "c": 2, "d": 3})(expression) == "a*b + d - c"
    assert Printer({"d": 0, "c": 1, "b": 2, "a": 3})(expression) == "d + b*a - c"
