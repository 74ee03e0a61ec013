import numpy as np
import pytest
from hypothesis import assume, given

import suppliersel
from suppliersel.problem.model.diagnosis import why_infeasible
from suppliersel_lpsearch.items import Workspace, relaxed_value
from suppliersel_lpsearch.lp import Allocator
from suppliersel_lpsearch.moves import OpenPairs
from suppliersel_lpsearch.offers import PeriodMajorOffers
from support import DATA, PUBLISHED, models, needs_published, rows, some_long


@given(models())
def test_it_handles_every_rule_and_field(model):
    run = suppliersel.solve(model.instance, "lp-search:steps=4000")
    exact = suppliersel.solve(model.instance, "highs:formulation=plain")
    assert run.error is None
    assert run.feasible == exact.feasible
    if exact.feasible:
        assert suppliersel.evaluate(model.instance, run.orders).feasible
        assert run.profit <= exact.profit + 1e-4
        assert model.integer or run.profit == pytest.approx(exact.profit, abs=1e-4)


@given(models())
def test_the_item_by_item_value_bounds_the_lp_and_meets_it_at_its_prices(model):
    assume(not why_infeasible(model))
    offers, rng = PeriodMajorOffers.of(model), np.random.default_rng(0)
    allocator = Allocator(model, offers, lambda: None)
    for _ in range(4):
        pairs = np.flatnonzero(rng.random(len(offers.fee)) < 0.8)
        value, _, prices = allocator.solve_lp(pairs)
        arguments = offers, OpenPairs.of(pairs, *model.shape[1:])
        if value > -np.inf:
            assert relaxed_value(*arguments, prices, Workspace.of(offers)) == pytest.approx(value, abs=1e-5)
            assert relaxed_value(*arguments, prices * rng.random(len(prices)), Workspace.of(offers)) >= value - 1e-5


@pytest.mark.parametrize("rules", some_long(["printed", "published", "lingo"], quick=[0]))
def test_it_stops_by_itself_near_the_papers_optima(rules):
    for row in rows(DATA / "optima.csv"):
        if row["rules"] == rules:
            run = suppliersel.solve(row["instance"], "lp-search", rules=rules)
            assert run.profit == pytest.approx(float(row["optimum"]), rel=1e-3), row


@needs_published
def test_published_instances():
    for row in rows(PUBLISHED / "optima.csv"):
        run = suppliersel.solve(PUBLISHED / f"{row['instance']}.json", "lp-search")
        assert run.profit == pytest.approx(float(row["optimum"]), rel=1e-3), row


@pytest.mark.parametrize("family", ["quality", "classic"])
def test_a_step_limit_gives_one_result_for_one_seed_and_improvements_come_as_found(family):
    made = suppliersel.generate(family, 15, 15, 15, seed=7)
    first, again, other = (suppliersel.solve(made, "lp-search:steps=100000", seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(first.trace[:, 2], again.trace[:, 2])
    assert not np.array_equal(first.trace[:, 2], other.trace[:, 2])
    assert len(first.trace) > 2


def test_a_few_whole_units_with_defects_where_the_lp_prefers_another_supplier():
    run = suppliersel.solve(DATA / "proofs" / "lp-search-few-units.json", "lp-search:steps=20000")
    assert run.profit == pytest.approx(-627_890_000)
