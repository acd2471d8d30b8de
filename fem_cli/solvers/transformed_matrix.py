"""Tᵀ K T, kept as its factors. It offers what the stages ask of a SciPy matrix.

Along a tie the product has rows several times as long as K's, and it is a second copy of K. Multigrid needs only its
action and its diagonal, so it is formed only for a direct solver.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse import csr_array, diags_array

from fem_cli.base.arrays import Floats, Ints, Sparse, distinct, sum_by, transposed
from fem_cli.base.records import record
from fem_cli.solvers.products import Operator, block_product, block_rows, narrow, threaded, transformed, with_rows


@record()
class Substitution:
    """A matrix T that is the identity but for the rows of some nodes."""

    nodes: Ints
    equations: Ints  # theirs
    rows: Sparse  # of those equations, as CSR

    @classmethod
    def of(cls, transform: Sparse, width: int) -> Self:
        differs = (np.diff(transform.indptr) != 1) | (transform.diagonal() != 1)
        is_changed = differs.reshape(-1, width).any(axis=1)
        equations = np.flatnonzero(is_changed.repeat(width))
        return cls(np.flatnonzero(is_changed), equations, narrow(transform[equations]))

    def between(self, result_scale: Floats, scale: Floats) -> Self:
        """For unknowns that are measured in these scales, in single precision. A scale of 0 stands for a held one."""
        down = 1 / np.where(result_scale > 0, result_scale, np.inf)[self.equations]
        rows = diags_array(down) @ self.rows @ diags_array(scale)
        return type(self)(self.nodes, self.equations, narrow(rows.astype(np.float32)))

    def around(self, times: Operator) -> Operator:
        """q ↦ Tᵀ A T q"""
        equations, rows = self.equations, self.rows
        followed = distinct(rows.indices)
        columns = narrow(rows.T.tocsr()[followed])

        def product(q: Floats) -> Floats:
            u = q.copy()
            u[equations] = rows @ q
            forces = times(u)
            passed_on = columns @ forces[equations]
            forces[equations] = 0
            forces[followed] += passed_on
            return forces

        return product

    def __matmul__(self, matrix: Sparse) -> Sparse:
        """With a matrix in node blocks."""
        width = matrix.blocksize[0]
        return with_rows(matrix, self.nodes, block_product(narrow(self.rows.tobsr((width, width))), matrix))


@record()
class TransformedMatrix:
    matrix: Sparse  # K, in node blocks
    transform: Sparse  # T
    rotation: Sparse | None = None  # the factor of T that only turns the nodes' axes

    @property
    def shape(self) -> Sequence[int]:
        return tuple(self.matrix.shape)

    @cached_property
    def substitution(self) -> Substitution:
        return Substitution.of(self.transform, self.matrix.blocksize[0])

    @cached_property
    def times(self) -> Operator:
        return self.substitution.around(threaded(self.matrix))

    def __matmul__(self, values: Floats) -> Floats:
        return self.times(values)

    def diagonal(self, offset: int = 0) -> Floats:
        """Of the nodes' own blocks. Where it passes between two nodes it is given as 0."""
        blocks = self._own_blocks
        values = np.zeros(blocks.shape[:2])
        values[:, : max(0, blocks.shape[1] - offset)] = blocks.diagonal(offset, 1, 2)
        return values.ravel()[: values.size - offset]

    @cached_property
    def _own_blocks(self) -> Floats:
        """T = E + C, where C has the changed rows. Then Tᵀ K T = E K E + Cᵀ Z + Zᵀ C, with Z = K (E + C / 2)."""
        changed, every = self.substitution.nodes, np.arange(len(self.matrix.indptr) - 1)
        halved = narrow(self.transform.tobsr(self.matrix.blocksize))
        moved = block_rows(halved, changed)
        halved.data[np.isin(every, changed).repeat(np.diff(halved.indptr))] /= 2
        forces = block_product(block_rows(self.matrix, changed), halved)
        rows = np.arange(len(changed)).repeat(np.diff(moved.indptr))
        terms = transposed(moved.data) @ _blocks_at(forces, rows, moved.indices)
        own = _blocks_at(self.matrix, every, every)
        own[changed] = 0
        return own + sum_by(moved.indices, terms + transposed(terms), len(every))

    @cached_property
    def formed(self) -> Sparse:
        return transformed(self.matrix, self.transform)

    def tocsr(self) -> Sparse:
        return self.formed.tocsr()


def formed(matrix: Sparse) -> Sparse:
    """With its entries, if it is kept as factors."""
    return matrix.formed if isinstance(matrix, TransformedMatrix) else matrix


def _blocks_at(matrix: Sparse, rows: Ints, columns: Ints) -> Floats:
    """(n, width, width); 0 where the matrix has no block."""
    found = np.zeros((len(rows), *matrix.blocksize))
    if len(rows):
        numbers = np.arange(1, len(matrix.indices) + 1, dtype=np.int32)
        shape = (len(matrix.indptr) - 1, matrix.shape[1] // matrix.blocksize[1])
        at = csr_array((numbers, matrix.indices, matrix.indptr), shape)[rows, columns]
        found[at > 0] = matrix.data[at[at > 0] - 1]
    return found
