"""A run, an evaluation and the variants of an instance as dictionaries, for JSON."""

import math
from dataclasses import asdict
from typing import Any

from suppliersel.analysis.difference import suppliers_of
from suppliersel.analysis.variation import Variant, Variation
from suppliersel.harness.run import Run
from suppliersel.instances.plans import front_data, orders_to_place, outcome_data
from suppliersel.problem.costing.evaluation import Evaluation
from suppliersel.problem.data.instance import Instance, as_lists

_RUN_FIELDS = (
    *("instance", "rules", "algorithm", "status", "feasible", "profit", "bound", "evaluations", "seconds"),
    *("seed", "costs", "notes", "error"),
)


def run_data(instance: Instance, run: Run, plan: Evaluation | None) -> dict[str, Any]:
    """A run with its `plan`. The JSON can be read back as a plan file."""
    orders, more = None, {"measures": None, **front_data(run.front, run.front_bound)}
    if plan:
        orders, more["measures"] = as_lists(plan.orders), plan.measures
        more |= orders_to_place(instance, plan.orders) | outcome_data(plan)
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
        **outcome_data(plan),
        **({"dominated": plan.dominated, "dominated_by": better} if instance.objectives else {}),
        **({"other": evaluation_data(instance, plan.other), "difference": plan.difference} if plan.other else {}),
    }


def variation_data(variation: Variation) -> dict[str, Any]:
    effects = {
        factor.name: [{"level": level, "profit": None if math.isnan(mean) else mean} for level, mean in means.items()]
        for factor, means, *_ in variation.effects
    }
    return {
        "instance": variation.design.base,
        "rules": str(variation.base.instance.rules),
        "base": _variant_data(variation.base),
        "variants": list(map(_variant_data, variation.variants)),
        "main_effects": effects,
    }


def _variant_data(variant: Variant) -> dict[str, Any]:
    plan = variant.plan
    return {
        "instance": variant.instance.name,
        **{name: getattr(variant, name) for name in ("changes", "status", "profit", "bound", "reason")},
        "costs": plan and plan.costs,
        "measures": plan and plan.measures,
        "suppliers": plan and suppliers_of(variant.instance, plan),
        "difference": variant.difference and variant.difference._asdict(),
        "unproved": variant.is_unproved,
    }
