"""A path depends on the seed and its number, and on nothing about how it was run."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import integrate

from kbcompiler.codegen.interface import emit_kernel, load_kernel
from kbcompiler.codegen.kernel import lanes, simulator, stages
from kbcompiler.compiler import Compilation
from tests.codegen.harness import Built, built, flagship, system_of

STORMY = {"sigma": 0.25, "lambda_plus": 5}


def outcome(paths, **options):
    model = flagship()
    question = {"keep": model.kernel.state, "record": [150, 300], "events": ["crisis"]}
    result = model.run(60, 300, paths, STORMY, **question, **options)
    return np.hstack([result.values[0].reshape(len(paths), -1), result.event_time[0]])


def test_path_7_is_the_same_in_a_run_of_10_or_10_000():
    few, many = outcome(range(10)), outcome(range(10_000))
    assert few.tobytes() == many[:10].tobytes()
    assert few[7].tobytes() == outcome(range(7, 8)).tobytes()
    assert not np.isin(few[:, :-1], outcome(range(10), seed=2**40)).any()


@pytest.mark.parametrize("threads", [1, 3])
def test_threads_and_chunks_change_no_bit(threads):
    chunks = [range(3), range(3, 1100), range(1100, 1133), range(1133, 2500)]
    with ThreadPoolExecutor(threads) as pool:
        parts = list(pool.map(lambda chunk: outcome(chunk, halvings=1), chunks))
    assert np.vstack(parts).tobytes() == outcome(range(2500), halvings=1).tobytes()


@pytest.mark.parametrize("halvings", [0, 3])
def test_dropping_state_and_finished_paths_changes_no_bit(halvings):
    alone = flagship().first_times(60, 300, 1500, STORMY, halvings=halvings)["crisis"]
    assert 100 < np.isfinite(alone).sum() < 1400
    assert alone.tobytes() == outcome(range(1500), halvings=halvings)[:, -1].tobytes()


def test_a_point_does_not_depend_on_the_others():
    model, grid = flagship(), np.linspace(0, 60, 301)
    both = model.kernel.run(*model.inputs({}, STORMY), grid, paths=range(99), events=["crisis"])
    assert both.event_time[1, :, 0].tobytes() == outcome(range(99))[:, -1].tobytes()


def test_halving_keeps_the_brownian_path_the_clocks_and_the_marks():
    model = built("""
        brownians: [dW]
        jumps: {dN: {intensity: 3, marks: {Z: "normal(0, 1)"}}}
        stocks: {w: {d: dW}, z: {d: Z*dN}}
        initial: {w: 0, z: 0}
    """)
    coarse, *finer = (
        model.run(2, 21, 100, keep=["w", "z"], record=range(22), halvings=k).values
        for k in (0, 1, 6)
    )
    for values in finer:
        np.testing.assert_allclose(values, coarse, atol=1e-12)


def test_levels_and_ratios_meet_as_the_step_shrinks():
    def gap(halvings):
        ratios = flagship().final(20, 100, 200, halvings=halvings)
        x = flagship(levels=True).final(20, 100, 200, halvings=halvings)
        return np.median(abs(x["w"] / (x["a"] * x["p"]) - ratios["omega"]))

    coarse, fine = gap(0), gap(3)
    assert fine < 1e-5
    assert np.log2(coarse / fine) / 3 == pytest.approx(2, abs=0.3)


def test_points_without_shocks_share_the_lanes_and_meet_an_independent_integrator():
    model = built("""
        parameters: {k: 1}
        stocks: {x: {rate: y}, y: {rate: k*(1 - x^2)*y - x + cos(t)}}
        initial: {x: 1, y: 0}
    """)
    points = [{"k": k, "x": x} for k in np.linspace(0, 5, 40) for x in np.linspace(-2, 2, 40)]
    question = {"paths": range(2), "keep": ["x", "y"], "record": [10]}
    ends = model.kernel.run(*model.inputs(*points), np.linspace(0, 10, 11), **question).values
    for index in (0, 777, 1599):
        k, x = points[index].values()
        truth = integrate.solve_ivp(
            lambda t, s, k=k: [s[1], k * (1 - s[0] ** 2) * s[1] - s[0] + np.cos(t)],
            (0, 10), [x, 0], "DOP853", rtol=1e-12, atol=1e-12,
        )  # fmt: skip
        np.testing.assert_allclose(ends[index, :, 0], [truth.y[:, -1]] * 2, atol=1e-6)


ON_ANOTHER_CPU = """
import hashlib, sys
import numpy as np
from kbcompiler.codegen.interface import load_kernel
from kbcompiler.codegen.kernel import lanes, machine, march, model

source, inputs = open(sys.argv[1], encoding="utf-8").read(), np.load(sys.argv[2])
kernel = load_kernel(source)
result = kernel.run(*inputs.values(), np.linspace(0, 60, 301), paths=range(500), events=["crisis"])
exec(source)
text = march.March(lanes.Layout(model.Question(MODEL, [], ["crisis"]))).text()
target = machine.target_machine()
lines = target.emit_assembly(machine.optimised(text, target)).splitlines()
fused = [line for line in lines if "vfmadd" in line]
print(result.event_time.tobytes().hex(), sum("ymm" in line for line in fused) / len(fused))
print(sum("zmm" in line for line in lines))
"""


def test_a_cpu_with_only_avx2_gives_the_same_bits_in_vectors(tmp_path):
    from llvmlite import binding

    if not all(binding.get_host_cpu_features().get(name) for name in ("avx2", "fma")):
        pytest.skip("this CPU cannot run AVX2 code")
    source = emit_kernel(Compilation.of("keen_bubble").system())
    (tmp_path / "kernel.py").write_text(source, encoding="utf-8")
    np.savez(tmp_path / "inputs.npz", *flagship().inputs(STORMY))
    bits, vector_share, too_wide = subprocess.check_output(
        [sys.executable, "-c", ON_ANOTHER_CPU, tmp_path / "kernel.py", tmp_path / "inputs.npz"],
        env=os.environ | {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": ""},
        text=True,
    ).split()
    assert bits == flagship().first_times(60, 300, 500, STORMY)["crisis"].tobytes().hex()
    assert float(vector_share) > 0.8
    assert too_wide == "0"


def test_the_width_of_the_registers_changes_no_bit(monkeypatch):
    usual = flagship().first_times(60, 300, 500, STORMY)["crisis"]
    other_width = 8 if stages.register_lanes() == 4 else 4
    monkeypatch.setattr(stages, "register_lanes", lambda: other_width)
    other = Built(Compilation.of("keen_bubble").system()).first_times(60, 300, 500, STORMY)
    assert other["crisis"].tobytes() == usual.tobytes()


def test_the_way_of_large_models_changes_no_bit(monkeypatch):
    """It takes every step with care, so this also shows that the two kinds of step agree."""
    usual = flagship().first_times(60, 300, 500, STORMY)["crisis"]
    monkeypatch.setattr(lanes, "_LARGE", 0)
    other = Built(Compilation.of("keen_bubble").system()).first_times(60, 300, 500, STORMY)
    assert other["crisis"].tobytes() == usual.tobytes()


DECAY = "{parameters: {k: 1}, stocks: {x: {rate: -k*x}}, initial: {x: 1}}"


def test_the_kernel_holds_no_value():
    edited = """
        title: Another
        parameters: {k: {value: 7, range: [0, 9], doc: Speed}}
        stocks: {x: {rate: -k*x}}
        initial: {x: 2*k}
        simulation: {until: 3, dt: 0.5}
    """
    assert emit_kernel(system_of(edited)) == emit_kernel(system_of(DECAY))


def test_machine_code_is_cached_but_never_stale_or_damaged(tmp_path, monkeypatch):
    compiled, march = [], simulator.March
    monkeypatch.setattr(simulator, "March", lambda layout: compiled.append(1) or march(layout))

    def end(text):
        kernel = load_kernel(emit_kernel(system_of(text)), tmp_path)
        return kernel.run([[1]], [[1]], [0, 1], keep=["x"], record=[1]).values.item()

    assert [end(DECAY), end(DECAY), len(compiled)] == pytest.approx([np.exp(-1), np.exp(-1), 1])
    (stored,) = tmp_path.iterdir()
    stored.write_bytes(stored.read_bytes()[:-100] + bytes(100))
    assert [end(DECAY), len(compiled)] == pytest.approx([np.exp(-1), 2])
    assert end(DECAY.replace("-k*x", "k*x")) == pytest.approx(np.e)
