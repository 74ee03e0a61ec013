import numpy as np
import pytest
from hypothesis import given, settings

import suppliersel
from suppliersel.problem.costing.evaluation import Batch
from suppliersel.problem.model.diagnosis import why_infeasible
from suppliersel.problem.repair.paper import PaperRepair
from support import instance, model_of, models


def mended(model, plans):
    plans = np.array(plans, dtype=float)
    PaperRepair(model, model.search_bound)(plans)
    return plans


def random_plans(model, count=40):
    rng, shape = np.random.default_rng(1), (count, *model.shape)
    plans = rng.random(shape) * model.search_bound * (rng.random(shape) < rng.random((count, 1, 1, 1)))
    return np.floor(plans) if model.integer else plans


@settings(max_examples=400)
@given(models())
def test_repair_stays_in_the_box_and_leaves_feasible_plans_alone(model):
    once = mended(model, random_plans(model))
    feasible = Batch(model, once).feasible
    assert ((once >= 0) & (once <= model.search_bound + 1e-9)).all()
    assert np.array_equal(mended(model, once)[feasible], once[feasible])
    if why_infeasible(model):
        assert not feasible.any()
    elif not model.integer:
        assert feasible.all()


@pytest.mark.parametrize("rules", ["printed", "published", "lingo", "classic"])
def test_every_point_of_every_scenario_is_mended(rules):
    for name in suppliersel.instance_names("paper"):
        model = model_of(name, rules)
        assert Batch(model, mended(model, random_plans(model, 200))).feasible.all()


def test_a_shortage_goes_to_a_supplier_that_is_open_although_dearer():
    model = model_of(instance(demand=[[10], [10]], price=[[1, 2], [1, 2]]))
    assert mended(model, [[[[0], [10]], [[0], [0]]]]).ravel().tolist() == [0, 10, 0, 10]


def test_it_buys_early_where_later_capacity_is_short():
    assert mended(model_of(instance(capacity=16)), [[[[0, 0]]]]).ravel().tolist() == [14, 16]
