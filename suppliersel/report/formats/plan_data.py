"""A run and an evaluation as dictionaries, for JSON."""

from dataclasses import asdict
from typing import Any

from suppliersel.harness.run import Run
from suppliersel.instances.plans import front_data, orders_to_place
from suppliersel.problem.costing.evaluation import Evaluation, evaluate_plan
from suppliersel.problem.data.instance import Instance, as_lists
from suppliersel.problem.model.model import Model

_RUN_FIELDS = (
    *("instance", "rules", "algorithm", "status", "feasible", "profit", "bound", "evaluations", "seconds"),
    *("seed", "costs", "notes", "error"),
)


def run_data(model: Model, run: Run) -> dict[str, Any]:
    """A run with its orders. The JSON can be read back as a plan file."""
    instance, orders, more = model.instance, None, {"measures": None, **front_data(run.front, run.front_bound)}
    if run.orders is not None:
        orders, more["measures"] = as_lists(run.orders), evaluate_plan(model, run.orders).measures
        more |= orders_to_place(instance, run.orders)
    return {"format": instance.format, **{name: getattr(run, name) for name in _RUN_FIELDS}, "orders": orders, **more}


def evaluation_data(instance: Instance, plan: Evaluation) -> dict[str, Any]:
    better = None
    if plan.dominated_by:
        totals = {"profit": plan.dominated_by.profit, **{n: plan.dominated_by.measures[n] for n in instance.objectives}}
        better = {"objectives": totals, "orders": as_lists(plan.dominated_by.orders)}
    return {
        "instance": instance.name,
        "rules": str(instance.rules),
        "feasible": plan.feasible,
        "profit": plan.profit,
        "costs": plan.costs,
        "violations": [{**asdict(violation), "message": str(violation)} for violation in plan.violations],
        "measures": plan.measures,
        **({"dominated": plan.dominated, "dominated_by": better} if instance.objectives else {}),
    }
