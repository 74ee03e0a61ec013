"""`np.einsum`, from indexing, products and a sum, so that it works on symbolic arrays."""

from functools import reduce
from operator import mul
from typing import Any

import numpy as np


def einsum(subscripts: str, operands: list[Any]) -> Any:
    """Give each operand one axis for every label, multiply them, and sum over the labels that the result lacks."""
    # NumPy itself checks the subscripts and shapes, on arrays that take no memory.
    np.einsum_path(subscripts, *(np.broadcast_to(0.0, each.shape) for each in operands), optimize=False)
    given, arrow, wanted = subscripts.replace(" ", "").replace("...", ".").partition("->")
    inputs = [_labels(text, each.ndim) for text, each in zip(given.split(","), operands, strict=True)]
    labels = sorted({label for each in inputs for label in each}, key=lambda label: (isinstance(label, str), label))
    unnamed = [label for label in labels if isinstance(label, int)]
    if arrow:
        output = _labels(wanted, len(wanted.replace(".", "")) + len(unnamed))
    else:
        output = [label for label in labels if label in unnamed or given.count(str(label)) == 1]
    order = [*output, *(label for label in labels if label not in output)]

    def aligned(operand: Any, own: list[str | int]) -> Any:
        sizes = dict(zip(own, operand.shape, strict=True))
        grid = np.ix_(*(np.arange(sizes.get(label, 1)) for label in order))
        return operand[tuple(grid[order.index(label)] for label in own)]

    data_first = sorted(map(aligned, operands, inputs), key=lambda each: each.rows.matrix.nnz)
    return reduce(mul, data_first).sum(tuple(range(len(output), len(order))))


def _labels(text: str, count: int) -> list[str | int]:
    """The labels of so many axes. Those that an ellipsis (here one dot) stands for are numbered from the right."""
    before, dot, after = text.partition(".")
    return [*before, *(range(len(before + after) - count, 0) if dot else ()), *after]
