import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.stats import rankdata

import suppliersel
from suppliersel.analysis.encodings import spread
from suppliersel.analysis.significance import Untestable
from suppliersel.analysis.study_analysis import Analysis
from suppliersel.report.advice.doubts import ResultWarning
from suppliersel.report.advice.hints import hint_for_run
from suppliersel.report.sections.answer import answer, caveats, remarks
from support import CASES, cli, instance, model_of, quantity_case, run_function


def cells(scores):
    return [
        SimpleNamespace(method=m, encoding=e, kind="black-box", scores=list(runs), failures=0, warnings=[])
        for m, row in enumerate(scores)
        for e, runs in enumerate(row)
    ]


def test_the_shares_are_those_of_a_linear_model_of_the_ranks():
    scores = np.random.default_rng(0).normal(size=(3, 2, 5)) + np.arange(3)[:, None, None] + [[0], [2]]
    ranks, (method, encoding, _) = rankdata(scores), np.indices(scores.shape).reshape(3, -1)

    def explained(factor):
        dummies = np.eye(factor.max() + 1)[factor]
        return (dummies @ np.linalg.lstsq(dummies, ranks, rcond=None)[0]).var() / ranks.var()

    found = spread(cells(scores))
    assert (found.encoding, found.algorithm) == pytest.approx((explained(encoding), explained(method)))
    assert found.seeds == pytest.approx(1 - explained(2 * method + encoding))
    assert found.encoding + found.algorithm + found.interaction + found.seeds == pytest.approx(1)


@pytest.mark.parametrize(
    "scores", [[[[1], [2]]], [[[1]], [[2]]], [[[1, 1]] * 2] * 2, [[[1], [2]]] * 2, [[[1], [2]], [[3]]]]
)
def test_the_spread_needs_a_grid_and_a_difference(scores):
    assert isinstance(spread(cells(scores)), Untestable)


@pytest.mark.long
def test_the_report_says_what_the_algorithm_adds_to_the_encoding():
    options = "--evaluations", 3000, "--runs", 6, "--no-exact", "--set", "encoding=orders", "--set", "encoding=pairs"
    done = cli("compare", "classic-5x5x12-s1", "-a", "de:population=20", "-a", "random", *options)
    assert re.search(r"random:encoding=pairs +black-box +pairs", done.stdout)
    page = Path("results/report.html").read_text()
    assert "under the encoding pairs: de:population=20,encoding=pairs, significantly better." in page
    assert "75% is due to the encoding" in page


@pytest.mark.parametrize(
    ("algorithm", "words"), [("pso", "add --set encoding=pairs"), ("pso:encoding=pairs", "add random:encoding=pairs")]
)
def test_the_report_names_the_next_step(algorithm, words):
    results = suppliersel.compare("classic-10x10x12-s1", algorithm, runs=1, evaluations=200, exact=False, report=False)
    assert words in " ".join(remarks(Analysis(results)))


@pytest.mark.parametrize(("point", "is_hinted"), [([10, 20, 0, 0], False), ([0, 0, 10, 20], True), ([0] * 4, True)])
def test_a_run_without_a_reference_is_held_against_a_simple_plan(point, is_hinted):
    case = instance(price=[[1, 9]])
    run = run_function(lambda task: task.objective(point), case)
    assert bool(hint_for_run(model_of(case), run)) == is_hinted


def compared(cases, encoding):
    options = {"runs": 2, "evaluations": 1500, "report": False, "plugins": [CASES / "quantities" / "terms.py"]}
    results = suppliersel.compare(cases, ["de", "igwo", "random"], settings={"encoding": encoding}, **options)
    return " ".join(sentence for part in (answer, remarks, caveats) for sentence in part(Analysis(results)))


@pytest.mark.parametrize(
    ("name", "finding", "opening"),
    [("newsvendor", "end on one plan", "no tie or lead"), ("item-share", "no run has a plan", "No black-box")],
)
def test_a_decoder_that_decides_the_result_is_named_with_the_cure(name, finding, opening):
    with pytest.warns(ResultWarning, match=f"{finding}.*Try encoding=lots"):
        text = compared(quantity_case(name), "pairs")
    assert opening in text and "tie for best" not in text and "lead of" not in text


def test_a_tie_at_the_optimum_is_a_tie(recwarn):
    assert "tie for best" in compared(quantity_case("item-share"), "lots")
    assert not [each for each in recwarn if "decoder" in str(each.message)]


@pytest.mark.parametrize("spec", ["de", "de:encoding=pairs"])
def test_under_a_term_the_hint_names_lots(spec):
    case = quantity_case("together")
    run = suppliersel.solve(case, spec, evaluations=2)
    assert hint_for_run(model_of(case), run).endswith("-a de:encoding=lots")


def test_the_baseline_is_the_random_search_that_is_most_alike_and_needs_enough_runs():
    algorithms = ["random:mirror=true", "random", "de", "gwo", "de:constraints=repair"]
    found = Analysis(suppliersel.compare(instance(), algorithms, runs=4, evaluations=100, exact=False, report=False))
    assert [each.baseline for each in found.against_random.values()] == ["random", "random", None]
    assert found.against_random["de"].verdicts == {"untested": 1}
