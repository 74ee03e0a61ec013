from dataclasses import dataclass

from steps import sample

import suppliersel


def count():
    with open("made", "a") as file:
        file.write("x")


@dataclass(frozen=True)
class Sampler:
    batch: int = 10

    def solve(self, task):
        count()
        while True:
            task.fitness(sample(task, self.batch))


class Plain:
    def __init__(self, batch=7):
        self.batch = batch

    def solve(self, task):
        count()
        while True:
            task.fitness(sample(task, self.batch))


class Largest:
    kind = "problem-aware"

    def solve(self, task):
        count()
        task.submit(task.model.search_bound)


@suppliersel.hookimpl
def suppliersel_algorithms():
    return {"sampler": Sampler, "plain": Plain, "largest": Largest}
