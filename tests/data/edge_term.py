"""One threshold on one sum of the plan, in every way that a term can use it. `edge_cases.draw` gives the fields."""

import numpy as np

import suppliersel
from suppliersel import Field


class Edge:
    fields = {name: Field() for name in ("edge_kind", "edge_of", "edge_at", "edge_scale", "edge_amount")}

    def define(self, plan, data):
        counted = (plan.orders, plan.orders[:, -1], plan.spend, plan.stock[:, -1])[int(data.edge_of)]
        x, at, amount = counted.sum() * data.edge_scale, data.edge_at * data.edge_scale, data.edge_amount
        (
            lambda: plan.pay("bonus", -amount * (x > at)),
            lambda: plan.pay("fee", amount * (x > at)),
            lambda: plan.pay("small_fee", amount * (x < at)),
            lambda: plan.require("above", (x > at) >= 1),
            lambda: plan.require("at_least", x >= at),
            lambda: plan.require("at_most", x <= at),
            lambda: plan.pay("loads", amount * np.ceil(x / at)),
            lambda: plan.require("two_loads", np.ceil(x / at) >= 2),
            lambda: plan.pay("full_load", -amount * np.minimum(np.floor(x / at), 1)),
            lambda: plan.pay("excess", amount / at * np.maximum(x - at, 0)),
            lambda: plan.pay("shortfall", amount / at * np.maximum(at - x, 0)),
        )[int(data.edge_kind)]()


@suppliersel.hookimpl
def suppliersel_terms():
    return {"edge": Edge}
