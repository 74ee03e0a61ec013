"""The MILP that suits a model."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array, vstack

from suppliersel.problem.model.derived import Derivation
from suppliersel.problem.model.model import Model
from suppliersel.problem.views.milp.extensive import ExtensiveForm
from suppliersel.problem.views.milp.formulation import Formulation
from suppliersel.problem.views.milp.matrix import MatrixModel


def formulation_of(model: Model, share: float, at_edges: float) -> MatrixModel:
    return (ExtensiveForm if model.scenarios else Formulation)(model, share, at_edges).finish()


def matrix_model(model: Model, tolerance: float = 0.0) -> MatrixModel:
    """The MILP of `model.loosened(tolerance)`, with the same columns and rows for every `tolerance` from 0 to 1.

    At 1 it admits every plan that the evaluator does, so its bound is a proof. At 0 its limits are the stated ones, so
    its solutions pass the evaluator despite a solver's own rounding. A binary or an auxiliary variable may differ from
    its true value, but only where that gains nothing. With scenarios it is the extensive form.
    """
    if model._derivation and not model.scenarios:
        return _weighted_and_capped(model._derivation, tolerance)
    return formulation_of(model, tolerance, tolerance)


_of_original = lru_cache(maxsize=8)(matrix_model)


def _weighted_and_capped(derivation: Derivation, tolerance: float) -> MatrixModel:
    """The MILP of a derived model: that of the original, with another objective and a row for each cap.

    A front takes thousands of them, and to build each anew would take longer than to solve it.
    """
    original, weights, caps, margins = derivation
    form, is_capped = _of_original(original, tolerance), np.isfinite(caps)
    rates, constants = (np.array(each) for each in zip(*form.objectives.values(), strict=True))
    rates, constants = rates * original.scale.senses[1:, None], constants * original.scale.senses[1:]
    most, capped = (caps + tolerance * margins - constants)[is_capped], rates[is_capped]
    # A whole column of which one more would break a cap is fixed. A prohibitive rate would hide the rest of its row.
    with np.errstate(invalid="ignore"):
        spare = most - np.nansum(np.minimum(capped * form.lower, capped * form.upper), axis=1)
    is_barred = form.whole & (form.lower == 0) & ((capped > 0) & (capped > 2 * spare[:, None])).any(axis=0)
    return replace(
        form,
        constant=float(weights[0] * form.constant - weights[1:] @ constants),
        gain=weights[0] * form.gain - weights[1:] @ rates,
        upper=np.where(is_barred, 0, form.upper),
        matrix=vstack([form.matrix, csr_array(capped * ~is_barred)], format="csr"),
        least=np.append(form.least, np.full(len(most), -np.inf)),
        most=np.append(form.most, most),
        rows={**form.rows, "caps on objectives": len(form.most) + np.arange(len(most))},
        objectives={},
    )
