"""Random instances with purchasing fields, and with terms of a user's."""

import numpy as np
from hypothesis import strategies as st

import suppliersel
from suppliersel.problem.terms.vocabulary import Vocabulary
from support import DATA

TERMS = Vocabulary([DATA / "terms.py"])
SEEDS = st.integers(0, 2**32)


def with_terms(data, seed):
    """Half of the instances get one or two terms of a user's."""
    rng, (items, suppliers, _) = np.random.default_rng(seed), data["price"].shape
    total = data["demand"].sum()
    by_supplier = rng.integers(1, total + 3, suppliers)
    groups = [
        {"emission": rng.integers(0, 4, (items, suppliers)), "carbon_cap": 2 * total},
        {"horizon_capacity": by_supplier + 2},
        {"regular_capacity": by_supplier // 2, "excess_cost": 3},
        {"max_sources": 1},
        {"max_defect_rate": 0.12},
        {"onboarding_cost": 9 * by_supplier},
        {"rebate": 20, "rebate_from": by_supplier, "capacity": np.minimum(data.get("capacity", np.inf), total + 4)},
        {"min_suppliers": min(suppliers, 2)},
        {"commitment": 6 * by_supplier, "closing_total": 2},
        {"change_cost": 9, "capacity": np.minimum(data.get("capacity", np.inf), total + 4)},
    ]
    for at in rng.choice(len(groups), rng.choice([0, 0, 1, 2])):
        data = {**data, **groups[at]}
    return data


def compiled(data):
    return suppliersel.Model.compile(suppliersel.Instance.from_dict(data, plugins=TERMS))
