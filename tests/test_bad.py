"""Each spec in bad/ has one mistake. Its comments give what the message says, and on which line."""

import re
from pathlib import Path

import pytest

BAD = sorted((Path(__file__).parent / "bad").glob("*.yaml"))


@pytest.mark.parametrize("path", BAD, ids=lambda path: path.stem)
def test_the_message_names_the_cause_and_the_fix(kbc, path):
    text = path.read_text(encoding="utf-8")
    outcome = kbc("check", path)
    shown = (outcome.out + outcome.err).replace(str(path), "SPEC")
    status = re.search(r"^# exits: (\d)", text, re.MULTILINE)
    assert outcome.status == (int(status[1]) if status else 2), shown
    fragments = re.findall(r"^# says: (.*)", text, re.MULTILINE)
    assert fragments
    for fragment in fragments:
        assert fragment in shown
    for line in re.findall(r"^# line: (\d+)", text, re.MULTILINE):
        assert f"SPEC:{line}:" in shown
    if outcome.status == 2:
        assert shown.count("error: ") == 1
        assert "hint: " in shown
