"""The model: an instance and its rules, compiled into arrays. Nothing past this file asks for a rule."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from suppliersel.errors import InputError
from suppliersel.problem.data.breaks import Breaks
from suppliersel.problem.data.fields import PURCHASING, Effect
from suppliersel.problem.data.instance import Instance
from suppliersel.problem.model.arrays import Arrays, frozen
from suppliersel.problem.model.derived import Derivation, derived
from suppliersel.problem.model.general_bound import general_bound, ranges, surplus_helps, surplus_pays
from suppliersel.problem.model.measures import limit_on, limited, limits_of, rows_of
from suppliersel.problem.model.objectives import Objectives
from suppliersel.problem.model.paper_bound import largest_orders, least_stock, paper_bound, refuse_unbounded
from suppliersel.problem.model.scenario_bound import least_in_scenarios
from suppliersel.problem.model.scenarios import Scenarios
from suppliersel.problem.model.structure import Structure
from suppliersel.problem.model.transforms import loosened, netted
from suppliersel.problem.model.units import Units, power_of_two
from suppliersel.problem.terms.compiled import Part, Role, Terms
from suppliersel.problem.terms.reach import Ranges, Signs
from suppliersel.problem.terms.rows import Rows
from suppliersel.problem.terms.variables import Step
from suppliersel.problem.tolerance import CLEARLY
from suppliersel.typing import Array, Mask

_OF_THE_PAPER = (
    *("revenue", "price", "screening_cost", "good_share", "order_cost", "holding_cost", "capacity", "order_limit"),
    *("demand", "initial_stock", "space", "storage_limit", "constant_revenue", "integer"),
)
"""The attributes that define the paper's model, in the order in which `digest` hashes them."""


@dataclass(frozen=True, eq=False, repr=False)
class Model(Arrays):
    """Read-only arrays over I items, J suppliers and T periods. Make one with `Model.compile`."""

    @classmethod
    def compile(cls, instance: Instance) -> "Model":
        """The model of an instance, under its rules and terms."""
        rules, demand = instance.rules, instance.demand
        offered = ~np.isnan(instance.price)
        good_share = 1 - instance.defect_rate

        revenue = instance.defect_rate * instance.salvage_price[:, None]
        sales = instance.sale_price * (rules.revenue == "demand")
        if rules.revenue == "purchased":
            revenue = revenue + good_share * instance.sale_price[:, None]
        scenarios = Scenarios.of(instance, sales) if instance._has_scenarios else None
        mean_demand = scenarios.mean(scenarios.demand) if scenarios else demand

        holding_cost = np.repeat(instance.holding_cost[:, None], demand.shape[1], axis=1)
        if rules.holding == "final_period":
            holding_cost[:, :-1] = 0
        holding_cost[:, -1] -= instance._newer("end_value")

        order_limit = {
            "period": demand,
            "cumulative": demand.cumsum(axis=1),
            "remaining": demand[:, ::-1].cumsum(axis=1)[:, ::-1],
            "horizon": np.broadcast_to(demand.sum(axis=1, keepdims=True), demand.shape),
            "none": np.full(demand.shape, np.inf),
        }[rules.order_limit]

        max_order = np.inf if rules.max_order is None else rules.max_order
        extras = {name: array for name, array in instance.extras.items() if name in PURCHASING}
        can_arrive = np.arange(demand.shape[1]) >= np.expand_dims(extras.get("lead_time", 0), -1)
        model = cls(
            instance=instance,
            revenue=frozen(revenue),
            price=frozen(np.where(offered, instance.price, 0)),
            screening_cost=frozen(instance.screening_cost),
            good_share=frozen(good_share),
            order_cost=frozen(instance.order_cost),
            holding_cost=frozen(holding_cost),
            capacity=frozen(np.where(offered & can_arrive, np.minimum(instance.capacity, max_order), 0)),
            order_limit=frozen(order_limit),
            demand=frozen(mean_demand),
            initial_stock=frozen(instance.initial_stock),
            space=frozen(instance.space),
            storage_limit=instance.storage_limit,
            constant_revenue=float((sales[:, None] * mean_demand).sum()),
            integer=rules.quantities == "integer",
            extras=extras,
            breaks=Breaks.of(instance.price_breaks, *instance.shape[:2]),
            terms=rows_of(instance),
            scenarios=scenarios,
        )
        model = limited(model, limits_of(instance))
        return model._without_waste() if model._weighs_risk else model

    def _without_waste(self) -> "Model":
        """Give a capacity to each order of which ever more could lower `risk`: the most that any scenario can use.

        Waste from a supplier that fails in the bad scenarios is paid for only in the good ones. Nothing else bounds it.
        """
        assert self.scenarios
        second = self._stages[1].terms
        is_mean = second.step_of_row == Step.LARGEST_MEAN
        if is_mean.any() and Signs.of(second, costs_may_help=True).higher_helps[-len(is_mean) :][is_mean].any():
            raise InputError(
                f"risk cannot be an objective or have a limit beside the terms of {', '.join(second.fields)}, which "
                "pay for a mean_of_largest of the stock: no MILP states that exactly. Give a risk_weight instead."
            )
        is_endless = np.isinf(general_bound(self, self.largest_order, self.least_stock)[0])
        if not (is_endless & surplus_helps(self)["risk"]).any():
            return self
        caps = {name: cap for name, cap in self.scenarios.caps.items() if name != "risk"}
        others = replace(self.terms, objectives=tuple(name for name in self.objectives if name != "risk"))
        useful = replace(self, terms=others, scenarios=replace(self.scenarios, caps=caps)).search_bound
        capacity = frozen(np.where(is_endless, useful, self.capacity))
        return replace(self, capacity=capacity, scenarios=replace(self.scenarios, _bars_waste=True))

    @cached_property
    def largest_order(self) -> Array:
        """(I, J, T) the most that capacity and the order limit allow."""
        return frozen(largest_orders(self))

    @cached_property
    def search_bound(self) -> Array:
        """(I, J, T) the largest order that an optimal plan can need: the box, and the big-M.

        A plan above it can be feasible, only not better: some plan within it is as good in every objective. Raises
        `InputError` if an objective is unbounded.
        """
        if self.structure.has_paper_needs and not self.objectives:
            found = paper_bound(self, self.largest_order, self.least_stock)
        else:
            found, is_loose = general_bound(self, self.largest_order, self.least_stock)
            if is_loose.any():
                found = np.minimum(found, self._ceiling(found, is_loose))
            if np.isinf(found).any():
                refuse_unbounded(self, found, surplus_pays(self), surplus_helps(self))
        return frozen(found if self._least_box is None else np.maximum(found, self._least_box))

    def _ceiling(self, bound: Array, is_loose: Mask) -> Array:
        """What the cost of a known plan leaves of the loose bounds. A loosened model has it from its original."""
        from suppliersel.problem.views.milp.ceiling import ceiling_by_cost

        original: Model | None = vars(self).get("_original")
        if original is None:
            return ceiling_by_cost(self, bound, is_loose)
        is_lowered = is_loose & (original.search_bound < bound / 1.01)
        return np.where(is_lowered, original.search_bound, bound)

    def _within(self, box: Array) -> "Model":
        """The model with `box` (I, J, T) as its capacity, and as its search bound."""
        model = replace(self, capacity=frozen(np.minimum(self.capacity, box)))
        vars(model)["search_bound"] = frozen(box)
        return model

    def widened(self) -> "Model":
        """The same model with a much larger `search_bound`, in which to check a proof that rests on the usual one.

        Each order may be ten times the largest of its item's search bounds, whole demand and price breaks.
        """
        if self._derivation:
            return derived(self._derivation.original._widened, *self._derivation[1:])
        return self._widened

    @cached_property
    def _widened(self) -> "Model":
        flow = (self.demand + self.min_stock).sum(axis=1)[:, None] / self.good_share
        needed = np.maximum(np.maximum(flow, self.least_order), self.search_bound.max(axis=(1, 2))[:, None])
        np.maximum.at(needed.reshape(-1), self.breaks.offer, self.breaks.quantity)
        box = self.allowed_above(np.broadcast_to(10 * np.maximum(needed, 1)[:, :, None], self.shape))
        return replace(self, _least_box=frozen(np.minimum(box, self.largest_order)))

    @cached_property
    def scale(self) -> Objectives:
        """The `names`, `senses`, `grain` and `utopia` of profit and the other objectives, and their `resolution`."""
        return Objectives.of(self, self.search_bound, self.least_stock)

    def derived(self, weights: Mapping[str, float], limits: Mapping[str, float] | None = None) -> "Model":
        """A model of one objective, in which to look for one point of this model's front.

        Its profit is the weighted sum of profit and the other objectives, each counted in the direction that is better.
        Its plans are those whose totals are no worse than the `limits`. Both are by the names of objectives.
        """
        return derived(self, *Derivation.checked(self.scale, weights, limits or {}))

    @property
    def _derivation(self) -> Derivation | None:
        """What it was derived from. A copy with other numbers has none."""
        return vars(self).get("_derived_by")

    @cached_property
    def least_stock(self) -> Array:
        """(I, T) stock that every feasible plan holds: initial stock, and what must be bought early."""
        return frozen(least_in_scenarios(self) if self.scenarios else least_stock(self, self.largest_order))

    @cached_property
    def is_uncapacitated(self) -> bool:
        """Whether an optimal plan meets each net demand, exactly, from the best pair that is open by then.

        That holds if surplus never pays, no limit can bind, and rounding has nothing to do.
        """
        if self.objectives:
            return False
        if self.structure.effects - {Effect.STORE}:
            return self.structure.can_be_netted and self.netted().is_uncapacitated
        offered = self.largest_order > 0
        to_come = self.net_demand[:, ::-1].cumsum(axis=1)[:, ::-1]
        fullest = self.initial_stock[:, None] + to_come[:, :1] - self.demand.cumsum(axis=1)
        is_whole = (self.net_demand % 1 == 0).all() and (self.good_share[offered.any(axis=2)] == 1).all()
        return bool(
            (self.net_margin[offered] <= 0).all()
            and (self.largest_order * self.good_share[:, :, None] >= to_come[:, None, :] * (1 - 1e-12))[offered].all()
            and (self.space @ fullest <= self.storage_limit).all()
            and (is_whole or not self.integer)
        )

    def loosened(self, share: float = 1.0) -> "Model":
        """The model with its limits widened by `share` of the tolerance, and the same profit for every plan.

        Every plan that the evaluator accepts meets the limits of `loosened()`, up to rounding error. So a bound
        that is proved on it holds for all of them.
        """
        loose = loosened(self, share, share)
        vars(loose)["_original"] = self
        return loose

    @property
    def only_shifts(self) -> bool:
        """Whether all its `extensions`, if any, are lead times, receipts, minimum stock and storage by period."""
        return self.structure.can_be_netted

    def netted(self) -> "Model":
        """The paper's model with the same feasible plans and profits, for a model that `only_shifts`.

        Its `storage_limit` may vary by period.
        """
        if others := [name for name in sorted(self.extensions) if not Structure(frozenset([name])).can_be_netted]:
            raise ValueError(f"the paper's model cannot state {', '.join(others)}")
        if not self.extensions:
            return self
        supply = (self.search_bound * self.good_share[:, :, None]).sum(axis=1).cumsum(axis=1)
        return netted(self, np.maximum(self.idle_stock + supply, 0))

    @cached_property
    def nominal(self) -> "Model":
        """Without the scenarios: their mean demand must be met, and every delivery arrives whole. It keeps the box.

        It is what a rule of thumb or a decoder can plan on. Its profit is only a guide to this model's.
        """
        if not (scenarios := self.scenarios):
            return self
        terms, weights = self.terms, np.array([scenarios.weights.get(name, 0) for name in self.terms.row_of_measure])
        parts = [
            limit_on(terms, name, cap) for name, (cap, _) in scenarios.caps.items() if name not in scenarios.built_in
        ]
        if (rates := weights @ terms.matrix[list(terms.row_of_measure.values())]).any():
            parts.append(Part(Role.COST, "weighted objectives", Rows.of_sum(rates / max(scenarios.share, 1e-3))))
        terms = replace(Terms.of([*terms.parts, *parts], len(rates), terms.fields), objectives=self.objectives)
        return replace(self, scenarios=None, terms=terms)._within(self.search_bound)

    @cached_property
    def first_stage(self) -> "Model":
        """With scenarios: what the orders alone decide, if all of them arrive. Stock is free, and has no limits.

        Its objectives are that part of each measure that the scenarios weigh or cap. What a cost or a measure owes to
        a nonlinear function of the stock counts at its least. It keeps the box.
        """
        model = self._of_orders(self._judged.objectives, capacity=frozen(np.minimum(self.capacity, self.search_bound)))
        second, steps = self._stages[1].terms, slice(self.variables.size, None)
        ends = ranges(replace(self, terms=second), self.search_bound, self.least_stock)
        least = second.matrix[second.cost_rows.start :, steps]
        constant = model.terms.constant.copy()
        constant[model.terms.cost_rows.start :] += Ranges(*(each[steps] for each in ends)).of_rows(least, 0.0).lower
        known = {"search_bound": self.search_bound, "term_tolerance": model.term_tolerance}
        vars(model := replace(model, terms=replace(model.terms, constant=constant))).update(known)
        return model

    def _of_orders(self, objectives: tuple[str, ...], **changes: Array) -> "Model":
        """`first_stage` with these objectives, and without the box, which costing does not need."""
        first, of_orders = self._stages[0], (Effect.OFFER, Effect.LOT)
        extras = {name: array for name, array in self.extras.items() if PURCHASING[name].effect in of_orders}
        model = replace(
            self,
            scenarios=None,
            holding_cost=frozen(0 * self.demand),
            storage_limit=np.inf,
            extras=extras | {"receipts": self.demand},
            terms=replace(first.terms, objectives=objectives),
            **changes,  # type: ignore[arg-type]
        )
        vars(model)["term_tolerance"] = frozen(self.term_tolerance[first.rows])
        return model

    def without(self, limit: str) -> "Model":
        """The model without one of its `extras`, or without a term's limit of that name."""
        extras = {name: array for name, array in self.extras.items() if name != limit}
        model = replace(self, extras=extras, terms=self.terms.without(limit))
        if self.scenarios:
            caps = {name: cap for name, cap in self.scenarios.caps.items() if name != limit}
            model = replace(model, scenarios=replace(self.scenarios, caps=caps))
        if limit == "lead_time":
            others = {name: array for name, array in self.instance.extras.items() if name != limit}
            return replace(model, capacity=Model.compile(replace(self.instance, extras=others)).capacity)
        return model

    @cached_property
    def units(self) -> Units:
        """`item` (I,), `space` and `money`: what to divide by before a solver sees the numbers."""
        units = Units.fitting(
            self.demand, self.search_bound, self.margin, self.holding_cost, self.order_cost, self.space
        )
        if self.structure.can_be_netted:
            return units
        backlog_cost = np.minimum(np.nan_to_num(self.backlog_cost, posinf=0), self._dearest_unit)
        carrying = (self.holding_cost + backlog_cost[:, None]) * self.demand
        sizes = self.term_sizes
        if self.structure.has_own_terms:
            sizes = self._row_sizes(ranges(self, self.search_bound, self.least_stock).reach)
        others = sizes[self.terms.cost_rows].sum() + np.abs(carrying).sum()
        others += self._dearest_unit @ self.demand.sum(axis=1) / 4 if self.scenarios else 0
        return units._replace(money=max(units.money, float(power_of_two(others / 2**20)) * (others > 0)))

    @cached_property
    def tolerance_worth(self) -> float:
        """About the most profit that a plan can gain by missing its constraints within the tolerance."""
        unit = np.abs(self.net_margin / self.good_share[:, :, None]).max(axis=(1, 2))
        room = np.divide(2 * unit, self.space, out=np.zeros_like(unit), where=self.space > 0)
        by_stock = (2 * unit + self.holding_cost.max(axis=1)) @ self.stock_tolerance.sum(axis=1)
        worth = float(by_stock + self.shape[2] * self.storage_tolerance * room.max())
        if not (scenarios := self.scenarios):
            return worth if self.structure.can_be_netted else worth + self._worth_at_edges(unit)
        # It takes many units to make up for a small share that arrives, and the last trace of a cap can be dear.
        least_share = scenarios.delivered.min(initial=1, where=scenarios.delivered > 0)
        worth = (abs(worth) + self._worth_at_edges(unit + self._dearest_unit)) / max(least_share, 1e-3)
        weights = [scenarios.share, 2 * scenarios.price_of("risk"), 100 * len(scenarios.caps)]
        by_stock = CLEARLY * scenarios.price_of("shortage") * self.stock_tolerance.sum()
        return float(worth * max(sum(weights), 1) + by_stock)

    def _worth_at_edges(self, unit: Array) -> float:
        """What the general model adds to `tolerance_worth`. `unit` (I,) is the most that a good unit earns or costs.

        Each order may gain a few tolerances at an edge, such as a price break, and the tolerance of each row of the
        terms frees some units.
        """
        unit = unit + np.nan_to_num(self.backlog_cost, posinf=0) * self.shape[2] + self.price.max(axis=(1, 2))
        flow = self.initial_stock + (self.demand + self.min_stock).sum(axis=1)
        money = unit @ flow + self.term_sizes[self.terms.cost_rows].sum()
        by_orders = CLEARLY * self.shape[1] * unit @ self.stock_tolerance.sum(axis=1)
        shares = np.divide(self.term_tolerance, self.term_sizes, out=0 * self.term_sizes, where=self.term_sizes > 0)
        return float(by_orders + money * min(CLEARLY * shares.sum(), 1e-6))

    @cached_property
    def digest(self) -> str:
        """A hash of the numbers: equal for models that pose the same problem, whatever their names."""
        digest = hashlib.sha256(repr(self.shape).encode())
        numbers = [getattr(self, name) for name in _OF_THE_PAPER]
        if self.extensions or self.objectives:
            digest.update(repr(sorted(self.extensions)).encode() + self.terms.identity)
            numbers += [*(self.extras[name] for name in sorted(self.extras)), *self.breaks]
        if self.scenarios:
            numbers += [*self.scenarios._numbers(), self.instance._is_drawn]
        for each in numbers:
            digest.update((np.asarray(each, dtype="<f8") + 0.0).tobytes())
        return digest.hexdigest()[:32]

    def __repr__(self) -> str:
        return f"<Model of {self.instance!r}>"
