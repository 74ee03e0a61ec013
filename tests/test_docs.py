"""The docs' code runs, and their links lead somewhere."""

import json
import re
import shlex
from pathlib import Path

import pytest

import reference_page
import suppliersel
from support import ROOT, cli

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
LISTINGS = suppliersel.algorithms, suppliersel.encodings, suppliersel.terms
BLOCKS = {
    f"{page.stem}-{at}": code
    for page in PAGES
    for at, code in enumerate(re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL))
    if not (page.stem == "plugins" and re.search(r"def \w+\(task", code))  # test_recipes.py runs those
}


@pytest.mark.parametrize("name", sorted(BLOCKS.keys() - {"tutorial-0", "fronts-0"}))  # their tutorials check those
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


def test_the_walks_from_the_template_and_from_two_exports():
    page = (ROOT / "docs" / "your-data.md").read_text("utf-8")
    Path("erp").mkdir()
    for name, text in re.findall(r"`(erp/.*?)`\n```csv\n(.*?)```", page, re.DOTALL):
        Path(name).write_text(text)
    done = [cli(*shlex.split(command)) for command in re.findall(r"^    suppliersel (.*)", page, re.MULTILINE)]
    assert [(each.returncode, "warning" in each.stderr) for each in done] == [(0, False)] * 5
    assert "Example bolt" in Path("results/report.html").read_text()
    by_hand = 400 * 0.5 + 60 * 3.1 + 850 * 0.36 + 2 * 40 + 0.02 * (300 + 40 + 40 + 5)
    assert f"costs {by_hand:.2f}" in page
    assert re.search(rf"total cost +{by_hand:.2f}", done[-1].stdout)


def test_the_walk_from_a_price_list_to_its_front():
    page = (ROOT / "docs" / "objectives.md").read_text("utf-8")
    Path("carbon").mkdir()
    for name, text in re.findall(r"`(carbon/.*?)`\n```csv\n(.*?)```", page, re.DOTALL):
        Path(name).write_text(text)
    done = cli(*shlex.split(re.findall(r"^    suppliersel (.*)", page, re.MULTILINE)[0]))
    assert (done.returncode, "warning" in done.stderr) == (0, False)
    shown = re.findall(r"```text\n(.*?)```", page, re.DOTALL)[0].split()
    assert done.stdout.split()[-len(shown) :] == shown
    assert "It is on the front" in cli("evaluate", "carbon", "front.xlsx").stdout
    Path("case.json").write_text(re.findall(r"```json\n(.*?)```", page, re.DOTALL)[0])
    assert suppliersel.load("case.json").objectives == ("co2",)


def test_the_walk_from_a_spread_to_a_comparison():
    page = (ROOT / "docs" / "scenarios.md").read_text("utf-8")
    Path("shop").mkdir()
    for name, text in re.findall(r"`(shop/.*?)`\n```csv\n(.*?)```", page, re.DOTALL):
        Path(name).write_text(text)
    solved, _, compared = re.findall(r"^    suppliersel (.*)", page, re.MULTILINE)
    done = cli(*shlex.split(solved))
    assert (done.returncode, "warning" in done.stderr) == (0, False)
    shown = re.findall(r"```text\n(.*?)```", page, re.DOTALL)[0].partition("Perfect")[0]
    assert " ".join(shown.split()) in " ".join(done.stdout.split())
    assert "On fresh scenarios" in cli(*shlex.split(compared), "--runs", 2, "--no-report").stdout
    assert suppliersel.solve(json.loads(re.findall(r"```json\n(.*?)```", page, re.DOTALL)[0])).profit == pytest.approx(
        8920
    )


def test_the_walk_through_what_if():
    page = (ROOT / "docs" / "what-if.md").read_text("utf-8")
    done = [cli(*shlex.split(command)) for command in re.findall(r"^    suppliersel (.*)", page, re.MULTILINE)]
    assert [(each.returncode, "warning" in each.stderr) for each in done] == [(0, False)] * 6
    assert set(re.findall(r"```text\n(.*?)```", page, re.DOTALL)[0].splitlines()) <= set(done[0].stdout.splitlines())


@pytest.mark.long
def test_the_walk_from_a_constraint_to_a_comparison():
    page = (ROOT / "docs" / "terms.md").read_text("utf-8")
    Path("carbon.py").write_text(BLOCKS["terms-0"])
    Path("green.json").write_text(re.findall(r"```json\n(.*?)```", page, re.DOTALL)[0])
    commands = re.findall(r"^    suppliersel (.*carbon\.py.*)", page, re.MULTILINE)
    assert [cli(*shlex.split(command)).returncode for command in commands] == [0] * 3
    (cost,) = re.findall(r"costs ([\d,]+) with the cap", page)
    assert f"proved optimum {cost}" in Path("results/report.html").read_text()


def test_the_tutorial():
    page = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
    Path("climber.py").write_text(BLOCKS["tutorial-0"])
    study = re.findall(r"```toml\n(.*?)```", page, re.DOTALL)[0]
    for command in re.findall(r"^    suppliersel (.*)", page, re.MULTILINE):
        Path("study.toml").write_text(study)
        done = cli(*shlex.split(command))
        assert (done.returncode, "warning" in done.stderr) == (0, False), done.stderr
        if command.startswith("tune"):
            spec = done.stdout.split()[-1]
            study = re.sub(f'"{spec.partition(":")[0]}:.*,label', f'"{spec},label', study)
    assert r"\textbf" in Path(re.findall(r"input{(.*)}", page)[0] + ".tex").read_text()


def test_the_tutorial_on_fronts():
    page = (ROOT / "docs" / "fronts.md").read_text("utf-8")
    Path("theirs.py").write_text(BLOCKS["fronts-0"])
    for command in re.findall(r"^    suppliersel (.*)", page, re.MULTILINE)[1:4]:
        done = cli(*shlex.split(command))
        assert (done.returncode, "warning" in done.stderr) == (0, False), done.stderr
    assert r"\textbf" in Path(re.findall(r"input{(.*)}", page)[0] + ".tex").read_text()
    assert len(BLOCKS["fronts-1"].splitlines()) <= 25


def test_the_reference_is_that_of_the_docstrings():
    assert reference_page.PAGE.read_text("utf-8") == reference_page.page(), "run tests/reference_page.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
