import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from pymoo.core.problem import ElementwiseProblem
from pyomo.core.expr.visitor import identify_variables

from suppliersel import InputError, SupplierProblem, pyomo_model, solve
from suppliersel.problem.costing.evaluation import Batch
from suppliersel.problem.repair.paper import PaperRepair
from support import data, instance, model_of, models


def some_plans(model):
    """Within the search bound; half of them repaired, so that many are feasible."""
    rng = np.random.default_rng(0)
    shape = (6, *model.shape)
    plans = rng.random(shape) * model.search_bound * (rng.random(shape) < 0.6)
    plans = np.floor(plans) if model.integer else plans
    PaperRepair(model, model.search_bound)(plans[:3])
    return plans


@given(models())
def test_evaluator_pymoo_and_pyomo_agree(model):
    plans = some_plans(model)
    batch, problem, milp = Batch(model, plans), SupplierProblem(model), pyomo_model(model)
    F, G = problem.evaluate(plans.reshape(len(plans), -1))
    for k, plan in enumerate(plans):
        costs = batch[k].costs
        assert 2 * costs["revenue"] - sum(costs.values()) == pytest.approx(batch.profit[k], abs=1e-7)
        assert batch[k].feasible == (not batch[k].violations) == (G[k] <= 0).all()
        assert -F[k, 0] == batch.profit[k]

        for variables, values in ((milp.X, plan), (milp.Y, plan.any(axis=0) * 1.0), (milp.stock, batch.stock[k])):
            variables.set_values(dict(np.ndenumerate(values)), skip_validation=True)
        slack = min(row.slack() for row in milp.component_data_objects(pyo.Constraint))
        assert (slack >= -1e-6) == batch.feasible[k]
        assert pyo.value(milp.profit) == pytest.approx(batch.profit[k], abs=1e-7)


def test_pymoo_takes_a_point_or_a_batch_and_floors_it(monkeypatch):
    problem = SupplierProblem(model_of("paper-1-1-1", "published"))
    point = np.ravel(data("table-13-plans.json")["paper-1-1-1"]["orders"]) + 0.9
    assert isinstance(problem, ElementwiseProblem)
    out = {}
    problem._evaluate(point, out)
    assert out["F"] == pytest.approx(-18433.31, abs=0.01)
    monkeypatch.delattr(ElementwiseProblem.__mro__[1], "_evaluate_elementwise")  # a batch must not go point by point
    F, G = problem.evaluate(np.tile(point, (3, 1)))
    assert (out["F"] == F).all()
    assert (out["G"] == G).all()


def test_pymoo_gets_the_models_tolerance():
    _, G = SupplierProblem(model_of(instance())).evaluate(np.array([10, 20 - 1e-13]))
    assert (G <= 0).all()


def test_the_milp_names_the_papers_constraints():
    m = pyomo_model(model_of("paper-1-1-1"))
    sizes = {part.name: len(part) for part in m.component_objects((pyo.Var, pyo.Constraint))}
    assert (
        sizes.items() >= {"X": 36, "Y": 12, "no_shortage": 12, "order_limit": 36, "storage": 4, "capacity": 36}.items()
    )


@pytest.mark.parametrize(
    "fields",
    [
        {"lead_time": [[0, 1]]},
        {"backlog_cost": 0.5, "pack_size": 5},
        {"min_stock": 3, "storage_limit": [None, 50], "budget": 99},
        {"price_breaks": [{"item": "1", "supplier": "2", "from": 15, "price": 0.5}], "line_cost": 1},
    ],
)
def test_the_papers_names_and_indices_hold_on_every_model(fields):
    paper = {"price": [[1, 2]], "capacity": [[40, None]], "space": 1, "storage_limit": 50}
    m, plain = (pyomo_model(model_of(instance(**each))) for each in (paper | fields, paper))
    for name in ("X", "Y", "stock", "balance", "no_shortage", "order_limit"):
        assert list(m.component(name)) == list(plain.component(name))
    assert set(m.capacity) >= set(plain.capacity) == {(0, 0, 0), (0, 0, 1)}
    assert list(m.storage) == ([1] if "storage_limit" in fields else [0, 1])
    assert {v.name for v in identify_variables(m.order_limit[0, 0, 1].body)} == {"X[0,0,1]", "Y[0,1]"}

    def best():
        pyo.SolverFactory("appsi_highs").solve(m)
        return pyo.value(m.profit)

    assert best() == pytest.approx(solve(instance(**paper | fields), "highs:start=none").profit, abs=1e-4)
    m.no_shortage.deactivate()
    best()
    assert m.stock[0, 1].value < 0


def test_rows_that_a_released_program_asks_for_by_number_are_still_there():
    m = pyomo_model(model_of(instance(price=[[1, 2]], lead_time=[[1, 0]], budget=99)))
    assert m.balance[1] is m.balance[0, 1]
    assert {v.name for v in identify_variables(m.order_limit[0].body)} == {"units[0]", "Y[0,1]"}
    assert len(m.clone().budget) == 2


def test_the_search_bound_is_open_demand_where_surplus_does_not_pay():
    assert model_of(instance(initial_stock=4)).search_bound.tolist() == [[[26, 20]]]


def test_unbounded_profit_names_the_item_and_the_cures():
    made = instance(items=["Bolt"], rules="printed:order_limit=none", sale_price=9)
    with pytest.raises(InputError, match=r"unbounded.*item Bolt.*capacity.*storage_limit.*order_limit"):
        SupplierProblem(model_of(made))
