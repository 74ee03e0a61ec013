"""The keys of stored runs. A run that ended well keeps its key for good, so a list of keys always means the same runs.

A key is `CELL-SEED`. `CELL` is a hash of what the runs of one `Cell` of a study share: the model, the SPEC, its
plugin's source and the budget. Two things may follow:

- `-VARIANT`, where that key is taken by a run of other code, as after an edit to a module that the plugin imports.
- `~...`, which seals the key of a run that failed or was never made, once its study is no longer the latest. A later
  study may make the run under the open key, which lacks this ending, and the earlier study still shows what it had.
"""

from suppliersel.study.design.job import identity


def cell_of(key: str) -> str:
    return key.partition("-")[0]


def seed_of(key: str) -> str:
    return opened(key).split("-")[1]


def suffix_of(key: str) -> str:
    """The key's `-VARIANT`, or an empty string."""
    return opened(key).removeprefix(f"{cell_of(key)}-{seed_of(key)}")


def variant(key: str, *reasons: object) -> str:
    """Another key for the same cell and seed, and always the same one for these reasons."""
    return f"{cell_of(key)}-{seed_of(key)}-{identity(*reasons)}"


def sealed(key: str, *content: object) -> str:
    """The sealed key for a failed run with this `content`. Without `content`, a key that no run ever has."""
    return f"{opened(key)}~{identity(*content) if content else ''}"


def opened(key: str) -> str:
    """The key without its seal."""
    return key.partition("~")[0]
