"""Which algorithms suit a model, and which encoding."""

from dataclasses import replace

from suppliersel.errors import InputError
from suppliersel.plugin.encoding import LOTS, PAIRS
from suppliersel.plugin.registry import Registry
from suppliersel.plugin.spec import Spec
from suppliersel.problem.model.derived import objectives_needing_terms
from suppliersel.problem.model.model import Model


def beyond(spec: Spec, model: Model) -> list[str]:
    """What keeps the algorithm from running: fields, terms, scenarios, and objectives that add up to a term."""
    cannot_weigh = model.objectives and spec.beyond(["measures"]) and spec.takes_objectives
    names = objectives_needing_terms(model) if cannot_weigh else []
    fields = spec.beyond(model.extensions)
    if model.scenarios and spec.kind != "black-box" and not spec.takes_scenarios:
        own = model.instance._newer_fields.keys() & {"shortage_cost", "end_value"}
        single = f" (its {' and '.join(sorted(own))} makes one)" if len(model.scenarios.names) == 1 and own else ""
        fields = [*(name for name in fields if name != "scenarios"), f"scenarios{single}"]
    return [*fields, *(f"the objective {name}" for name in names)]


def refuse_unfit(model: Model, spec: Spec) -> None:
    if lacking := beyond(spec, model):
        raise InputError(
            f"{spec.label} does not understand {', '.join(lacking)}, which {model.instance.name} has. "
            "Choose highs, replan or a black-box algorithm; or, if it does handle that, declare it in `understands`."
            + (' There "all" does not cover "scenarios".' if model.scenarios else "")
        )


def fitting_encoding(model: Model) -> str:
    """Terms, lot sizes and discounts decide the quantities, which `pairs` leaves to its greedy rule."""
    return PAIRS if model.structure.can_be_netted else LOTS


def fitted(spec: Spec, model: Model, registry: Registry) -> Spec:
    """The SPEC as it runs on this model. With several objectives or scenarios, the default encoding fits it."""
    if (model.objectives or model.scenarios) and spec.kind == "black-box" and not spec.chooses_encoding:
        return replace(spec, encoding=registry.encoding(fitting_encoding(model)))
    return spec
