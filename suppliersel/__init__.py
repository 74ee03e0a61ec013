"""Benchmark metaheuristics against the exact optimum on supplier selection and order allocation.

The names in `__all__` are the public API. Each is imported when it is first used, so that the command
line and plugins start quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from suppliersel.algorithm.from_pymoo import from_pymoo
    from suppliersel.algorithm.hooks import hookimpl
    from suppliersel.algorithm.run import Run
    from suppliersel.algorithm.task import Task
    from suppliersel.algorithm.to_pymoo import to_pymoo
    from suppliersel.api import (
        algorithms,
        check_plugin,
        compare,
        evaluate,
        new_plugin,
        reproduce,
        save_plan,
        solve,
        write_report,
    )
    from suppliersel.errors import InputError
    from suppliersel.instances.catalog import instance_names, load
    from suppliersel.instances.convert import convert
    from suppliersel.instances.files import save
    from suppliersel.instances.generate import generate
    from suppliersel.instances.suites import best_known
    from suppliersel.problem.instance import Instance
    from suppliersel.problem.model import Model
    from suppliersel.problem.pymoo_view import SupplierProblem
    from suppliersel.problem.pyomo_view import pyomo_model
    from suppliersel.study.results import Results

_HOMES = {
    "algorithm.from_pymoo": ["from_pymoo"],
    "algorithm.hooks": ["hookimpl"],
    "algorithm.run": ["Run"],
    "algorithm.task": ["Task"],
    "algorithm.to_pymoo": ["to_pymoo"],
    "api": [
        "algorithms",
        "check_plugin",
        "compare",
        "evaluate",
        "new_plugin",
        "reproduce",
        "save_plan",
        "solve",
        "write_report",
    ],
    "errors": ["InputError"],
    "instances.catalog": ["instance_names", "load"],
    "instances.convert": ["convert"],
    "instances.suites": ["best_known"],
    "instances.files": ["save"],
    "instances.generate": ["generate"],
    "problem.instance": ["Instance"],
    "problem.model": ["Model"],
    "problem.pymoo_view": ["SupplierProblem"],
    "problem.pyomo_view": ["pyomo_model"],
    "study.results": ["Results"],
}

__all__ = [
    "InputError",
    "Instance",
    "Model",
    "Results",
    "Run",
    "SupplierProblem",
    "Task",
    "algorithms",
    "best_known",
    "check_plugin",
    "compare",
    "convert",
    "evaluate",
    "from_pymoo",
    "generate",
    "hookimpl",
    "instance_names",
    "load",
    "new_plugin",
    "pyomo_model",
    "reproduce",
    "save",
    "save_plan",
    "solve",
    "to_pymoo",
    "write_report",
]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module '{__name__}' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
