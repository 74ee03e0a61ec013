"""Optuna's part: which values to try next, and which parameters mattered."""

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

    def ask(self) -> tuple[Any, dict[str, Any]]:
        """A trial, and its values. Four digits are enough, and read well in a SPEC."""
        trial, values = self._study.ask(), {}
        for name, each in self._ranges.items():
            if not isinstance(each, Interval):
                values[name] = each[trial.suggest_categorical(name, range(len(each)))]
            elif each.is_whole:
                values[name] = trial.suggest_int(name, int(each.low), int(each.high), log=each.is_log)
            else:
                drawn = trial.suggest_float(name, each.low, each.high, log=each.is_log)
                values[name] = min(max(float(f"{drawn:.4g}"), each.low), each.high)
        return trial, values

    def tell(self, trial: Any, score: float | None) -> None:
        """None is for values that the algorithm refuses."""
        self._study.tell(trial, score, state=self._optuna.trial.TrialState.FAIL if score is None else None)

    def importance(self) -> dict[str, float]:
        """By PED-ANOVA: how far the best trials' values are from being spread like those of all."""
        scores = [trial.value for trial in self._study.trials if trial.value is not None]
        if len(scores) >= _FEWEST_FOR_IMPORTANCE and len(set(scores)) > 1:
            with warnings.catch_warnings(action="ignore"), suppress(ValueError, RuntimeError):
                evaluator = self._optuna.importance.PedAnovaImportanceEvaluator()
                found = self._optuna.importance.get_param_importances(self._study, evaluator=evaluator)
                return {name: float(share) for name, share in found.items()}
        return {}
