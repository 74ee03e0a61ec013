"""Keeping one run from the next, although they share a process."""

import os
import random
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from suppliersel.compiling import once_numba_loads


@contextmanager
def seeded_globals(seed: int) -> Iterator[None]:
    """Seed the global generators, which most existing code draws from, and leave the caller's as they were."""
    states = np.random.get_state(), random.getstate()
    of_numpy, of_python, of_numba = np.random.SeedSequence([seed, 1]).generate_state(3).tolist()
    np.random.seed(of_numpy)
    random.seed(of_python)
    try:
        with once_numba_loads(lambda: _seed_numba(of_numba)):
            yield
    finally:
        np.random.set_state(states[0])
        random.setstate(states[1])


def _seed_numba(seed: int) -> None:
    """Compiled code draws from a global generator of its own. This is its `np.random.seed`, with nothing to compile."""
    from numba import _helperlib

    _helperlib.rnd_seed(_helperlib.rnd_get_np_state_ptr(), seed)


@contextmanager
def own_settings() -> Iterator[None]:
    """Undo an algorithm's changes to process-wide settings, where they could change what the next one does.

    Those are NumPy's handling of errors, the filters of warnings, the working folder, environment variables, and the
    number of HiGHS's threads.
    """
    filters, folder, environment = list(warnings.filters), os.getcwd(), dict(os.environ)
    _reset_highs()
    try:
        with np.errstate():
            yield
    finally:
        _reset_highs()
        if warnings.filters != filters:
            warnings.resetwarnings()
            warnings.filters.extend(filters)  # type: ignore[attr-defined]
        if (now := dict(os.environ)) != environment:
            for name in now.keys() - environment.keys():
                del os.environ[name]
            os.environ.update(environment)
        with suppress(OSError):
            os.chdir(folder)


def _reset_highs() -> None:
    """HiGHS's first solve fixes its number of threads. Without a reset, one that asks for another finds no solution."""
    if highs := getattr(sys.modules.get("highspy"), "Highs", None):
        highs.resetGlobalScheduler(True)
