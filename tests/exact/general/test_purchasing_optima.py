from pathlib import Path

import numpy as np
import pytest

import suppliersel
from support import CASES, ROOT, cli, instance, plugin_file, rows, run_function

PUBLISHED = ROOT.parent / "shared" / "cases" / "terms"
OPTIMA = {
    folder / f"{row['instance']}.json": float(row["cost"])
    for folder in filter(Path.is_dir, (PUBLISHED, CASES))
    for row in rows(folder / "optima.csv")
    if folder is CASES or not (CASES / f"{row['instance']}.json").exists()
}
"""Our own cases, which SCIP proved; and other people's, where those are at hand."""
SLOW = ("metalsa-packs", "purchasing-5x4x8-1")
SHIFTED = {"demand": [[9, 30, 12, 40], [5, 5, 25, 0]], "price": [[4, 3], [7, 6]], "order_cost": [40, 55], "space": 1}
SHIFTED |= {
    "lead_time": [[0, 1], [0, 2]],
    "receipts": [[0, 8, 0, 0], [9, 0, 0, 3]],
    "min_stock": [[4, 9, 0, 2], [1] * 4],
}
SHIFTED |= {"storage_limit": [40, 15, None, 30]}


@pytest.mark.parametrize(
    "path", [pytest.param(path, marks=[pytest.mark.long] * (path.stem in SLOW), id=path.stem) for path in OPTIMA]
)
def test_the_known_optima(path):
    run = suppliersel.solve(path)
    assert run.status == "optimal" or path.stem == "purchasing-5x4x8-1"
    assert -run.bound - 0.01 <= OPTIMA[path] <= -run.profit + 0.01


@pytest.mark.parametrize("rules", ["classic", "classic:quantities=integer"])
def test_fields_that_only_shift_keep_the_strong_methods(rules):
    case = instance(**SHIFTED, rules=rules)
    stated = suppliersel.solve(instance(**SHIFTED, rules=rules, budget=1e9))
    exact, searched = suppliersel.solve(case), suppliersel.solve(case, "lp-search:steps=2000")
    assert exact.notes["formulation"] == "tight"
    assert (exact.profit, searched.profit) == pytest.approx((stated.profit,) * 2)
    for spec in ("lot-for-lot", "random:encoding=pairs", "random:constraints=repair"):
        assert suppliersel.solve(case, spec, evaluations=5).feasible


@pytest.mark.parametrize(("scale", "money"), [(1e-3, 1e6), (1e6, 1e-3), (1e4, 1e3)])
@pytest.mark.parametrize("whole", [False, True])
def test_other_units_give_the_same_plan(scale, money, whole):
    def case(scale, money):
        return instance(
            demand=np.array([[9, 30, 12, 40]]) * scale,
            price=np.array([[4, 3]]) * money / scale,
            holding_cost=0.5 * money / scale,
            **{name: value * scale for name, value in {"min_order": 15, "truck_capacity": 25}.items()},
            **{name: value * money for name, value in {"order_cost": 9, "truck_cost": 11, "budget": 170}.items()},
            price_breaks=[{"item": "1", "supplier": "1", "from": 50 * scale, "price": 2.5 * money / scale}],
            rules="classic:quantities=integer" if whole and scale >= 1 else "classic",
        )

    run = suppliersel.solve(case(scale, money))
    assert (run.status, run.profit) == ("optimal", pytest.approx(suppliersel.solve(case(1, 1)).profit * money))


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"lead_time": 1}, "lead_time is the cause"),
        ({"min_stock": 50, "capacity": 30}, "min_stock is the cause"),
        ({"min_order": 50, "capacity": 30}, "min_order is the cause"),
        ({"min_stock": 9, "space": 1, "storage_limit": [9, 8]}, "min_stock asks for it"),
        ({"budget": 12, "line_cost": 1}, "budget is the cause"),
        ({"supplier_capacity": 14, "budget": 99}, "supplier_capacity is the cause"),
        ({"supplier_capacity": 14, "budget": 12}, "budget and supplier_capacity are the cause"),
        ({"pack_size": 7, "space": 1, "storage_limit": 1}, "pack_size is in the conflict"),
    ],
)
def test_the_field_at_fault_is_named(fields, cause):
    run = suppliersel.solve(instance(**fields))
    assert run.status == "infeasible"
    assert cause in run.notes["infeasible"][0]


def test_an_algorithm_that_does_not_understand_a_model_never_runs_on_it():
    suppliersel.save(instance(min_stock=1), "case.json")
    old = plugin_file("open('ran', 'w'); task.prove(0)", declarations="kind = 'exact'")
    done = cli("solve", "case.json", "-a", "mine", "--plugin", old)
    assert (done.returncode, "mine does not understand min_stock" in done.stderr) == (2, True)
    with pytest.warns(UserWarning, match="mine is left out on instance"):
        results = suppliersel.compare("case.json", ["mine", "lot-for-lot"], plugins=[old], exact=False)
    assert results.algorithms == ["lot-for-lot"]
    assert "mine is left out" in Path("results/report.html").read_text()
    assert not Path("ran").exists()


def test_nor_through_a_delegation_or_as_a_black_box_with_a_bound():
    run = run_function(lambda task: (task.delegate("lp-search"), task.prove(-1e9)), instance(line_cost=1))
    assert (run.status, run.bound, run.evaluations) == ("no_solution", None, 0)
    assert "did without lp-search" in run.warnings[0]
