"""Proofs where a large number meets a threshold."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from edge_cases import KINDS, draw
from independent_edges import EdgeCase

import suppliersel
from suppliersel.problem.model import model as model_module
from suppliersel_baselines.exact.solvers.contract import INFEASIBLE, Outcome
from support import DATA, cli, instance, model_of, some_long
from with_terms import compiled

EDGES = DATA / "edges"
PLUGINS = [EDGES / "terms.py"]
SPECS = ["highs", "highs:start=none", "highs:formulation=plain"]
WHOLE = "classic:quantities=integer"
OPTIMA = {
    "millions-and-a-line-cost": -(12_371_168 * 0.02 + 105 + 0.001 * (12_371_168 * 0.97 - 12_000_032)),
    "bonus": -(25_001 + 100 + 100.1 - 5000),
    "tier": -(25_001 + 100 + 100.1),
    "bonus-in-millions": -(2 * 1_000_001 + 100 + 10_000.1 - 500_000),
    "ships": -20_300.1,
    "vans": -520,
    "fee": -191,
}
pytestmark = pytest.mark.filterwarnings("ignore::suppliersel.report.advice.doubts.ResultWarning")


@pytest.mark.parametrize("spec", [*SPECS, "highs:verify=scip"])
@pytest.mark.parametrize("name", OPTIMA)
def test_the_cases_that_were_proved_wrongly(name, spec):
    run = suppliersel.solve(EDGES / f"{name}.json", spec, plugins=PLUGINS)
    assert (run.status, run.profit, run.warnings) == ("optimal", pytest.approx(OPTIMA[name], abs=1e-5), [])


@cache
def with_oracle(seed):
    case = EdgeCase(data := draw(seed))
    plan = case.best_plan()
    return compiled(data).instance, case, None if plan is None else case.profit(plan)


STEEP_COST, LAST_PACK_OF_300_MILLION = 279, 774
SEEDS = [[STEEP_COST, LAST_PACK_OF_300_MILLION], *(range(at, at + 50) for at in range(0, 1000, 50))]


@pytest.mark.parametrize("seeds", some_long(SEEDS, quick=[0, 1]), ids=str)
def test_no_plan_around_an_edge_beats_the_proof(seeds):
    for seed in seeds:
        made, case, best = with_oracle(seed)
        for spec in SPECS:
            run, place = suppliersel.solve(made, spec), f"{seed}, {spec}: {made.source}"
            assert run.status in ("optimal", "infeasible"), place
            if run.feasible:
                assert pytest.approx(run.profit, rel=1e-11) in case.worths(run.orders), place
            if best is not None:
                allowed = 2e-9 * abs(best) + case.worth_of_slivers() * (not case.whole)
                assert run.feasible and run.profit >= best - allowed, place


def test_a_solver_without_the_tolerance_claims_no_proof_under_a_steep_cost():
    run = suppliersel.solve(with_oracle(STEEP_COST)[0], "pyomo-highs")
    assert (run.status, run.bound) == ("feasible", None) and "within the tolerance" in run.warnings[0]


@pytest.mark.parametrize("unsolved", [Outcome(False, None, np.inf), Outcome(False, np.zeros(1), -np.inf), INFEASIBLE])
def test_a_check_of_the_tolerance_that_is_not_solved_confirms_no_proof(unsolved, monkeypatch):
    monkeypatch.setattr("suppliersel_baselines.exact.general.search.solve_the_rest", lambda *_: unsolved)
    run = suppliersel.solve(with_oracle(STEEP_COST)[0], "pyomo-highs")
    assert (run.status, run.bound) == ("feasible", None) and "could not check" in run.warnings[0]


def edge(kind, at, scale=1, **fields):
    term = {"edge_kind": KINDS.index(kind), "edge_of": 0, "edge_at": at, "edge_scale": scale, "edge_amount": 5000}
    return compiled({**instance(demand=[[24_000]], holding_cost=0, **fields).to_dict(), **term})


@pytest.mark.parametrize("kind", ["bonus", "small_fee", "above", "at_least", "at_most", "shortfall"])
@pytest.mark.parametrize("rules", ["classic", WHOLE])
def test_scaling_an_expression_changes_no_verdict_and_no_optimum(kind, rules):
    models = [edge(kind, 25_000, scale, rules=rules) for scale in (1, 1e-6, 1 / 37, 1e6)]
    for units in 25_000 + np.array([-1, -1e-5, -5e-7, 0, 5e-7, 1e-5, 1]):
        first, *others = (suppliersel.evaluate(model.instance, [[[units]]]) for model in models)
        assert [(each.feasible, each.profit) for each in others] == [(first.feasible, pytest.approx(first.profit))] * 3
    first, *others = (suppliersel.solve(model.instance, "highs:start=none") for model in models)
    assert [(each.status, each.profit) for each in others] == [("optimal", pytest.approx(first.profit, abs=1e-6))] * 3


@pytest.mark.parametrize("kind", ["bonus", "at_least"])
def test_what_a_plan_gains_within_the_tolerance_refutes_no_solver(kind):
    run = suppliersel.solve(edge(kind, 25_000, 1e6).instance, "highs:verify=scip")
    assert (run.status, run.notes["verified_by"], run.warnings) == ("optimal", "scip", [])


def test_replan_shaves_no_order_by_the_tolerance_of_a_scaled_limit():
    assert suppliersel.solve(edge("at_least", 25_000, 1e6).instance, "replan:steps=50000").orders.sum() > 25_000 - 1e-8


@pytest.mark.parametrize("rules", ["classic", WHOLE])
def test_a_threshold_at_the_capacity_cannot_be_exceeded(rules):
    assert suppliersel.solve(edge("bonus", 25_000, capacity=25_000, rules=rules).instance).profit == pytest.approx(
        -24_005
    )
    assert suppliersel.solve(edge("above", 25_000, capacity=25_000, rules=rules).instance).status == "infeasible"


@pytest.mark.parametrize("load", [1e3, 1e6, 1e10])
def test_one_unit_over_a_full_load_takes_another_truck(load):
    made = instance(rules=WHOLE, demand=[[load + 1]], price=0, order_cost=0, truck_capacity=load, truck_cost=7)
    assert suppliersel.solve(made).profit == -14


@pytest.mark.parametrize(
    ("fields", "box"),
    [
        ({"demand": [[97]], "defect_rate": 0.03, "line_cost": 1, "rules": WHOLE}, 100),  # 100.00000000000001
        ({"demand": [[1e10 + 0.01]], "line_cost": 1, "rules": WHOLE}, 1e10 + 1),
        ({"demand": [[300_000_000.7]], "pack_size": 0.1}, 300_000_000.7),
        (
            {
                "demand": [[5]],
                "pack_size": 1e6,
                "capacity": 2e6 - 5e-4,
                "sale_price": 9,
                "rules": "published:order_limit=none",
            },
            1e6,
        ),
    ],
)
def test_the_box_is_rounded_outward_but_for_rounding_error(fields, box):
    assert model_of(instance(**fields)).search_bound.item() == pytest.approx(box, rel=1e-14)


def test_a_break_that_the_capacity_reaches_within_the_tolerance_is_in_the_box():
    breaks = [{"item": "1", "supplier": "1", "from": 1e10 + 5e-4, "price": 0.5}]
    made = instance(rules=WHOLE, demand=[[9e9]], capacity=1e10, holding_cost=0, order_cost=0, price_breaks=breaks)
    assert suppliersel.solve(made, "highs:start=none").profit == -5e9


def test_a_few_engines_count_in_a_sum_of_billions_of_screws():
    made = instance(demand=[[1e12], [1]], price=[[1e-3], [1]], holding_cost=[1e3, 0], min_spend=1e9 + 50, rules=WHOLE)
    run = suppliersel.solve(made, "highs:start=none")
    assert (run.status, run.profit) == ("optimal", pytest.approx(-1e9 - 55, abs=1.1))


@pytest.fixture
def short_box(monkeypatch):
    """The search bound errs: it ends at 25,000."""
    paper, general = model_module.paper_bound, model_module.general_bound
    monkeypatch.setattr(model_module, "paper_bound", lambda *given: np.minimum(paper(*given), 25_000))
    monkeypatch.setattr(
        model_module, "general_bound", lambda *given: (np.minimum(general(*given)[0], 25_000), general(*given)[1])
    )


@pytest.mark.usefixtures("short_box")
def test_the_second_solver_does_not_share_a_box_that_is_too_small():
    assert suppliersel.solve(EDGES / "bonus.json", plugins=PLUGINS).profit == -24_100
    run = suppliersel.solve(EDGES / "bonus.json", "highs:verify=scip", plugins=PLUGINS)
    assert (run.status, run.profit) == ("optimal", pytest.approx(OPTIMA["bonus"]))
    assert "scip refuted" in run.warnings[0]

    paper = instance(demand=[[20_000, 20_000]], order_cost=900, holding_cost=0, capacity=39_999, rules=WHOLE)
    assert suppliersel.solve(paper, "highs:formulation=plain,verify=scip").profit == -41_800
    paper = instance(demand=[[20_000, 20_000]], order_cost=900, holding_cost=0, rules=WHOLE)
    assert suppliersel.solve(paper, "highs:formulation=plain").profit == -41_800
    assert suppliersel.solve(paper, "highs:formulation=plain,verify=scip").profit == -40_900


@pytest.mark.usefixtures("short_box")
@pytest.mark.parametrize("spec", SPECS[1:])
def test_infeasible_must_hold_in_a_wider_box_too(spec):
    run = suppliersel.solve(EDGES / "tier.json", spec, plugins=PLUGINS)
    assert (run.status, run.profit) == ("optimal", pytest.approx(OPTIMA["tier"]))
    run = suppliersel.solve(instance(demand=[[30_000]], capacity=40_000), spec)
    assert (run.status, run.profit) == ("optimal", -30_005)


def test_a_trace_of_an_order_is_shown_and_min_order_is_named():
    common = EDGES / "two-suppliers.json", "--plugin", PLUGINS[0]
    solved = cli("solve", *common, "--out", "plan.xlsx")
    cell = openpyxl.load_workbook("plan.xlsx")["orders"]["D3"]
    assert 0 < cell.value < 1e-4 and "E" in cell.number_format
    assert f"{cell.value:.3g}" in solved.stdout
    assert "least_suppliers" in solved.stderr and "min_order" in solved.stderr
    with pytest.warns(match="supplier 2 in period 1.*min_order"):
        assert suppliersel.evaluate(common[0], Path("plan.xlsx"), plugins=PLUGINS).feasible


def test_only_a_trace_that_the_plan_depends_on_is_warned_of(recwarn):
    data = json.loads((EDGES / "two-suppliers.json").read_text())
    for more, orders in (
        ({"min_order": 1}, [99, 1]),
        ({"least_suppliers": 1, "line_cost": 1, "budget": 999}, [100, 1e-8]),
        ({"demand": [[1e-4]]}, [5e-5, 5e-5]),
    ):
        assert suppliersel.evaluate(data | more, np.reshape(orders, (1, 2, 1)), plugins=PLUGINS).feasible
    assert not recwarn.list
    with pytest.warns(match="for bonus, the plan depends on"):
        suppliersel.evaluate(
            data | {"least_suppliers": 1, "bonus": 9, "bonus_above": 100}, [[[100], [1e-5]]], plugins=PLUGINS
        )
