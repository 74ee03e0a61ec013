import math

import pytest
from scipy import stats

from suppliersel.analysis.significance import Untestable, friedman, holm, kruskal_wallis, pairwise, ranks_on_instance

NONE = -math.inf


def test_kruskal_wallis_on_the_papers_groups_for_2_1_1():
    groups = {name: [NONE] * 10 for name in ("pgwo", "tgwo", "pso", "de", "lshade")}
    groups |= {"lingo": [5525.58] * 10, "igwo": [8000 + 1000 * k for k in range(10)]}
    groups |= {"gwo": [3134.26] + [NONE] * 9, "mgwo": [3533.75] + [NONE] * 9}
    test = kruskal_wallis(groups)
    assert (test.h, test.h_uncorrected) == pytest.approx((83.09, 47.14), abs=0.005)
    assert test.degrees_of_freedom == 8


def test_pairwise_tests_against_counting():
    # With 5 and 5 runs there are 252 arrangements; 1 has U = 0 and 1 has U = 1.
    pairs = pairwise({"a": [11, 12, 13, 14, 15], "b": [6, 7, 8, 9, 11.5], "c": [NONE, 2, 3, 4, 5]})
    assert (pairs["a", "b"].a12, pairs["b", "a"].a12, pairs["a", "c"].a12) == pytest.approx((24 / 25, 1 / 25, 1))
    assert pairs["a", "c"].p == pytest.approx(3 * 2 / 252)
    assert pairs["a", "b"].p == pytest.approx(3 * 2 / 252)  # its own 4 / 252 is raised to the step before


def test_holm_by_hand():
    assert holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])


def test_friedman_against_scipy_and_demsars_table():
    ranks = [[1, 2, 3], [1, 3, 2], [1.5, 1.5, 3], [2, 1, 3], [1, 2, 3]]
    test, expected = friedman(ranks), stats.friedmanchisquare(*zip(*ranks, strict=True))
    assert test.chi_square == pytest.approx(expected.statistic)
    assert test.critical_difference == pytest.approx(2.343 * math.sqrt(3 * 4 / (6 * 5)), abs=1e-3)
    assert friedman([[1, 2]] * 4).chi_square == pytest.approx(4)


def test_runs_without_a_plan_rank_last():
    scores = {"lucky": [99, NONE, NONE], "steady": [-5, -5, -5], "never": [NONE] * 3, "same": [-5] * 3}
    assert ranks_on_instance(scores) == {"lucky": 3, "steady": 1.5, "never": 4, "same": 1.5}


def test_what_cannot_be_tested_has_a_reason():
    tied = {"a": [NONE] * 5, "b": [NONE] * 5}
    assert kruskal_wallis(tied) == Untestable("all runs are tied")
    assert pairwise(tied)["a", "b"].p == Untestable("all tied")
    assert "too few" in kruskal_wallis({"a": [1], "b": [2, 3]}).reason
    assert pairwise({"a": [1, 2, 3], "b": [4, 5, 6]})["a", "b"].p == Untestable("too few runs")
    assert isinstance(friedman([[1, 2]]), Untestable)
    assert "tied" in friedman([[1.5, 1.5]] * 3).reason
