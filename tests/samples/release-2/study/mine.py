from dataclasses import dataclass

import suppliersel
from suppliersel import Field


@dataclass(frozen=True)
class Sampler:
    ranges = {"reach": (0.3, 1.0)}

    reach: float = 1.0

    def solve(self, task):
        with open("made", "a") as file:
            file.write("x")
        while True:
            task.fitness(task.rng.uniform(task.lower, self.reach * task.upper, (10, task.lower.size)))


class Carbon:
    fields = {"emission": Field("items", "suppliers"), "carbon_cap": Field()}

    def define(self, plan, data):
        plan.require("carbon_cap", (data.emission[:, :, None] * plan.orders).sum() <= data.carbon_cap)


@suppliersel.hookimpl
def suppliersel_algorithms():
    return {"sampler": Sampler}


@suppliersel.hookimpl
def suppliersel_terms():
    return {"carbon": Carbon}
