"""Handing a Pyomo model to any solver that Pyomo knows, with the options that a proof needs."""

import logging
import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from time import perf_counter
from typing import Any, NamedTuple

import highspy
import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError

from suppliersel_baselines.exact.solvers.contract import Settings, SolverFailure

_Ending = pyo.TerminationCondition
_STOPPED = (_Ending.maxTimeLimit, _Ending.feasible, _Ending.intermediateNonInteger)


class Answer(NamedTuple):
    """How the solve of a Pyomo model that minimises ended."""

    finished: bool
    has_values: bool
    """Whether the model's variables now hold the solver's best values."""
    bound: float
    """A lower bound: infinite if nothing is feasible, and minus infinity if the solver gave none."""
    is_interrupted: bool = False
    """Whether Ctrl-C stopped it. The caller raises `KeyboardInterrupt` once it has kept the values."""


def is_available(name: str) -> bool:
    with quiet_pyomo():
        return name in pyo.SolverFactory and bool(pyo.SolverFactory(name).available(exception_flag=False))


@cache
def versions_of(name: str) -> dict[str, str]:
    with quiet_pyomo():
        numbers: Any = getattr(pyo.SolverFactory(name), "version", tuple)()
    return {name: ".".join(map(str, numbers[:3])) if numbers else "unknown"}


def exact_options(name: str, settings: Settings, seconds: float) -> dict[str, object]:
    """The solver's options for a relative gap of 0 on one thread; empty if its options are not known here."""
    tolerance, off, seed = settings.tolerance, not settings.presolve, settings.seed
    families: dict[str, dict[str, object]] = {
        "highs": {"time_limit": seconds, "threads": 1, "mip_rel_gap": 0, "mip_abs_gap": settings.gap}
        | {"mip_feasibility_tolerance": tolerance, "presolve": "off" if off else "choose", "random_seed": seed},
        "cbc": {"seconds": seconds, "ratioGap": 0, "allowableGap": settings.gap, "increment": settings.gap}
        | {"integerTolerance": tolerance, "primalTolerance": tolerance, "preprocess": "off" if off else "on"}
        | {"timeMode": "elapsed", "randomSeed": seed + 1, "randomCbcSeed": seed + 1},  # 0 would be the time of day
        "scip": {"limits/time": seconds, "numerics/feastol": tolerance, "presolving/maxrounds": 0 if off else -1}
        | {"randomization/randomseedshift": seed},
        "gurobi": {"TimeLimit": seconds, "Threads": 1, "MIPGap": 0, "Presolve": 0 if off else -1}
        | {"IntFeasTol": tolerance, "FeasibilityTol": tolerance, "Seed": seed},
        "cplex": {"timelimit": seconds, "threads": 1, "mip_tolerances_mipgap": 0, "randomseed": seed}
        | {"mip_tolerances_integrality": tolerance, "preprocessing_presolve": "n" if off else "y"},
        "glpk": {"tmlim": math.ceil(seconds)},
    }
    return next((options for family, options in families.items() if family in name), {})


def minimise(m: Any, name: str, settings: Settings, seconds: float, *, warm: bool = False) -> Answer:
    """Solve the Pyomo model `m`. With `warm`, the solver starts from the variables' values, if it can."""
    with quiet_pyomo():
        solver, options, began = pyo.SolverFactory(name), exact_options(name, settings, seconds), perf_counter()
        more: dict[str, object] = {"options": options} if options else {"timelimit": seconds}
        more |= {"warmstart": True} if warm and solver.warm_start_capable() else {}
        try:
            with _taming_highs(solver, name) as interrupts:
                results = solver.solve(m, load_solutions=False, **more)
        except ApplicationError as error:
            if "cbc" not in name or settings.presolve:
                raise SolverFailure(str(error)) from error
            # Without its preprocessing, CBC 2.10 crashes as it reports that some models are infeasible.
            return minimise(m, name, replace(settings, presolve=True), seconds - (perf_counter() - began), warm=warm)
        ending = results.solver.termination_condition
        if ending in (_Ending.infeasible, _Ending.infeasibleOrUnbounded):
            # CBC also reports infeasibility when its time ends in its preprocessing.
            is_sure = perf_counter() - began < 0.9 * seconds
            return Answer(is_sure, False, math.inf if is_sure else -math.inf, bool(interrupts))
        if ending != _Ending.optimal and ending not in _STOPPED and not interrupts:
            raise SolverFailure(f"it ended with '{ending}'")
        has_values = bool(len(results.solution)) and ending != _Ending.intermediateNonInteger
        if has_values:
            results.solver.status = pyo.SolverStatus.ok  # Pyomo would refuse the values of an interrupted search
            m.solutions.load_from(results)
    if ending == _Ending.optimal:
        return Answer(True, has_values, results.problem.upper_bound, bool(interrupts))
    bound = results.problem.lower_bound  # it may be read from a log, which has few digits
    is_given = isinstance(bound, float) and abs(bound) < 1e19
    return Answer(False, has_values, bound - 1e-5 * abs(bound) - 1e-3 if is_given else -math.inf, bool(interrupts))


@contextmanager
def _taming_highs(solver: Any, name: str) -> Iterator[list[bool]]:
    """Work round two habits of HiGHS under Pyomo. Yields a list that is not empty once Ctrl-C was pressed.

    HiGHS fixes its number of threads for the whole process, so its scheduler is reset before and after. Pyomo turns
    Ctrl-C inside HiGHS into an error without values, so the signal cancels the solve instead.
    """
    interrupts: list[bool] = []

    def stop(*_: object) -> None:
        interrupts.append(True)
        if (highs := getattr(solver, "_solver_model", None)) is None or highs.getRunTime() == 0:
            raise KeyboardInterrupt
        highs.cancelSolve()

    if "highs" not in name:
        yield interrupts
        return
    handles = threading.current_thread() is threading.main_thread() and callable(signal.getsignal(signal.SIGINT))
    usual = signal.signal(signal.SIGINT, stop) if handles else None
    highspy.Highs.resetGlobalScheduler(True)
    try:
        yield interrupts
    finally:
        highspy.Highs.resetGlobalScheduler(True)
        if handles:
            signal.signal(signal.SIGINT, usual)


@contextmanager
def quiet_pyomo() -> Iterator[None]:
    """Silence Pyomo, which logs to standard output for a missing solver and for every stopped search."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)
