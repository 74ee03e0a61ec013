import pytest
from hypothesis import given, settings

import suppliersel
from suppliersel.problem.model.diagnosis import why_infeasible
from support import brute_force, instance, model_of, models


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"capacity": 12}, ["item Bolt falls short in period June by 6 units", "capacity is the cause"]),
        ({"price": [[[None, 1]]]}, ["period May by 10 units", "No supplier offers it"]),
        ({"rules": "classic:max_order=12"}, ["by 6 units", "max_order is the cause"]),
        ({"rules": "printed", "defect_rate": 0.3}, ["period May by 0.2 units", "order limit is the cause"]),
        ({"capacity": 16, "space": 1, "storage_limit": 3}, ["storage is", "Bolt", "by 1 units, from period June"]),
        ({"initial_stock": 30, "space": 1, "storage_limit": 3}, ["storage is", "17 above", "Initial stock"]),
    ],
)
def test_the_cause_is_given_in_the_users_terms_before_any_evaluation(fields, words):
    run = suppliersel.solve(instance(items=["Bolt"], periods=["May", "June"], **fields), "igwo")
    assert (run.status, run.evaluations, run.profit) == ("infeasible", 0, None)
    (reason,) = run.notes["infeasible"]
    assert all(word in reason for word in words), reason


@settings(max_examples=200)
@given(models(most=(2, 2, 2), most_demand=3, integer=True))
def test_no_instance_with_a_plan_is_called_infeasible(model):
    assert brute_force(model) is None or not why_infeasible(model)


def test_the_papers_scenarios_are_not_called_infeasible():
    assert not any(why_infeasible(model_of(name)) for name in suppliersel.instance_names("paper"))


def test_a_model_is_diagnosed_once_and_each_caller_gets_its_own_list(monkeypatch):
    model = model_of(instance(capacity=12))
    first = why_infeasible(model)
    reason = first.pop()
    monkeypatch.delattr(type(model), "loosened")
    assert why_infeasible(model) == [reason]
