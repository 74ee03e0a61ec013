"""Warnings about data that are valid, but probably not what their author meant."""

from collections.abc import Iterator

import numpy as np

from suppliersel.problem.data.fields import PURCHASING
from suppliersel.problem.data.instance import Instance


def doubts_about(instance: Instance) -> Iterator[str]:
    periods, extras = len(instance.periods), instance.extras
    if instance.has_default_rules:
        yield (
            "it names no rules, so it is read under the paper's, `printed`: orders are whole, none may exceed the "
            "demand so far, and every good unit earns its sale price. Name the rules in its settings, or with --rules"
        )
    is_free = (instance.price == 0) & (instance.price > 0).any(axis=(1, 2), keepdims=True)
    if count := int(is_free.any(axis=2).sum()):
        i, j, _ = np.unravel_index(is_free.argmax(), is_free.shape)
        more = f", and {count - 1} more" if count > 1 else ""
        yield (
            f"price, item {instance.items[i]}, supplier {instance.suppliers[j]}{more}"
            ": 0 means free of charge, although the item has real prices too. If it is not offered, leave it empty"
        )
    if np.isfinite(instance.storage_limit).any() and not instance.space.any():
        yield "storage_limit has no effect, since no item takes any space. Give the items their space"
    in_force = instance.terms.fields if instance.terms else ()
    if idle := [name for name in extras if name not in (*PURCHASING, *instance._newer_fields, *in_force)]:
        yield (
            f"{' and '.join(idle)} can have no effect as given. "
            "`suppliersel terms` lists the fields that belong together"
        )
    yield from _about_scenarios(instance)
    if "lead_time" in extras:
        is_late = (extras["lead_time"] >= periods) & ~np.isnan(instance.price).all(axis=2)
        for i, j in np.argwhere(is_late)[:1].tolist():
            yield (
                f"lead_time, item {instance.items[i]}, supplier {instance.suppliers[j]}: nothing can arrive, since it "
                f"is {extras['lead_time'][i, j]:g} and the plan has {periods} periods. It counts periods, not days. "
                "In a table, head it 'lead time (days)' and set period_length"
            )


def _about_scenarios(instance: Instance) -> Iterator[str]:
    newer, is_drawn = instance._newer_fields, instance._is_drawn
    if not is_drawn and (idle := sorted(newer.keys() & {"sample_size", "sample_seed"})):
        yield f"{' and '.join(idle)} can have no effect, since nothing is drawn. Give a demand_cv or a failure_rate"
    if not (is_drawn or instance.scenarios) and (idle := sorted(newer.keys() & {"risk_weight", "risk_level"})):
        yield f"{' and '.join(idle)} can have no effect, since nothing is uncertain. Give scenarios or a demand_cv"
    must_be_met = np.isinf(instance._newer("shortage_cost")) & instance.demand.any(axis=1)
    if is_drawn and must_be_met.any():
        yield (
            f"item {instance.items[must_be_met.argmax()]} has no shortage_cost, so a plan must meet its demand in the "
            "worst scenario that happens to be drawn, and may fail in others. Give it one"
        )
    is_sold = np.isfinite(newer.get("shortage_cost", np.inf)) & (instance.rules.revenue == "demand")
    if (is_cheap := is_sold & (instance._newer("shortage_cost") < instance.sale_price)).any():
        yield (
            f"shortage_cost, item {instance.items[is_cheap.argmax()]}: it is below the sale price, which unmet demand "
            "earns too, as if it were bought on the spot. If the sale is lost, add its price to shortage_cost"
        )
