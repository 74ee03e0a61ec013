"""The front and its bound, against every plan of tiny instances in a box that is wider than the search bound."""

import numpy as np
import pytest

import suppliersel
from every_front import by_name, drawn, every_plan, loaded, minimised, true_front
from support import some_long

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def is_covered(vectors, bound):
    return all((bound <= vector + 1e-9 * np.abs(vector) + 1e-15).all(axis=1).any() for vector in vectors)


@pytest.mark.parametrize("seed", some_long(range(400), quick=range(20)))
def test_the_front_is_that_of_all_plans(seed):
    data = drawn(seed)
    front, run = true_front(data), suppliersel.solve(loaded(data), "highs:start=none", time_limit=120)
    assert run.status == ("optimal" if len(front) else "infeasible"), run.error
    if len(front):
        found = np.unique(minimised(data, by_name(run.front.points)), axis=0)
        assert found == pytest.approx(front, rel=1e-9, abs=1e-15)
        assert run.front_bound == run.front.points
        assert not [warning for warning in run.warnings if "trace" not in warning]
        plans = every_plan(data)
        for entry in run.front:
            (at,) = np.flatnonzero((plans.orders == entry["orders"]).all(axis=(1, 2, 3)))
            assert entry["objectives"] == pytest.approx({name: plans.totals[name][at] for name in run.front.names})


@pytest.mark.parametrize("seed", some_long(range(1000, 1300), quick=range(10)))
def test_at_any_time_limit_no_plan_is_beyond_the_bound(seed):
    data = drawn(seed)
    run = suppliersel.solve(loaded(data), "highs:start=none", time_limit=[0.05, 0.1, 0.2, 0.4][seed % 4])
    assert not run.failed, run.error
    if run.front_bound:
        assert is_covered(front := true_front(data), minimised(data, by_name(run.front_bound)))
        assert run.status != "optimal" or len(run.front) == len(front)


@pytest.mark.parametrize("seed", some_long(range(2000, 2150), quick=range(4)))
def test_the_bound_for_continuous_quantities_covers_all_whole_plans(seed):
    data = drawn(seed)
    run = suppliersel.solve(loaded(data | {"rules": "classic"}), "highs:start=none", time_limit=0.7)
    assert not run.failed, run.error
    if len(front := true_front(data)) and run.front_bound:
        assert is_covered(front + 1e-5 * np.abs(front).max(axis=0), minimised(data, by_name(run.front_bound)))


@pytest.mark.parametrize("seed", range(40))
def test_the_evaluator_and_pymoo_give_each_total(seed):
    data = drawn(seed)
    plans, instance = every_plan(data), loaded(data)
    problem = suppliersel.SupplierProblem(suppliersel.Model.compile(instance)) if len(plans.orders) else None
    for at in range(0, len(plans.orders), 1 + len(plans.orders) // 3):
        found, totals = suppliersel.evaluate(instance, plans.orders[at]), {k: v[at] for k, v in plans.totals.items()}
        assert found.feasible
        assert found.measures == pytest.approx({name: totals[name] for name in found.measures}, abs=1e-12)
        wanted = minimised(data, {name: [each] for name, each in totals.items()})[0]
        assert problem.evaluate(plans.orders[at].ravel())[0] == pytest.approx(wanted, rel=1e-9)
