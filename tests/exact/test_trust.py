"""What is claimed when a solver errs. The erring ones are HiGHS with its answers changed."""

import math
import time

import pytest

import suppliersel
from suppliersel_baselines.exact import solvers
from suppliersel_baselines.exact.solvers import with_highs
from suppliersel_baselines.exact.solvers.contract import INFEASIBLE, Outcome, Solver
from support import instance

CASE, OPTIMUM = suppliersel.load("paper-2-1-1", "lingo"), pytest.approx(5525.58, abs=0.005)
pytestmark = pytest.mark.filterwarnings("ignore::suppliersel.report.advice.doubts.ResultWarning")


def crash(call):
    raise RuntimeError("numerical trouble")


def too_low_a_bound(call):
    outcome = with_highs.solve(call)
    return outcome._replace(bound=outcome.bound + 0.1 * abs(outcome.bound))


def no_plan_exists(call):
    return INFEASIBLE


def the_start_is_optimal(call):
    return Outcome(True, call.start, call.program.cost @ call.start) if call.start is not None else crash(call)


@pytest.fixture
def erring(monkeypatch):
    """Makes `solver=cbc` err on its first so many calls, and returns the settings of all its calls."""

    def install(fault, times=math.inf):
        calls, find = [], solvers.find_solver

        def solve(call):
            calls.append(call.settings)
            return fault(call) if len(calls) <= times else with_highs.solve(call)

        monkeypatch.setattr(
            solvers, "find_solver", lambda name: Solver(name, solve, True) if name == "cbc" else find(name)
        )
        return calls

    return install


@pytest.mark.parametrize("fault", [crash, too_low_a_bound, no_plan_exists])
@pytest.mark.parametrize("formulation", ["auto", "plain"])
def test_after_one_fault_it_tries_again_with_safer_settings(erring, fault, formulation):
    calls = erring(fault, times=1)
    run = suppliersel.solve(CASE, f"highs:solver=cbc,start=none,formulation={formulation}")
    assert (run.status, run.profit) == ("optimal", OPTIMUM)
    assert calls[0].presolve and not calls[-1].presolve
    assert (run.bound_trace[:, 1] >= run.profit).all()
    assert "later attempt" in run.warnings[0]


@pytest.mark.parametrize("fault", [crash, too_low_a_bound, no_plan_exists])
def test_a_solver_that_stays_wrong_proves_nothing_and_the_user_is_told(erring, fault):
    erring(fault)
    with pytest.warns(match="cbc.*No proof is trusted"):
        run = suppliersel.solve(CASE, "highs:solver=cbc,formulation=plain,start=lot-for-lot")
    assert (run.status, run.bound) == ("feasible", None)
    assert "cbc" in run.notes["solver_failure"]


def test_without_a_plan_a_failure_is_no_solution_with_its_reason(erring):
    erring(crash)
    run = suppliersel.solve(CASE, "highs:solver=cbc,formulation=plain")
    assert run.status == "no_solution"
    assert "numerical trouble" in run.warnings[0]


def test_a_bound_shown_before_a_crash_is_withdrawn_and_our_own_stays(erring):
    def bound_then_crash(call):
        call.report_bound(with_highs.solve(call).bound - 1)
        time.sleep(0.05)
        crash(call)

    erring(bound_then_crash)
    assert suppliersel.solve(CASE, "highs:solver=cbc,formulation=plain").bound is None
    assert suppliersel.solve(CASE, "highs:solver=cbc,start=lot-for-lot").bound > 5525.58


def test_infeasible_takes_two_different_solves(erring):
    made = instance(rules="classic:quantities=integer", demand=[[0.7, 0.7]], price=[[1, 1]], space=1, storage_limit=0.4)
    calls = erring(crash, times=0)
    run = suppliersel.solve(made, "highs:solver=cbc,formulation=plain")
    assert (run.status, "quantities=continuous" in run.notes["infeasible"][0]) == ("infeasible", True)
    assert len(set(calls)) == 2


def test_infeasible_that_the_second_solve_cannot_confirm_is_no_solution(erring):
    erring(lambda call: INFEASIBLE if call.settings.presolve else Outcome(False, None, -math.inf))
    run = suppliersel.solve(instance(rules="classic:quantities=integer"), "highs:solver=cbc,formulation=plain")
    assert run.status == "no_solution"
    assert "did not confirm" in run.warnings[0]


def test_a_second_solver_confirms_a_proof():
    run = suppliersel.solve(CASE, "highs:verify=scip")
    assert (run.status, run.profit, run.notes["verified_by"], run.warnings) == ("optimal", OPTIMUM, "scip", [])
    with pytest.raises(suppliersel.InputError, match="cannot verify itself"):
        suppliersel.solve(CASE, "highs:verify=highs")


def test_a_second_solver_finds_the_false_optimum_that_nothing_else_shows(erring):
    spec = "highs:solver=cbc,formulation=plain,start=lot-for-lot"
    made = instance(rules="classic:quantities=integer", order_cost=50)
    erring(the_start_is_optimal)
    assert suppliersel.solve(made, spec).profit == -130
    run = suppliersel.solve(made, f"{spec},verify=scip")
    assert run.profit == -100
    assert "scip refuted" in run.warnings[0]


def test_a_proof_that_the_second_solver_cannot_repeat_does_not_count(erring):
    erring(crash)
    run = suppliersel.solve(CASE, "highs:verify=cbc")
    assert (run.status, run.profit) == ("feasible", OPTIMUM)
    assert run.bound is None or run.bound > run.profit
    assert any("cbc did not confirm" in warning for warning in run.warnings)
