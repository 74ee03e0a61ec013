"""The terms of the instances beside this file."""

import itertools
from typing import Any, ClassVar

import numpy as np

import suppliersel
from suppliersel import Field


class SpendShare:
    fields: ClassVar = {"spend_share": Field()}

    def define(self, plan: Any, data: Any) -> None:
        plan.require("spend_share", plan.spend.sum(axis=0) <= data.spend_share * plan.spend.sum(axis=(0, 1)))


class ItemShare:
    fields: ClassVar = {"item_share": Field()}

    def define(self, plan: Any, data: Any) -> None:
        bought = plan.orders.sum(axis=2)
        plan.require("item_share", bought <= data.item_share * bought.sum(axis=1)[:, None])


class Smoothing:
    fields: ClassVar = {"change_cost": Field()}

    def define(self, plan: Any, data: Any) -> None:
        plan.pay("change", data.change_cost * abs(np.diff(plan.orders.sum(axis=1), axis=-1)))


class Together:
    fields: ClassVar = {"together": Field()}

    def define(self, plan: Any, data: Any) -> None:
        plan.require("together", (plan.orders[0] > 0) == (plan.orders[1] > 0))


class FullTrucks:
    fields: ClassVar = {"full_truck": Field()}

    def define(self, plan: Any, data: Any) -> None:
        loads = plan.orders.sum(axis=0) / data.full_truck
        plan.require("full_truck", np.ceil(loads) - 0.1 <= loads)


class Carbon:
    fields: ClassVar = {"emission": Field("items", "suppliers"), "carbon_cap": Field()}

    def define(self, plan: Any, data: Any) -> None:
        plan.require("carbon_cap", (data.emission[:, :, None] * plan.orders).sum() <= data.carbon_cap)


class Service:
    fields: ClassVar = {"outage": Field("suppliers", below=1), "most_missing": Field()}

    def define(self, plan: Any, data: Any) -> None:
        working = np.array(list(itertools.product((0, 1), repeat=len(data.outage))))
        chance = np.where(working, 1 - data.outage, data.outage).prod(axis=1)
        missing = np.maximum(data.demand.sum(axis=1) - working @ plan.orders.sum(axis=2).transpose(), 0)
        plan.require("most_missing", (chance @ missing).sum() <= data.most_missing)


def losses(plan: Any, count: float) -> Any:
    """Under `count` equally likely demands from 50 to 150. The instance's own demand is 0."""
    left = plan.stock[0, 0] - np.linspace(50, 150, int(count))
    return np.maximum(left, 0) + 30 * np.maximum(-left, 0)


class Newsvendor:
    fields: ClassVar = {"mean_of": Field(whole=True)}

    def define(self, plan: Any, data: Any) -> None:
        plan.pay("expected", losses(plan, data.mean_of).mean())


class WorstFifth:
    fields: ClassVar = {"worst_of": Field(whole=True)}

    def define(self, plan: Any, data: Any) -> None:
        loss = losses(plan, data.worst_of)
        plan.pay("cvar", (loss + np.maximum(loss[None, :] - loss[:, None], 0).mean(axis=1) / 0.2).min())


class Rebate:
    fields: ClassVar = {"rebate_above": Field()}

    def define(self, plan: Any, data: Any) -> None:
        plan.pay("rebate", -0.05 * np.maximum(plan.spend.sum(axis=(0, 2)) - data.rebate_above, 0))


class Value:
    fields: ClassVar = {"score": Field("suppliers")}

    def define(self, plan: Any, data: Any) -> None:
        plan.pay("value", -data.score @ plan.orders.sum(axis=(0, 2)))
        plan.require("no_surplus", plan.stock[:, -1] <= 0)


@suppliersel.hookimpl
def suppliersel_terms() -> dict[str, type]:
    terms = (
        SpendShare,
        ItemShare,
        Smoothing,
        Together,
        FullTrucks,
        Carbon,
        Service,
        Newsvendor,
        WorstFifth,
        Rebate,
        Value,
    )
    return {cls.__name__.lower(): cls for cls in terms}
