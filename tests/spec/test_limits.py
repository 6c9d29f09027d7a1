"""Past a limit, a spec is refused within a cap on memory and processor time."""

import subprocess
import sys

import pytest

from kbcompiler.spec import limits
from tests.spec.reading import SMALLEST, read

CAPPED = """
import resource, sys
from kbcompiler.compiler import Compilation
from kbcompiler.diagnostics import InputError
resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
for path in sys.argv[1:]:
    try:
        Compilation.of(path).report
    except InputError as error:
        print(path, *(d.message for d in error.diagnostics), flush=True)
"""


def chain(first, link, count):
    return first + "".join(link.format(this=i + 1, last=i) for i in range(count))


def flow(expression):
    return f"{SMALLEST}flows:\n  Y: {expression}\n"


PAST_A_LIMIT = {
    "size": "# padding\n" * (limits.FILE_BYTES // 10 + 1),
    "nesting": "doc: " + "[" * 500_000,
    "aliases": chain("a0: &a0 [x]\n", "a{this}: &a{this} [*a{last}, *a{last}, *a{last}]\n", 25),
    "deep_aliases": chain("a0: &a0 [x]\n", "a{this}: &a{this} [*a{last}]\n", 2000),
    "long_aliases": f"a: &a {'x' * 100_000}\nb: [{'*a, ' * 10_000}]",
    "brackets": flow("(" * 5000 + "K" + ")" * 5000),
    "signs": flow("-" * 5000 + "K"),
    "powers": flow("K^" * 5000 + "K"),
    "comparisons": flow("ifelse(0 < " * 25 + "K" + " < 1, 0, 1)" * 25),
    "terms": flow("K+" * 90_000 + "K"),
    "value": flow("K+" * 900_000 + "K"),
    "unit": f"{SMALLEST}flows: {{Y: {{is: K, unit: {'a*' * 9000}a}}}}",
    "digits": flow("1" * 100_000),
    "name": f"{SMALLEST}flows: {{{'Y' * 200}: K}}",
    "errors": flow(" + ".join(f"x{i}" for i in range(5000))),
    "calls": chain(f"{SMALLEST}functions:\n  f0(x): x\n", "  f{this}(x): f{last}(x)\n", 2000),
    "bases": "extends: same100.yaml",
    "inherited": "extends: double25.yaml",
    "tower": flow("9^9^9"),
    "composition": chain(
        f"{SMALLEST}functions:\n  f0(x): x*x + 1\n", "  f{this}(x): f{last}(f{last}(x))\n", 25
    ),
    "branching": chain(
        f"{SMALLEST}functions:\n  f0(x): 1\n", "  f{this}(x): f{last}(x) + f{last}(x + 1)\n", 25
    ),
    "substitution": chain(
        f"{SMALLEST}identities: {{claim: dot(y40) == 0}}\nflows:\n  y0: K\n",
        "  y{this}: sin(y{last})*y{last}\n",
        40,
    ),
    "work": chain(
        f"{SMALLEST}ratios: {{r: y40}}\nflows:\n  y0: K\n",
        "  y{this}: y{last}*exp(y{last}) + y{last}\n",
        40,
    ),
    "number": flow("(((9^999)^999)^999)^999"),
    "shocks": f"{SMALLEST}brownians: [{chain('', 'dW{this}, ', 3000)}]",
    "sectors": f"{SMALLEST}sectors: [{chain('', 's{this}, ', 3000)}]",
}


@pytest.fixture(scope="module")
def refusals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    files = PAST_A_LIMIT | {"same0": SMALLEST, "double0": flow("K")}
    for i in range(100):
        files[f"same{i + 1}"] = f"extends: same{i}.yaml"
        files[f"double{i + 1}"] = f"extends: double{i}.yaml\nflows: {{Y: inherited*inherited}}"
    for name, text in files.items():
        (folder / f"{name}.yaml").write_text(text)
    command = [sys.executable, "-c", CAPPED, *PAST_A_LIMIT]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-2000:]
    return dict(line.split(" ", 1) for line in done.stdout.splitlines())


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on address space")
@pytest.mark.parametrize("case", PAST_A_LIMIT)
def test_refused_by_name(refusals, case):
    assert "limit" in refusals[case]


def test_the_limits_themselves_are_allowed():
    depth = limits.EXPRESSION_DEPTH
    assert "Y" in read(flow("exp(" * depth + "K" + ")" * depth)).definitions
    assert len(read(flow("K+" * 5000 + "K")).definitions["Y"].formula.tree.operands) == 5001
