"""Permutation p-values for the rank tests, which stay right under ties and in small samples.

A p-value is the share of all arrangements of the ranks whose statistic is at least as extreme as the observed one. The
arrangements are counted exactly, by dynamic programming, where that is cheap. Otherwise a seeded Monte Carlo sample
stands for them, or the usual normal or chi-square approximation where it can be trusted; a parameter named
`approximate` is that approximation's p-value. Ranks are doubled, so that midranks are whole.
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
_MOST_OPERATIONS, _MOST_STATES = 3e7, 100_000
"""Limits on the work and the memory of an exact count."""
_MOST_SAMPLED_RANKS = 2_000
"""With more ranks than this, sampling is kept for cases in which the approximation cannot be trusted."""
_ENOUGH_RANKS = 20
"""With this many untied ranks in a group, its rank sum is about normally distributed."""


def rank_sum(ranks: ArrayLike, m: int) -> float:
    """Mann-Whitney, two-sided: the first `m` ranks against the others."""
    doubled = _doubled(ranks)
    count, distance = len(doubled), abs(int(doubled[:m].sum()) - m * (len(doubled) + 1))
    if null := _rank_sum_distribution(tuple(np.sort(doubled).tolist()), min(m, count - m)):
        return min(1.0, float(null[1][null[0] >= distance].sum()))
    approximate = float(stats.mannwhitneyu(doubled[:m], doubled[m:], method="asymptotic").pvalue)
    if _can_approximate(doubled, min(m, count - m)):
        return approximate
    trusted = None if _is_mostly_tied(doubled, min(m, count - m) / count) else approximate
    return _monte_carlo(doubled, lambda drawn: np.abs(drawn[..., :m].sum(axis=-1) - m * (count + 1)), trusted)


def kruskal_wallis(ranks: ArrayLike, sizes: list[int], approximate: float) -> float:
    """The p-value of Kruskal-Wallis. `ranks` holds those of each group in turn, and `sizes` the groups' sizes."""
    doubled, starts = _doubled(ranks), np.cumsum([0, *sizes[:-1]])
    if len(sizes) == 2:
        return rank_sum(ranks, sizes[0])
    if _can_approximate(doubled, min(sizes)):
        return approximate
    is_mostly_tied = _is_mostly_tied(doubled, min(sizes) / len(doubled))
    if is_mostly_tied and (exact := _exact_kruskal_wallis(doubled, np.array(sizes))) is not None:
        return exact
    return _monte_carlo(
        doubled,
        lambda drawn: (np.add.reduceat(drawn, starts, axis=-1).astype(float) ** 2 / sizes).sum(axis=-1),
        None if is_mostly_tied else approximate,
    )


def friedman(ranks: ArrayLike, approximate: float) -> float:
    """The p-value of Friedman's test. `ranks` is (instances, algorithms), and is permuted within each instance."""
    table = _doubled(ranks)
    table = table[np.ptp(table, axis=1) > 0]  # an instance on which all tie adds the same to every arrangement
    sums, chances = np.zeros((1, table.shape[1]), np.int64), np.ones(1)
    for row in table:
        if len(sums) * math.factorial(len(row)) > _MOST_STATES:
            trusted = None if _is_mostly_tied(table, 1 / len(row)) else approximate
            return _monte_carlo(table, lambda drawn: (drawn.sum(axis=-2) ** 2).sum(axis=-1), trusted)
        shuffles = np.array(list(permutations(row.tolist())))
        # The rank sums are sorted, since it does not matter which algorithm has which.
        grown = np.sort(sums[:, None] + shuffles).reshape(-1, len(row))
        sums, same = np.unique(grown, axis=0, return_inverse=True)
        chances = np.bincount(same.ravel(), np.repeat(chances / len(shuffles), len(shuffles))).astype(float)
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


def _can_approximate(doubled: Indices, smallest: int) -> bool:
    """Whether the usual approximation will do: the `smallest` group is large, and most ranks are distinct."""
    return smallest >= _ENOUGH_RANKS and 2 * len(np.unique(doubled)) > len(doubled)


def _is_mostly_tied(doubled: Indices, smallest_share: float) -> bool:
    """Whether most ranks are one tie, and the smallest group can expect only a few of the other ranks.

    Runs without a plan make such a tie. The statistic then takes only a few, widely spaced values, and the usual
    approximation can be off by many powers of ten.
    """
    tied = sum(np.bincount(row).max() for row in np.atleast_2d(doubled))
    return bool(2 * tied > doubled.size and (doubled.size - tied) * smallest_share < _ENOUGH_RANKS)


def _exact_kruskal_wallis(doubled: Indices, sizes: Indices) -> float | None:
    """The exact p-value of Kruskal-Wallis, or None if it needs too many states.

    The ranks outside the largest tie are dealt to the groups one by one. A state has a complex number for each group:
    the imaginary part counts the ranks that it got, and the real part sums their offsets from the tied rank.
    """
    offsets = doubled - np.bincount(doubled).argmax()
    others, sorted_sizes = offsets[offsets != 0], np.sort(sizes)
    states, chances = np.zeros((1, len(sizes)), complex), np.ones(1)
    for dealt, offset in enumerate(others.tolist()):
        if len(states) * len(sizes) > _MOST_STATES / 5:
            return None
        shares = (chances[:, None] * (sorted_sizes - states.imag) / (len(doubled) - dealt)).ravel()
        grown = (states[:, None] + (offset + 1j) * np.eye(len(sizes))).reshape(-1, len(sizes))[shares > 0]
        for size in np.unique(sorted_sizes):  # which of two groups of one size has which ranks does not matter
            grown[:, sorted_sizes == size] = np.sort(grown[:, sorted_sizes == size])
        states, same = np.unique(grown, axis=0, return_inverse=True)
        chances = np.bincount(same.ravel(), shares[shares > 0]).astype(float)
    observed = (np.add.reduceat(offsets, sizes.cumsum() - sizes).astype(float) ** 2 / sizes).sum()
    return min(1.0, float(chances[(states.real**2 / sorted_sizes).sum(axis=1) >= observed * (1 - 1e-12)].sum()))


@lru_cache(maxsize=256)
def _rank_sum_distribution(doubled: tuple[int, ...], m: int) -> tuple[Indices, Array] | None:
    """The null distribution of a sum of m of the sorted ranks: each distance from its mean, and the chance of it.

    The largest tie is counted at once, by a binomial coefficient. None if the other ranks are too much work.
    """
    tied = max(set(doubled), key=doubled.count)
    others = [rank for rank in doubled if rank != tied]
    most = min(m, len(others))
    width = sum(others[len(others) - most :]) + 1
    if len(others) * most * width > _MOST_OPERATIONS:
        return None
    ways = np.zeros((most + 1, width))  # [k, s]: the ways to choose k of the others with the sum s
    ways[0, 0] = 1
    for rank in others:
        ways[1:, rank:] += ways[:-1, : width - rank]
    shares = [math.comb(doubled.count(tied), m - k) / math.comb(len(doubled), m) for k in range(most + 1)]
    distances = np.abs(np.arange(width) + tied * (m - np.arange(most + 1))[:, None] - m * (len(doubled) + 1))
    chances = np.bincount(distances.ravel(), (ways * np.array(shares)[:, None]).ravel())
    return np.arange(len(chances)), chances.astype(float)


def _monte_carlo(
    doubled: Indices, statistic: Callable[[Indices], NDArray[np.generic]], approximate: float | None
) -> float:
    """The p-value, estimated from `DRAWS` random permutations of the ranks.

    If no draw is as extreme as the data, the sample shows only that p is below about 1 / (DRAWS + 1). The result is
    then that limit, or `approximate` if that is smaller. `approximate` is None where it cannot be trusted.
    """
    if approximate is not None and (approximate < 1e-9 or doubled.size > _MOST_SAMPLED_RANKS):
        return approximate
    rng, edge, hits = np.random.default_rng(0), float(statistic(doubled)) * (1 - 1e-12), 0
    at_once = 1000 if doubled.size <= _MOST_SAMPLED_RANKS else 100
    for _ in range(DRAWS // at_once):
        drawn = rng.permuted(np.broadcast_to(doubled, (at_once, *doubled.shape)), axis=-1)
        hits += int((statistic(drawn).astype(float) >= edge).sum())
    return (hits + 1) / (DRAWS + 1) if hits or approximate is None else min(approximate, 1 / (DRAWS + 1))
