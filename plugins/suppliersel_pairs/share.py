"""How many pairs a random point should open."""

import numpy as np

import suppliersel


def fitting_share(model: suppliersel.Model) -> float:
    """That of the cheapest policy "every n periods, order from k suppliers drawn at random", on average figures.

    More suppliers give a better choice of offers, and fewer deliveries hold more stock. No plan is costed.
    """
    _, suppliers, periods = model.shape
    offered, demand = model.search_bound > 0, model.net_demand.mean(axis=1)
    worth = model.net_margin / model.good_share[:, :, None]
    worst = worth.min(axis=1, keepdims=True, where=offered, initial=worth.max())
    ranked = np.sort(np.where(offered, worth, worst), axis=1)  # the best last

    k = np.arange(1, min(suppliers, 1000) + 1)
    chance_of_rank = np.diff(np.linspace(0, 1, suppliers + 1) ** k[:, None])  # of the best among k
    choice = chance_of_rank @ (demand @ ranked.mean(axis=2))
    holding = demand @ np.maximum(worth[:, :, -1] - worth[:, :, 0], 0).mean(axis=1) / max(periods - 1, 1)

    n = np.arange(1, periods + 1)
    n = n[(n - 1) * (model.space @ demand) <= model.storage_limit, None]
    gain = choice - k * model.order_cost.mean() / n - holding * (n - 1) / 2
    return min(0.5, float((k / n).flat[gain.argmax()]) / suppliers)
