from dataclasses import replace

import numpy as np
import pytest

import suppliersel
from suppliersel.analysis.anytime import TARGETS, Anytime, Grids, primal_integral
from suppliersel.analysis.diversity import Balance, crossover, exploration
from suppliersel.analysis.league import leagues
from suppliersel.analysis.summary import Summary
from suppliersel.study.store.reference import Reference
from support import instance, plugin_file


def run(*trace, seconds=10.0, status="feasible"):
    trace = np.array(trace, dtype=float).reshape(-1, 3)
    profit = trace[-1, 2] if len(trace) else None
    return suppliersel.Run("i", "classic", "a", "black-box", 0, status, profit, seconds=seconds, trace=trace)


def test_the_indicators_by_hand():
    runs = [run([1, 1, 100]), run([1, 1, 70]), run([1, 1, 40]), run(status="error", seconds=2)]
    s = Summary.of(runs, Reference("optimum", 100), "a")
    assert (s.best, s.mean, s.median, s.worst, s.deviation) == (100, 70, 70, 40, 30)
    assert (s.share_feasible, s.gap, s.hits, s.failures, s.seconds) == (0.75, 0.3, 1, 1, 8)
    assert s.scores == [100, 70, 40, -np.inf]


def test_a_gap_is_relative_to_the_size_of_the_reference_unless_that_is_zero():
    assert Reference("bound", -200).gap(-250) == 0.25
    assert Reference("optimum", 0).gap(-7) == 7
    assert Reference("none").gap(1) is None


def test_anytime_measures_by_hand():
    runs = [run([5, 1, 60], [50, 4, 100]), run([20, 2, 85]), run(status="no_solution")]
    grids = Grids(np.r_[10, [100] * 69], np.r_[1.5, [10] * 69])
    found = Anytime.of(runs, 3, 100, grids, horizon=10)
    assert found.by_evaluations.quartiles[1, :2] == pytest.approx([np.inf, 0.15])
    assert found.by_seconds.reached[-1] == pytest.approx((len(TARGETS) + 5) / (3 * len(TARGETS)))
    assert (found.hits[0.2], found.seconds_to_target[0.2]) == (2, (4 + 2 + 10) / 2)
    assert found.primal_integral == pytest.approx(((1 + 3 * 0.4) + (2 + 8 * 0.15) + 10) / 3)


def test_the_primal_gap_is_one_across_zero():
    assert primal_integral(np.array([1.0]), np.array([-5.0]), 100, 4) == 4


def test_the_crossover_follows_the_peak():
    share = exploration(np.array([1.0, 8, 5, 3, 6]))
    assert share.tolist() == [12.5, 100, 62.5, 37.5, 75]
    assert (crossover(share), crossover(share[:3])) == (4, None)


@pytest.mark.parametrize("call", ["observe", "fitness"])
def test_eq_21_is_recorded_only_when_asked_for(call):
    plugin = plugin_file(f"task.{call}([[0, 0], [3, 9], [12, 9]]); task.{call}([[1, 1], [1, 1], [1, 7]])")
    options = {"plugins": [plugin], "runs": 1, "exact": False, "report": False}
    assert Balance.of(suppliersel.compare(instance(), "mine", **options).runs()) is None
    (recorded,) = suppliersel.compare(instance(), "mine", diversity=True, **options).runs()
    assert recorded.diversity[:, 1].tolist() == [(12 + 9) / 6, 1]
    assert Balance.of([recorded]).crossover == 2


def test_the_curve_of_a_bound_is_its_distance_above_the_value():
    proving = replace(run([1, 1, 60]), bound_trace=np.array([[1.0, 150], [5, 110]]))
    found = Anytime.of([proving], 1, 100, Grids(np.ones(70), np.r_[0.5, 2, [10] * 68]), horizon=10)
    assert found.bound_by_seconds[:3] == pytest.approx([np.inf, 0.5, 0.1])


def test_a_league_counts_the_instances_on_which_all_its_members_have_run():
    def summary(name, feasible):
        runs = [run([1, 1, 70])] * feasible + [run(status="no_solution")] * (4 - feasible)
        return replace(Summary.of(runs, Reference("optimum", 100), name), algorithm=name)

    found = {"x": [summary("a", 3), summary("b", 4)], "y": [summary("a", 2), summary("b", 4)], "z": [summary("a", 0)]}
    (league,) = leagues(found, {"black-box": "100 evaluations"})
    assert (list(league.summaries), league.share_feasible("a")) == (["x", "y"], 5 / 8)
