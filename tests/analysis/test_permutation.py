"""Each p-value against one worked by hand, or by listing every arrangement."""

import math
from itertools import combinations, permutations, product

import numpy as np
import pytest
from scipy import stats

from suppliersel.analysis.significance import friedman, kruskal_wallis, pairwise, signed_rank, too_few_for_holm

NONE = -math.inf


@pytest.mark.parametrize("runs", [10, 30, 100])
def test_four_feasible_runs_against_none(runs):
    pair = pairwise({"a": [1, 2, 3, 4] + [NONE] * (runs - 4), "b": [NONE] * runs})["a", "b"]
    assert pair.p == pytest.approx(2 * math.comb(runs, 4) / math.comb(2 * runs, 4))


@pytest.mark.parametrize("seed", range(8))
def test_mann_whitney_with_ties_against_every_split(seed):
    scores = np.random.default_rng(seed).integers(0, 4, 12).tolist()

    def lead(first):
        return abs(sum(np.sign(scores[a] - scores[b]) for a in first for b in set(range(12)) - set(first)))

    expected = np.mean([lead(first) >= lead(range(5)) for first in combinations(range(12), 5)])
    assert pairwise({"a": scores[:5], "b": scores[5:]})["a", "b"].p == pytest.approx(expected)


def test_many_runs_that_hit_or_miss_are_fishers_test():
    p = pairwise({"a": [1] * 120 + [0] * 80, "b": [1] * 100 + [0] * 100})["a", "b"].p
    assert p == pytest.approx(stats.fisher_exact([[120, 80], [100, 100]]).pvalue, rel=0.1)


def test_kruskal_wallis_against_counting():
    # Of the 1,680 ways to deal nine ranks to three groups, 6 keep them apart.
    assert kruskal_wallis({"a": [1, 2, 3], "b": [4, 5, 6], "c": [7, 8, 9]}).p == pytest.approx(6 / 1680, rel=0.3)
    assert "too few" in kruskal_wallis({"a": [1, 2, 3], "b": [4, 5, 6]}).reason


def test_friedman_against_every_arrangement():
    assert friedman([[1, 2]] * 4).p == pytest.approx(2 / 2**4)
    ranks = [[1, 2, 3], [1, 3, 2], [1.5, 1.5, 3], [1, 2, 3]]
    spreads = [np.sum(table, axis=0).var() for table in product(*map(permutations, ranks))]
    assert friedman(ranks).p == pytest.approx(np.mean(np.array(spreads) >= np.sum(ranks, axis=0).var() - 1e-9))


def test_friedman_by_sampling_repeats_and_nears_the_approximation():
    ranks = stats.rankdata(np.random.default_rng(1).random((40, 8)) + np.arange(8) / 40, axis=1)
    assert friedman(ranks).p == friedman(ranks).p == pytest.approx(stats.friedmanchisquare(*ranks.T).pvalue, abs=0.01)


def test_wilcoxon_against_scipy_and_by_hand():
    differences = [1.5, -0.2, 3, 4.1, 2.2, -0.9, 5, 0.4]
    test = signed_rank([(0, each) for each in (*differences, 0)])
    assert (test.plus, test.minus, test.p) == pytest.approx((32, 4, stats.wilcoxon(differences).pvalue))
    lost_feasibility = signed_rank([(-0.1, 0), (0, 5), (0, 5)])
    assert (lost_feasibility.plus, lost_feasibility.minus, lost_feasibility.p) == (3, 3, 1)


def test_too_few_runs_for_holm():
    def runs(count):
        return {name: list(range(at * count, (at + 1) * count)) for at, name in enumerate("abcdefghi")}

    assert "that takes 7 each" in too_few_for_holm(runs(6))  # 36 pairs x 2 / 924 is 0.078
    assert too_few_for_holm(runs(7)) is None


def test_kruskal_wallis_is_exact_where_it_hangs_on_a_few_feasible_runs():
    groups = {name: [NONE] * 200 for name in "abcdefghijk"}
    assert kruskal_wallis(groups | {"a": [1, 2] + [NONE] * 198}).p == pytest.approx(199 / 2199)
    assert kruskal_wallis({"a": [1, NONE], "b": [NONE] * 100, "c": [NONE] * 100}).p == pytest.approx(2 / 202)


@pytest.mark.parametrize("seed", range(4))
def test_kruskal_wallis_under_heavy_ties_against_every_arrangement(seed):
    rng, sizes = np.random.default_rng(seed), [2, 4, 4, 3]
    values = np.array([-1, 1, 1 + seed % 2, 3])

    def groups(places):
        scores = np.zeros(sum(sizes))
        scores[list(places)] = values
        return np.split(scores, np.cumsum(sizes)[:-1])

    ranks = stats.rankdata(np.r_[values, [0] * 9]) - stats.rankdata(np.r_[values, [0] * 9])[-1]
    owners = np.repeat(np.eye(4), sizes, axis=0)
    every = ((np.einsum("k,nkg->ng", ranks[:4], owners[list(permutations(range(13), 4))])) ** 2 / sizes).sum(axis=1)
    places = rng.permutation(13)[:4]
    expected = np.mean(every >= ((ranks[:4] @ owners[places]) ** 2 / sizes).sum() - 1e-9)
    assert kruskal_wallis(dict(zip("abcd", groups(places), strict=True))).p == pytest.approx(expected)


def test_where_counting_is_too_much_heavy_ties_are_sampled_and_never_approximated():
    groups = {str(at): [at + 1, at + 1.5][: at % 3] + [NONE] * (200 + at) for at in range(14)}
    lone = {"a": [99, NONE], **groups}
    scores, sizes = np.concatenate(list(lone.values())), np.array([len(each) for each in lone.values()])
    owners, leads = np.repeat(np.arange(15), sizes), stats.rankdata(scores) - stats.rankdata(scores).min()
    places = np.random.default_rng(1).integers(len(scores), size=(100_000, 14))  # two hardly ever meet
    sums = np.einsum("k,nkg->ng", leads[leads > 0], owners[places][..., None] == np.arange(15))
    expected = np.mean((sums**2 / sizes).sum(axis=1) >= (np.bincount(owners, leads) ** 2 / sizes).sum())
    assert kruskal_wallis(lone).p == pytest.approx(expected, rel=0.25)

    alone_feasible = [[1] + [26] * 49] * 4 + [[25.5] * 50] * 60  # its chance is 50 / 50 ** 4
    assert 8e-6 <= friedman(alone_feasible).p <= 2e-4
