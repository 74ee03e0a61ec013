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
    if "lead_time" in extras:
        is_late = (extras["lead_time"] >= periods) & ~np.isnan(instance.price).all(axis=2)
        for i, j in np.argwhere(is_late)[:1].tolist():
            yield (
                f"lead_time, item {instance.items[i]}, supplier {instance.suppliers[j]}: nothing can arrive, since it "
                f"is {extras['lead_time'][i, j]:g} and the plan has {periods} periods. It counts periods, not days. "
                "In a table, head it 'lead time (days)' and set period_length"
            )
