"""The tight formulation: the plain MILP with valid inequalities, which every plan meets but fractional Y do not.

In the plain model's LP a small fraction of Y buys a whole period's demand, so its bound is weak. Here, whatever an
order delivers beyond demand times Y must stay in stock. Cover inequalities also ask for the fewest open pairs that can
supply the demand so far.
"""

from collections.abc import Iterator

import numpy as np

from suppliersel_baselines.exact.paper.milp import Plain, Scope


class Tight(Plain):
    """The plain MILP with those inequalities, and with cumulative units to branch on where quantities are whole."""

    heuristics = False

    def __init__(self, scope: Scope) -> None:
        super().__init__(scope)
        if not scope.is_fixed:
            self._keep_excess_in_stock()
            for last, fewest in _fewest_pairs(scope):
                self.add_entries(self.add_rows(fewest, np.inf), self.opened[:, : last + 1])
        if scope.whole.any():
            self._add_cumulative_units()

    def _keep_excess_in_stock(self) -> None:
        """What an order delivers beyond its period's demand is still in stock at the end of that period."""
        model, unit, (i, j, t) = self.scope.model, self.scope.item_unit, self.places
        can_exceed = self.upper[self.flows] * model.good_share[i, j] > model.net_demand[i, t]
        i, j, t = i[can_exceed], j[can_exceed], t[can_exceed]
        good, need = model.good_share[i, j], model.net_demand[i, t]
        excess = self.add_columns(np.full(len(i), np.inf), unit=unit[i])
        self.define(excess, lambda orders: np.maximum(orders[i, j, t] * good - need, 0))

        beyond_demand = self.add_rows(-np.inf, 0, unit[i])
        self.add_entries(beyond_demand, self.flows[can_exceed], good)
        self.add_entries(beyond_demand, self.opened[j, t], -need)
        self.add_entries(beyond_demand, excess, -1)
        stays_in_stock = self.add_rows(np.maximum(model.idle_stock, 0), np.inf, unit[:, None])
        self.add_entries(stays_in_stock, self.stock)
        self.add_entries(stays_in_stock[i, t], excess, -1)

    def _add_cumulative_units(self) -> None:
        """Add integer columns for each whole item's cumulative units, for the solver to branch on.

        An item's good shares are nearly equal, so its stock nearly follows from those totals. Branching on single
        orders instead only moves the fraction from one order to the next.
        """
        whole, (i, _, t) = self.scope.whole, self.places
        total = self.add_columns(self.scope.sizes[whole].sum(axis=1).cumsum(axis=1), whole=True)
        self.define(total, lambda orders: orders[whole].sum(axis=1).cumsum(axis=1))
        so_far = self.add_rows(np.zeros(total.shape), 0)
        self.add_entries(so_far, total, -1)
        self.add_entries(so_far[:, 1:], total[:, :-1])
        self.add_entries(so_far[(whole.cumsum() - 1)[i], t][whole[i]], self.flows[whole[i]])
        self.presolve = False


def _fewest_pairs(scope: Scope) -> Iterator[tuple[int, int]]:
    """Yield (t, n) where at least n pairs must open in the periods up to t, for each t at which n rises."""
    sizes = scope.sizes * scope.model.good_share[:, :, None]
    needed = scope.model.net_demand.cumsum(axis=1) * (1 - 1e-12)  # rounding error must not ask for one more
    most = 0
    for t in range(sizes.shape[2]):
        by_pair = sizes[:, :, : t + 1].reshape(len(sizes), -1)
        supply = np.sort(by_pair)[:, ::-1].cumsum(axis=1)
        fewest = int(((supply < needed[:, t, None]).sum(axis=1) + (needed[:, t] > 0)).max())
        if fewest == 1 and not (by_pair >= needed[:, t, None]).all(axis=0).any():
            fewest = 2  # each item could do with one pair, but not all with the same one
        if fewest > most:
            most = fewest
            yield t, fewest
