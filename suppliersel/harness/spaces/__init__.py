"""What a black-box algorithm searches: the orders themselves, or the box of an encoding."""

from dataclasses import replace

from suppliersel.harness.spaces.encoded import EncodedSpace
from suppliersel.harness.spaces.orders import OrderSpace
from suppliersel.harness.spaces.space import Space
from suppliersel.plugin.encoding import LOTS, PAIRS
from suppliersel.plugin.registry import Registry
from suppliersel.plugin.spec import Spec
from suppliersel.problem.model.model import Model


def space_of(model: Model, spec: Spec) -> Space:
    return EncodedSpace(model, spec.encoding, spec.handling) if spec.encoding else OrderSpace(model, spec.handling)


def fitting_encoding(model: Model) -> str:
    """Terms, lot sizes and discounts decide the quantities, which `pairs` leaves to its greedy rule."""
    return PAIRS if model.structure.can_be_netted else LOTS


def fitted(spec: Spec, model: Model, registry: Registry) -> Spec:
    """The SPEC as it runs on this model. With several objectives, the default encoding is the one that fits."""
    if model.objectives and spec.kind == "black-box" and not spec.chooses_encoding:
        return replace(spec, encoding=registry.encoding(fitting_encoding(model)))
    return spec
