"""The terms of the suite `terms`: the kinds that papers add to the model.

Their names begin with `example`, so that a user's own terms can have the plain ones.
"""

from typing import Any, ClassVar

import numpy as np

from suppliersel import Field


class SpendShare:
    """No supplier gets more than a share of a period's spend."""

    fields: ClassVar = {"example_spend_share": Field()}

    def define(self, plan: Any, data: Any) -> None:
        spend = plan.spend.sum(axis=0)
        plan.require("spend_share", spend <= data.example_spend_share * spend.sum(axis=0))


class ItemShare:
    """No supplier delivers more than a share of an item."""

    fields: ClassVar = {"example_item_share": Field()}

    def define(self, plan: Any, data: Any) -> None:
        bought = plan.orders.sum(axis=2)
        plan.require("item_share", bought <= data.example_item_share * bought.sum(axis=1, keepdims=True))


class Smoothing:
    """A cost for each unit by which an item's deliveries change from one period to the next."""

    fields: ClassVar = {"example_change_cost": Field("items")}

    def define(self, plan: Any, data: Any) -> None:
        plan.pay("change", data.example_change_cost @ abs(np.diff(plan.orders.sum(axis=1))))


class Surge:
    """Demand may be up to a share higher. The shortage in the worst fifth of ten such cases is paid for."""

    fields: ClassVar = {"example_surge": Field(), "example_shortage_cost": Field("items")}

    def define(self, plan: Any, data: Any) -> None:
        more = np.linspace(0.1, 1, 10)[:, None, None] * data.example_surge * data.demand
        losses = np.einsum("i,sit->s", data.example_shortage_cost, np.maximum(more - plan.stock, 0))
        plan.pay("surge", plan.mean_of_largest(losses, 0.2))


class Outage:
    """If any one supplier fails, the others' orders still cover a share of each item's demand."""

    fields: ClassVar = {"example_outage_cover": Field()}

    def define(self, plan: Any, data: Any) -> None:
        bought = plan.orders.sum(axis=2)
        others = bought.sum(axis=1, keepdims=True) - bought
        plan.require("outage_cover", others >= data.example_outage_cover * data.demand.sum(axis=1, keepdims=True))


class FullTrucks:
    """Every truck is at least 85% full."""

    fields: ClassVar = {"example_truck_load": Field()}

    def define(self, plan: Any, data: Any) -> None:
        loads = plan.orders.sum(axis=0) / data.example_truck_load
        plan.require("full_trucks", np.ceil(loads) - loads <= 0.15)


class Kit:
    """The first so many items are only ordered together."""

    fields: ClassVar = {"example_kit_items": Field(whole=True)}

    def define(self, plan: Any, data: Any) -> None:
        is_ordered = plan.orders[: int(data.example_kit_items)] > 0
        plan.require("kit", is_ordered[1:] == is_ordered[:-1])


class Rebate:
    """A supplier returns a share of all its spend, if that exceeds a threshold."""

    fields: ClassVar = {"example_rebate_rate": Field("suppliers", below=1), "example_rebate_above": Field("suppliers")}

    def define(self, plan: Any, data: Any) -> None:
        spend = plan.spend.sum(axis=(0, 2))
        plan.pay("rebate", -data.example_rebate_rate * spend * (spend > data.example_rebate_above))


class Onboarding:
    """A cost for each supplier that is used at all."""

    fields: ClassVar = {"example_onboarding_cost": Field("suppliers")}

    def define(self, plan: Any, data: Any) -> None:
        plan.pay("onboarding", data.example_onboarding_cost * plan.open.any(axis=1))


class Carbon:
    """A cap on the emissions of all that is ordered."""

    fields: ClassVar = {"example_emission": Field("items", "suppliers"), "example_carbon_cap": Field()}

    def define(self, plan: Any, data: Any) -> None:
        plan.require("carbon_cap", np.einsum("ij,ijt->", data.example_emission, plan.orders) <= data.example_carbon_cap)


class DefectCap:
    """A cap on the share of defective units."""

    fields: ClassVar = {"example_defect_cap": Field(below=1)}

    def define(self, plan: Any, data: Any) -> None:
        defects = np.einsum("ij,ijt->", data.defect_rate, plan.orders)
        plan.require("defect_cap", defects <= data.example_defect_cap * plan.orders.sum())


class Overtime:
    """A supplier charges for each unit beyond its regular capacity in a period, and has a cap over the horizon."""

    fields: ClassVar = {
        "example_regular_capacity": Field("suppliers"),
        "example_excess_cost": Field("suppliers"),
        "example_horizon_capacity": Field("suppliers", default=np.inf),
    }

    def define(self, plan: Any, data: Any) -> None:
        delivered = plan.orders.sum(axis=0)
        plan.pay("excess", data.example_excess_cost @ np.maximum(delivered - data.example_regular_capacity[:, None], 0))
        plan.require("horizon_capacity", delivered.sum(axis=1) <= data.example_horizon_capacity)


class Sources:
    """A limit on how many suppliers deliver an item in one period."""

    fields: ClassVar = {"example_max_sources": Field(whole=True)}

    def define(self, plan: Any, data: Any) -> None:
        plan.require("max_sources", (plan.orders > 0).sum(axis=1) <= data.example_max_sources)


EXAMPLES: dict[str, type] = {
    "example-spend-share": SpendShare,
    "example-item-share": ItemShare,
    "example-smoothing": Smoothing,
    "example-surge": Surge,
    "example-outage": Outage,
    "example-full-trucks": FullTrucks,
    "example-kit": Kit,
    "example-rebate": Rebate,
    "example-onboarding": Onboarding,
    "example-carbon": Carbon,
    "example-defect-cap": DefectCap,
    "example-overtime": Overtime,
    "example-sources": Sources,
}
