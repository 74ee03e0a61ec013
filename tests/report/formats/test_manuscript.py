"""The table for a journal, figures that need no font, and results in a notebook."""

import os
import re
import shutil
from collections import Counter
from pathlib import Path

import matplotlib
import pytest
from matplotlib.figure import Figure

import suppliersel
from suppliersel.analysis.league import League
from suppliersel.analysis.summary import Summary
from suppliersel.report.formats.manuscript import escape, latex
from suppliersel.report.sections.versus_table import versus_tables
from suppliersel.report.table import Table
from suppliersel.study.store.reference import Reference
from support import BROWSER, browse

LOW, HIGH = [1, 2, 3, 4, 5], [11, 12, 13, 14, 15]


def league(**by_instance):
    def summary(name, profits):
        statuses = Counter(feasible=len(profits), no_solution=5 - len(profits))
        return Summary(
            name, "black-box", Reference("bound", 30, best=20), profits, statuses, 1, 1, 1, Counter(), None, {}, name
        )

    found = {
        key: {name: summary(name, each) for name, each in zip("ABC", runs, strict=True)}
        for key, runs in by_instance.items()
    }
    return League("black-box", "9 evaluations", found)


def test_one_algorithm_against_each_rival():
    cases = {f"i{n}": ([each - n for each in LOW], HIGH, HIGH) for n in range(7)} | {"last": ([], LOW, [19])}
    whole, table = versus_tables(league(**cases), "B")
    assert whole.rows == table.rows and not whole.for_manuscript and not table.for_browser
    assert table.header == ["instance", "B", "A", "C"]
    assert table.rows[0] == ["i0", "13.00 \u00b1 1.58", "3.00 \u00b1 1.58 +", "13.00 \u00b1 1.58 ="]
    assert table.rows[7][1:] == ["3.00 \u00b1 1.58", "no plan +", "19.00 (1/5) ="]
    assert {cell for cell in table.bold if cell[0] in (0, 7)} == {(0, 1), (0, 3), (7, 1)}
    # Eight wins of eight have p = 2 / 256, which Holm doubles.
    assert [row[2:] for row in table.rows[8:]] == [["8/0/0", "0/8/0"], ["36, 0", "1, 0"], ["0.016", "1.000"]]
    assert r"i0 & \textbf{13.00 $\pm$ 1.58} & 3.00" in latex(table, "x")
    assert next(versus_tables(league(**cases), None)).rows[8][2] == "0/0/8"


def test_a_table_with_a_column_for_each_of_many_algorithms_continues_and_loses_no_cell():
    header, cells = ["instance", *(f"algorithm {n}" for n in range(20))], [f"{n}.25" for n in range(20)]
    text = latex(Table("Gaps", header, [["mine", *cells]], may_continue=True), "x")
    rows = [line.removesuffix(r" \\").split(" & ") for line in text.splitlines() if line.startswith("mine")]
    assert [cell for row in rows for cell in row[1:]] == cells
    assert (len(rows), text.count("Gaps, continued"), text.count(r"\label")) == (3, 2, 1)


def test_a_long_table_continues_and_loses_no_row():
    text = latex(Table("Many", ["name", "n"], [["mine", str(n)] for n in range(100)]), "x")
    assert [line.split()[2] for line in text.splitlines() if line.startswith("mine")] == list(map(str, range(100)))
    assert (text.count("Many, continued"), text.count(r"\label")) == (2, 1)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    algorithms, out = (
        ["de:encoding=pairs,label=<DE>", "random:encoding=pairs"],
        tmp_path_factory.mktemp("open") / "results",
    )
    with matplotlib.rc_context({"text.usetex": True, "font.size": 40, "savefig.facecolor": "#123456"}):
        return suppliersel.compare("quality-20x20x12-s1", algorithms, runs=2, evaluations=200, exact=False, out=out)


def test_the_gap_to_the_best_known_plan_stands_beside_that_to_the_bound(results):
    known, row = suppliersel.best_known("quality-20x20x12-s1"), results.records()[0]
    assert (row["gap"], row["gap_to_best"]) == pytest.approx(
        [1 - row["profit"] / each for each in (known.bound, known.profit)]
    )
    page = (results.folder / "report.html").read_text()
    assert "to best known" in page
    assert "% below the best known plan" in page


def test_greek_is_set_as_symbols():
    assert escape("\u03b1\u03c9") == r"$\alpha$$\omega$"


def test_a_notebook_shows_its_table_and_draws_on_ones_own_axes(results):
    assert "<td>&lt;DE&gt;</td>" in results._repr_html_()
    for name in results.figures:
        axes = Figure().subplots()
        assert results.plot(name, axes) is axes.figure
        assert (axes.has_data(), axes.get_legend() is not None) == (True, True)
        axes.figure.draw_without_rendering()
        assert axes.bbox.contains(*axes.get_legend().get_window_extent().max)
    left, right = Figure().subplots(1, 2)
    results.plot("convergence", [left, right])
    assert (left.get_xlabel(), right.get_xlabel()) == ("evaluations", "seconds")
    results.plot("best-plan", stock := Figure().subplots())
    assert "storage limit" not in [text.get_text() for text in stock.get_legend().get_texts()]  # that is panel 1
    with pytest.raises(suppliersel.InputError, match="no figures are called"):
        results.plot("pie")


@pytest.mark.skipif(not BROWSER, reason="no Chromium on PATH")
def test_figures_look_the_same_whatever_fonts_the_reader_has(results):
    images = re.findall(r"<img [^>]*>", (results.folder / "report.html").read_text())
    Path("page.html").write_text("".join(f'<div style="line-height:0">{image}</div>' for image in images))
    shots = []
    for font in ("DejaVuSansMono-Bold.ttf", "STIXGeneral.ttf"):
        (folder := Path(font).resolve()).mkdir()
        shutil.copy(Path(matplotlib.get_data_path(), "fonts", "ttf", font), folder)
        Path("fonts.conf").write_text(f"<fontconfig><dir>{folder}</dir><cachedir>{folder}</cachedir></fontconfig>")
        own = {**os.environ, "FONTCONFIG_FILE": str(Path("fonts.conf").resolve())}
        browse(Path("page.html").resolve(), "--screenshot=shot.png", "--window-size=1000,1500", env=own)
        shots.append(Path("shot.png").read_bytes())
    assert shots[0] == shots[1]
    assert len(shots[0]) > 30_000
