import numpy as np
import pytest
from hypothesis import given

import suppliersel
from suppliersel import evaluate
from suppliersel.problem.costing.evaluation import Batch
from suppliersel.problem.repair.paper import PaperRepair
from support import instance, model_of, models

WHOLE = "classic:quantities=integer"


@pytest.mark.parametrize("size", [1e8, 1e10, 1e12])
def test_rounding_error_is_no_shortage_but_a_real_one_is(size):
    demand = np.random.default_rng(1).uniform(0.5, 1.5, (1, 365)) * size
    made = instance(demand=demand, defect_rate=0.07, space=0.3, storage_limit=0)
    orders = (demand / 0.93)[:, None, :]
    assert evaluate(made, orders).feasible
    orders[0, 0, 0] *= 1 - 1e-11
    assert {v.constraint for v in evaluate(made, orders).violations} == {"shortage"}


@pytest.mark.parametrize("spec", ["lot-for-lot", "random:constraints=repair"])
@pytest.mark.parametrize("rules", ["printed", WHOLE])
def test_a_rate_of_seven_digits_misses_within_the_tolerance(spec, rules):
    made = instance(rules=rules, demand=[[14]], price=100, order_cost=10, defect_rate=0.0666667)
    run = suppliersel.solve(made, spec, evaluations=200)
    assert (run.orders.item(), run.profit) == (15, pytest.approx(-1510))


@pytest.mark.parametrize(("demand", "is_met"), [(28, True), (42, False)])
def test_a_miss_of_exactly_a_millionth_passes(demand, is_met):
    made = instance(demand=[[demand]], defect_rate=0.0666667)
    assert evaluate(made, [[[demand * 15 / 14]]]).feasible == is_met


def test_a_store_that_is_full_within_the_tolerance_takes_the_unit():
    made = instance(rules=WHOLE, demand=[[0, 3]], space=0.3333334, storage_limit=1)
    assert evaluate(made, [[[3, 0]]]).feasible
    assert model_of(made).search_bound[0, 0, 0] == 3


def test_traces_of_orders_do_not_add_up_to_a_gain():
    made = instance(price=[[[1e9, 1e9], [1e9, None]]], order_cost=0)
    assert evaluate(made, [[[10, 20], [-9e-7, 9e-7]]]).profit == evaluate(made, [[[10, 20], [0, 0]]]).profit


@given(models())
def test_the_loosened_model_holds_exactly_what_the_evaluator_accepts_at_the_same_profit(model):
    rng, loose = np.random.default_rng(0), model.loosened()
    plans = np.floor(rng.random((20, *model.shape)) * model.search_bound * (rng.random((20, *model.shape)) < 0.5))
    PaperRepair(model, model.search_bound)(plans)
    if not model.integer:
        plans = np.maximum(0, plans + rng.uniform(-6e-7, 6e-7, plans.shape) * (plans > 0))
    strict, widened = Batch(model, plans), Batch(loose, plans)
    assert widened.profit == pytest.approx(strict.profit, abs=1e-9)
    accepted = strict.feasible
    assert (widened.stock[accepted] >= -1e-12).all()
    assert (widened.space_used[accepted] <= loose.storage_limit + 1e-12).all()
    assert (plans[accepted] <= loose.largest_order + 1e-12).all()


def test_units_are_powers_of_two_and_follow_each_item():
    units = model_of(instance(demand=[[3, 5], [3 * 2**30, 5 * 2**30]], price=[[2**30], [1]])).units
    assert units.item[1] / units.item[0] == 2**30
    assert (np.log2([*units.item, units.space, units.money]) % 1 == 0).all()
