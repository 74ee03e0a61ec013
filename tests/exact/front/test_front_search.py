"""`highs` with several objectives, aimed at each shortcut that could lose a point or claim too much."""

import json

import numpy as np
import pyomo.environ as pyo
import pytest

import suppliersel
from suppliersel import Field, InputError
from suppliersel.problem.costing.front import certified_gap, hypervolume
from suppliersel_baselines.exact.front.prover import Prover
from suppliersel_baselines.exact.front.search import FrontSearch
from suppliersel_baselines.exact.strategy import Strategy
from support import ROOT, cli, instance, some_long

FRONTS = ROOT.parent / "shared" / "cases" / "fronts"
WHOLE = "classic:quantities=integer"


def two_offers(co2, demand=4, **more):
    """One need. Each unit that moves from the first offer to the second costs 1 more."""
    fields = {"rules": WHOLE, "demand": [[demand]], "price": [[1, 2]], "order_cost": 0}
    return instance(**fields | {"measures": {"co2": co2}, "objectives": ["co2"]} | more)


def totals(run, name):
    return [point[name] for point in run.front.points]


@pytest.mark.skipif(not FRONTS.is_dir(), reason="other people's instances are not in the clone")
@pytest.mark.parametrize(
    "name", some_long(["location-2", "lot-sizing-2", "knapsack-2", "lot-sizing-3", "location-3"], quick=[0])
)
def test_published_fronts(name):
    run = suppliersel.solve(FRONTS / f"{name}.json", time_limit=600)
    published = np.loadtxt(FRONTS / f"{name}.csv", delimiter=",", skiprows=1)
    assert (run.status, run.front.minimised.tolist()) == ("optimal", sorted(published.tolist()))


@pytest.mark.parametrize(
    "rates",
    [(2, 1), (2e-9, 1e-9), (2e9, 1e9), (1_000_001, 1_000_000), (1.00001, 1), (np.pi, np.e), (1 + 2e-5 * np.pi, 1)],
)
def test_every_point_is_found_whatever_the_unit_and_however_close(rates):
    run = suppliersel.solve(two_offers({"unit": [rates]}), "highs:start=none")
    assert (run.status, totals(run, "profit")) == ("optimal", [-4, -5, -6, -7, -8])


def test_an_objective_without_a_range_gives_one_plan():
    for co2 in ({"unit": 3}, {"unit": 0}):
        run = suppliersel.solve(two_offers(co2), "highs:start=none")
        assert (run.status, totals(run, "profit"), certified_gap(run.front, run.front_bound)) == ("optimal", [-4], 0)


def test_of_two_plans_with_one_profit_the_cleaner_is_the_runs_plan():
    run = suppliersel.solve(two_offers({"unit": [[1, 2, 1]]}, price=[[0.1 + 0.2, 0.3, 9]]), "highs:start=none")
    assert (run.status, totals(run, "co2"), run.orders.ravel().tolist()) == ("optimal", [4], [4, 0, 0])


def test_a_score_buys_beyond_demand_as_far_as_the_last_stock_allows():
    score = {"unit": [[1, 0]], "better": "higher"}
    with pytest.raises(InputError, match=r"the objective co2 is unbounded.*max_end_stock"):
        suppliersel.solve(two_offers(score))
    assert totals(suppliersel.solve(two_offers(score, max_end_stock=3), "highs:start=none"), "co2") == [4, 5, 6, 7]


def test_a_box_from_cost_holds_the_dear_end_of_the_front():
    class Even:
        fields = {"even": Field()}

        def define(self, plan, data):
            plan.require("even", plan.orders[0, 0] <= plan.orders[0, 1] + 4)
            plan.require("even", plan.orders[0, 1] <= plan.orders[0, 0] + 4000)
            plan.measure("risk", 1e-3 * plan.orders.sum() + 100 * (plan.orders.sum() < 500))

    data = two_offers({"unit": 1}).to_dict() | {"even": 1, "objectives": ["risk"]}
    run = suppliersel.solve(data, "highs:start=none", plugins=[Even])
    assert (run.status, totals(run, "risk")) == ("optimal", pytest.approx([100.004, 0.5]))


def test_a_segment_is_never_complete_but_close_and_covered():
    run = suppliersel.solve(two_offers({"unit": [[2, 1]]}, rules="classic"), "highs:start=none", time_limit=1.5)
    segment, bound = np.linspace([4, 8], [8, 4], 1001), run.front._of_points(run.front_bound)
    assert run.status == "feasible" and run.front.minimised.sum(axis=1) == pytest.approx(12)
    assert all((bound <= point + 1e-9).all(axis=1).any() for point in segment)
    assert hypervolume(run.front.minimised, segment) > 0.95 * hypervolume(bound, segment)


def test_continuous_quantities_can_have_a_complete_front():
    run = suppliersel.solve(two_offers({"delivery": [5, 1]}, rules="classic"), "highs:start=none")
    assert (run.status, run.front.totals.tolist()) == ("optimal", [[-4, 5], [-8, 1]])


def test_a_limit_needs_no_code_and_an_impossible_one_is_named():
    assert suppliersel.solve(two_offers({"unit": [[2, 1]], "limit": 6}, objectives=[])).profit == -6
    assert [
        str(each) for each in suppliersel.evaluate(two_offers({"unit": 2, "limit": 6}), [[[4], [0]]]).violations
    ] == ["co2: the limit is missed by 2"]
    run = suppliersel.solve(two_offers({"unit": [[2, 1]], "limit": 3}), "highs:start=none")
    assert (run.status, run.front, run.notes["infeasible"][0][:16]) == ("infeasible", None, "co2 is the cause")


@pytest.mark.parametrize("spec", ["highs:solver=scip,start=none", "highs:verify=scip,start=none"])
def test_other_solvers(spec):
    run = suppliersel.solve(two_offers({"unit": [[2, 1]]}), spec)
    assert (run.status, len(run.front), run.notes.get("verified_by")) == (
        "optimal",
        5,
        "scip" * ("verify" in spec) or None,
    )


def test_a_solve_that_runs_out_of_time_is_not_read_as_infeasible(monkeypatch):
    solve = Prover.solve

    def hurried(self, weights, caps, aim, seconds):
        return solve(self, weights, caps, aim, seconds if caps is None else 1e-4)

    monkeypatch.setattr(Prover, "solve", hurried)
    case = two_offers({"unit": [[3, 2, 1]]}, demand=1, price=[[1, 2.9, 3]])
    run = suppliersel.solve(case, "highs:start=none", time_limit=1)
    assert run.status == "feasible"
    assert any(point["profit"] >= -2.9 and point["co2"] <= 2 for point in run.front_bound)


def test_a_bound_that_a_later_plan_refutes_is_withdrawn(monkeypatch):
    calls, honest = [], Strategy.run

    def run(strategy):
        """The first solve claims too much, and the second comes across the plan that shows it."""
        calls.append(strategy)
        strategy.proof.submit(np.array([[[3.0], [1.0]]] if len(calls) == 1 else [[[4.0], [0.0]]]))
        strategy.proof.add_bound(-5) if len(calls) == 1 else honest(strategy)

    monkeypatch.setattr(Strategy, "run", run)
    with pytest.warns(match="refuted"):
        found = suppliersel.solve(two_offers({"unit": [[2, 1]]}), "highs:start=none")
    assert (found.status, totals(found, "profit")) == ("optimal", [-4, -5, -6, -7, -8])


def test_the_pyomo_view_has_each_objective():
    milp = suppliersel.pyomo_model(suppliersel.Model.compile(two_offers({"unit": [[2, 1]], "delivery": 1})))
    milp.cap = pyo.Constraint(expr=milp.objectives["co2"] <= 8)
    pyo.SolverFactory("appsi_highs").solve(milp)
    assert [pyo.value(each) for each in milp.objectives.values()] == pytest.approx([-6, 8])


@pytest.mark.parametrize(
    ("orders", "better"), [([2, 2], None), ([3, 2], {"profit": -4, "co2": 8}), ([3, 0, 1], {"profit": -5, "co2": 7})]
)
def test_evaluate_says_whether_a_plan_is_dominated(orders, better):
    suppliersel.save(two_offers({"unit": [[2, 1, 1.5]]}, price=[[1, 2, 2]]), "case.json")
    with open("plan.json", "w") as file:
        json.dump({"orders": [[[units] for units in [*orders, 0][:3]]]}, file)
    found = json.loads(cli("evaluate", "case.json", "plan.json", "--json").stdout)
    assert (found["dominated"], found["dominated_by"] and found["dominated_by"]["objectives"]) == (bool(better), better)
    assert ("DOMINATED" if better else "on the front") in cli("evaluate", "case.json", "plan.json").stdout


def test_a_plan_on_a_segment_is_not_dominated():
    case = two_offers({"unit": [[2, 1]]}, rules="classic")
    assert suppliersel.evaluate(case, [[[1.5], [2.5]]], time_limit=10).dominated is False


@pytest.mark.parametrize("spec", ["lp-search:steps=200", "replan:steps=200"])
def test_the_heuristics_find_the_whole_of_an_easy_front_and_repeat(spec):
    case = two_offers({"unit": [[2, 1]]}, demand=20)
    run = suppliersel.solve(case, spec)
    assert (run.status, totals(run, "profit"), run.front_bound) == ("feasible", [*range(-20, -41, -1)], None)
    assert suppliersel.solve(case, spec).evaluations == run.evaluations


@pytest.mark.parametrize(
    ("fields", "co2", "wanted"),
    [
        ({"rules": "classic", "price": [[4, 5, 6, 1e9]]}, {"delivery": [30, 20, 10, 40]}, [-40, -50, -60]),
        ({"price": [[4, 5]], "holding_cost": 1e12}, {"unit": [[2, 1]]}, range(-40, -51, -1)),
        ({"price": [[4, 5, 6]]}, {"unit": [[2, 1, 1e12]]}, range(-40, -51, -1)),
        (
            {"price": [[4, 4, 6]], "order_cost": [1, 2, 3]},
            {"unit": [[1, 1, 1e12]], "delivery": [1.2, 1, 1]},
            [-41, -42],
        ),
    ],
)
def test_a_prohibitive_number_that_no_plan_meets_hides_no_point(fields, co2, wanted):
    run = suppliersel.solve(two_offers(co2, demand=10, **fields), "highs:start=none", time_limit=20)
    assert (run.status, totals(run, "profit"), run.profit) == ("optimal", [*wanted], wanted[0])


def test_totals_beyond_a_billion_grains_are_equal_only_within_a_billionth():
    case = two_offers({"unit": 5, "delivery": [3, 2, 1]}, demand=2e9, price=[[4] * 3], order_cost=[1e3, 2e3, 3e3])
    run = suppliersel.solve(case, "highs:start=none", time_limit=2)
    assert min(point["co2"] for point in run.front_bound) <= (1e10 + 1) * (1 + 2.1e-9)


@pytest.mark.parametrize(
    ("fields", "co2", "orders", "dominated"),
    [
        ({"price": [[4, 4.01, 1e6]]}, {"unit": 1}, [0, 10, 0], True),
        ({"rules": "classic", "price": [[4, 4]]}, {"unit": 500, "delivery": [1004, 1000]}, [10, 0], True),
        ({"price": [[4, 4]]}, {"unit": [[1000.123456, 1000.023456]]}, [10, 0], True),
        ({"rules": "classic", "price": [[4, 5]]}, {"unit": [[1001, 500]]}, [5, 5], False),
    ],
)
def test_a_small_gain_beside_large_numbers_still_decides_dominance(fields, co2, orders, dominated):
    plan = np.reshape(orders, (1, -1, 1))
    assert suppliersel.evaluate(two_offers(co2, demand=10, **fields), plan, time_limit=10).dominated is dominated


def test_spend_under_an_incremental_break_has_the_grain_of_the_price_before_it():
    class Spent:
        fields = {"on": Field()}

        def define(self, plan, data):
            plan.measure("spent", plan.spend)

    breaks = [{"item": "1", "supplier": "1", "from": 2.5, "price": 1, "kind": "incremental"}]
    data = instance(rules=WHOLE, price=[[1.01]], price_breaks=breaks).to_dict() | {"on": 1, "objectives": ["spent"]}
    assert suppliersel.Model.compile(suppliersel.load(data, plugins=[Spent])).scale.grain[1] <= 0.005


def test_a_step_is_measured_to_its_own_plan_although_others_cost_the_same(monkeypatch):
    step, lengths = FrontSearch._step, []

    def measured(search, gap):
        before, is_hopeful = search._stepped, step(search, gap)
        lengths.append(search._stepped - before)
        return is_hopeful

    monkeypatch.setattr(FrontSearch, "_step", measured)
    measures = {"co2": {"unit": [[1, 5]]}, "late": {"unit": [[5, 1]]}}
    case = two_offers(measures["co2"], 12, price=[[3, 3]], measures=measures, objectives=["co2", "late"])
    run = suppliersel.solve(case)
    assert (run.status, len(run.front)) == ("optimal", 13)
    assert min(lengths) >= 0 < max(lengths)
