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
    """The tree-structured Parzen estimator. One seed and the same scores give the same trials."""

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
        """A trial, and its values."""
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
        """Values that the algorithm refuses rank last, so that they are avoided. A repeat is just forgotten."""
        states = self._optuna.trial.TrialState
        self._study.tell(trial, state=states.PRUNED if is_refused else states.FAIL)

    def importance(self) -> dict[str, float]:
        """By PED-ANOVA: how far the best trials' values are from being spread like those of all."""
        scores = [trial.value for trial in self._study.trials if trial.value is not None]
        if len(scores) >= _FEWEST_FOR_IMPORTANCE and len(set(scores)) > 1:
            with warnings.catch_warnings(action="ignore"), suppress(ValueError, RuntimeError):
                evaluator = self._optuna.importance.PedAnovaImportanceEvaluator()
                found = self._optuna.importance.get_param_importances(self._study, evaluator=evaluator)
                return {name: float(share) for name, share in found.items()}
        return {}


def _digits_for(interval: Interval) -> int:
    """Four read well in a SPEC. A narrow range needs more, to hold a good many values."""
    narrowness = max(abs(interval.low), abs(interval.high)) / (interval.high - interval.low)
    return max(4, 3 + math.floor(math.log10(narrowness)))
