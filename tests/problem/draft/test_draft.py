"""A draft, and what stands on it, against the evaluator."""

import numpy as np
import pytest
from hypothesis import assume, given
from purchasing_cases import draw, with_terms

import suppliersel
from suppliersel import Draft
from suppliersel.problem.model.diagnosis import why_infeasible
from suppliersel.problem.repair.general import GeneralRepair
from support import instance
from with_terms import SEEDS, compiled


def drawn(seed):
    model = compiled(with_terms(draw(seed, (3, 3, 4), 20), seed))
    assume(not why_infeasible(model))
    return model, np.random.default_rng(seed)


def agrees(draft, model):
    plan = suppliersel.evaluate(model.instance, draft.units.reshape(model.shape))
    return (-draft.totals[0]["cost"], not draft.totals[0]["broken"]) == (pytest.approx(plan.profit), plan.feasible)


@given(SEEDS)
def test_after_any_changes_and_their_undoing_it_has_the_evaluators_figures(seed):
    model, rng = drawn(seed)
    draft = Draft.of(model)
    assert agrees(draft, model)
    draft.mend(1)
    mended = draft.units.copy()
    for cell in rng.integers(len(mended), size=6).tolist():
        assert agrees(draft, model)
        units = min(rng.integers(25) * rng.integers(2), np.floor(model.search_bound.flat[cell]))
        draft.set(cell, draft.round_up(cell, float(units)))
    assert agrees(draft, model)
    draft.undo(0)
    assert np.array_equal(draft.units, mended)
    assert agrees(draft, model)


def test_repair_mends_most_plans_with_allowed_orders_and_leaves_a_feasible_plan_alone():
    before, after = [], []
    for seed in range(24):
        model, rng = compiled(with_terms(draw(seed, (3, 3, 4), 20), seed)), np.random.default_rng(seed)
        if why_infeasible(model):
            continue
        plans = model.allowed_below(
            model.search_bound * rng.random((4, *model.shape)) * rng.integers(2, size=(4, *model.shape))
        )
        before += [suppliersel.evaluate(model.instance, plan).feasible for plan in plans]
        (repair := GeneralRepair(model, model.search_bound))(plans)
        for plan in plans:
            found = suppliersel.evaluate(model.instance, plan)
            assert not {each.constraint for each in found.violations} & {
                "min_order",
                "pack_size",
                "integer",
                "capacity",
            }
            after.append(found.feasible)
            if found.feasible:
                repair(again := plan[None].copy())
                assert np.array_equal(again[0], plan)
    assert sum(after) - sum(before) > 0.5 * (len(before) - sum(before))


@pytest.mark.parametrize("spec", ["lot-for-lot", "random:encoding=pairs", "random:constraints=repair"])
@pytest.mark.parametrize(
    "fields",
    [
        {"min_order": 45, "pack_size": 7},
        {"budget": [130, 130, 20]},
        {"supplier_capacity": 16},
        {"min_spend": 150},
        {"max_suppliers": 1, "price": [[1, 2], [2, 1]]},
        {"backlog_cost": 1, "lead_time": 1},
        {"line_cost": 1, "space": 1, "storage_limit": 5, "capacity": 12},
    ],
    ids=lambda fields: next(iter(fields)),
)
def test_the_first_plan_meets_each_built_in_limit(fields, spec):
    case = instance(**{"demand": [[10, 20, 15], [5, 0, 25]], "price": [[1, 2], [3, 2]], **fields})
    assert suppliersel.solve(case, spec, evaluations=1).feasible


def test_lot_for_lot_buys_the_smallest_lots_when_they_are_needed():
    run = suppliersel.solve(instance(demand=[[10, 20, 3, 9]], min_order=12, pack_size=4), "lot-for-lot")
    assert run.orders.ravel().tolist() == [12, 20, 12, 0]


def test_a_limit_that_the_decoder_cannot_meet_is_a_violation():
    data = {**instance(demand=[[10]], price=[[1, 9]]).to_dict(), "min_suppliers": 2}
    problem = suppliersel.SupplierProblem(compiled(data), encoding="pairs")
    assert problem.evaluate(problem.xu)[1].max() == pytest.approx(1, abs=1e-5)


def test_a_callers_own_upper_bound_is_cut_to_whole_packs():
    model = suppliersel.Model.compile(instance(pack_size=25))
    draft = Draft.of(model, np.full(model.shape, 60.0))
    assert draft.round_down(0, 100.0) == draft.round_up(0, 100.0) == 50
