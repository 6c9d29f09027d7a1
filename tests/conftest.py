import gc
import os
import textwrap
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings

from kbcompiler.cli.main import run

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
gc.set_threshold(100_000)  # A worker holds every library, so each collection is slow.


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Tests share one build cache, and never touch the user's."""
    folder = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        folder = folder.parent
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("KBC_CACHE_DIR", str(folder / "cache"))
        yield


@dataclass
class Outcome:
    status: int
    out: str
    err: str


@pytest.fixture
def kbc(capsys):
    """Run a command line in this process."""

    def call(*arguments):
        capsys.readouterr()
        status = run([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return call


@pytest.fixture
def write_spec(tmp_path):
    """Save a spec's text, and return its path."""

    def write(text, name="model.yaml"):
        path = tmp_path / name
        path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
        return path

    return write
