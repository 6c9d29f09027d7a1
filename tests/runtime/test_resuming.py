"""Checkpoints, Ctrl-C and Dask: however a sweep is cut up, it ends with the same bits."""

import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from kbcompiler.diagnostics import InputError
from kbcompiler.runtime.checkpoint import read_checkpoint
from kbcompiler.runtime.sampling import Course
from kbcompiler.runtime.sweep import sweep
from tests.runtime.models import GBM, handle

ASKED = {"vary": {"s": "0.2:0.5:4"}, "paths": 20_000, "quantiles": [0.5], "mean": "X", "dt": 0.1}


def same_bits(first, second):
    pairs = zip(next(first.blocks()), next(second.blocks()), strict=True)
    return all(np.array_equal(a, b) for a, b in pairs)


def interrupt_at(limit):
    def progress(share):
        if share >= limit:
            raise KeyboardInterrupt

    return progress


@pytest.fixture(scope="module")
def whole():
    return sweep(handle(GBM), **ASKED)


@pytest.mark.parametrize("named", [True, False])
def test_an_interrupted_sweep_resumes_within_a_point(whole, tmp_path, named):
    path = tmp_path / "progress.json" if named else None
    for limit in (0.1, 0.6):
        with pytest.raises(KeyboardInterrupt):
            sweep(handle(GBM), **ASKED, checkpoint=path, threads=2, progress=interrupt_at(limit))
    if named:
        states = read_checkpoint(path)[1].values()
        assert any(isinstance(state, Course) and state.sample.paths for state in states)
    shares = []
    resumed = sweep(handle(GBM), **ASKED, checkpoint=path, threads=1, progress=shares.append)
    assert 0.25 <= shares[0] < shares[-1] == 1
    assert same_bits(resumed, whole)


def test_a_checkpoint_of_something_else_is_refused_and_kept(tmp_path):
    path = tmp_path / "progress.json"
    sweep(handle(GBM), checkpoint=path)
    before = path.read_text()
    with pytest.raises(InputError, match="a different `seed`"):
        sweep(handle(GBM), seed=1, checkpoint=path)
    with pytest.raises(InputError, match="a different `spec`"):
        sweep(handle(GBM.replace("0.05", "0.06")), checkpoint=path)
    with pytest.raises(InputError, match="a different `set`"):
        sweep(handle(GBM, m=0.06), checkpoint=path)
    assert path.read_text() == before
    path.write_text(before.replace('"paths": 1000', '"paths": 1001'))
    with pytest.raises(InputError, match="damaged"):
        sweep(handle(GBM), checkpoint=path)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_signal_leaves_a_checkpoint(write_spec, tmp_path, stop):
    path = tmp_path / "progress.json"
    call = [
        "sweep",
        write_spec(GBM),
        "--paths",
        str(10**9),
        "--threads",
        "1",
        "--checkpoint",
        path,
    ]
    with subprocess.Popen(
        [sys.executable, "-m", "kbcompiler", *call],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        try:
            while not path.exists() and process.poll() is None:
                time.sleep(0.05)
            process.send_signal(stop)
            messages = process.communicate(timeout=20)[1]
        finally:
            process.kill()
    assert process.returncode == (130 if stop == signal.SIGINT else -stop)
    assert b"Traceback" not in messages
    assert 0 in read_checkpoint(path)[1]


def test_dask_survives_a_killed_worker(whole, tmp_path):
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            env={"KBC_CACHE_DIR": str(tmp_path / "elsewhere")},
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        living = list(client.run(os.getpid).values())

        def kill_one(share):
            if share > 0.2 and len(living) == 2:
                os.kill(living.pop(), signal.SIGKILL)

        result = sweep(handle(GBM), **ASKED, cluster=client, progress=kill_one)
    assert len(living) == 1
    assert same_bits(result, whole)


def test_a_local_cluster_from_the_command_line(kbc, write_spec):
    pytest.importorskip("distributed")
    call = "sweep", write_spec(GBM), "--vary", "s=0.2,0.3", "--threads", 1
    assert kbc(*call, "--cluster", "local").out == kbc(*call).out != ""
