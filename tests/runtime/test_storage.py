import json
from pathlib import Path

import numpy as np
import pyarrow.parquet
import pytest
import xarray

from kbcompiler.cache.handle import Handle
from kbcompiler.cache.stored import rerun
from kbcompiler.diagnostics import InputError
from kbcompiler.runtime.checkpoint import read_checkpoint
from kbcompiler.runtime.simulate import simulate
from kbcompiler.runtime.storage import open_result
from kbcompiler.runtime.sweep import sweep
from tests.runtime.models import GBM, handle

STORED = Path(__file__).parent / "stored"
CLASHING = """
    parameters: {probability: 1, step: 2}
    stocks:
      path: {rate: probability}
      ω: {rate: step}
      event: {rate: 3}
    initial: {path: 0, ω: 0, event: 0}
    events: {far/away: path > 1.5}
    simulation: {until: 1}
"""
each_format = pytest.mark.parametrize("suffix", [".nc", ".parquet"])


@each_format
@pytest.mark.parametrize(
    "run",
    [
        lambda model: simulate(model, paths=3, seed=2**63 + 5, output="square"),
        lambda model: sweep(model, vary={"s": [0.4, 0.2], "X": [1]}, mean="X", seed=5),
        lambda model: sweep(model, quantiles=[0.5]),
    ],
    ids=["simulate", "sweep", "point"],
)
def test_a_stored_result_reruns_without_its_spec(write_spec, tmp_path, suffix, run):
    files = write_spec(GBM, "base.yaml"), write_spec("extends: base.yaml\nparameters: {m: 0.1}")
    result = run(Handle(files[1], settings={"top": 0.9}))
    path = tmp_path / f"result{suffix}"
    result.save(path)
    for file in files:
        file.unlink()
    xarray.testing.assert_identical(open_result(path), result.to_dataset())
    xarray.testing.assert_identical(rerun(path).to_dataset(), result.to_dataset())
    record = json.loads(open_result(path).attrs["kbc_record"])
    assert (record["values"]["m"], record["values"]["top"]) == (0.1, 0.9)


@each_format
def test_the_users_names_win(tmp_path, suffix):
    path = tmp_path / f"result{suffix}"
    simulate(handle(CLASHING), every=1).save(path)
    last = open_result(path).sel(path_=0, t=1)
    assert [last[name].item() for name in ("path", "ω", "event")] == pytest.approx([1, 2, 3])
    sweep(handle(CLASHING), vary={"probability": [1, 2], "step": [7]}).save(path)
    assert open_result(path)["probability_"].sel(step=7, probability=2) == 1


def test_parquet_has_the_columns_of_the_csv(tmp_path):
    result = simulate(handle(GBM), paths=3000)
    result.save(tmp_path / "a.parquet")
    result.save(tmp_path / "a.csv")
    stored = pyarrow.parquet.read_table(tmp_path / "a.parquet")
    assert stored.column_names == ["path", "t", "X"]
    written = np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1)
    np.testing.assert_array_equal(np.column_stack(stored.columns), written)


@each_format
def test_other_files_are_refused(tmp_path, suffix):
    path = tmp_path / f"other{suffix}"
    path.write_text("not a result")
    with pytest.raises(InputError, match="not a stored result"):
        open_result(path)
    result = simulate(handle(CLASHING))
    result.record["format"] += 1
    result.save(path)
    with pytest.raises(InputError, match="newer format"):
        open_result(path)


@each_format
@pytest.mark.filterwarnings("ignore:.*was made by kbc")
def test_results_in_format_1_still_open_and_rerun(suffix):
    trajectories = open_result(STORED / f"simulate-1{suffix}")
    assert trajectories["x"].sel(path=0, t=2) == pytest.approx(0.15 * np.exp(2) - 0.05 * np.exp(-2))
    basins = open_result(STORED / f"sweep-1{suffix}")
    assert basins["probability"].values.tolist() == [0, 1]
    assert rerun(STORED / f"sweep-1{suffix}").probability.tolist() == [0, 1]


def test_a_checkpoint_in_format_1_still_opens():
    identity, states = read_checkpoint(STORED / "checkpoint-1.json")
    assert {"spec", "seed"} < identity.keys()
    assert (states[0][0].paths, states[0][0].hits) == (200, 0)
    assert 0 < states[1].sample.paths < states[1].goal
