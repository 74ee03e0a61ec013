import numpy as np
import pytest
from hypothesis import assume, given, settings
from purchasing_cases import draw, with_terms

import suppliersel
from support import CASES, instance, quantity_case
from with_terms import SEEDS, compiled


@settings(max_examples=settings.default.max_examples // 2)
@given(SEEDS)
def test_it_finds_the_optimum_of_small_models_with_any_fields_and_terms(seed):
    case = compiled(with_terms(draw(seed, (2, 2, 3), 20), seed)).instance
    best = suppliersel.solve(case, "highs:start=none")
    assume(best.feasible)
    assert suppliersel.solve(case, "replan").profit == pytest.approx(best.profit, rel=1e-5, abs=1e-3)


def test_it_buys_a_buffer_that_only_a_term_asks_for():
    assert suppliersel.solve(quantity_case("newsvendor"), "replan").profit == pytest.approx(-750)


def test_annealing_alone_repeats_and_comes_near_the_optimum():
    first, again = (suppliersel.solve(CASES / "purchasing-3x3x6-2.json", "replan:steps=20000") for _ in range(2))
    assert np.array_equal(first.orders, again.orders)
    assert first.profit == pytest.approx(-62954.75, rel=1e-3)
    assert len(first.trace) > 1


def test_annealing_alone_submits_the_same_plans_whatever_the_clock_says(monkeypatch):
    def submitted():
        run = suppliersel.solve(CASES / "purchasing-3x3x6-2.json", "replan:steps=20000")
        return run.evaluations, run.trace[:, [0, 2]].tolist()

    first = submitted()
    monkeypatch.setattr("suppliersel_replan.search.perf_counter", lambda: 0.0)
    assert submitted() == first


def test_it_plans_a_size_at_which_the_milp_finds_nothing():
    run = suppliersel.solve("purchasing-50x15x12-s1", "replan:steps=30000")
    assert run.profit == pytest.approx(suppliersel.best_known("purchasing-50x15x12-s1").profit, rel=0.02)


def test_by_default_it_stands_in_for_lp_search_where_that_does_not_apply():
    cases = [instance(name="plain", lead_time=0), instance(name="lumpy", min_order=15)]
    results = suppliersel.compare(cases, runs=1, evaluations=200, exact=False, report=False, jobs=1)
    found = {(each["instance"], each["algorithm"]) for each in results.records() if each["kind"] == "problem-aware"}
    assert found == {("plain", "lot-for-lot"), ("plain", "lp-search"), ("lumpy", "lot-for-lot"), ("lumpy", "replan")}


def test_it_is_the_start_of_highs_there():
    assert "replan" in suppliersel.solve("purchasing-10x6x12-s1", time_limit=0.3).fingerprints
    assert "replan" not in suppliersel.solve("quality-10x10x12-s1", time_limit=0.3).fingerprints
    assert "replan" not in suppliersel.solve(instance(min_order=15)).fingerprints  # the MILP proves it at once


def test_a_budget_in_millions_is_kept_as_one_in_units_is():
    prices = {"price": [[[2e-5, 1e-5]]], "order_cost": 1e-5, "holding_cost": 1e-5, "budget": [1, 5e-4]}
    case = suppliersel.Instance.from_dict({"rules": "classic", "demand": [[0, 100]], **prices})
    assert not suppliersel.evaluate(case, [[[49.91, 50.09]]]).feasible
    assert suppliersel.solve(case).status == "optimal"
    assert suppliersel.solve(case, "replan", time_limit=0.2).orders.ravel() == pytest.approx([50, 50])


def test_continuous_orders_are_not_shaved_by_the_tolerance():
    prices = {"price": [[1.1e7, 1e7], [1.1e7, 9e6]], "order_cost": [2e6, 1e6], "holding_cost": 5e5, "max_suppliers": 2}
    case = suppliersel.Instance.from_dict({"rules": "classic", "demand": [[0.69], [0.21]], **prices})
    run = suppliersel.solve(case, "replan:steps=20000")
    assert run.orders.sum(axis=(1, 2)) == pytest.approx([0.69, 0.21], abs=1e-8)
