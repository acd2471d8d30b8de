"""Master-slave elimination of MPC equations, C u = b: u = T u + G b, where T reads only the independent dofs."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from fem_cli.base.arrays import Bools, Ints, Sparse, groups_of, pivoted_qr

_ROUND_OFF = 1e-12  # of the sum of the terms' sizes
# A pivot's least share of its equation's largest term: at the node that the equation owns, and where any node will do.
_OWN_PIVOT, _ANY_PIVOT = 0.5, 1e-4
_RANK = 1e-9  # an equation that adds less than this to the others, all scaled to 1, repeats them


class Elimination(NamedTuple):
    transform: Sparse  # T
    offsets: Sparse  # G
    dependent: Bools
    redundant: Ints  # equations that the others and the restraints already imply or contradict


def product(left: Sparse, right: Sparse) -> Sparse:
    """The matrix product, without the round-off that is left where terms cancel."""
    result = (left @ right).tocsr()
    result = result.multiply((abs(result) - _ROUND_OFF * (abs(left) @ abs(right))) > 0).tocsr()
    result.eliminate_zeros()
    return result


def eliminate(matrix: Sparse, owners: Ints, nodes: Ints, fixed: Bools) -> Elimination:
    """Most equations have a dof of their own, and are substituted into each other at once. The rest are solved."""
    count, size = matrix.shape
    rows, pivots = _own_dofs(matrix, owners, nodes, fixed)
    diagonal = matrix[rows, pivots] if len(rows) else np.zeros(0)
    offsets = csr_array((1 / diagonal, (pivots, rows)), (size, count))
    transform = _substitution(matrix, offsets, pivots, chained=True)
    dependent = np.isin(np.arange(size), pivots)
    while dependent[transform.indices].any():
        transform, offsets = product(transform, transform), transform @ offsets + offsets
    left = np.setdiff1d(np.arange(count), rows)
    if not len(left):
        return Elimination(transform, offsets, dependent, left)
    reduced = product(matrix[left], transform)
    solver, pivots, used = _solve_together(reduced, fixed)
    second = _substitution(reduced, solver, pivots, chained=False)
    constants = (
        csr_array((np.ones(len(left)), (np.arange(len(left)), left)), (len(left), count)) - matrix[left] @ offsets
    )
    dependent[pivots] = True
    offsets = offsets + transform @ solver @ constants
    return Elimination(product(transform, second), offsets, dependent, np.delete(left, used))


def _substitution(matrix: Sparse, solver: Sparse, pivots: Ints, chained: bool) -> Sparse:
    """T, where `solver` gives the pivot dofs from the constants. If `chained`, one pivot may still read another."""
    is_pivot = np.isin(np.arange(matrix.shape[1]), pivots)
    # Chained pivots each come from one equation, so nothing cancels.
    reads = (solver @ matrix if chained else product(solver, matrix)).tocoo()
    kept = reads.row != reads.col if chained else ~is_pivot[reads.col]
    others = np.flatnonzero(~is_pivot)
    at = (np.append(reads.row[kept], others), np.append(reads.col[kept], others))
    return csr_array((np.append(-reads.data[kept], np.ones(len(others))), at), reads.shape)


def _own_dofs(matrix: Sparse, owners: Ints, nodes: Ints, fixed: Bools) -> tuple[Ints, Ints]:
    """Equations and their pivots, such that no pivot is shared and no chain closes on itself."""
    entries = matrix.tocoo()
    row, column, size = entries.row, entries.col, np.abs(entries.data)
    allowed = np.where(owners[row] >= 0, nodes[column] == owners[row], True)
    largest = np.zeros(matrix.shape[0])
    np.maximum.at(largest, row[allowed], size[allowed])
    allowed &= ~fixed[column] & (size > np.where(owners[row] >= 0, _OWN_PIVOT, _ANY_PIVOT) * largest[row])
    row, column, size = row[allowed], column[allowed], size[allowed]
    order = np.lexsort((-size, np.bincount(entries.col, minlength=len(fixed))[column], row))
    best = order[np.unique(row[order], return_index=True)[1]]
    best = best[np.unique(column[best], return_index=True)[1]]
    rows, pivots = row[best], column[best]
    if not len(rows):
        return rows, pivots
    _, loops = connected_components(matrix[rows][:, pivots], connection="strong")
    open_ended = np.bincount(loops)[loops] == 1
    return rows[open_ended], pivots[open_ended]


def _solve_together(matrix: Sparse, fixed: Bools) -> tuple[Sparse, Ints, Ints]:
    """Pivoted QR on each set of coupled equations. Gives the solver matrix, the pivot dofs and the equations used."""
    free = np.flatnonzero(~fixed)
    movable = matrix[:, free]
    links = movable.tocoo()
    count = matrix.shape[0]
    graph = csr_array((np.ones(links.nnz), (links.row, count + links.col)), (count + len(free),) * 2)
    labels = connected_components(graph, directed=False)[1][:count]
    nothing = np.zeros(0, dtype=int)
    pivots, used, values, at_rows, at_columns = [nothing], [nothing], [np.zeros(0)], [nothing], [nothing]
    able = np.flatnonzero(np.diff(movable.indptr))
    for rows in (able[group] for group in groups_of(labels[able])):
        part = movable[rows]
        columns = np.unique(part.indices)
        dense = part[:, columns].toarray()
        scaled = dense / np.abs(dense).max(axis=1, keepdims=True)
        scaled /= np.abs(scaled).max(axis=0)
        triangle, column_order = pivoted_qr(scaled)
        rank = int((np.abs(np.diag(triangle)) > _RANK * abs(triangle[0, 0])).sum())
        row_order = pivoted_qr(scaled[:, column_order[:rank]].T)[1]
        pivots.append(free[columns[column_order[:rank]]])
        used.append(rows[row_order[:rank]])
        values.append(np.linalg.inv(dense[np.ix_(row_order[:rank], column_order[:rank])]).ravel())
        at_rows.append(np.repeat(pivots[-1], rank))
        at_columns.append(np.tile(used[-1], rank))
    solver = csr_array(
        (np.concatenate(values), (np.concatenate(at_rows), np.concatenate(at_columns))), matrix.shape[::-1]
    )
    return solver, np.concatenate(pivots), np.concatenate(used)
