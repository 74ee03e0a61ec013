"""The indicators of fronts, by hand, and a study of them from end to end."""

import math
import shlex
import warnings
from pathlib import Path

import numpy as np
import pytest

import suppliersel
from suppliersel.report.figures.fronts import median_surface
from support import cli, instance, rows

# One unit from one of five suppliers. On the front's scale they are (0, 1), (1/4, 1/2), (1, 0), (1/2, 3/4) and (2, 2).
CASE = instance(
    name="five",
    rules="classic:quantities=integer",
    demand=[[1]],
    price=[[10, 20, 50, 30, 90]],
    order_cost=0,
    measures={"score": {"unit": [[5, 7, 9, 6, 1]], "better": "higher"}},
    objectives=["score"],
    max_end_stock=0,
)
WHOLE = 0.25 * 0.1 + 0.75 * 0.6 + 0.1 * 1.1
QUIET = {"progress": False, "report": False}


def choosing(*suppliers, bound=None):
    def solve(task):
        for supplier in suppliers:
            task.submit(np.eye(5)[supplier])
        if bound:
            task.prove_front(bound)

    solve.kind, solve.understands, solve.deterministic = "problem-aware", ("all", "objectives"), True
    return solve


def study(exact=True, **algorithms):
    with warnings.catch_warnings(action="ignore"):
        results = suppliersel.compare(CASE, list(algorithms), plugins=[algorithms], exact=exact, **QUIET)
    return results, {record["algorithm"]: record for record in results.records()}


def test_the_indicators_by_hand():
    results, found = study(some=choosing(3, 0, 2), far=choosing(4), none=choosing())
    assert results.best_front("five").totals.tolist() == [[-10, 5], [-20, 7], [-50, 9]]
    volume = 0.5 * 0.1 + 0.5 * 0.35 + 0.1 * 1.1
    by_hand = {
        "hypervolume": volume / WHOLE,
        "hypervolume_gap": 1 - volume / WHOLE,
        "igd_plus": math.hypot(0.25, 0.25) / 3,
        "epsilon": 0.25,
        "front_size": 3,
        "mean_ideal_distance": (2 + math.hypot(0.5, 0.75)) / 3,
        "spacing": np.std([0.75, 0.75, 1.25], ddof=1),
        "spread": math.sqrt(2),
    }
    assert {key: found["some"][key] for key in by_hand} == pytest.approx(by_hand)
    assert [found["highs"][key] for key in ("hypervolume", "hypervolume_gap", "igd_plus", "epsilon")] == [1, 0, 0, 0]
    assert [found["far"][key] for key in ("hypervolume", "epsilon", "spacing", "spread")] == [0, 2, 0, 0]
    assert {found["none"][key] for key in by_hand} == {None}
    assert float(rows("results/runs.csv")[1]["hypervolume"]) == pytest.approx(volume / WHOLE)
    trace = results._best_front("five").trace(next(results.runs(algorithm="some")))
    assert trace[:, ::2] == pytest.approx(
        np.array([[1, 0.6 * 0.35], [2, 0.5 * 0.1 + 0.6 * 0.35], [3, volume]]) / [1, WHOLE]
    )


def test_the_gap_is_to_the_tightest_bound_that_no_plan_refutes():
    _, found = study(
        exact=False,
        loose=choosing(0, bound=[[-10, 9]]),
        tight=choosing(1, bound=[[-10, 7], [-30, 9]]),
        false=choosing(0, bound=[[-10, 7]]),
        plain=choosing(2),
    )
    assert found["false"]["status"] == "error" and "lies beyond" in found["false"]["error"]
    assert found["plain"]["hypervolume_gap"] == pytest.approx(1 - 0.1 * 1.1 / (0.5 * 0.6 + 0.6 * 1.1))
    assert study(exact=False, plain=choosing(2))[1]["plain"]["hypervolume_gap"] is None


def test_the_median_attainment_surface_by_hand():
    runs = [np.array(each, dtype=float) for each in ([[1, 5], [4, 1]], [[2, 3]], [[3, 4], [5, 2]])]
    assert median_surface(runs).tolist() == [[2, 5], [3, 4], [4, 3], [5, 2]]


@pytest.mark.parametrize("name", ["green-classic-10x10x12-s1", "green3-classic-5x5x12-s1"])
def test_a_report_on_fronts(name):
    command = shlex.split(f"compare {name} -a nsga2 -a de -a random --runs 6 --evaluations 3000 --no-exact --no-report")
    done = cli(*command)
    assert (done.returncode, "warning" in done.stderr) == (0, False)
    assert "Scalarised over 10 weights, each with an equal part of the budget: de." in done.stdout
    assert "0 runs to make, 18 reused" in cli(*command).stderr
    assert cli("report", "results").returncode == 0
    figures = suppliersel.Results("results").figures
    assert figures[0] == f"{name}-fronts" and f"{name}-median-attainment" in figures
    assert (f"{name}-parallel-coordinates" in figures) == name.startswith("green3")
    for indicator in ("hypervolume", "igd", "epsilon"):
        text = Path(f"results/export/tables/nsga2-against-its-rivals-by-{indicator}.tex").read_text()
        assert "ideal to 1 at its nadir" in text and "Scalarised" in text
    means = {row["algorithm"]: row for row in rows("results/export/summary.csv")}
    for indicator, sign in (("hypervolume", 1), ("igd_plus", -1)):
        best = max(means, key=lambda each: sign * float(means[each][indicator]))
        table = Path(f"results/export/tables/nsga2-against-its-rivals-by-{indicator.partition('_')[0]}.tex").read_text()
        (cells,) = [line.split(" & ")[1:] for line in table.splitlines() if line.startswith(name)]
        assert ["textbf" in cell for cell in cells] == [each == best for each in means]


def test_merging_keeps_one_algorithm_over_default_encodings_and_a_named_one_apart():
    green = suppliersel.generate("green-classic", 2, 3, 3)
    options = {"runs": 2, "evaluations": 200, "exact": False, **QUIET}
    suppliersel.compare(green, ["nsga2", "nsga2:encoding=orders"], out="a", **options)
    suppliersel.compare([CASE, "paper-1-1-1"], "nsga2", out="b", **options)
    with warnings.catch_warnings(action="ignore"):
        merged = suppliersel.merge(["a", "b"], out="c")
    frame = merged.to_pandas()
    assert frame.encoding.tolist()[::2] == ["pairs", "orders", "lots", "orders"]
    assert merged.algorithms == ["nsga2", "nsga2:encoding=orders"] and frame.hypervolume.isna().tolist()[4::2] == [
        False,
        True,
    ]


def test_tuning_goes_by_hypervolume():
    name = "green-classic-10x10x12-s1"
    tuning = suppliersel.tune("nsga2", name, trials=2, runs=1, evaluations=300, progress=False)
    assert 0.1 < tuning.best["gap"] < 0.7  # the gap in profit is a few per cent
    done = cli(*shlex.split("tune mopso paper-1-1-1 --objective suppliers --trials 2 --runs 1 --evaluations 200"))
    assert done.returncode == 0 and "The SPEC to use" in done.stdout


def test_a_last_digit_does_not_keep_a_dearer_plan_on_the_best_front():
    measures = {"score": {"unit": [[0.3, 0.1 + 0.2, 0.9, 0.1, 0.1]], "better": "higher"}}
    case, algorithms = CASE.to_dict() | {"measures": measures}, {"a": choosing(0, 2), "b": choosing(1)}
    results = suppliersel.compare(case, list(algorithms), plugins=[algorithms], exact=False, **QUIET)
    assert results.best_front("five").totals[:, 0].tolist() == [-10, -50]
