from dataclasses import replace

import pytest

import suppliersel
from suppliersel.problem.costing.evaluation import Batch

NAMES = [
    name
    for suite in ("small", "medium", "large", "purchasing", "terms", "uncertain")
    for name in suppliersel.instance_names(suite)
]


@pytest.mark.parametrize("name", NAMES)
def test_the_instance_has_not_changed_and_its_shipped_plan_earns_the_shipped_profit(name):
    instance = suppliersel.load(name)
    known = suppliersel.best_known(instance)  # found by a digest of the numbers
    plan = suppliersel.evaluate(instance, known.orders)
    assert plan.feasible
    assert plan.profit == pytest.approx(known.profit, rel=1e-12)
    assert known.profit <= known.bound
    assert name in known.command


def test_a_shipped_reference_is_tied_to_content_and_rules_and_is_labelled():
    instance = suppliersel.load("classic-5x5x12-s1")
    changed = suppliersel.Instance.from_dict({**instance.to_dict(), "holding_cost": 9})
    assert suppliersel.best_known(changed) is None
    assert suppliersel.best_known(instance.with_rules("classic:holding=final_period")) is None

    results = suppliersel.compare([replace(instance, name="mine"), changed], "lot-for-lot", exact=False, report=False)
    same, other = results.records()
    assert (same["reference_kind"], other["reference_kind"]) == ("proved optimum (shipped)", "no reference")
    assert same["gap"] > 0


@pytest.mark.parametrize("name", suppliersel.instance_names("green"))
def test_a_shipped_front_is_made_of_real_plans_within_its_bound(name):
    model = suppliersel.Model.compile(suppliersel.load(name))
    known = suppliersel.best_known(model)
    front, bound = known.front[:: 1 + len(known.front) // 40], known.front._of_points(known.front_bound)
    batch = Batch(model, [each["orders"] for each in front])
    assert batch.feasible.all() and batch.objectives == pytest.approx(front.minimised, rel=1e-12)
    assert front[0]["objectives"]["profit"] == pytest.approx(known.profit, rel=1e-12)
    assert all((bound <= vector).all(axis=1).any() for vector in known.front.minimised)
