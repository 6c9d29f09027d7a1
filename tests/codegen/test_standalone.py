"""The file that `kbc build` writes."""

import ast
import os
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from kbcompiler.codegen.interface import emit_standalone
from kbcompiler.compiler import Compilation
from tests.codegen.harness import built, flagship, standard_errors, system_of

GENERATED = Path(__file__).parents[2] / "generated" / "keen_bubble.py"


def loaded(source):
    namespace = {"__name__": "not_in_sys_modules"}
    exec(compile(source, "generated", "exec"), namespace)
    return SimpleNamespace(**namespace)


@pytest.fixture(scope="module")
def module():
    return loaded(GENERATED.read_text(encoding="utf-8"))


def test_the_committed_build_is_current():
    current = emit_standalone(Compilation.of("keen_bubble").system())
    is_current = GENERATED.read_text(encoding="utf-8") == current
    assert is_current, "run `kbc build specs/keen_bubble.yaml`"


def test_a_build_does_not_depend_on_hash_order():
    code = (
        "import sys; from kbcompiler.compiler import Compilation as C;"
        "from kbcompiler.codegen.interface import emit_standalone as emit;"
        "sys.stdout.buffer.write(emit(C.of('keen_bubble').system()).encode())"
    )
    other = subprocess.check_output(
        [sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": "7"}
    )
    assert other.decode() == emit_standalone(Compilation.of("keen_bubble").system())


def test_it_imports_only_numpy_and_numbas_compiler_and_defines_no_name_twice():
    tree = ast.parse(GENERATED.read_text(encoding="utf-8"))
    imported = {n.module for n in ast.walk(tree) if isinstance(n, ast.ImportFrom)}
    imported |= {a.name for n in ast.walk(tree) if isinstance(n, ast.Import) for a in n.names}
    assert {n.split(".")[0] for n in imported} - sys.stdlib_module_names == {"numpy", "llvmlite"}
    defined = Counter(n.name for n in tree.body if isinstance(n, ast.FunctionDef | ast.ClassDef))
    for node in tree.body:
        if isinstance(node, ast.Assign):
            defined.update(
                n.id for t in node.targets for n in ast.walk(t) if isinstance(n, ast.Name)
            )
        elif isinstance(node, ast.ImportFrom):
            defined.update(alias.name for alias in node.names)
    assert [name for name, count in defined.items() if count > 1] == []


def test_it_runs_as_a_script_under_any_name(tmp_path):
    arguments = ["--until", "1", "--every", "0.25", "--paths", "2", "--set", "e=0.8"]
    script = shutil.copy(GENERATED, tmp_path / "numpy.py")
    lines = subprocess.check_output([sys.executable, script, *arguments], text=True)
    header, first, *rest = lines.splitlines()
    assert header == "path,t,omega,e,m,ell,S,mu"
    assert [float(x) for x in first.split(",")] == pytest.approx(
        [0, 0, 0.7, 0.8, 0.3, 0.5, 1, 0.025]
    )
    assert [row.split(",")[1] for row in rest[:4]] == ["0.25", "0.5", "0.75", "1.0"]
    assert len(rest) == 9


def test_a_reader_that_leaves_early_causes_no_traceback():
    command = [sys.executable, GENERATED, "--paths", "20"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as script:
        script.stdout.readline()
        script.stdout.close()
        assert script.stderr.read() == b""


def test_it_gives_the_paths_of_the_cached_kernel_on_any_threads(module):
    ours = flagship().final(8, 64, 5000, seed=3)["S"]
    for threads in (1, 2):
        result = module.simulate(paths=5000, until=8, dt=0.125, every=4, seed=3, threads=threads)
        assert result.state["S"][:, -1].tobytes() == ours.tobytes()


def test_the_published_trajectory_and_crisis_time(module):
    result = module.simulate({"rho_1": 0}, until=50, dt=0.005, every=50)
    ends = [result.state[name][0, -1] for name in ("omega", "e", "m", "ell")]
    assert ends == pytest.approx([0.5196380, 0.5415283, 5.3461993, 3.3139394], abs=1e-5)
    result = module.simulate({"rho_1": 0, "r_L": 0.15}, until=30, dt=0.01)
    assert result.event_time["crisis"] == pytest.approx(23.8495, abs=1e-3)


@pytest.mark.parametrize(
    ("values", "truth", "error"),
    [
        ({}, 0.0144, 0.0002),
        ({"sigma": 0.15}, 0.4226, 0.0008),
        ({"lambda_plus": 10, "lambda_minus": 10}, 0.1938, 0.0006),
    ],
)
def test_crisis_probabilities(module, values, truth, error):
    ours = module.probability("crisis", values, paths=40_000)
    assert abs(ours - truth) < 3.5 * np.hypot(error, np.sqrt(truth * (1 - truth) / 40_000))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set", "J_plus=1"], "J_plus = 1.0 is outside [0, 1.0)"),
        (["--set", "r_max=0.01"], "r_L = 0.02 is outside"),
        (["--set", "S=0"], "S must start above zero"),
        (["--set", "sigm=1"], "sigm cannot be set"),
        (["--set", "sigma=nan"], "finite"),
        (["--set", "sigma"], "NAME=NUMBER"),
        (["--dt", "0"], "give dt a value above zero"),
        (["--paths", "0"], "give paths a value above zero"),
        (["--threads", "0"], "give threads a value above zero"),
        (["--event", "crash"], "no event is called crash"),
    ],
)
def test_a_bad_call_is_explained(module, capsys, arguments, message):
    with pytest.raises(SystemExit, match="2"):
        module._REPLICATION.main(arguments)
    assert message.replace("1.0)", "1)") in capsys.readouterr().err


def test_any_name_and_any_text_is_safe():
    module = loaded(
        emit_standalone(
            system_of(r"""
                title: "\"\"\"\nraise SystemExit # coding: utf-7"
                doc: "a\\\rraise SystemExit\u2028\0"
                parameters:
                  lambda: {value: 2, doc: "x\nraise SystemExit\\"}
                  lambda_: 3*lambda
                  in: 5
                  np: 7
                  ℓ: 11
                  l: 13
                  given: 17
                  None: 0
                functions: {"Law(state)": state + np, "marks(np)": "clip(np, 0, ℓ)"}
                auxiliaries: {clip: marks(100), exp: exp(None), parameters: Law(l)}
                stocks:
                  state: {rate: lambda + lambda_ + in + given}
                  compare: {rate: clip + exp + parameters}
                initial: {state: ℓ, compare: l}
            """)
        )
    )
    result = module.simulate({"lambda": 1}, until=1, every=1)
    assert {name: x[0, -1] for name, x in result.state.items()} == pytest.approx(
        {"state": 11 + 1 + 3 + 5 + 17, "compare": 13 + 11 + 1 + 20}
    )


def test_a_failed_path_is_reported():
    module = loaded(emit_standalone(system_of("{stocks: {x: {rate: x^2}}, initial: {x: 1}}")))
    with pytest.warns(
        UserWarning, match=r"1 of 1 paths failed; path 0 at t = (1|0\.999).*not finite"
    ):
        assert module.simulate(until=2).failed.all()
    with pytest.raises(ValueError, match="give until"):
        module.simulate()


def test_two_hundred_stocks():
    """A ring of linear links, with a Brownian motion for each: the sum is Ornstein–Uhlenbeck."""
    names = range(200)
    stocks = (f"x{i}: {{d: (x{(i + 1) % 200} - 2*x{i})*dt + dW{i}/10}}" for i in names)
    model = built(
        f"brownians: [{', '.join(f'dW{i}' for i in names)}]\nstocks: {{{', '.join(stocks)}}}\n"
        f"initial: {{{', '.join(f'x{i}: 1' for i in names)}}}"
    )
    total = sum(model.final(1, 50, 1000).values())
    assert standard_errors(total, 200 / np.e) < 4
    assert standard_errors((total - 200 / np.e) ** 2, 1 - np.exp(-2)) < 4
