"""The model as a pymoo problem, under any encoding."""

from collections.abc import Iterable

from suppliersel.plugin import sources
from suppliersel.plugin.encoding import ORDERS
from suppliersel.plugin.handling import Handling
from suppliersel.plugin.registry import Registry
from suppliersel.problem.model.model import Model
from suppliersel.problem.views.pymoo import PymooView


class SupplierProblem(PymooView):
    """Minimise minus profit over the I x J x T orders, flattened, between 0 and the search bound; or over the box of
    an `encoding`, such as "pairs" or a class. `orders(points)` gives the plans. `F` has a further column for each
    other objective, negated where higher is better.

    Points are floored where quantities are whole, and rounded to packs and minimum orders. `G` has I x T columns for
    shortage (Eq. 5), T for storage (Eq. 7; none if it is unlimited), one for the worst breach of Eq. 6 and 8, which no
    point in the box breaks, and one for each limit of the terms. pymoo has no tolerance, so the model's is subtracted.
    With scenarios each column is that of the worst one, and a limit on a mean over them has a column at the end.
    """

    def __init__(self, model: Model, encoding: str | type = ORDERS, *, plugins: Iterable[sources.Plugin] = ()) -> None:
        from suppliersel.harness.spaces.encoded import EncodedSpace

        if isinstance(encoding, type):
            encoding, plugins = encoding.__name__, [*plugins, encoding]
        spec = None if encoding == ORDERS else Registry(sources.given(plugins)).encoding(str(encoding))
        super().__init__(model, EncodedSpace(model, spec, Handling()) if spec else None)
