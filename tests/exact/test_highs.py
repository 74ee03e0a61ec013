import pytest
from hypothesis import given

import suppliersel
from support import DATA, PUBLISHED, brute_force, instance, models, needs_published, rows, some_long

OPTIMA = rows(DATA / "optima.csv")
SPECS = ["highs", "highs:formulation=tight,start=none", "highs:formulation=plain"]


@pytest.mark.parametrize(
    "row",
    some_long(OPTIMA, quick=range(1, 108, 13)),
    ids=lambda row: f"{row['instance']}-{row['rules']}",
)
def test_the_papers_optima(row):
    run = suppliersel.solve(row["instance"], rules=row["rules"])
    assert (run.status, run.profit) == ("optimal", pytest.approx(float(row["optimum"]), abs=0.003))


@pytest.mark.parametrize(("name", "reported"), [("paper-2-1-1", 5525.58), ("paper-3-1-1", 21008.76)])
def test_lingos_results(name, reported):
    assert suppliersel.solve(name, rules="lingo").profit == pytest.approx(reported, abs=0.005)


@needs_published
@pytest.mark.parametrize("spec", SPECS)
def test_published_instances(spec):
    for row in rows(PUBLISHED / "optima.csv"):
        run = suppliersel.solve(PUBLISHED / f"{row['instance']}.json", spec)
        assert (run.status, run.profit) == ("optimal", pytest.approx(float(row["optimum"]), abs=0.003)), row


@pytest.mark.parametrize("spec", SPECS)
@pytest.mark.parametrize("quantities", ["continuous", "integer"])
@pytest.mark.parametrize("big", [1e6, 1e8, 1e10, 1e12])
def test_no_order_leaks_through_the_big_m(spec, quantities, big):
    made = instance(demand=[[1, 1, big, 1, big]], price=0, order_cost=100, holding_cost=200)
    run = suppliersel.solve(made, spec, rules=f"classic:quantities={quantities}")
    assert (run.status, run.profit) == ("optimal", -500)


@pytest.mark.parametrize("spec", SPECS)
def test_the_traps(spec):
    assert suppliersel.solve(DATA / "big-m-leak.json", spec).profit == -500
    assert suppliersel.solve("paper-1-2-2", spec, rules="published").profit == pytest.approx(46242.15, abs=0.003)


@pytest.mark.parametrize("spec", some_long(SPECS, quick=[0]))
@given(model=models(most=(2, 2, 3), most_demand=3, integer=True))
def test_the_optimum_is_that_of_brute_force(spec, model):
    optimum, run = brute_force(model), suppliersel.solve(model.instance, spec)
    assert run.status == ("infeasible" if optimum is None else "optimal"), run.error
    assert run.profit == pytest.approx(optimum, abs=1e-6)


@pytest.mark.parametrize("spec", SPECS)
def test_infeasibility_that_only_whole_units_cause_is_proved(spec):
    made = instance(rules="classic:quantities=integer", demand=[[0.5]], space=1, storage_limit=0.1)
    assert suppliersel.solve(made, spec).status == "infeasible"


def test_running_out_of_time_while_building_is_no_solution(caplog):
    run = suppliersel.solve(suppliersel.generate("quality", 100, 100, 8), SPECS[-1], time_limit=0.2)
    assert (run.status, run.profit) == ("no_solution", None)
    assert not caplog.records


def test_a_stopped_search_is_not_called_optimal():
    run = suppliersel.solve(suppliersel.generate("quality", 8, 8, 12), SPECS[-1], time_limit=3)
    assert run.status == "feasible"
    assert run.bound == run.bound_trace[-1, 1] > run.profit == run.trace[-1, 2]


def test_an_earlier_solve_with_other_threads_does_no_harm():
    import highspy

    other = highspy.Highs()
    other.setOptionValue("output_flag", False)
    other.setOptionValue("threads", 2)
    highspy.Highs.resetGlobalScheduler(True)
    other.maximize(other.addBinary())
    assert suppliersel.solve("paper-2-1-1", rules="lingo").status == "optimal"
    highspy.Highs.resetGlobalScheduler(True)
