"""A system as multigrid takes it: in node blocks and single precision, scaled to a unit diagonal."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fem_cli.base.arrays import Floats, Sparse
from fem_cli.solvers.interface import System
from fem_cli.solvers.node_blocks import NodeLayout, rigid_modes, scaled_blocks
from fem_cli.solvers.transformed_matrix import Substitution, TransformedMatrix


class Level(NamedTuple):
    """Its equations are those of `matrix`, or of Tᵀ `matrix` T where there are ties."""

    matrix: Sparse
    modes: Floats  # the motions that do not strain `matrix`
    ties: Substitution | None = None  # T
    into_own_axes: Substitution | None = None  # from the axes of `matrix` to those of the unknowns, at skew nodes


def finest_level(system: System, layout: NodeLayout) -> Level:
    if not isinstance(whole := system.matrix, TransformedMatrix):
        return _scaled(system, layout)
    # K acts at the nodes that T changes, although their unknowns may be dependent or held.
    scale, changed, diagonal = layout.scale.copy(), whole.substitution.equations, whole.matrix.diagonal()
    scale[changed] = np.where(diagonal[changed] > 0, diagonal[changed], 1) ** -0.5
    acting = np.flatnonzero(scale)
    level = _scaled(replace(system, matrix=whole.matrix, free=acting), layout._replace(scale=scale, free=acting))
    level = level._replace(ties=whole.substitution.between(scale, layout.scale))
    if whole.rotation is None:
        return level
    back = Substitution.of(whole.rotation.T.tocsr(), layout.width)
    return level._replace(into_own_axes=back.between(layout.scale, scale))


def _scaled(system: System, layout: NodeLayout) -> Level:
    matrix, modes = scaled_blocks(system.matrix, layout, np.float32), rigid_modes(system, layout)
    rows = np.repeat(np.arange(len(matrix.indptr) - 1), np.diff(matrix.indptr))
    own, slots = np.flatnonzero(rows == matrix.indices), np.arange(layout.width)
    matrix.data[own[:, None], slots, slots] += (layout.scale == 0).reshape(-1, layout.width)[rows[own]]
    return Level(matrix, np.ascontiguousarray(modes[:, :1]) if system.is_scalar else modes)
