import os
import shutil
import signal
import threading

import pyomo.environ as pyo
import pytest

import suppliersel
from support import DATA, instance, rows, some_long

OPTIMA = [row for row in rows(DATA / "optima.csv") if row["rules"] in ("printed", "lingo")]
pytestmark = pytest.mark.filterwarnings("ignore::suppliersel.report.advice.doubts.ResultWarning")


@pytest.mark.parametrize(
    "row", some_long(OPTIMA, quick=range(3, 54, 9)), ids=lambda row: f"{row['instance']}-{row['rules']}"
)
def test_it_proves_the_papers_optima(row):
    run = suppliersel.solve(row["instance"], "pyomo-highs", rules=row["rules"])
    assert (run.status, run.profit) == ("optimal", pytest.approx(float(row["optimum"]), abs=0.003))


def test_it_solves_the_pyomo_view(monkeypatch):
    view = suppliersel.pyomo_model

    def without_early_orders(*given):
        m = view(*given)
        m.mine = pyo.Constraint(expr=m.X[0, 0, 0] <= 10)
        return m

    assert suppliersel.solve(instance(order_cost=50), "pyomo-highs").profit == -100
    monkeypatch.setattr(suppliersel, "pyomo_model", without_early_orders)
    assert suppliersel.solve(instance(order_cost=50), "pyomo-highs").profit == -130


@pytest.mark.parametrize("solver", ["highs", "appsi_highs", "scip_direct", "cbc", "glpk"])
def test_other_solvers_agree_also_on_fields_and_on_infeasibility(solver, capfd):
    if solver in ("cbc", "glpk") and not shutil.which({"glpk": "glpsol"}.get(solver, solver)):
        pytest.skip(f"no {solver}")
    spec = f"pyomo-highs:solver={solver}"
    for made in (suppliersel.load("paper-2-1-1", "lingo"), instance(pack_size=7, line_cost=2, min_stock=1)):
        run = suppliersel.solve(made, spec)
        assert (run.status, run.profit, run.warnings) == ("optimal", pytest.approx(suppliersel.solve(made).profit), [])
    assert suppliersel.solve(instance(budget=12), spec).status == "infeasible"
    assert capfd.readouterr() == ("", "")


def test_a_solver_that_pyomo_lacks_is_refused():
    with pytest.raises(suppliersel.InputError, match="Pyomo finds no solver 'lingo'"):
        suppliersel.solve("paper-1-1-1", "pyomo-highs:solver=lingo")


@pytest.mark.parametrize(
    "file",
    [
        DATA / "big-m-leak.json",
        *sorted((DATA / "proofs").glob("[!s]*.json")),
        DATA / "proofs" / "solve-error-millions.json",
    ],
    ids=lambda file: file.stem,
)
def test_it_claims_nothing_false_where_an_unscaled_solver_errs(file):
    run, known = (suppliersel.solve(file, spec, time_limit=1) for spec in ("pyomo-highs", "lot-for-lot"))
    if run.bound is None:
        assert run.status in ("feasible", "no_solution")
        assert "it gives no bound, because" in run.warnings[0]
    else:
        assert run.bound >= max(known.profit, suppliersel.solve(file, time_limit=2).profit) - 1e-6


@pytest.mark.parametrize(
    ("fields", "why"),
    [
        ({"demand": [[1e7, 2e7]]}, "beyond 1,000,000"),
        ({"price": 1e-7, "holding_cost": 0}, "coefficient of 1e-07"),
        ({"defect_rate": 0.0666667}, "defect_rate has more than 5 decimals"),
    ],
)
def test_it_gives_its_plan_and_says_why_it_gives_no_bound(fields, why):
    run = suppliersel.solve(instance(**fields), "pyomo-highs")
    assert (run.status, run.bound) == ("feasible", None)
    assert why in run.warnings[0]


def test_a_stopped_search_has_a_bound_and_a_large_model_keeps_to_the_time():
    run = suppliersel.solve("quality-5x5x8-s1", "pyomo-highs", time_limit=1.5)
    assert run.bound > 94_027
    run = suppliersel.solve(suppliersel.generate("quality", 60, 60, 8), "pyomo-highs", time_limit=0.3)
    assert (run.status, run.warnings) == ("no_solution", [])


def test_ctrl_c_inside_highs_is_not_swallowed():
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    suppliersel.solve(instance(), "pyomo-highs")
    threading.Timer(1.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    try:
        with pytest.raises(KeyboardInterrupt) as raised:
            suppliersel.solve("quality-10x10x12-s1", "pyomo-highs")
    finally:
        signal.signal(signal.SIGINT, usual)
    assert raised.value.run.status in ("feasible", "no_solution")
