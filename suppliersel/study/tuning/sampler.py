"""Optuna's part: which values to try next, and which parameters mattered."""

import math
import warnings
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from suppliersel.errors import InputError
from suppliersel.study.tuning.ranges import Interval, Range

_FEWEST_FOR_IMPORTANCE = 3


class Sampler:
    """Optuna's tree-structured Parzen estimator (TPE). One seed and the same scores give the same trials."""

    def __init__(self, ranges: Mapping[str, Range], seed: int) -> None:
        try:
            import optuna
        except ImportError:
            raise InputError('tune needs Optuna. In the clone, run: pip install ".[tune]"') from None
        self._optuna, self._ranges, verbosity = optuna, ranges, optuna.logging.get_verbosity()
        optuna.logging.set_verbosity(optuna.logging.WARNING)
        self._study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed % 2**32))
        optuna.logging.set_verbosity(verbosity)
        self._samplers = {False: self._study.sampler, True: optuna.samplers.RandomSampler(seed % 2**32)}
        self.versions = {"optuna": optuna.__version__}

    def ask(self, *, at_random: bool) -> tuple[Any, dict[str, Any]]:
        """A new trial, and its values: from TPE, or from Optuna's random sampler if `at_random`."""
        self._study.sampler = self._samplers[at_random]
        trial, values = self._study.ask(), {}
        for name, each in self._ranges.items():
            if not isinstance(each, Interval):
                values[name] = each[trial.suggest_categorical(name, range(len(each)))]
            elif each.is_whole:
                values[name] = trial.suggest_int(name, int(each.low), int(each.high), log=each.is_log)
            else:
                drawn = trial.suggest_float(name, each.low, each.high, log=each.is_log)
                values[name] = min(max(float(f"{drawn:.{_digits_for(each)}g}"), each.low), each.high)
        return trial, values

    def tell(self, trial: Any, score: float) -> None:
        self._study.tell(trial, score)

    def drop(self, trial: Any, *, is_refused: bool) -> None:
        """End a trial without a score. Refused values rank last, so that TPE avoids them; a repeat is forgotten."""
        states = self._optuna.trial.TrialState
        self._study.tell(trial, state=states.PRUNED if is_refused else states.FAIL)

    def importance(self) -> dict[str, float]:
        """Each parameter's importance by PED-ANOVA: how far its values in the best trials differ from those in all.

        Empty if the trials are too few, or all score the same.
        """
        scores = [trial.value for trial in self._study.trials if trial.value is not None]
        if len(scores) >= _FEWEST_FOR_IMPORTANCE and len(set(scores)) > 1:
            with warnings.catch_warnings(action="ignore"), suppress(ValueError, RuntimeError):
                evaluator = self._optuna.importance.PedAnovaImportanceEvaluator()
                found = self._optuna.importance.get_param_importances(self._study, evaluator=evaluator)
                return {name: float(share) for name, share in found.items()}
        return {}


def _digits_for(interval: Interval) -> int:
    """The significant digits to keep of a drawn value. Four read well in a SPEC, but a narrow range needs more."""
    narrowness = max(abs(interval.low), abs(interval.high)) / (interval.high - interval.low)
    return max(4, 3 + math.floor(math.log10(narrowness)))
