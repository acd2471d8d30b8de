"""Conjugate gradients, with PyAMG's smoothed aggregation and the rigid-body modes as the preconditioner.

The preconditioner does not affect the answer, so it runs in single precision, which halves its memory and its traffic.
"""

from typing import Any

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from fem_cli.base.arrays import Floats, Sparse
from fem_cli.base.threads import one_blas_thread
from fem_cli.solvers import memory
from fem_cli.solvers.coarsening import aggregates, prolongator
from fem_cli.solvers.interface import CannotRun, Factor, Stalled, System
from fem_cli.solvers.node_blocks import TOLERANCE, is_solved, node_layout, rigid_modes, scaled_blocks
from fem_cli.solvers.products import Operator, block_product, threaded

MOST_ITERATIONS = 600
_COARSEST = 1500  # unknowns, which are solved densely
# The roots of the second Chebyshev polynomial over the upper part of the spectrum, as shares of its top.
_CHEBYSHEV_ROOTS = (0.93, 0.28)


def factor(system: System) -> Factor:
    try:
        from pyamg import aggregation
    except ImportError:
        remedy = 'install it with: pip install ".[fast]" in fem\'s folder'
        raise CannotRun(f"the amg solver needs PyAMG; {remedy}", 2) from None
    memory.require(16 * system.whole.nnz, "amg", system)
    layout = node_layout(system)
    matrix, modes = scaled_blocks(system.whole, layout, np.float32), rigid_modes(system, layout)
    modes = np.ascontiguousarray(modes[:, :1]) if system.is_scalar else modes
    slots, scale, width = layout.free, layout.scale[layout.free], layout.width
    rows = np.repeat(np.arange(len(matrix.indptr) - 1), np.diff(matrix.indptr))
    matrix.data[np.flatnonzero(rows == matrix.indices)[:, None], np.arange(width), np.arange(width)] = 1
    cycle, times = _hierarchy(matrix, modes, aggregation), threaded(system.whole)

    iterations: list[int] = []

    def precondition(residual: Floats) -> Floats:
        padded = np.zeros(matrix.shape[0], dtype=np.float32)
        padded[slots] = residual
        return cycle(padded)[slots].astype(float)

    def scaled_times(x: Floats) -> Floats:
        return np.asarray(scale * times(system.padded(scale * x))[system.free])

    def solve(loads: Floats) -> Floats:
        with one_blas_thread():
            columns = [_conjugate_gradients(scaled_times, precondition, scale * load, iterations) for load in loads.T]
        return scale[:, None] * np.column_stack(columns)

    return Factor(solve, "amg: conjugate gradients with smoothed aggregation, by PyAMG", False, iterations)


def _conjugate_gradients(times: Operator, precondition: Operator, load: Floats, iterations: list[int]) -> Floats:
    size = float(np.abs(load).max()) or 1.0
    x, residual, direction, previous = np.zeros_like(load), load / size, np.zeros_like(load), np.inf
    goal = TOLERANCE * np.linalg.norm(residual)
    for step in range(MOST_ITERATIONS):
        if (norm := np.linalg.norm(residual)) <= goal:
            if is_solved(load / size, x, times(x)):
                iterations.append(step)
                return x * size
            break
        preconditioned = precondition(residual / norm) * norm
        product = residual @ preconditioned
        direction, previous = preconditioned + product / previous * direction, product
        response = times(direction)
        if not (curvature := direction @ response) > 0 or not product > 0:
            break
        x += product / curvature * direction
        residual -= product / curvature * response
    raise Stalled


def _hierarchy(matrix: Sparse, modes: Floats, aggregation: Any) -> Operator:
    """One V-cycle, with Chebyshev smoothing: that needs only products, which threads can share."""
    groups = aggregates(matrix, modes.shape[1], aggregation) if matrix.shape[0] > _COARSEST else None
    diagonal = matrix.diagonal()
    inverse = (1 / np.where(diagonal > 0, diagonal, np.inf)).astype(np.float32)
    if groups is None:
        dense = matrix.toarray().astype(float)
        # The shift covers single precision, and coarse unknowns that a small group leaves empty.
        for shift in (1e-7, 1e-5, 1e-3):
            try:
                factors = cho_factor(dense + np.diag(np.where(diagonal > 0, shift * diagonal, 1)))
                return lambda load: np.asarray(cho_solve(factors, load, check_finite=False), dtype=np.float32)
            except (np.linalg.LinAlgError, ValueError):
                continue
        raise Stalled
    if not groups.nnz or groups.shape[1] * modes.shape[1] > 0.9 * matrix.shape[0]:
        return lambda load: inverse * load
    times = threaded(matrix)
    largest = _largest_eigenvalue(times, inverse)
    tentative, coarse_modes = aggregation.fit_candidates(groups, modes)
    up = prolongator(matrix, tentative, coarse_modes, np.float32(4 / 3 / largest) * inverse)
    down = up.T
    coarse = _hierarchy(block_product(down, matrix, up), coarse_modes, aggregation)
    prolong, restrict = threaded(up), threaded(down)
    first, second = (inverse / np.float32(largest * root) for root in _CHEBYSHEV_ROOTS)

    def cycle(load: Floats) -> Floats:
        x = first * load
        x += second * (load - times(x))
        x += prolong(coarse(restrict(load - times(x))))
        x += second * (load - times(x))
        x += first * (load - times(x))
        return x

    return cycle


def _largest_eigenvalue(times: Operator, inverse: Floats) -> float:
    """Of D⁻¹ A, by a few steps of Lanczos's method."""
    root = np.sqrt(inverse)
    vector: Floats = np.random.default_rng(0).standard_normal(len(root), dtype=np.float32)
    vector, before, size, diagonal, beside = vector / np.linalg.norm(vector), 0 * vector, np.float32(0), [], []
    for _ in range(12):
        image = root * times(root * vector) - size * before
        diagonal.append(vector @ image)
        image -= diagonal[-1] * vector
        beside.append(size := np.linalg.norm(image))
        if size < 1e-5:
            break
        vector, before = image / size, vector
    return float(np.linalg.eigvalsh(np.diag(diagonal) + np.diag(beside[:-1], -1))[-1])
