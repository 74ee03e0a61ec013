"""A run and an evaluation as dictionaries, for JSON."""

from dataclasses import asdict
from typing import Any

from suppliersel.harness.run import Run
from suppliersel.instances.plans import orders_to_place
from suppliersel.problem.costing.evaluation import Evaluation
from suppliersel.problem.data.instance import Instance, as_lists

_RUN_FIELDS = (
    *("instance", "rules", "algorithm", "status", "feasible", "profit", "bound", "evaluations", "seconds"),
    *("seed", "costs", "notes", "error"),
)


def run_data(instance: Instance, run: Run) -> dict[str, Any]:
    """A run with its orders. The JSON can be read back as a plan file."""
    orders = None if run.orders is None else as_lists(run.orders)
    more = {} if run.orders is None else orders_to_place(instance, run.orders)
    return {"format": instance.format, **{name: getattr(run, name) for name in _RUN_FIELDS}, "orders": orders, **more}


def evaluation_data(instance: Instance, plan: Evaluation) -> dict[str, Any]:
    return {
        "instance": instance.name,
        "rules": str(instance.rules),
        "feasible": plan.feasible,
        "profit": plan.profit,
        "costs": plan.costs,
        "violations": [{**asdict(violation), "message": str(violation)} for violation in plan.violations],
    }
