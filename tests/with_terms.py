"""The terms of a user's that random instances may have."""

from hypothesis import strategies as st

import suppliersel
from suppliersel.problem.data.vocabulary import Vocabulary
from support import DATA

TERMS = Vocabulary([DATA / "terms.py", DATA / "edge_term.py"])
SEEDS = st.integers(0, 2**32)


def compiled(data):
    return suppliersel.Model.compile(suppliersel.Instance.from_dict(data, plugins=TERMS))
