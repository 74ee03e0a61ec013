"""Which algorithms suit a model, and which encoding."""

from dataclasses import replace

from suppliersel.errors import InputError
from suppliersel.plugin.encoding import LOTS, PAIRS
from suppliersel.plugin.registry import Registry
from suppliersel.plugin.spec import Spec
from suppliersel.problem.model.derived import objectives_needing_terms
from suppliersel.problem.model.model import Model


def beyond(spec: Spec, model: Model) -> list[str]:
    """What keeps the algorithm from running: fields and terms, and objectives whose weighted sum would be a term."""
    cannot_weigh = model.objectives and spec.beyond(["measures"]) and spec.takes_objectives
    names = objectives_needing_terms(model) if cannot_weigh else []
    return [*spec.beyond(model.extensions), *(f"the objective {name}" for name in names)]


def refuse_unfit(model: Model, spec: Spec) -> None:
    if lacking := beyond(spec, model):
        raise InputError(
            f"{spec.label} does not understand {', '.join(lacking)}, which {model.instance.name} has. "
            "Choose highs, replan or a black-box algorithm; or, if it does handle that, declare it in `understands`."
        )


def fitting_encoding(model: Model) -> str:
    """Terms, lot sizes and discounts decide the quantities, which `pairs` leaves to its greedy rule."""
    return PAIRS if model.structure.can_be_netted else LOTS


def fitted(spec: Spec, model: Model, registry: Registry) -> Spec:
    """The SPEC as it runs on this model. With several objectives, the default encoding is the one that fits."""
    if model.objectives and spec.kind == "black-box" and not spec.chooses_encoding:
        return replace(spec, encoding=registry.encoding(fitting_encoding(model)))
    return spec
