"""Smoothed aggregation (Vaněk, Mandel and Brezina): the aggregates of a level, and the prolongator from them."""

from typing import Any

import numpy as np
from scipy.sparse import bsr_array, csr_array

from fem_cli.base.arrays import Floats, Sparse, sum_by
from fem_cli.solvers.products import block_product

# A block this small beside the diagonal's joins no nodes. Quadratic cells and ties have many, and aggregates that
# followed them would be too large to correct anything.
_WEAK = 0.02
_LEAST_COARSENING = 3
# In a row of the prolongator with more blocks than _SHORT_ROW, those below this share of the largest are dropped.
_SMALL, _SHORT_ROW = 0.1, 8


def aggregates(matrix: Sparse, modes: int, aggregation: Any) -> Sparse:
    """(nodes, aggregates). `aggregation` is PyAMG's module."""
    count, squares = len(matrix.indptr) - 1, _squares(matrix)
    # PyAMG takes only 32-bit indices.
    columns, starts = (index.astype(np.int32, copy=False) for index in (matrix.indices, matrix.indptr))
    own = np.linalg.norm(matrix.diagonal().reshape(count, -1), axis=1)
    is_strong = squares >= (_WEAK**2 * own).repeat(np.diff(starts)) * own[columns]
    strong = csr_array((is_strong.astype(np.float32), columns.copy(), starts.copy()), (count, count))
    strong.eliminate_zeros()
    groups = aggregation.standard_aggregation(strong)[0]
    if groups.nnz and _LEAST_COARSENING * groups.shape[1] * modes <= matrix.shape[0]:
        return groups
    return aggregation.standard_aggregation(csr_array((squares, columns, starts), (count, count)))[0]


def prolongator(matrix: Sparse, tentative: Sparse, coarse_modes: Floats, damping: Floats) -> Sparse:
    """(I - ω D⁻¹ A) T, where `damping` is ω D⁻¹."""
    tentative = bsr_array((tentative.data.astype(np.float32), tentative.indices, tentative.indptr), tentative.shape)
    step = block_product(matrix, tentative)
    step.data *= -np.repeat(damping.reshape(len(step.indptr) - 1, -1, 1), np.diff(step.indptr), axis=0)
    step.sort_indices()
    return _truncated(step + tentative, coarse_modes)


def _truncated(up: Sparse, coarse_modes: Floats) -> Sparse:
    """Long rows make the next level dense. The largest block takes on what the dropped ones gave of the rigid modes."""
    counts, squares = np.diff(up.indptr), _squares(up)
    rows = np.arange(len(counts)).repeat(counts)
    top = np.maximum.reduceat(np.append(squares, 0), up.indptr[:-1])[rows]
    is_dropped = (squares < _SMALL**2 * top) & (counts > _SHORT_ROW)[rows]
    if not len(dropped := np.flatnonzero(is_dropped)):
        return up
    modes = coarse_modes.reshape(-1, up.blocksize[1], coarse_modes.shape[1])
    shortened, row = np.unique(rows[dropped], return_inverse=True)
    lost = sum_by(row, up.data[dropped] @ modes[up.indices[dropped]], len(shortened))
    tops = np.flatnonzero(squares == top)
    largest = tops[rows[tops].searchsorted(shortened)]
    up.data[largest] += lost @ np.linalg.pinv(modes, rcond=1e-8)[up.indices[largest]]
    kept = np.flatnonzero(~is_dropped)
    return bsr_array((up.data[kept], up.indices[kept], kept.searchsorted(up.indptr).astype(np.int32)), up.shape)


def _squares(matrix: Sparse) -> Floats:
    """Of each block's Frobenius norm."""
    return np.asarray(np.einsum("nij,nij->n", matrix.data, matrix.data))
