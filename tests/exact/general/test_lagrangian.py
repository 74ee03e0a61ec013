import pytest
from hypothesis import assume, given
from purchasing_cases import draw, with_terms

import suppliersel
from suppliersel_baselines.exact.clock import Clock
from suppliersel_baselines.exact.general.lagrangian import lagrangian_bound
from support import CASES
from with_terms import SEEDS, compiled


def bound_of(model):
    lagrangian_bound(model, Clock(60), (bounds := []).append)
    return bounds[-1]


@given(SEEDS)
def test_the_bound_is_never_below_the_optimum(seed):
    model = compiled(with_terms(draw(seed, (2, 3, 4), 20), seed))
    best = suppliersel.solve(model.instance, "highs:formulation=plain")
    assume(best.feasible)
    assert bound_of(model) >= best.profit - 1e-9 * abs(best.profit)


def test_it_is_near_the_optimum():
    model = suppliersel.Model.compile(suppliersel.load(CASES / "purchasing-3x3x6-2.json"))
    assert bound_of(model) == pytest.approx(-62954.75, rel=0.01)


def test_it_is_exact_for_one_item_with_a_backlog():
    data = {"rules": "classic", "demand": [[20, 5, 30, 5, 10]], "price": 1, "order_cost": 40, "holding_cost": 2}
    model = compiled({**data, "backlog_cost": 1})
    # One order in period 3 and one in period 5: 45 unit-periods late, and 5 more of them; or a single order.
    assert bound_of(model) == pytest.approx(-70 - min(80 + 45 + 5, 40 + 45 + 2 * 25), rel=1e-3)
