"""The commands as Python calls."""

from suppliersel.api.extensions import algorithms, check_plugin, encodings, new_plugin, terms
from suppliersel.api.runs import evaluate, save_plan, solve
from suppliersel.api.studies import compare, merge, reproduce, tune, vary, write_report

__all__ = [
    "algorithms",
    "check_plugin",
    "compare",
    "encodings",
    "evaluate",
    "merge",
    "new_plugin",
    "reproduce",
    "save_plan",
    "solve",
    "terms",
    "tune",
    "vary",
    "write_report",
]
