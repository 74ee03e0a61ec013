"""The kernel that follows the stock of plans through the scenarios."""

import numpy as np

from suppliersel.compiling import Kernel
from suppliersel.typing import Array, Indices


@Kernel
def follow(
    units: Array,
    cells: Indices,
    starts: Indices,
    of_orders: tuple,
    of_breaks: tuple,
    of_scenarios: tuple,
    of_stock: tuple,
    of_limits: tuple,
    found: tuple,
) -> None:
    """Follow sparse plans through the scenarios, an item at a time, and add to the arrays that are `found`.

    An outcome gets the cost of stock, and the correction for what does not arrive. Each loop over the scenarios has no
    branch and no sum, so that it runs on several at once.
    """
    margin, price, good_share, _ = of_orders
    break_starts, reached_at, undiscounted, break_price = of_breaks
    outflow, delivered, may_fail = of_scenarios
    holding_cost, lack_cost, is_lost, is_unmet, may_lack = of_stock
    short_below, required, space, storage_limit, storage_tolerance = of_limits
    outcomes, unmet, excess, levels, spend = found
    (items, periods, count), pairs = outflow.shape, len(delivered)
    level, used, earned = np.empty(count), np.zeros((periods, count)), np.zeros(pairs)
    latest, before = np.full(items * periods, -1), np.empty(len(units), np.int64)  # a list of each period's orders

    for n in range(len(outcomes)):
        gain, lacking, broken = outcomes[n], unmet[n], excess[n]
        for at in range(starts[n], starts[n + 1]):
            amount, cell = units[at], np.uint32(cells[at])
            offer, item, dearer, saved = cell // np.uint32(periods), cell // np.uint32(pairs), price[cell], 0.0
            for k in range(break_starts[offer], break_starts[offer + 1]):
                saved += (dearer - break_price[k]) * (amount - undiscounted[k]) * np.float64(amount >= reached_at[k])
                dearer = break_price[k]
            spend[at], place = amount * price[cell] - saved, item * periods + cell - offer * periods
            earned[cell - item * pairs] += amount * margin[cell] + saved
            before[at], latest[place] = latest[place], at
        for pair in range(pairs):
            worth, earned[pair] = earned[pair], 0.0
            if worth and may_fail[pair]:
                for s in range(count):
                    gain[s] += worth * (delivered[pair, s] - 1.0)

        for i in range(items):
            for s in range(count):
                level[s] = 0.0
            for t in range(periods):
                at, latest[i * periods + t] = latest[i * periods + t], -1
                while at >= 0:
                    cell = np.uint32(cells[at])
                    good, its_pair = units[at] * good_share[cell // np.uint32(periods)], cell - i * pairs
                    for s in range(count):
                        level[s] += good * delivered[its_pair, s]
                    at = before[at]
                if len(levels):
                    for s in range(count):
                        levels[n, i, t, s] = level[s] - outflow[i, t, s]
                for s in range(count if is_unmet[i, t] else 0):
                    lacking[s] += outflow[i, t, s] - level[s] if level[s] < outflow[i, t, s] else 0.0
                holding, fine, lost = holding_cost[i, t], lack_cost[i, t], 1.0 * is_lost[i]
                for s in range(count):
                    stock = level[s] - outflow[i, t, s]
                    lack = -stock if stock < 0 else 0.0
                    gain[s] -= holding * stock + fine * lack
                    level[s] = stock + lost * lack
                edge, least, floor = short_below[i, t], required[i, t], 0.0 if may_lack[i] else -np.inf
                if edge > -np.inf:
                    for s in range(count):
                        broken[s] += least - level[s] if level[s] < edge else 0.0
                if space[i]:
                    for s in range(count):
                        used[t, s] += space[i] * (level[s] if level[s] > floor else floor)
        for t in range(periods if space.any() else 0):
            for s in range(count):
                overflow, used[t, s] = used[t, s] - storage_limit[t], 0.0
                broken[s] += overflow if overflow > storage_tolerance else 0.0
