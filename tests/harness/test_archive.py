"""The front that a run keeps, and what the harness makes of a claim about it."""

import numpy as np
import pytest

import suppliersel
from suppliersel.harness import archive
from suppliersel.problem.costing.front import hypervolume, spread_evenly
from support import instance

CASE = instance(
    rules="classic:quantities=integer",
    demand=[[4]],
    price=[[1, 2]],
    order_cost=0,
    measures={"score": {"unit": [[1, 2]], "better": "higher"}},
    objectives=["score"],
    max_end_stock=0,
)
FRONT = [{"profit": -4 - n, "score": 4 + n} for n in range(5)]


def exact(claim, understands=("all", "objectives"), plans=range(5)):
    def solve(task):
        for n in plans:
            task.submit([[[4 - n], [n]]])
        claim(task)

    solve.kind, solve.understands = "exact", understands
    return suppliersel.solve(CASE, solve)


@pytest.mark.parametrize("points", [FRONT, [[*point.values()] for point in FRONT]])
def test_a_bound_that_the_plans_attain_proves_the_front(points):
    run = exact(lambda task: task.prove_front(points))
    assert (run.status, run.bound, run.front_bound, run.front.points) == ("optimal", -4, FRONT, FRONT)
    assert exact(lambda task: task.prove_front(points), plans=[0, 1, 3, 4]).status == "feasible"


def test_a_bound_on_profit_alone_proves_no_front():
    run = exact(lambda task: task.prove(-4))
    assert (run.status, run.bound, run.front_bound) == ("feasible", -4, None)


def test_an_infinite_bound_is_cut_to_what_the_box_allows():
    (point,) = exact(lambda task: task.prove_front([[np.inf, np.inf]])).front_bound
    assert -4 <= point["profit"] < np.inf and 8 <= point["score"] < np.inf


@pytest.mark.parametrize(
    ("points", "message"),
    [
        (FRONT[:-1], "lies beyond"),
        ([], "one or more points"),
        ([[1, 2, 3]], "profit, score"),
        ([{"profit": 1}], "score"),
    ],
)
@pytest.mark.filterwarnings("ignore")
def test_a_false_or_malformed_bound_is_an_error(points, message):
    run = exact(lambda task: task.prove_front(points))
    assert (run.status, run.front) == ("error", None) and message in run.error


@pytest.mark.parametrize("claim", [lambda task: task.prove(-4), lambda task: task.prove_front(FRONT[:1])])
def test_all_does_not_cover_several_objectives(claim):
    with pytest.warns(match="understands several objectives"):
        run = exact(claim, "all")
    assert (run.status, run.bound, run.front_bound, len(run.front)) == ("feasible", None, None, 5)


def test_a_derived_model_has_the_weighted_sum_as_its_profit_and_the_limits_as_constraints():
    def solve(task):
        for orders in ([[[1], [3]]], [[[3], [1]]]):
            task.delegate(lambda inner, plan=orders: profits.append(inner.submit(plan)), model=model)

    profits, model = [], suppliersel.Model.compile(CASE).derived({"profit": 0.5, "score": 10}, {"score": 7})
    solve.kind, solve.understands = "problem-aware", ("all", "objectives")
    run = suppliersel.solve(CASE, solve)
    assert (profits, run.front.points, run.evaluations) == ([0.5 * -7 + 10 * 7, None], [FRONT[1], FRONT[3]], 2)


@pytest.mark.parametrize("spec", ["de", "random:encoding=pairs", "pymoo-ga:constraints=repair"])
def test_the_front_of_a_black_box_run_is_that_of_all_it_evaluated(spec, monkeypatch):
    seen, add = [], archive.Archive.add

    def watched(self, measured, *when):
        seen.extend(np.column_stack([measured.cost, measured.others])[measured.violation == 0].round(6).tolist())
        add(self, measured, *when)

    monkeypatch.setattr(archive.Archive, "add", watched)
    monkeypatch.setattr(archive, "_BATCH", 150)
    case = suppliersel.generate("green-classic", 2, 3, 3)
    run = suppliersel.solve(case, spec, evaluations=1000)
    wanted = [a for a in seen if not any(b[0] <= a[0] and b[1] <= a[1] and b != a for b in seen)]
    assert run.front.minimised == pytest.approx(np.unique(wanted, axis=0))
    for each in run.front:
        plan = suppliersel.evaluate(case, each["orders"])
        assert plan.feasible and each["objectives"] == pytest.approx(
            {"profit": plan.profit, "co2": plan.measures["co2"]}
        )


def test_a_front_beyond_the_limit_is_thinned_evenly_and_is_not_complete(monkeypatch):
    assert spread_evenly(np.linspace([0, 1e6], [1, 0], 101), 5).tolist() == [0, 25, 50, 75, 100]
    monkeypatch.setattr(archive, "MOST_PLANS", 3)
    run = exact(lambda task: task.prove_front(FRONT))
    assert (run.status, run.front.points, run.front_bound) == ("feasible", FRONT[::2], FRONT)


def test_hypervolume_by_hand():
    front = np.array([[10.0, 300], [15, 200], [20, 100]])
    assert hypervolume(front, front) == pytest.approx(0.5 * 0.1 + 0.5 * 0.6 + 0.1 * 1.1)
