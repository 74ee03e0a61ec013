"""P-values by counting arrangements of the ranks, which stays right under ties and in small samples.

Ranks are doubled, so that midranks are whole. Where there are too many arrangements, a seeded sample stands for them.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from itertools import permutations

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import stats

from suppliersel.typing import Array, Indices

DRAWS = 20_000
_MOST_STEPS, _MOST_STATES, _MOST_DRAWN = 3e7, 100_000, 2_000
_ENOUGH = 20
"""Untied ranks in a group, from which its sum is about normal."""


def rank_sum(ranks: ArrayLike, m: int) -> float:
    """Mann-Whitney, two-sided: the first `m` ranks against the others."""
    doubled = _doubled(ranks)
    count, distance = len(doubled), abs(int(doubled[:m].sum()) - m * (len(doubled) + 1))
    if null := _rank_sums(tuple(np.sort(doubled).tolist()), min(m, count - m)):
        return min(1.0, float(null[1][null[0] >= distance].sum()))
    approximate = float(stats.mannwhitneyu(doubled[:m], doubled[m:], method="asymptotic").pvalue)
    if _is_smooth(doubled, min(m, count - m)):
        return approximate
    trusted = None if _hangs_on_few(doubled, min(m, count - m) / count) else approximate
    return _sampled(doubled, lambda drawn: np.abs(drawn[..., :m].sum(axis=-1) - m * (count + 1)), trusted)


def kruskal_wallis(ranks: ArrayLike, sizes: list[int], approximate: float) -> float:
    """`ranks` are those of each group in turn."""
    doubled, starts = _doubled(ranks), np.cumsum([0, *sizes[:-1]])
    if len(sizes) == 2:
        return rank_sum(ranks, sizes[0])
    if _is_smooth(doubled, min(sizes)):
        return approximate
    hangs_on_few = _hangs_on_few(doubled, min(sizes) / len(doubled))
    if hangs_on_few and (exact := _dealt_in_turn(doubled, np.array(sizes))) is not None:
        return exact
    return _sampled(
        doubled,
        lambda drawn: (np.add.reduceat(drawn, starts, axis=-1).astype(float) ** 2 / sizes).sum(axis=-1),
        None if hangs_on_few else approximate,
    )


def friedman(ranks: ArrayLike, approximate: float) -> float:
    """`ranks` is instances x algorithms, and each instance's are rearranged."""
    table = _doubled(ranks)
    table = table[np.ptp(table, axis=1) > 0]  # an instance on which all tie adds the same to every arrangement
    sums, chances = np.zeros((1, table.shape[1]), np.int64), np.ones(1)
    for row in table:
        if len(sums) * math.factorial(len(row)) > _MOST_STATES:
            trusted = None if _hangs_on_few(table, 1 / len(row)) else approximate
            return _sampled(table, lambda drawn: (drawn.sum(axis=-2) ** 2).sum(axis=-1), trusted)
        orders = np.array(list(permutations(row.tolist())))
        grown = np.sort(sums[:, None] + orders).reshape(-1, len(row))  # which algorithm has which sum does not matter
        sums, same = np.unique(grown, axis=0, return_inverse=True)
        chances = np.bincount(same.ravel(), np.repeat(chances / len(orders), len(orders))).astype(float)
    return min(1.0, float(chances[(sums**2).sum(axis=1) >= (table.sum(axis=0) ** 2).sum()].sum()))


def signed_rank(ranks: ArrayLike, positive: float) -> float:
    """Wilcoxon, two-sided: `positive` is the sum of those ranks that have a plus sign."""
    doubled = _doubled(ranks)
    total, chances = int(doubled.sum()), np.ones(1)
    for rank in doubled.tolist():
        chances = (np.pad(chances, (0, rank)) + np.pad(chances, (rank, 0))) / 2
    return min(1.0, float(chances[np.abs(2 * np.arange(total + 1) - total) >= abs(4 * positive - total)].sum()))


def _doubled(ranks: ArrayLike) -> Indices:
    return np.rint(2 * np.asarray(ranks)).astype(np.int64)


def _is_smooth(doubled: Indices, smallest: int) -> bool:
    """Whether the usual approximation will do."""
    return smallest >= _ENOUGH and 2 * len(np.unique(doubled)) > len(doubled)


def _hangs_on_few(doubled: Indices, smallest_share: float) -> bool:
    """Whether most ranks are one tie, as of runs without a plan, and the smallest group can expect few of the others.

    The statistic then moves in a few large leaps, and the usual approximation can be off by many powers of ten.
    """
    tied = sum(np.bincount(row).max() for row in np.atleast_2d(doubled))
    return bool(2 * tied > doubled.size and (doubled.size - tied) * smallest_share < _ENOUGH)


def _dealt_in_turn(doubled: Indices, sizes: Indices) -> float | None:
    """Kruskal-Wallis, exactly: the ranks outside the largest tie go to the groups one by one. None if that is too much.

    A state has, for each group, how many it got and how far their ranks lie from the tied one.
    """
    leads = doubled - np.bincount(doubled).argmax()
    others, kinds = leads[leads != 0], np.sort(sizes)
    states, chances = np.zeros((1, len(sizes)), complex), np.ones(1)  # the count is the imaginary part
    for dealt, lead in enumerate(others.tolist()):
        if len(states) * len(sizes) > _MOST_STATES / 5:
            return None
        shares = (chances[:, None] * (kinds - states.imag) / (len(doubled) - dealt)).ravel()
        grown = (states[:, None] + (lead + 1j) * np.eye(len(sizes))).reshape(-1, len(sizes))[shares > 0]
        for size in np.unique(kinds):  # which of two groups of one size has which ranks does not matter
            grown[:, kinds == size] = np.sort(grown[:, kinds == size])
        states, same = np.unique(grown, axis=0, return_inverse=True)
        chances = np.bincount(same.ravel(), shares[shares > 0]).astype(float)
    observed = (np.add.reduceat(leads, sizes.cumsum() - sizes).astype(float) ** 2 / sizes).sum()
    return min(1.0, float(chances[(states.real**2 / kinds).sum(axis=1) >= observed * (1 - 1e-12)].sum()))


@lru_cache(maxsize=256)
def _rank_sums(doubled: tuple[int, ...], m: int) -> tuple[Indices, Array] | None:
    """Each distance of a sum of m ranks from its mean, with its chance. The largest tie is counted in one step."""
    tied = max(set(doubled), key=doubled.count)
    others = [rank for rank in doubled if rank != tied]
    most = min(m, len(others))
    width = sum(others[len(others) - most :]) + 1
    if len(others) * most * width > _MOST_STEPS:
        return None
    ways = np.zeros((most + 1, width))  # to take k of the others, with each sum
    ways[0, 0] = 1
    for rank in others:
        ways[1:, rank:] += ways[:-1, : width - rank]
    shares = [math.comb(doubled.count(tied), m - k) / math.comb(len(doubled), m) for k in range(most + 1)]
    distances = np.abs(np.arange(width) + tied * (m - np.arange(most + 1))[:, None] - m * (len(doubled) + 1))
    chances = np.bincount(distances.ravel(), (ways * np.array(shares)[:, None]).ravel())
    return np.arange(len(chances)), chances.astype(float)


def _sampled(doubled: Indices, statistic: Callable[[Indices], NDArray[np.generic]], approximate: float | None) -> float:
    """Where no draw is as extreme as the data, draws cannot tell the value.

    It is then the `approximate` one; or, where that cannot be trusted and is None, the least that draws can tell.
    """
    if approximate is not None and (approximate < 1e-9 or doubled.size > _MOST_DRAWN):
        return approximate
    rng, edge, hits = np.random.default_rng(0), float(statistic(doubled)) * (1 - 1e-12), 0
    at_once = 1000 if doubled.size <= _MOST_DRAWN else 100
    for _ in range(DRAWS // at_once):
        drawn = rng.permuted(np.broadcast_to(doubled, (at_once, *doubled.shape)), axis=-1)
        hits += int((statistic(drawn).astype(float) >= edge).sum())
    return (hits + 1) / (DRAWS + 1) if hits or approximate is None else min(approximate, 1 / (DRAWS + 1))
