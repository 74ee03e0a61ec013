"""The algorithms and encodings under scenarios."""

import numpy as np
import pytest

import suppliersel
from suppliersel_baselines.exact.clock import Clock
from suppliersel_baselines.exact.general.scenario_bound import lagrangian_bound
from support import CASES, instance, model_of, run_function

CASE, OPTIMUM = CASES / "scenarios" / "uncertain-3x4x6x30-1.json", -98161.59


def gap(profit, best=OPTIMUM):
    return (best - profit) / abs(best)


def test_a_search_comes_close_under_the_default_encoding_and_random_does_not():
    found, blind = (suppliersel.solve(CASE, name, evaluations=10_000) for name in ("de", "random"))
    assert found.encoding == "lots" and gap(found.profit) < 0.01 < gap(blind.profit)


@pytest.mark.parametrize("shortage_cost", [1, 12.5, 40, 4000])
def test_the_encoding_reaches_any_newsvendor_quantile(shortage_cost):
    shop = suppliersel.load(CASES / "scenarios" / "pop-up-shop.json").to_dict()
    shop |= {"sale_price": 0, "end_value": 0, "shortage_cost": shortage_cost}
    assert gap(suppliersel.solve(shop, "de", evaluations=3000).profit, suppliersel.solve(shop).profit) < 1e-3


def test_pairs_buys_a_safety_stock():
    assert gap(suppliersel.solve(CASE, "de:encoding=pairs", evaluations=3000).profit) < 0.02


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"risk_weight": 0.8},
        {"shortage_cost": None},
        {"space": 1, "storage_limit": 700},
        {"backlog_cost": 3},
        {"pack_size": 25, "line_cost": 40},
        {"measures": {"shortage": {"limit": 5}}},
    ],
    ids=str,
)
def test_replan_and_the_lagrangian_bound_close_in_on_the_optimum(fields):
    case = suppliersel.generate("uncertain", 3, 3, 4, seed=11, scenarios=8).to_dict() | fields
    best = suppliersel.solve(case)
    first, again = (suppliersel.solve(case, "replan:steps=6000") for _ in range(2))
    lagrangian_bound(model_of(case), Clock(60), (bounds := []).append)
    assert best.status == "optimal" and first.profit == again.profit
    assert -0.05 < gap(bounds[-1], best.profit) <= 0 and -1e-9 < gap(first.profit, best.profit) < 0.01


def test_highs_has_a_plan_and_a_bound_where_the_milp_is_out_of_reach():
    run = suppliersel.solve(suppliersel.generate("uncertain", 10, 6, 12, seed=5, scenarios=60), time_limit=1)
    assert run.status == "feasible" and 0 < gap(run.profit, run.bound) < 0.2


def test_a_plugin_that_does_not_name_scenarios_is_not_misled():
    class Old:
        kind, understands = "exact", "all"

        def solve(self, task):
            task.prove(0)

    with pytest.raises(suppliersel.InputError, match="does not understand scenarios"):
        suppliersel.solve(CASE, Old)
    with pytest.raises(suppliersel.InputError, match="its shortage_cost makes one"):
        suppliersel.solve(instance(shortage_cost=3), "lp-search")
    run = run_function(lambda task: (task.fitness(task.upper[None]), task.prove(-1e9)), CASE, evaluations=1)
    assert run.feasible and run.bound is None and "understands scenarios" in run.warnings[0]


def test_lot_for_lot_buys_for_the_mean_demand_and_the_mean_share():
    scenarios = [{"demand": [[10, 0]], "delivered": 0.5}, {"demand": [[20, 6]]}]
    run = suppliersel.solve(instance(scenarios=scenarios, shortage_cost=9), "lot-for-lot")
    assert run.orders.ravel() == pytest.approx(np.array([15, 3]) / 0.75)
