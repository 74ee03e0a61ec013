import pytest

from suppliersel import evaluate
from support import DATA, data, instance

TABLE_13 = data("table-13-plans.json")


@pytest.mark.parametrize("name", TABLE_13)
def test_table_13_recosts_under_published_and_breaks_eq_6_as_printed(name):
    printed = TABLE_13[name]
    plan = evaluate(name, printed["orders"], rules="published")
    assert plan.feasible
    assert plan.profit == pytest.approx(printed["profit"], abs=0.01)
    for line in ("purchasing", "ordering", "screening", "holding"):
        assert plan.costs[line] == pytest.approx(printed[line], abs=0.01)
    assert {v.constraint for v in evaluate(name, printed["orders"]).violations} == {"order_limit"}


def test_table_8_recosts_under_lingo():
    plan = evaluate("paper-1-1-1", DATA / "table-8-plan.json", rules="lingo")
    assert plan.feasible
    assert plan.profit == pytest.approx(11364.93, abs=0.01)


def test_a_plan_that_overflows_by_a_hair_is_infeasible():
    (violation,) = evaluate("paper-1-2-2", DATA / "overflow-plan.json", rules="published").violations
    assert (violation.constraint, violation.period) == ("storage", "4")
    assert violation.amount == pytest.approx(0.0008)


@pytest.mark.parametrize(
    ("fields", "orders", "constraint"),
    [
        ({}, [10, 19], "shortage"),
        ({"space": 1, "storage_limit": 5}, [30, 0], "storage"),
        ({"capacity": 25}, [30, 0], "capacity"),
        ({"rules": "classic:max_order=25"}, [30, 0], "capacity"),
        ({"rules": "classic:order_limit=cumulative"}, [30, 0], "order_limit"),
        ({"price": [[[1, None]]]}, [10, 20], "not_offered"),
        ({}, [31, -1], "negative"),
        ({"rules": "classic:quantities=integer"}, [10.5, 20], "integer"),
    ],
)
def test_each_violation_is_named(fields, orders, constraint):
    plan = evaluate(instance(**fields), [[orders]])
    assert not plan.feasible
    assert [v.constraint for v in plan.violations] == [constraint]


def test_the_tolerance_is_a_millionth():
    assert evaluate(instance(), [[[10, 20 - 9e-7]]]).feasible
    assert not evaluate(instance(), [[[10, 20 - 2e-6]]]).feasible


def test_only_demanded_units_earn_the_sale_price_under_revenue_demand():
    made = instance(sale_price=7, salvage_price=2, defect_rate=0.5, screening_cost=0.25)
    plan = evaluate(made, [[[80, 0]]])
    assert plan.costs == {"revenue": 290, "purchasing": 80, "ordering": 5, "screening": 20, "holding": 40}
    assert plan.profit == 145


def test_a_trace_beside_a_whole_unit_is_not_paid_for():
    made = instance(rules="classic:quantities=integer")
    assert evaluate(made, [[[10 + 9e-7, 20 + 9e-7]]]).profit == evaluate(made, [[[10, 20]]]).profit
