"""The Grey Wolf Optimizer and the four variants in Alejo-Reyes et al. (2020)."""

import suppliersel
from suppliersel_wolves.variants import GWO, IGWO, MGWO, PGWO, TGWO


@suppliersel.hookimpl
def suppliersel_algorithms() -> dict[str, type]:
    return {"igwo": IGWO, "gwo": GWO, "mgwo": MGWO, "pgwo": PGWO, "tgwo": TGWO}
