"""What a black-box algorithm searches: the orders themselves, or the box of an encoding."""

from suppliersel.harness.spaces.encoded import EncodedSpace
from suppliersel.harness.spaces.orders import OrderSpace
from suppliersel.harness.spaces.space import Space
from suppliersel.plugin.spec import Spec
from suppliersel.problem.model.model import Model


def space_of(model: Model, spec: Spec) -> Space:
    return EncodedSpace(model, spec.encoding, spec.handling) if spec.encoding else OrderSpace(model, spec.handling)
