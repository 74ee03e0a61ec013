"""Which search space a SPEC has on a model."""

from suppliersel.harness.spaces.space import PlanSpace, Space
from suppliersel.plugin.spec import Spec
from suppliersel.problem.model.model import Model


def space_of(model: Model, spec: Spec) -> Space:
    from suppliersel.harness.spaces.encoded import EncodedSpace
    from suppliersel.harness.spaces.term_space import TermSpace

    if spec.encoding:
        return EncodedSpace(model, spec.encoding, spec.handling)
    return (TermSpace if model.extensions else PlanSpace)(model, spec.handling)
