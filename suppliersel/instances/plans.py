"""Plan files."""

from pathlib import Path

import numpy as np

from suppliersel.errors import InputError
from suppliersel.instances.json_format import read_json
from suppliersel.problem.fields import Array
from suppliersel.problem.instance import Instance

FORMAT = 1


def read_plan(path: Path, instance: Instance) -> Array:
    """The orders (I, J, T) in a plan file."""
    try:
        data = read_json(path)
        if not isinstance(data, dict) or data.get("orders") is None:
            raise InputError("a plan file is an object with 'orders', by item x supplier x period. Add them.")
        if data.get("format", FORMAT) != FORMAT:
            raise InputError(f"this release reads plans of format {FORMAT}. Upgrade suppliersel.")
        return as_orders(data["orders"], instance)
    except InputError as error:
        raise error.within(path) from None


def as_orders(values: object, instance: Instance) -> Array:
    """Nested lists, checked to hold one finite number for each item, supplier and period."""
    size = " x ".join(map(str, instance.shape))
    wrong_shape = InputError(f"orders: expected items x suppliers x periods = {size}. Give a number for each.")
    try:
        entries = np.array(values, dtype=object)
    except ValueError:
        raise wrong_shape from None
    if entries.shape != instance.shape:
        raise wrong_shape
    for at, entry in enumerate(entries.flat):
        if isinstance(entry, bool) or not isinstance(entry, int | float | np.number) or not -1e300 < entry < 1e300:
            i, j, t = np.unravel_index(at, instance.shape)
            place = f"item {instance.items[i]}, supplier {instance.suppliers[j]}, period {instance.periods[t]}"
            raise InputError(f"orders, {place}: {entry!r:.40} is not a finite number. Write 0 for no order.")
    return entries.astype(float)
