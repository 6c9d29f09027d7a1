import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from kbcompiler.cache import store
from kbcompiler.cache.handle import Handle
from kbcompiler.compiler import Compilation
from kbcompiler.runtime.simulate import simulate
from kbcompiler.runtime.subject import Request
from tests.runtime.models import GBM, handle

LINE = "parameters: {a: 1, b: 2*a}\nstocks: {x: {rate: b}}\ninitial: {x: 0}\n"
UNPROVED = LINE + "identities: {wrong: x == 2*x}\n"
HEAVY = {"sympy", "numba", "scipy", "xarray", "pandas", "matplotlib", "rich"}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("KBC_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


def end(path, **settings):
    return pytest.approx(simulate(Handle(path, settings=settings), until=1).values["x"][0, -1])


def test_an_edit_anywhere_in_the_chain_is_seen(write_spec):
    write_spec(LINE, "base.yaml")
    variant = write_spec("extends: base.yaml")
    assert end(variant) == 2
    write_spec(LINE.replace("2*a", "3*a"), "base.yaml")
    assert end(variant) == 3


def test_numbers_are_inputs_that_derive_nothing(write_spec, monkeypatch):
    path = write_spec(LINE)
    assert end(path) == 2
    monkeypatch.delattr(Compilation, "system")
    assert end(path, a=5) == 10
    assert end(path, a=5, b="-1e1", x=1) == -9


def test_no_value_reaches_the_kernel():
    models = handle(GBM), handle(GBM.replace("0.05", "0.07")), handle(GBM, m="top/9", X="2*top")
    assert len({model.kernel_source(Request()) for model in models}) == 1


def test_a_second_run_imports_nothing_heavy(kbc, write_spec):
    call = ["simulate", str(write_spec(GBM)), "--json"]
    store.compiler_digest.cache_clear()
    first = kbc(*call)
    script = (
        "import json, sys; from kbcompiler.cli.main import run; "
        "run(sys.argv[1:]); print(json.dumps(list(sys.modules)))"
    )
    second = subprocess.run([sys.executable, "-c", script, *call], capture_output=True, text=True)
    result, modules = second.stdout.splitlines()
    assert result == first.out.strip()
    assert HEAVY & set(json.loads(modules)) == set()


def test_a_waiver_is_never_silent_and_never_remembered(kbc, write_spec):
    call = "simulate", write_spec(UNPROVED), "--until", 1
    for _ in range(2):
        waived = kbc(*call, "--unchecked")
        assert (waived.status, "warning" in waived.err) == (0, True)
        assert kbc(*call).status == 1


def test_a_change_of_compiler_is_a_miss(folder, monkeypatch):
    assert store.remembered("key", lambda: 1)[0] == store.remembered("key", lambda: 2)[0] == 1
    monkeypatch.setattr(store, "compiler_digest", lambda: "another release")
    assert store.remembered("key", lambda: 3)[0] == 3


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[:-1], lambda b: b.replace(b"old", b"odd")]
)
def test_a_damaged_entry_is_made_again(folder, damage):
    store.remembered("key", lambda: "old")
    (entry,) = (folder / "programs").iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert store.remembered("key", lambda: "new")[0] == "new"
    assert store.remembered("key", lambda: "newer")[0] == "new"


def test_a_cache_that_cannot_be_written_is_done_without(folder, kbc, write_spec):
    folder.write_text("a file is in the way")
    assert kbc("sweep", write_spec(GBM.replace("m*X", "2*m*X"))).status == 0


def test_racing_writers_leave_one_whole_entry(folder):
    value = bytes(1_000_000)
    path = store.cache_folder("programs") / "entry"

    def write_and_read(_):
        store._write(path, value)
        return store._read(path)

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(write_and_read, range(20))) == {value}
    assert list(path.parent.iterdir()) == [path]


def test_build_writes_a_file_only_for_a_proved_spec(kbc, write_spec, tmp_path):
    out = tmp_path / "out"
    assert kbc("build", write_spec(UNPROVED), "-o", out).status == 1
    assert not out.exists()
    assert kbc("build", write_spec(GBM), "-o", out).out == f"{out / 'model.py'}\n"
    assert "floor" in (out / "model.py").read_text()
