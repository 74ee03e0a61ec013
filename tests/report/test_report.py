import base64
import json
import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

import suppliersel
from suppliersel.report.formats.manuscript import escape
from support import BROWSER, browse, cli, instance, plugin_file, rows

HOSTILE = "<b>A&B_%</b> $x$"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Awkward names, a failing plugin, an infeasible instance and one whose optimum is zero."""
    folder = tmp_path_factory.mktemp("study")
    instances = [
        instance(name=HOSTILE, items=[HOSTILE], suppliers=["=1+1"], space=1, storage_limit=15),
        instance(name="=1+1", price=0, order_cost=0),
        instance(name="[short]", capacity=1),
        suppliersel.load("paper-2-1-1", "lingo"),
    ]
    plugin = plugin_file(f"raise ValueError({HOSTILE!r})", "=<i>", path=folder / "plugin.py")
    algorithms = ["gwo:constraints=repair", "random", "=<i>", "lot-for-lot"]
    options = {"runs": 5, "evaluations": 400, "diversity": True, "plugins": [plugin], "report": False}
    results = suppliersel.compare(instances, algorithms, out=folder / "results", **options)
    assert cli("report", results.folder).returncode == 0
    return results


def page(folder):
    return re.sub(r'src="data:[^"]*"', "", Path(folder, "report.html").read_text())


def test_it_opens_with_the_answer_and_has_no_nan(study):
    text = page(study.folder)
    opening = text[text.index('<section id="the-answer">') : text.index("</section>")]
    assert "gwo:constraints=repair is the best of the 3 black-box algorithms" in opening
    assert "15 runs failed" in opening
    assert "significant" in opening
    assert not re.search(r"\b(nan|inf)\b", text, re.IGNORECASE)
    for part in (
        "Critical difference",
        "time to target",
        "Exploration",
        "Best plan",
        "falls short",
        "ValueError",
        "numba",
    ):
        assert part in text


def test_names_stay_text_in_every_output(study):
    assert "<b>A&" not in page(study.folder)
    assert "&lt;b&gt;A&amp;B_%&lt;/b&gt;" in page(study.folder)
    for path in study.folder.rglob("*.csv"):
        assert not re.search(r'(^|,)"?=', path.read_text(), re.MULTILINE), path
    assert {row["instance"] for row in rows(study.folder / "runs.csv")} >= {HOSTILE, "'=1+1"}
    assert escape(HOSTILE) in (study.folder / "export" / "tables" / "gap-by-instance.tex").read_text()
    assert escape("A&B_%\\[") == r"A\&B\_\%\textbackslash{}{[}"


def test_the_export_has_each_figure_twice_and_the_unrounded_numbers(study):
    figures = {kind: {path.stem for path in (study.folder / "export").rglob(f"*.{kind}")} for kind in ("pdf", "png")}
    assert figures["pdf"] == figures["png"] >= {"targets-reached-ecdf", "paper-2-1-1-convergence"}
    (row,) = [r for r in rows(study.folder / "export" / "summary.csv") if r["algorithm"] == "highs"][-1:]
    assert float(row["best"]) == pytest.approx(5525.5799, abs=1e-4)


def test_the_pages_figures_are_drawn_to_a_hundredth_of_a_point(study):
    images = re.findall(r'base64,([^"]*)"', (study.folder / "report.html").read_text())
    drawings = [ElementTree.fromstring(base64.b64decode(image)) for image in images]
    shapes = " ".join(element.get("d", "") for drawing in drawings for element in drawing.iter())
    assert max(map(len, re.findall(r"\.(\d+)", shapes))) == 2


@pytest.mark.skipif(not BROWSER, reason="no Chromium on PATH")
def test_a_browser_shows_it_without_an_error_or_a_request(study):
    done = browse(study.folder / "report.html", "--dump-dom")
    assert "The answer" in done.stdout
    # The page's own policy forbids every request, and a forbidden request is a console error.
    assert "default-src 'none'" in done.stdout
    assert "CONSOLE" not in done.stderr
    assert {link[:5] for link in re.findall(r'(?:src|href)="([^#"][^"]*)"', done.stdout)} == {"data:"}


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="no pdflatex on PATH")
def test_the_latex_compiles(study, tmp_path):
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", f"-output-directory={tmp_path}", "all-tables"]
    done = subprocess.run(
        command, cwd=study.folder / "export" / "tables", capture_output=True, text=True, errors="replace"
    )
    assert done.returncode == 0, done.stdout[-2000:]


def test_iohinspector_reads_every_run_back(study):
    import iohinspector

    manager = iohinspector.DataManager()
    manager.add_folder(str(study.folder / "export" / "ioh"))
    assert len(manager.overview) == len(study.records())
    data = manager.load(monotonic=False, include_meta_data=True).to_pandas()
    assert data.data_id.nunique() == len(study.records())
    best = data.groupby(["function_name", "algorithm_name", "run_id"]).raw_y.max()
    for record in study.records():
        if record["profit"] is not None:
            assert best[record["instance"], record["algorithm"], record["run"]] == pytest.approx(record["profit"])


def test_a_later_study_rewrites_the_export_and_keeps_the_users_files():
    options = {"runs": 1, "evaluations": 50, "exact": False}
    suppliersel.compare(instance(name="first"), "random", **options)
    assert "too few" not in page("results")
    suppliersel.write_report("results")
    Path("results/export/tables/mine.tex").write_text("mine")
    suppliersel.compare(instance(name="second"), "random", **options)
    assert not list(Path("results/export").rglob("*first*.*"))
    assert json.loads(next(Path("results/export/ioh").rglob("*.json")).read_text())["function_name"] == "second"
    assert Path("results/export/tables/mine.tex").exists()


def test_a_folder_without_a_store_is_refused():
    assert cli("report", "nowhere").returncode == 2
    assert not Path("nowhere").exists()


def test_a_study_whose_runs_are_mostly_infeasible_has_a_report():
    body = "task.fitness([[10, 20]] if task.rng.random() < 0.4 else [[0, 0]]); task.fitness([[0, 0]])"
    results = suppliersel.compare(instance(), "mine", plugins=[plugin_file(body)], runs=200)
    assert 0.25 < results.to_pandas().profit.notna().mean() < 0.5
    assert "Convergence" in page("results")


def test_amounts_below_one_keep_their_digits():
    suppliersel.save(instance(price=1e-6, order_cost=5e-6, holding_cost=1e-6), "small.json")
    assert re.search(r"total cost +0.00004000\n", cli("solve", "small.json").stdout.replace(" \n", "\n"))
