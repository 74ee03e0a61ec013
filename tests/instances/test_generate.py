import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import suppliersel
from suppliersel import InputError, generate

sizes = st.integers(1, 6)
tightness = st.sampled_from([None, 0.01, 0.3, 1, 4])


@example("quality", 1, 1, 2, 0, 0.01, None)
@given(st.sampled_from(["quality", "classic"]), sizes, sizes, sizes, st.integers(0, 999), tightness, tightness)
def test_every_instance_has_a_plan(family, items, suppliers, periods, seed, capacity, storage):
    made = generate(family, items, suppliers, periods, seed=seed, capacity=capacity, storage=storage)
    assert made.shape == (items, suppliers, periods)
    assert suppliersel.solve(made, "lot-for-lot").feasible


def test_one_seed_gives_one_instance():
    assert generate("quality", 3, 3, 3, seed=1) == generate("quality", 3, 3, 3, seed=1)
    assert (generate("quality", 3, 3, 3, seed=1).demand != generate("quality", 3, 3, 3, seed=2).demand).any()


def test_the_families_keep_to_their_ranges():
    quality, classic = generate("quality", 30, 30, 9), generate("classic", 30, 30, 40)
    assert (quality.defect_rate.min(), quality.defect_rate.max()) == (0.01, 0.05)
    assert quality.storage_limit == pytest.approx(quality.space @ quality.demand.mean(axis=1), abs=1)
    assert 27_000 <= quality.order_cost.min() < quality.order_cost.max() <= 35_000
    assert (classic.demand.min(), classic.demand.max(), classic.price.min(), classic.price.max()) == (1, 200, 20, 50)


def test_tightness_scales_the_limits():
    usual, tight = generate("quality", 9, 9, 4), generate("quality", 9, 9, 4, capacity=0.5, storage=0.5)
    assert tight.capacity == pytest.approx(usual.capacity / 2, abs=1)
    assert tight.storage_limit == pytest.approx(usual.storage_limit / 2, abs=1)


@pytest.mark.parametrize("arguments", [("qualty", 1, 1, 1), ("classic", 0, 1, 1), ("classic", 999, 999, 999)])
def test_bad_requests_are_refused(arguments):
    with pytest.raises(InputError):
        generate(*arguments)


@given(sizes, sizes, sizes, st.integers(0, 999), tightness, tightness)
def test_every_purchasing_instance_has_a_plan(items, suppliers, periods, seed, capacity, storage):
    made = generate("purchasing", items, suppliers, periods, seed=seed, capacity=capacity, storage=storage)
    model = suppliersel.Model.compile(made)
    orders, stock = np.zeros(made.shape), made.initial_stock.copy()
    for t, i in np.ndindex(periods, items):
        stock[i] -= made.demand[i, t]
        if (need := model.min_stock[i, t] - stock[i]) > 0:
            units = model.allowed_above(np.full(made.shape, need))[i, :, t]
            j = np.nanargmin(np.where(model.lead_time[i] <= t, units * made.price[i, :, t], np.nan))
            orders[i, j, t] = units[j]
            stock[i] += units[j]
    assert suppliersel.evaluate(made, orders).violations == ()


def test_the_purchasing_family_keeps_to_its_ranges():
    made = generate("purchasing", 200, 9, 12)
    offered = ~np.isnan(made.price[:, :, 0])
    assert (offered.sum(axis=1) == 5).all()
    assert (made.demand == 0).mean() == pytest.approx(0.15, abs=0.02)
    assert len(made.price_breaks) / 2 / offered.sum() == pytest.approx(0.6, abs=0.04)
    assert {each.supplier for each in made.price_breaks if each.kind == "incremental"} == {2, 5, 8}
    assert set(made.extras["pack_size"].flat) == {1, 5, 12}
    spend = np.nanmean(made.price[:, :, 0], axis=1) @ made.demand.mean(axis=1) / 0.85
    assert made.extras["budget"] / spend == pytest.approx(1.7, abs=0.05)


def test_numpys_integers_give_the_same_instance_and_the_source_has_every_digit():
    made = generate("quality", *np.array([3, 3, 4]), seed=np.int64(1), capacity=1 / 3, storage=2)
    assert np.array_equal(made.demand, generate("quality", 3, 3, 4, seed=1).demand)
    assert made.source.endswith(f"--capacity {1 / 3} --storage 2")
