"""The docs' code runs, and their links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

import suppliersel
from support import ROOT, cli

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
LISTINGS = suppliersel.algorithms, suppliersel.encodings, suppliersel.terms
BLOCKS = {
    f"{page.stem}-{at}": code
    for page in PAGES
    if page.stem != "recipes"  # they have tests of their own
    for at, code in enumerate(re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL))
}


@pytest.mark.parametrize("name", BLOCKS)
def test_the_python_runs_and_its_plugins_conform(name):
    code = BLOCKS[name]
    if "hookimpl" not in code:
        exec(code, {})
        return
    Path("example.py").write_text(code)
    offered = [each for listing in LISTINGS for each in listing(plugins=["example.py"])]
    names = [each["name"] for each in offered if each["package"] == "example.py"]
    assert names
    assert not any(fault for name in names for fault in suppliersel.check_plugin(name, plugins=["example.py"]).values())


def test_the_walk_from_the_template_to_a_comparison():
    commands = re.findall(r"^    suppliersel (.*)", (ROOT / "docs" / "your-data.md").read_text("utf-8"), re.MULTILINE)
    assert [cli(*shlex.split(command)).returncode for command in commands] == [0] * 4
    assert "23,942.4" in Path("results/report.html").read_text()


def test_the_walk_from_a_constraint_to_a_comparison():
    page = (ROOT / "docs" / "terms.md").read_text("utf-8")
    Path("carbon.py").write_text(BLOCKS["terms-0"])
    Path("green.json").write_text(re.findall(r"```json\n(.*?)```", page, re.DOTALL)[0])
    commands = re.findall(r"^    suppliersel (.*carbon\.py.*)", page, re.MULTILINE)
    assert [cli(*shlex.split(command)).returncode for command in commands] == [0] * 3
    (cost,) = re.findall(r"costs ([\d,]+) with the cap", page)
    assert f"-{cost}" in Path("results/report.html").read_text()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
