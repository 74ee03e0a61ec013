"""The purchasing fields that add a cost or a limit. They are terms, as anyone's plugin could offer them."""

from typing import Any, ClassVar

import numpy as np

import suppliersel
from suppliersel import Field
from suppliersel_purchasing.examples import EXAMPLES


class LineCost:
    """A cost for each order above 0."""

    fields: ClassVar = {"line_cost": Field("items", "suppliers", "periods", default=0, dimension="money")}

    def define(self, plan: Any, data: Any) -> None:
        plan.pay("line_cost", data.line_cost * (plan.orders > 0))


class SupplierCapacity:
    """A limit on all that a supplier delivers in a period."""

    fields: ClassVar = {
        "supplier_capacity": Field("suppliers", "periods", default=np.inf, dimension="use"),
        "capacity_use": Field("items", default=1, dimension="use/unit"),
    }

    def define(self, plan: Any, data: Any) -> None:
        used = (data.capacity_use[:, None, None] * plan.orders).sum(axis=0)
        plan.require("supplier_capacity", used <= data.supplier_capacity)


class Trucks:
    """A cost for each whole truck that a delivery takes."""

    fields: ClassVar = {
        "truck_capacity": Field("suppliers", default=np.inf, dimension="load"),
        "truck_cost": Field("suppliers", default=0, dimension="money"),
        "volume": Field("items", default=1, dimension="load/unit"),
    }

    def define(self, plan: Any, data: Any) -> None:
        for j in np.flatnonzero(data.truck_capacity == 0):
            raise suppliersel.InputError(
                f"truck_capacity, supplier {data.suppliers[j]}: a truck cannot hold 0. For no trucks, leave it empty."
            )
        volume = (data.volume[:, None, None] * plan.orders).sum(axis=0)
        loads = volume * ((data.truck_cost > 0) / data.truck_capacity)[:, None]
        plan.pay("truck_cost", data.truck_cost[:, None] * np.ceil(loads))


class Budget:
    """A limit on each period's spend."""

    fields: ClassVar = {"budget": Field("periods", default=np.inf, dimension="money")}

    def define(self, plan: Any, data: Any) -> None:
        plan.require("budget", plan.spend.sum(axis=(0, 1)) <= data.budget)


class MinSpend:
    """The least spend with a supplier in a period in which it delivers."""

    fields: ClassVar = {"min_spend": Field("suppliers", default=0, dimension="money")}

    def define(self, plan: Any, data: Any) -> None:
        asking = data.min_spend > 0
        plan.require("min_spend", plan.spend.sum(axis=0)[asking] >= (data.min_spend[:, None] * plan.open)[asking])


class MaxSuppliers:
    """A limit on how many suppliers deliver in a period."""

    fields: ClassVar = {"max_suppliers": Field("periods", default=np.inf, whole=True, dimension="count")}

    def define(self, plan: Any, data: Any) -> None:
        plan.require("max_suppliers", plan.open.sum(axis=0) <= data.max_suppliers)


@suppliersel.hookimpl
def suppliersel_terms() -> dict[str, type]:
    return {
        "line-cost": LineCost,
        "supplier-capacity": SupplierCapacity,
        "trucks": Trucks,
        "budget": Budget,
        "min-spend": MinSpend,
        "max-suppliers": MaxSuppliers,
        **EXAMPLES,
    }
