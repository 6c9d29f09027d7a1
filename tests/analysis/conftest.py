import functools

import pytest

from kbcompiler.compiler import Compilation
from kbcompiler.spec.reader import read_text


@pytest.fixture(scope="session")
def shipped():
    """A shipped spec's compilation, with these settings."""

    @functools.cache
    def compiled(name, **settings):
        return Compilation.of(name, None, {key: str(value) for key, value in settings.items()})

    return compiled


@pytest.fixture(scope="session")
def flow():
    """The derivation of a spec with these rates. Each variable starts at 0.5 unless told."""

    def derived(rates, parameters="", positive=(), start=None):
        stocks = [
            f"  {name}: {{rate: '{rate}', positive: {str(name in positive).lower()}}}"
            for name, rate in rates.items()
        ]
        initial = ", ".join(f"{name}: {(start or {}).get(name, 0.5)}" for name in rates)
        text = "\n".join([f"parameters: {{{parameters}}}", "stocks:", *stocks])
        return Compilation(read_text(f"{text}\ninitial: {{{initial}}}\n", "flow", None)).derivation

    return derived
