import pytest

from kbcompiler.cli import watch
from kbcompiler.spec.reader import read_spec
from tests.spec.reading import SMALLEST


def test_each_save_is_checked_once(write_spec, tmp_path, monkeypatch, capsys):
    base = write_spec(SMALLEST + "title: one", "base.yaml")
    path = write_spec("extends: base.yaml")
    saves = [
        lambda: base.write_text(SMALLEST + "title: two"),
        lambda: path.write_text("extends: [base"),
        lambda: write_spec("extends: base.yaml\ntitle: three", "swap").replace(path),
        path.unlink,
        lambda: path.write_text("extends: later.yaml"),
        lambda: write_spec(SMALLEST + "title: four", "later.yaml"),
    ]
    # The user acts between polls, and leaves the files alone for a while after each save.
    polls = iter([step for save in saves for step in (save, *[None] * 15)])

    def sleep(_):
        step = next(polls, KeyboardInterrupt)
        if step is KeyboardInterrupt:
            raise step
        if step:
            step()

    titles = []
    monkeypatch.setattr(watch.time, "sleep", sleep)
    with pytest.raises(KeyboardInterrupt):
        watch.watch(str(path), lambda: titles.append(read_spec(path).title))
    assert titles == ["one", "two", "three", "four"]
    assert capsys.readouterr().err.count("error: ") == 3
