"""What is said of a plan under scenarios."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import suppliersel
from support import CASES, cli, instance, rows

SHOP = CASES / "scenarios" / "pop-up-shop.json"
NEWSVENDOR = {"demand": [[100]], "order_cost": 0, "holding_cost": 0, "shortage_cost": 4, "demand_cv": 0.5}


def test_the_published_figures_of_the_pop_up_shop():
    outcomes = json.loads(cli("solve", SHOP, "--json", "--out", "plan.json").stdout)["outcomes"]
    assert outcomes["profits"] == pytest.approx([11200, 11200, 3600])
    assert (outcomes["for_mean_demand"]["mean"], outcomes["gain"]) == pytest.approx((8339, 581))
    assert outcomes["foresight"] == pytest.approx([1300, 1300], abs=1e-3)
    assert outcomes["fill_rate"] == pytest.approx(340 / 365)
    shown = cli("evaluate", SHOP, "plan.json").stdout
    assert "581.00 higher" in shown and "by 1,300.00 (the" in shown and "for the sample" not in shown


def test_the_plan_for_mean_demand_may_be_infeasible():
    case = instance(scenarios=[{"demand": [[5, 5]]}, {"demand": [[15, 35]]}])
    outcomes = suppliersel.evaluate(case, [[[15, 35]]], time_limit=5).outcomes
    assert outcomes.gain is None and outcomes.for_mean_demand.broken == 0.5
    assert outcomes.foresight == pytest.approx([(110 - 20) / 2] * 2, abs=1e-3)


@pytest.mark.parametrize("weight", [0, 1])
def test_the_interval_on_fresh_scenarios_holds_the_true_profit(weight):
    sigma = np.sqrt(np.log(1.25))
    demand = stats.lognorm(sigma, scale=100 * np.exp(-(sigma**2) / 2))
    true = demand.expect(lambda d: -120 - 4 * max(d - 120, 0), lb=demand.ppf(0.9 * weight), conditional=True)
    cases = (instance(**NEWSVENDOR, risk_weight=weight, sample_size=2, sample_seed=seed) for seed in range(40))
    found = [suppliersel.evaluate(case, [[[120]]]).outcomes.out_of_sample for case in cases]
    assert sum(each["low"] < true < each["high"] for each in found) >= 34
    assert found[0]["high"] - found[0]["profit"] == pytest.approx(1.96 * np.std([e["profit"] for e in found]), rel=0.35)


def test_a_study_says_that_its_proof_is_for_the_sample_and_that_the_ranking_changes():
    case = instance(**NEWSVENDOR, sample_size=2, name="tiny")
    with pytest.warns(UserWarning, match="on tiny, lot-for-lot overtakes highs"):
        results = suppliersel.compare([case], ["lot-for-lot"], out="results")
    page, records = Path("results/report.html").read_text(), rows("results/runs.csv")
    assert "for the sample" in page and "10,000 fresh scenarios" in page and "Perfect foresight" in page
    for run, record in zip(results.runs(), records, strict=True):
        again = suppliersel.evaluate(case, run.orders).outcomes.out_of_sample
        assert run.out_of_sample == again and float(record["out_of_sample_low"]) == again["low"]
    assert "tiny-distribution" in results.figures
