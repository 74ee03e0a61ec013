"""The MILP as the paper states it, handed to a solver through Pyomo. It is also the example of an exact plugin.

A solver's tolerances are absolute, and this model is in the user's units. So its plan counts whenever the evaluator
accepts it, but its bound only where the numbers are of a kind that solvers get right.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

import suppliersel
from suppliersel.typing import Array
from suppliersel_baselines.exact.clock import Clock
from suppliersel_baselines.exact.solvers.contract import Settings, SolverFailure

_LARGEST, _SMALLEST, _DECIMALS = 1e6, 1e-5, 5
_CURE = "The method highs has safeguards for that."
_SETTINGS = Settings(presolve=False)
"""HiGHS's presolve cuts off optimal plans of some models, and nothing afterwards would show it."""


@dataclass(frozen=True)
class PyomoHighs:
    """The Pyomo MILP as it stands, solved by HiGHS in the place of the paper's LINGO."""

    kind = "exact"
    deterministic = True
    understands = ("all", "scenarios")
    source = "Bynum et al. (2021), Pyomo; Huangfu and Hall (2018), HiGHS"

    solver: str = "highs"
    """Any MILP solver that Pyomo's `SolverFactory` knows."""

    def __post_init__(self) -> None:
        if self.solver != "highs":
            self.prepare()  # refuses a missing one before anything runs

    @property
    def versions(self) -> dict[str, str]:
        from suppliersel_baselines.exact.solvers.through_pyomo import versions_of

        return {} if self.solver == "highs" else versions_of(self.solver)

    def prepare(self) -> None:
        from suppliersel_baselines.exact.solvers.through_pyomo import is_available

        if not is_available(self.solver):
            raise ValueError(
                f"Pyomo finds no solver '{self.solver}'. Install it, or name one such as cbc, glpk or scip_direct"
            )

    def solve(self, task: suppliersel.Task) -> None:
        from suppliersel_baselines.exact.solvers.through_pyomo import exact_options, minimise, quiet_pyomo

        doubt, limit = _doubt_from_numbers(task.model), task.seconds_left or 0
        if not exact_options(self.solver, _SETTINGS, limit):
            doubt = f"it does not know how to ask {self.solver} for a gap of 0"

        def seconds_to_solve() -> float:
            """The time left for the solver. Passing it the model takes about twice as long as building that."""
            if (seconds := 0.95 * limit - 3 * (limit - (task.seconds_left or 0))) <= 0:
                raise TimeoutError
            return seconds

        try:
            with quiet_pyomo():
                milp = suppliersel.pyomo_model(task.model, seconds_to_solve)
            milp.profit.expr, milp.profit.sense = -milp.profit.expr, "minimize"  # CBC misreports a maximum's bound
            answer = minimise(milp, self.solver, _SETTINGS, seconds_to_solve())
            orders = _plan(task, milp) if answer.has_values else None
        except TimeoutError:
            return None
        except SolverFailure as failure:
            return task.warn(f"{self.solver} failed: {failure}. {_CURE}")

        bound, profit = -answer.bound, None if orders is None else task.submit(orders)
        if answer.finished and orders is not None:
            noise = min(task.model.tolerance_worth, 1e-4)
            if profit is not None and math.isclose(profit, bound, rel_tol=1e-9, abs_tol=noise):
                bound, doubt = profit, doubt or _doubt_from_tolerance(task, orders, profit)
            else:
                doubt = doubt or "the solver's values are only nearly a plan, and the evaluator costs them otherwise"
        if doubt:
            task.warn(f"it gives no bound, because {doubt}. {_CURE}")
        elif bound == -math.inf:
            task.prove_infeasible()
        else:
            task.prove(bound)
        if answer.is_interrupted:
            raise KeyboardInterrupt


def _plan(task: suppliersel.Task, milp: Any) -> Array:
    """The variables' values as orders.

    Orders that are only the solver's rounding error are dropped, since each would be charged an order cost.
    """
    from pyomo.environ import Var

    from suppliersel_baselines.exact.solvers.through_pyomo import minimise

    if not task.model.integer and (seconds := task.seconds_left):
        # Some solvers write too few digits for the tolerance, so the quantities are solved again as an LP.
        for variable in milp.component_data_objects(Var):
            if variable.is_integer():
                variable.fix(round(variable.value or 0))
        minimise(milp, "highs", _SETTINGS, seconds)
    orders = np.reshape([order.value or 0.0 for order in milp.X.values()], task.model.shape)
    return orders.round() if task.model.integer else np.where(orders > 5e-7, orders, 0)


def _doubt_from_tolerance(task: suppliersel.Task, orders: Array, profit: float) -> str | None:
    """The MILP has no tolerance. Under a term's steep cost, a plan that uses it could gain more than a proof allows."""
    from suppliersel_baselines.exact.general.milp import GeneralMilp
    from suppliersel_baselines.exact.general.search import solve_the_rest

    model = task.model
    if model.integer or not model.terms.costs:
        return None
    loose, clock = GeneralMilp(model, 1.0), Clock(max(1, task.seconds_left or 0))
    outcome = solve_the_rest(loose, loose.values(orders), loose.form.whole, Settings(1e-9, presolve=False), clock)
    if not outcome.finished or outcome.values is None:
        return "it could not check what a plan gains within the tolerance"
    if outcome.bound > profit + model.tolerance_worth:
        return f"a plan could gain {outcome.bound - profit:.2g} within the tolerance"
    return None


def _doubt_from_numbers(model: suppliersel.Model) -> str | None:
    """Why a solver's bound cannot be trusted on this model's numbers, or None if it can."""
    form, instance = suppliersel.matrix_model(model), model.instance
    if (largest := np.abs(np.r_[form.matrix.data, form.most, model.search_bound.max()]).max()) > _LARGEST:
        return f"its constraints hold {largest:,.0f}, and beyond {_LARGEST:,.0f} a solver may cut off plans"
    rates = np.abs(np.r_[form.matrix.data, form.gain])
    if (smallest := rates[rates > 1e-14].min()) < _SMALLEST:
        return f"it has a coefficient of {smallest:.2g}, which a solver may take for 0"
    limits = ("demand", "defect_rate", "capacity", "initial_stock", "space", "storage_limit")
    numbers = {name: getattr(instance, name) for name in limits} | dict(instance.extras)
    if model.scenarios and (model.terms.limits or len(model.stock_limits[1]) or not model.balance.may_lose.all()):
        numbers |= {"a scenario's demand": model.scenarios.demand, "a delivered share": model.scenarios.delivered}
    for name, values in numbers.items():
        if not np.allclose(values, np.round(values, _DECIMALS), rtol=1e-14, atol=0):
            return f"{name} has more than {_DECIMALS} decimals, so the tolerance may decide which plans are feasible"
    return None
