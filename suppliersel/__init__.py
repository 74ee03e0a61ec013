"""Benchmark metaheuristics against the exact optimum on supplier selection and order allocation.

The public API is the names in `__init__.pyi`, which become `__all__`. Each is imported when it is first used, so
that the command line and plugins start quickly.
"""

import lazy_loader

from suppliersel.compiling import watch_for_numba as _watch_for_numba

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
_watch_for_numba()
