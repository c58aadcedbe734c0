"""The docs say what the code does."""

import json
import re
import runpy

import pytest

import cfdp.api
import verifier.api
from audit.checks import Check
from audit.formats.records import CAUSES, REFUSALS
from tests.support.commands import ROOT

DOCS = ROOT / "docs"
PAGES = [*ROOT.glob("*.md"), *DOCS.glob("*.md")]


def test_the_api_example_runs(tmp_path, monkeypatch, capsys):
    page = (DOCS / "api.md").read_text()
    [example] = re.findall(r"```python\n(.*?)```", page, re.S)
    (tmp_path / "fixtures").symlink_to(ROOT / "fixtures")
    monkeypatch.chdir(tmp_path)
    exec(example, {})
    assert f"```text\n{capsys.readouterr().out}```" in page
    assert [
        name for name in cfdp.api.__all__ + verifier.api.__all__ if f"`{name}" not in page
    ] == []


def test_every_check_is_documented_and_no_other():
    documented = re.findall(r"^\| `([a-z]+\.[a-z]+)` \|", (DOCS / "checks.md").read_text(), re.M)
    assert documented == [check.id for check in Check]


def test_the_format_page_names_every_field_and_value():
    page, names = (DOCS / "format.md").read_text(), {*REFUSALS, *CAUSES}
    for path in DOCS.glob("schemas/*.json"):
        schema = json.loads(path.read_text())
        if path.stem not in ("plan", "memo"):
            for part in (schema, *schema.get("$defs", {}).values()):
                names.update(part["properties"])
    assert [name for name in sorted(names) if f"`{name}`" not in page] == []


def test_the_schemas_are_those_of_the_models():
    def fields(schema):
        return [sorted(part["properties"]) for part in (schema, *schema.get("$defs", {}).values())]

    generated = runpy.run_path(str(DOCS / "schemas" / "generate.py"))["schemas"]()
    stored = {
        path.stem: fields(json.loads(path.read_text())) for path in DOCS.glob("schemas/*.json")
    }
    assert stored == {name: fields(schema) for name, schema in generated.items()}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_source_paths_exist(page):
    text = page.read_text()
    links = [page.parent / target for target in re.findall(r"\]\(([^)#:]+)[)#]", text)]
    sources = re.findall(r"`((?:audit|cfdp|verifier|tests|benchmarks)/[\w/]+\.py)`", text)
    assert [path for path in (*links, *(ROOT / s for s in sources)) if not path.exists()] == []


def test_the_readme_shows_the_demos_output(demo):
    def outline(text):
        return [re.sub(r"[\d,.%]+|\s+|(?<=round)s", "", line) for line in text.splitlines()]

    shown = re.search(r"```text\n(.*?)```", (ROOT / "README.md").read_text(), re.S)[1]
    assert set(outline(shown)) <= set(outline(demo[1].out))
