"""Sparse products, shared between threads by bands of rows."""

from collections.abc import Callable
from functools import reduce
from operator import matmul

import numpy as np
from scipy.sparse import bsr_array, eye_array

from fem_cli.base.arrays import Bools, Floats, Ints, Sparse, chunks, ranges
from fem_cli.base.threads import in_parallel, threads

_THREADED_FROM = 1e6  # entries of a matrix, for threads to repay their start
_BAND = 200_000  # entries of a product's first factor
Operator = Callable[[Floats], Floats]


def _row_bands(matrix: Sparse, count: int) -> list[Sparse]:
    """Views of the matrix's rows, in bands of like size."""
    if matrix.format != "bsr" or matrix.nnz < _THREADED_FROM:
        return [matrix]
    starts, bands = matrix.indptr, []
    cuts = np.unique([*starts.searchsorted(np.arange(count) * int(starts[-1]) // count), len(starts) - 1])
    for low, high in zip(cuts, cuts[1:]):
        # The constructor would copy the arrays, so they are set afterwards.
        shape, entries = ((high - low) * matrix.blocksize[0], matrix.shape[1]), slice(starts[low], starts[high])
        band = bsr_array(shape, blocksize=matrix.blocksize, dtype=matrix.dtype)
        band.data, band.indices = matrix.data[entries], matrix.indices[entries]
        band.indptr = starts[low : high + 1] - starts[low]
        bands.append(band)
    return bands


def threaded(matrix: Sparse) -> Operator:
    bands = _row_bands(matrix, threads())
    return lambda x: np.concatenate(list(in_parallel(lambda band: band @ x, bands)))


def block_product(left: Sparse, *others: Sparse) -> Sparse:
    """Of matrices in node blocks. Narrow bands of rows go through every factor, so no partial product is held whole."""
    # Each band costs a pass over the columns too.
    bands = _row_bands(left, max(threads(), left.nnz // max(_BAND, 4 * left.shape[1] // left.blocksize[1])))
    parts = list(in_parallel(lambda band: reduce(matmul, others, band), bands))
    starts = _starts(np.concatenate([np.diff(part.indptr) for part in parts]))
    data, indices = (np.concatenate([getattr(part, name) for part in parts]) for name in ("data", "indices"))
    return bsr_array((data, indices, starts), (left.shape[0], others[-1].shape[1]))


def transformed(matrix: Sparse, transform: Sparse) -> Sparse:
    """Tᵀ K T in K's node blocks. Only the rows that T changes are multiplied, since most often they are few."""
    width = matrix.blocksize[0]
    change = (transform - eye_array(matrix.shape[0])).tocoo()
    changed = np.zeros(len(matrix.indptr) - 1, dtype=bool)
    changed[change.row // width] = True
    changed[matrix.indptr.searchsorted(np.flatnonzero(changed[matrix.indices]), "right") - 1] = True
    changed[change.col // width] = True
    left, right = (narrow(one.tocsr().tobsr((width, width))) for one in (transform.T, transform))
    rows = np.flatnonzero(changed)
    return with_rows(matrix, rows, block_product(block_rows(left, rows), matrix, right))


def block_rows(matrix: Sparse, rows: Ints) -> Sparse:
    """A copy of these rows of blocks. SciPy cannot index such a matrix."""
    counts = np.diff(matrix.indptr)[rows]
    taken, shape = ranges(matrix.indptr[rows], counts), (len(rows) * matrix.blocksize[0], matrix.shape[1])
    return bsr_array((matrix.data.take(taken, axis=0), matrix.indices[taken], _starts(counts)), shape)


def with_rows(matrix: Sparse, replaced: Ints, other: Sparse) -> Sparse:
    """With the rows of `other` in place of these rows of blocks, which ascend. Their columns are put in order."""
    counts, count = np.diff(matrix.indptr), len(matrix.indptr) - 1
    changed = np.bincount(replaced, minlength=count) > 0
    others = other.indptr[_starts(changed)]
    starts = _starts(np.where(changed, np.diff(others), counts))
    data, indices = np.empty((starts[-1], *matrix.blocksize), matrix.dtype), np.empty(starts[-1], dtype=np.int32)

    def fill(rows: slice) -> None:
        ends = slice(rows.start, rows.stop + 1)
        here, is_new = slice(starts[rows.start], starts[rows.stop]), changed[rows].repeat(np.diff(starts[ends]))
        old = matrix.indptr[rows.start] + np.flatnonzero(~changed[rows].repeat(counts[rows]))
        first, last = others[[rows.start, rows.stop]]
        owners = np.arange(rows.start, rows.stop).repeat(np.diff(others[ends]))
        new = first + np.argsort(owners * matrix.shape[1] + other.indices[first:last])
        for source, taken, at in ((matrix, old, ~is_new), (other, new, is_new)):
            data[here][at], indices[here][at] = source.data.take(taken, axis=0), source.indices[taken]

    list(in_parallel(fill, chunks(count, data.size // count)))
    return bsr_array((data, indices, starts), matrix.shape)


def _starts(counts: Ints | Bools) -> Ints:
    return np.cumsum(np.append(0, counts), dtype=np.int32)


def narrow(matrix: Sparse) -> Sparse:
    """With 32-bit indices, or each product would first copy the other factor's."""
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    return matrix
