"""Terms as a user writes them."""

import numpy as np

import suppliersel
from suppliersel import Field


class Carbon:
    fields = {"emission": Field("items", "suppliers"), "carbon_cap": Field()}

    def define(self, plan, data):
        plan.require("carbon_cap", (data.emission[:, :, None] * plan.orders).sum() <= data.carbon_cap)


class HorizonCapacity:
    fields = {"horizon_capacity": Field("suppliers", default=np.inf)}

    def define(self, plan, data):
        plan.require("horizon_capacity", plan.orders.sum(axis=(0, 2)) <= data.horizon_capacity)


class PaidExcess:
    fields = {"regular_capacity": Field("suppliers", default=np.inf), "excess_cost": Field("suppliers")}

    def define(self, plan, data):
        excess = np.maximum(plan.orders.sum(axis=0) - data.regular_capacity[:, None], 0)
        plan.pay("excess", data.excess_cost @ excess)


class Sources:
    fields = {"max_sources": Field(whole=True)}

    def define(self, plan, data):
        plan.require("max_sources", (plan.orders > 0).sum(axis=1) <= data.max_sources)


class DefectCap:
    fields = {"max_defect_rate": Field(below=1)}

    def define(self, plan, data):
        defects = (data.defect_rate[:, :, None] * plan.orders).sum()
        plan.require("max_defect_rate", defects <= data.max_defect_rate * plan.orders.sum())


class Onboarding:
    fields = {"onboarding_cost": Field("suppliers")}

    def define(self, plan, data):
        plan.pay("onboarding", data.onboarding_cost * (plan.orders.sum(axis=(0, 2)) > 0))


class Rewards:
    """Each of these gains from more: a switch, a count and a positive part."""

    fields = {"rebate": Field(), "rebate_from": Field("suppliers")}

    def define(self, plan, data):
        totals = plan.orders.sum(axis=(0, 2))
        plan.pay("rebate", -data.rebate * (totals > data.rebate_from))
        plan.pay("rebate", -np.minimum(np.floor(totals / 2), 2) - np.maximum(totals[0] - 2, 0) / 4)


class Resilience:
    fields = {"min_suppliers": Field(whole=True)}

    def define(self, plan, data):
        plan.require("min_suppliers", plan.open.any(axis=1).sum() >= data.min_suppliers)


class Commitments:
    fields = {"commitment": Field("suppliers"), "closing_total": Field(default=0)}

    def define(self, plan, data):
        plan.pay("take_or_pay", np.maximum(data.commitment - plan.spend.sum(axis=(0, 2)), 0) * 1.5)
        plan.require("closing_total", plan.stock[:, -1].sum() >= data.closing_total)


class Smoothness:
    fields = {"change_cost": Field()}

    def define(self, plan, data):
        plan.pay("changes", data.change_cost * abs(np.diff(plan.orders.sum(axis=(0, 1)))))
        plan.pay("peak", plan.stock.sum(axis=0).max())


@suppliersel.hookimpl
def suppliersel_terms():
    return {name.lower(): cls for name, cls in globals().items() if hasattr(cls, "define")}
