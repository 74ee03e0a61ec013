"""The keys of stored runs. A run that ended well keeps its key for good, so a list of keys always means the same runs.

A key is `CELL-SEED`, where the cell stands for the model, the SPEC, its plugin's source and the budget. Two things
may follow:

- `-VARIANT`, where that key is taken by a run of other code, as after an edit to a module that the plugin imports.
- `~...` in a study that another has followed, for a run that failed or was never made. A later study may make it
  under the open key, and this one goes on showing what it had.
"""

from suppliersel.study.design.job import identity


def cell_of(key: str) -> str:
    return key.partition("-")[0]


def seed_of(key: str) -> str:
    return opened(key).split("-")[1]


def suffix_of(key: str) -> str:
    """Empty, or `-VARIANT`."""
    return opened(key).removeprefix(f"{cell_of(key)}-{seed_of(key)}")


def variant(key: str, *reasons: object) -> str:
    """Another key for the same cell and seed, and always the same one for these reasons."""
    return f"{cell_of(key)}-{seed_of(key)}-{identity(*reasons)}"


def sealed(key: str, *content: object) -> str:
    """Without `content`, it is a key that no run ever has."""
    return f"{opened(key)}~{identity(*content) if content else ''}"


def opened(key: str) -> str:
    return key.partition("~")[0]
