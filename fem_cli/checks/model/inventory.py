"""What the model is made of: its mass, its connected parts, and its degree of static indeterminacy."""

from typing import NamedTuple

import numpy as np

from fem_cli.base.arrays import Floats, Ints, chunks
from fem_cli.elements.registry import kernel_for
from fem_cli.model.model import Model
from fem_cli.stages.renumber import part_labels


class Mass(NamedTuple):
    total: float
    centre: Floats
    lacking: int  # how many members, cells and shells have none


def mass_of(model: Model) -> Mass | None:
    total, moment, lacking = 0.0, np.zeros(3), 0
    for block in model.blocks:
        heavy = np.flatnonzero(block.has_mass())
        if block.topology != "connector":
            lacking += len(block) - len(heavy)
        for rows in chunks(len(heavy), 20 * block.size):
            masses, points = kernel_for(block.take(heavy[rows]), model.xyz).mass_points()
            total, moment = total + float(masses.sum()), moment + masses.ravel() @ points.reshape(-1, 3)
    return Mass(total, moment / total, lacking) if total else None


def connected_parts(model: Model) -> Ints:
    """Each node's part, counted from 0 in the deck's order; -1 for a node that nothing uses."""
    cliques = [block.nodes for block in model.blocks]
    for one in model.constraints:
        cliques.append((one.all_nodes)[None])
    labels, used = part_labels(cliques, len(model.nodes)), model.active.any(axis=1)
    return np.where(used, np.cumsum(np.bincount(labels, used) > 0)[labels] - 1, -1)


def member_forces(model: Model) -> int | None:
    """How many independent forces the elements of a truss or frame carry; None for any other model."""
    counts = [block.force_count() for block in model.blocks]
    return None if None in counts else sum(filter(None, counts))
