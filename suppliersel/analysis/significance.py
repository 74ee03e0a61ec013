"""Rank tests. Higher scores are better, and minus infinity is a run without a feasible plan.

A test that cannot be made returns an `Untestable` with the reason, never NaN.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, count

import numpy as np
from scipy import stats

from suppliersel.analysis import permutation

ALPHA = 0.05
Scores = Mapping[str, Sequence[float]]


@dataclass(frozen=True)
class Untestable:
    """Stands in for the result of a test that cannot be made."""

    reason: str


@dataclass(frozen=True)
class KruskalWallis:
    """The result of a Kruskal-Wallis test among the algorithms on one instance."""

    h: float
    """The statistic H, corrected for ties."""
    h_uncorrected: float
    degrees_of_freedom: int
    p: float


@dataclass(frozen=True)
class Pair:
    """The comparison of two algorithms' runs on one instance: an effect size and a p-value."""

    a12: float
    """Vargha and Delaney's A: the chance that a run of the first beats one of the second, ties counting half."""
    p: float | Untestable
    """The p-value of the two-sided Mann-Whitney test, with Holm's correction over the tests that were made."""

    @property
    def is_significant(self) -> bool:
        return isinstance(self.p, float) and self.p < ALPHA


@dataclass(frozen=True)
class Friedman:
    """The result of Friedman's test across instances."""

    chi_square: float
    p: float
    critical_difference: float
    """Nemenyi's critical difference: mean ranks that lie further apart differ significantly."""


@dataclass(frozen=True)
class SignedRank:
    """The result of Wilcoxon's signed-rank test."""

    plus: float
    minus: float
    """The sums of the ranks of the differences with each sign."""
    p: float | Untestable


def kruskal_wallis(scores: Scores) -> KruskalWallis | Untestable:
    """The Kruskal-Wallis test, over the groups that have at least two runs."""
    groups = [group for group in scores.values() if len(group) > 1]
    if len(groups) < 2:
        return Untestable("too few runs: it needs two algorithms with at least two runs each")
    ranks = stats.rankdata(np.concatenate(groups))
    if np.ptp(ranks) == 0:
        return Untestable("all runs are tied")
    sizes = [len(group) for group in groups]
    if len(sizes) == 2 and not can_pass(sizes[0], sizes[1]):
        return Untestable("too few runs: no outcome could be significant")
    h, p = stats.kruskal(*np.split(ranks, np.cumsum(sizes)[:-1]))
    p = permutation.kruskal_wallis(ranks, sizes, float(p))
    return KruskalWallis(float(h), float(h * stats.tiecorrect(ranks)), len(groups) - 1, float(p))


def pairwise(scores: Scores) -> dict[tuple[str, str], Pair]:
    """Compare every algorithm with every other, with Holm's correction over all those tests."""
    return corrected(scores, combinations(scores, 2))


def corrected(scores: Scores, family: Iterable[tuple[str, str]]) -> dict[tuple[str, str], Pair]:
    """Mann-Whitney tests of the comparisons in `family`, with Holm's correction. Both (a, b) and (b, a) are keys."""
    raw = {(a, b): _mann_whitney(scores[a], scores[b]) for a, b in family}
    tested = {names: pair.p for names, pair in raw.items() if isinstance(pair.p, float)}
    adjusted = dict(zip(tested, holm(list(tested.values())), strict=True))
    pairs = {}
    for (a, b), pair in raw.items():
        p = adjusted.get((a, b), pair.p)
        pairs[a, b], pairs[b, a] = Pair(pair.a12, p), Pair(1 - pair.a12, p)
    return pairs


def can_pass(m: int, n: int, family: int = 1) -> bool:
    """Whether any outcome of m runs against n can be significant, after Holm's correction over `family` tests."""
    return min(m, n) >= 2 and 2 * family / math.comb(m + n, m) < ALPHA


def too_few_for_holm(scores: Scores) -> str | None:
    """A message if the runs are too few for any two algorithms to differ significantly; otherwise None."""
    family = sum(can_pass(len(a), len(b)) and len({*a, *b}) > 1 for a, b in combinations(scores.values(), 2))
    n, m = sorted(map(len, scores.values()))[-2:]
    if can_pass(m, n, max(1, family)):
        return None
    pairs = math.comb(len(scores), 2)
    needed = next(runs for runs in count(2) if can_pass(runs, runs, pairs))
    correction = f" pass Holm's correction among {len(scores)} algorithms" if pairs > 1 else " differ significantly"
    return f"too few runs for any pair to{correction}; that takes {needed} each"


def signed_rank(differences: Sequence[tuple[float, float]]) -> SignedRank:
    """Wilcoxon's signed-rank test. Differences of zero are dropped.

    Each difference has two parts, which are compared lexicographically: the second counts where the first is 0.
    """
    kept = [each for each in differences if any(each)]
    sizes = [(abs(first), float(f"{abs(second):.9e}")) for first, second in kept]
    levels = sorted(set(sizes))
    ranks = stats.rankdata([levels.index(size) for size in sizes])
    plus = float(sum(rank for rank, each in zip(ranks, kept, strict=True) if each > (0, 0)))
    p = permutation.signed_rank(ranks, plus) if kept else Untestable("all tied")
    return SignedRank(plus, float(ranks.sum()) - plus, p)


def holm(p_values: Sequence[float]) -> list[float]:
    """The p-values after Holm's step-down correction, in the order given."""
    order = np.argsort(p_values, kind="stable")
    stepped = np.maximum.accumulate(np.asarray(p_values)[order] * np.arange(len(order), 0, -1))
    return [float(p) for p in np.minimum(stepped, 1)[np.argsort(order)]]


def ranks_on_instance(scores: Scores) -> dict[str, float]:
    """Rank the algorithms by their median run, and then by their share of feasible runs. 1 is best."""
    keys = [(float(np.median(group)), float(np.isfinite(group).mean())) for group in scores.values()]
    levels = sorted(set(keys), reverse=True)
    return dict(zip(scores, map(float, stats.rankdata([levels.index(key) for key in keys])), strict=True))


def friedman(ranks: Sequence[Sequence[float]]) -> Friedman | Untestable:
    """Friedman's test, with Nemenyi's critical difference. Unlike SciPy's, it accepts as few as two algorithms.

    `ranks` is (instances, algorithms). Runs with different seeds do not count as different instances.
    """
    table = np.array(ranks, dtype=float)
    instances, algorithms = table.shape
    if algorithms < 2 or instances < 3:
        return Untestable("it needs at least three instances and two algorithms")
    centred = table - (algorithms + 1) / 2
    if not centred.any():
        return Untestable("the algorithms are tied on every instance")
    chi_square = float((algorithms - 1) * (centred.sum(axis=0) ** 2).sum() / (centred**2).sum())
    q = stats.studentized_range.ppf(1 - ALPHA, algorithms, np.inf) / math.sqrt(2)
    difference = float(q * math.sqrt(algorithms * (algorithms + 1) / (6 * instances)))
    return Friedman(
        chi_square, permutation.friedman(table, float(stats.chi2.sf(chi_square, algorithms - 1))), difference
    )


def _mann_whitney(first: Sequence[float], second: Sequence[float]) -> Pair:
    m, n = len(first), len(second)
    ranks = stats.rankdata([*first, *second])
    a12 = float((ranks[:m].mean() - (m + 1) / 2) / n)
    if not can_pass(m, n):
        return Pair(a12, Untestable("too few runs"))
    if np.ptp(ranks) == 0:
        return Pair(a12, Untestable("all tied"))
    return Pair(a12, permutation.rank_sum(ranks, m))
