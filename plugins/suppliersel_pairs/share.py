"""How many pairs a random point should open, and which."""

import numpy as np

import suppliersel
from suppliersel.typing import Array, Indices

_FEW_SUPPLIERS = 30


def fitting_share(model: suppliersel.Model) -> float:
    """The share of pairs that is open under the `cheapest_policy`, and at most 0.5."""
    interval, sources = cheapest_policy(model)
    return min(0.5, sources / interval / model.shape[1])


def cheapest_policy(model: suppliersel.Model) -> tuple[int, int]:
    """The n and k of the cheapest policy "every n periods, order from k random suppliers".

    More suppliers give a better choice of offers, and fewer deliveries hold more stock. The policies are compared on
    average figures, and no plan is costed.
    """
    _, suppliers, periods = model.shape
    offered, demand = model.search_bound > 0, model.net_demand.mean(axis=1)
    worth = model.net_margin / model.good_share[:, :, None]
    worst = worth.min(axis=1, keepdims=True, where=offered, initial=worth.max())
    ranked = np.sort(np.where(offered, worth, worst), axis=1)  # the best last

    k = np.arange(1, min(suppliers, 1000) + 1)
    # For each k, the chance that the best of k suppliers, drawn with replacement, has each rank.
    chance_of_rank = np.diff(np.linspace(0, 1, suppliers + 1) ** k[:, None])
    choice = chance_of_rank @ (demand @ ranked.mean(axis=2))
    holding = demand @ np.maximum(worth[:, :, -1] - worth[:, :, 0], 0).mean(axis=1) / max(periods - 1, 1)

    n = np.arange(1, periods + 1)
    # Only the intervals whose stock fits in the store.
    n = n[(n - 1) * (model.space @ demand) <= np.min(model.storage_limit), None]
    gain = choice - k * model.order_cost.mean() / n - holding * (n - 1) / 2
    row, column = np.unravel_index(gain.argmax(), gain.shape)
    return int(n[row, 0]), int(k[column])


def favour(by_merit: Indices, share: float) -> Array:
    """(pairs,) how much likelier than `share` each pair is to be open. `by_merit` (T, J) ranks each period's suppliers.

    Among a few suppliers a search finds the good ones itself, so all are alike. Among hundreds it cannot, and the
    chance falls with the rank: from twice `_FEW_SUPPLIERS` on, as 1 / rank.
    """
    strength = np.clip(np.log2(by_merit.shape[1] / _FEW_SUPPLIERS), 0, 1)
    weights = (np.argsort(by_merit, axis=1).T + 1.0) ** -strength
    return np.minimum(weights / weights.mean(), max(1, 0.5 / share)).ravel()
