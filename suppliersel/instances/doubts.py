"""What a valid instance holds that its author hardly meant."""

from collections.abc import Iterator

import numpy as np

from suppliersel.problem.fields import PURCHASING
from suppliersel.problem.instance import Instance


def doubts_about(instance: Instance) -> Iterator[str]:
    periods, extras = len(instance.periods), instance.extras
    in_force = instance.terms.fields if instance.terms else ()
    if idle := [name for name in extras if name not in PURCHASING and name not in in_force]:
        yield (
            f"{' and '.join(idle)} can have no effect as given. "
            "`suppliersel terms` lists the fields that belong together"
        )
    if "lead_time" in extras:
        is_late = (extras["lead_time"] >= periods) & ~np.isnan(instance.price).all(axis=2)
        for i, j in np.argwhere(is_late)[:1].tolist():
            yield (
                f"lead_time, item {instance.items[i]}, supplier {instance.suppliers[j]}: nothing can arrive, since it "
                f"is {extras['lead_time'][i, j]:g} and the plan has {periods} periods. It counts periods, not days"
            )
