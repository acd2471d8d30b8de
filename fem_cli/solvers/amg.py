"""Conjugate gradients, with PyAMG's smoothed aggregation and the rigid-body modes as the preconditioner.

The preconditioner does not affect the answer, so it runs in single precision, which halves its memory and its traffic.
"""

from typing import Any

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from fem_cli.base.arrays import Floats
from fem_cli.base.threads import one_blas_thread
from fem_cli.solvers import memory
from fem_cli.solvers.coarsening import aggregates, prolongator
from fem_cli.solvers.finest_level import Level, finest_level
from fem_cli.solvers.interface import CannotRun, Factor, Stalled, System
from fem_cli.solvers.node_blocks import TOLERANCE, is_solved, node_layout
from fem_cli.solvers.products import Operator, block_product, threaded
from fem_cli.solvers.transformed_matrix import TransformedMatrix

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
    memory.require(16 * system.stored.nnz, "amg", system)
    layout = node_layout(system)
    slots, scale = layout.free, layout.scale[layout.free]
    cycle = _hierarchy(finest_level(system, layout), aggregation)
    times = system.matrix.times if isinstance(system.matrix, TransformedMatrix) else threaded(system.matrix)
    iterations: list[int] = []

    def precondition(residual: Floats) -> Floats:
        padded = np.zeros(len(layout.scale), dtype=np.float32)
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


def _hierarchy(level: Level, aggregation: Any) -> Operator:
    """One V-cycle, with Chebyshev smoothing: that needs only products, which threads can share.

    Tied parts are coarsened each on its own, which keeps the prolongator P sparse. The next level is (T P)ᵀ K (T P).
    """
    matrix, modes, ties, into_own_axes = level
    times = ties.around(threaded(matrix)) if ties else threaded(matrix)
    groups = aggregates(matrix, modes.shape[1], aggregation) if matrix.shape[0] > _COARSEST else None
    diagonal = matrix.diagonal()
    inverse = (1 / np.where(diagonal > 0, diagonal, np.inf)).astype(np.float32)
    if groups is None:
        dense = (times(np.eye(len(diagonal), dtype=np.float32)) if ties else matrix.toarray()).astype(float)
        diagonal = dense.diagonal()
        # The shift covers single precision, and coarse unknowns that a small group leaves empty.
        for shift in (1e-7, 1e-5, 1e-3):
            try:
                factors = cho_factor(dense + np.diag(np.where(diagonal > 0, shift * diagonal, 1)))
                return lambda load: np.asarray(cho_solve(factors, load, check_finite=False), dtype=np.float32)
            except (np.linalg.LinAlgError, ValueError):
                continue
        raise Stalled
    # The tied equations are scaled to a unit diagonal, which `matrix` alone lacks.
    jacobi = np.ones_like(inverse) if ties else inverse
    if not groups.nnz or groups.shape[1] * modes.shape[1] > 0.9 * matrix.shape[0]:
        return lambda load: jacobi * load
    largest = _largest_eigenvalue(times, jacobi)
    tentative, coarse_modes = aggregation.fit_candidates(groups, modes)
    up = prolongator(matrix, tentative, coarse_modes, np.float32(4 / 3 / largest) * inverse)
    up = into_own_axes @ up if into_own_axes else up
    down = up.T
    # The rows of T P that differ from P's are those of dependent or skew dofs.
    moved = ties @ up if ties else up
    coarse = _hierarchy(Level(block_product(moved.T if ties else down, matrix, moved), coarse_modes), aggregation)
    prolong, restrict = threaded(up), threaded(down)
    first, second = (jacobi / np.float32(largest * root) for root in _CHEBYSHEV_ROOTS)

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
