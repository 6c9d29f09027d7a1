import pytest

from kbcompiler.cache.handle import Handle
from kbcompiler.runtime.simulate import simulate


@pytest.fixture(scope="session")
def run():
    """Simulate a shipped spec. No path may fail."""

    def call(name, settings=None, scenario=None, **options):
        result = simulate(Handle(name, scenario, settings), threads=1, **options)
        assert result.failed == 0
        return result

    return call
