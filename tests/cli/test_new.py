"""`kbc new`, `kbc list` and `kbc schema`."""

import json
import re
from pathlib import Path

import jsonschema
import pytest
import yaml

from kbcompiler.spec.locate import shipped
from kbcompiler.spec.reader import read_spec
from kbcompiler.spec.schema import json_schema
from tests.spec.reading import SMALLEST, meaning


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_starter_builds_as_it_is_and_links_the_schema(kbc):
    assert kbc("new", "my models/2 sectors").status == 0
    path = Path("my models/2 sectors.yaml")
    assert read_spec(path).warnings == ()
    assert kbc("build", path).status == 0
    link = re.match(r"# yaml-language-server: \$schema=(.*)", path.read_text())[1]
    schema = json.loads((path.parent / link).read_text(encoding="utf-8"))
    assert schema == json.loads(kbc("schema").out)
    jsonschema.validate(yaml.safe_load(path.read_text()), schema)


def test_nothing_is_overwritten(kbc):
    files = [Path("mine.yaml"), Path("kbc.schema.json")]
    for file in files:
        file.write_text("precious")
    refused = kbc("new", "mine")
    assert (refused.status, "already exists" in refused.err) == (2, True)
    assert kbc("new", "other.yml").status == 0
    assert [file.read_text() for file in files] == ["precious", "precious"]


def test_a_variant_means_its_base_even_with_every_line_uncommented(kbc):
    assert kbc("new", "keen_bubble", "--from", "keen_bubble").status == 0
    path = Path("keen_bubble.yaml")
    expected = meaning(read_spec(shipped()["keen_bubble"])) | {"title": "A variant of keen_bubble"}
    assert meaning(read_spec(path)) == expected
    path.write_text(path.read_text().replace("  # ", "  "))
    assert meaning(read_spec(path)) == expected


def test_a_variant_finds_its_base_from_another_folder(kbc, write_spec):
    base = write_spec(SMALLEST, "base #1.yaml")
    assert kbc("new", "variants/one", "--from", base.name).status == 0
    assert read_spec("variants/one.yaml").sources[1].path.samefile(base)
    assert kbc("new", "two", "--from", "absent").status == 2
    assert not Path("two.yaml").exists()


def test_list_shows_every_shipped_spec(kbc):
    assert {line.split()[0] for line in kbc("list").out.splitlines()} == set(shipped())
    listed = {spec["name"]: spec for spec in json.loads(kbc("list", "--json").out)["specs"]}
    assert listed["keen_bubble"]["title"] == read_spec("keen_bubble").title


def test_the_schema_accepts_the_library_and_refuses_slips():
    jsonschema.Draft7Validator.check_schema(json_schema())
    validator = jsonschema.Draft7Validator(json_schema())
    for path in shipped().values():
        validator.validate(yaml.load(path.read_text(encoding="utf-8"), yaml.CSafeLoader))
    for name in ("section_misspelt", "key_misspelt", "law_bare", "row_kind", "flag"):
        bad = Path(__file__).parents[1] / "bad" / f"{name}.yaml"
        assert not validator.is_valid(yaml.safe_load(bad.read_text()))
