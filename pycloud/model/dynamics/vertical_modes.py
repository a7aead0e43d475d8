"""The eigenmodes along z of a solver's second difference."""

from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from pycloud.model.grid import Array


def vertical_modes(below: Array, above: Array, added: Array | float = 0.0) -> tuple[Array, Array, Array]:
    """Of minus the second difference with these weights, with `added` on its diagonal.

    Returns the eigenvalues, the orthonormal (level, mode) vectors, and the roots of the levels' masses. A field times
    those roots makes the operator symmetric, and the vectors are the modes of that.
    """
    roots = np.cumprod([1, *np.sqrt(above[:-1] / below[1:])])
    symmetric = np.diag(added + below + above) - np.diag(np.sqrt(above[:-1] * below[1:]), -1)
    with _libraries().limit(limits=1, user_api="blas"):  # whose threads would then spin for a tenth of a second
        eigenvalues, vectors = np.linalg.eigh(symmetric)
    return eigenvalues, vectors, roots


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()
