from dataclasses import dataclass
from pathlib import Path

import pytest
import yaml

from tests.importers.drawing import Drawing, last_row


@pytest.fixture
def m(tmp_path):
    """An empty Minsky canvas."""
    return Drawing(tmp_path / "model.mky")


@dataclass
class Imported:
    kbc: object
    path: Path
    warnings: str

    @property
    def spec(self):
        """Every scalar is text, as the spec's own reader has it."""
        return yaml.load(self.path.read_text(encoding="utf-8"), yaml.BaseLoader)

    def at(self, until, *names, options=()):
        return last_row(self.kbc, self.path, until, names, *options)

    def check(self):
        return self.kbc("check", self.path)


@pytest.fixture
def imported(kbc, tmp_path):
    """Import a drawing or a file, which must succeed."""

    def run(model):
        path = tmp_path / "model.yaml"
        outcome = kbc("import", model if isinstance(model, Path) else model.save(), "-o", path)
        assert outcome.status == 0, outcome.err
        return Imported(kbc, path, outcome.err)

    return run


@pytest.fixture
def refused(kbc, tmp_path):
    """Import a drawing or a file, which must be refused; gives the message."""

    def run(model):
        path = tmp_path / "refused.yaml"
        outcome = kbc("import", model if isinstance(model, Path) else model.save(), "-o", path)
        assert outcome.status == 2
        assert not path.exists()
        return outcome.err

    return run
