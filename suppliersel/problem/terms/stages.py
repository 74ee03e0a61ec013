"""Under scenarios, the terms fall into two stages: the rows that only orders decide, and those that read the stock.

The first stage is worked out once for a plan, and the second once for each scenario. A cost or a measure may be a sum
of both kinds, and so has a row in each stage.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from suppliersel.problem.terms.compiled import Role, Terms
from suppliersel.problem.terms.rows import Rows
from suppliersel.problem.terms.variables import Variables
from suppliersel.typing import Indices, Mask


class Stage(NamedTuple):
    """Some of the rows of the terms, with the steps that they need. Every measure counts as an objective."""

    terms: Terms
    rows: Indices
    """Which row of the whole each one is."""

    @property
    def is_empty(self) -> bool:
        return not self.terms.matrix.nnz


def stages(terms: Terms, v: Variables) -> tuple[Stage, Stage]:
    varies, uses = np.zeros(terms.matrix.shape[1], dtype=bool), csr_array(abs(terms.matrix) + terms.reads)
    varies[v.stock], is_second = True, []
    for block in terms.blocks:
        is_second.append(bool(varies[uses[block.rows].indices].any()))
        varies[block.made] = is_second[-1]
    return _stage(terms, v, ~np.array(is_second, dtype=bool), ~varies, 1), _stage(terms, v, is_second, varies, 0)


def _stage(terms: Terms, v: Variables, has_block: Mask | list[bool], has_variable: Mask, of_constants: int) -> Stage:
    """The limits among these blocks, and the part of each cost and measure that is in these variables."""
    is_needed, kept = np.arange(terms.matrix.shape[1]) < v.size, []
    for block, part, is_own in reversed(list(zip(terms.blocks, terms.parts, has_block, strict=True))):
        if block.role in (Role.COST, Role.MEASURE):
            matrix = csr_array(part.rows.matrix * has_variable)
            matrix.eliminate_zeros()
            part = part._replace(rows=Rows(matrix, part.rows.constant * of_constants))
        elif not (is_own if block.role is Role.LIMIT else is_needed[block.made].any()):
            continue
        is_needed[block.made] = is_needed[part.rows.matrix.indices] = is_needed[terms.reads[block.rows].indices] = True
        kept.append((block, part))
    parts = [part._replace(rows=replace(part.rows, matrix=part.rows.matrix[:, is_needed])) for _, part in kept[::-1]]
    own = Terms.of(parts, int(is_needed.sum()), terms.fields)
    rows = np.concatenate([np.empty(0, dtype=np.int64), *(np.r_[block.rows] for block, _ in kept[::-1])])
    return Stage(replace(own, objectives=tuple(own.row_of_measure)), rows)
