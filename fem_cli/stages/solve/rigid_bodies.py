"""Prove from its shape alone that a model of continua is no mechanism, which spares an iterative solver a solve."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array, hstack, vstack
from scipy.sparse.csgraph import connected_components

from fem_cli.base.arrays import Sparse
from fem_cli.model.blocks import BEAM_DOFS, Continua, blocks_of
from fem_cli.model.dofs import active_dofs
from fem_cli.model.faces import Faces
from fem_cli.model.model import Model
from fem_cli.stages.constrain.transform import ConstraintSet
from fem_cli.stages.number import Numbering

# Supports that lie in a line, to this share of the model's size, do not stop a turn about it.
_IN_LINE = 1e-5
_ROUND_OFF = 1e-13
_MOST_MOTIONS = 1200  # past these, a solve is the quicker proof


def is_surely_held(model: Model, numbering: Numbering, constraint_set: ConstraintSet) -> bool:
    """Cells that share faces make one rigid body, so it is enough that supports and constraints stop those bodies.

    Other elements only add stiffness. A dof that no cell has counts as a body of its own.
    """
    blocks = blocks_of(model.blocks, Continua)
    if not blocks or any(block.reduced for block in blocks):
        return False
    motions = _strain_free_motions(model, numbering, blocks)
    if motions.shape[1] > _MOST_MOTIONS:
        return False
    axes = eye_array(numbering.count, format="csr") if constraint_set.rotation is None else constraint_set.rotation.T
    rows = [axes.tocsr()[constraint_set.fixed]]
    if constraint_set.equations:
        rows.append(constraint_set.equations.matrix)
    # Rotations are taken as the motions that they cause across the model, and each row in its own scale.
    stops = vstack(rows, format="csr") @ diags_array(1 / numbering.dof_scale(model.size))
    stops = diags_array(1 / np.maximum(abs(stops).sum(axis=1), 1e-300)) @ (stops @ motions)
    squares = np.linalg.eigvalsh((stops.T @ stops).toarray())
    return bool(squares[0] > _IN_LINE**2 + _ROUND_OFF * squares[-1])


def _strain_free_motions(model: Model, numbering: Numbering, blocks: Sequence[Continua]) -> Sparse:
    """(equations, motions). A node that bodies share goes with one of them, which can only leave more motions free."""
    faces = Faces(blocks)
    # A face of a collapsed cell may be only an edge.
    corners = np.sort(faces.corners, axis=1)
    whole = ((np.diff(corners, axis=1, prepend=-1) != 0).sum(axis=1)) >= model.dimension
    count = len(model.elements)
    links = (faces.elements[whole], count + faces.labels[whole])
    graph = csr_array((np.ones(whole.sum(), dtype=bool), links), (count + len(whole),) * 2)
    labels = connected_components(graph, directed=False)[1][:count]
    label_of = np.full(len(model.nodes), -1)
    for block in blocks:
        label_of[block.nodes] = labels[block.elements, None]
    in_cells = active_dofs(len(model.nodes), model.dimension, blocks, ())[numbering.nodes, numbering.dofs]
    rows, others = np.flatnonzero(in_cells), np.flatnonzero(~in_cells)
    nodes, rigid = numbering.nodes[rows], list(BEAM_DOFS[model.dimension])
    _, first, bodies = np.unique(label_of[nodes], return_index=True, return_inverse=True)
    arms, along = (model.xyz[nodes] - model.xyz[nodes[first]][bodies]) / model.size, np.eye(3)[numbering.dofs[rows]]
    values = np.hstack([along, np.cross(arms, along)])[:, rigid]
    columns = len(rigid) * bodies[:, None] + np.arange(len(rigid))
    starts = len(rigid) * np.append(0, np.cumsum(in_cells))
    of_bodies = csr_array((values.ravel(), columns.ravel(), starts), (numbering.count, len(rigid) * len(first)))
    alone = csr_array((np.ones(len(others)), (others, np.arange(len(others)))), (numbering.count, len(others)))
    return hstack([of_bodies, alone], format="csr")
