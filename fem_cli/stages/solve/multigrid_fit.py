"""How well multigrid suits a model, for the choice of a solver."""

import numpy as np

from fem_cli.model.blocks import Continua, blocks_of
from fem_cli.model.model import Model

# Past this Poisson's ratio, multigrid converges slowly.
_NEARLY_INCOMPRESSIBLE = 0.48
_FEW = 0.01
# Fitted to blocks of hex8: iterations grow as this power of the ratio of moduli, and by this share of the square
# of a cell's aspect ratio.
_BY_CONTRAST, _BY_ASPECT = 0.3, 0.2
_MOST_CONTRAST = 1e4
_SAMPLE = 500  # cells


def is_bulky(model: Model) -> bool:
    """Of compressible solids, with at most a few springs, masses or members."""
    solids = [block for block in blocks_of(model.blocks, Continua) if block.behaviour == "solid"]
    is_compressible = all((m.nu or 0) < _NEARLY_INCOMPRESSIBLE for block in solids for m in block.materials_used())
    others = [block for block in model.blocks if block not in solids]
    return (
        is_compressible and not any(b.has_cells for b in others) and sum(map(len, others)) <= _FEW * len(model.elements)
    )


def slowness(model: Model) -> float:
    """Multigrid's iterations on a bulky model, beside those on cubes of one material."""
    if not (blocks := blocks_of(model.blocks, Continua)):
        return 1.0
    moduli = [m.E or max(m.orthotropic.values(), default=0) for block in blocks for m in block.materials_used()]
    contrast = min(max(moduli) / min(moduli), _MOST_CONTRAST) if all(moduli) else 1.0
    step, aspects = 1 + len(model.elements) // _SAMPLE, []
    for block in blocks:
        points = model.xyz[block.nodes[::step]]
        spans = np.linalg.svd(points - points.mean(axis=1, keepdims=True), compute_uv=False)
        aspects.append(spans[:, 0] / spans[:, -1])
    return float(contrast**_BY_CONTRAST * (1 + _BY_ASPECT * (np.median(np.concatenate(aspects)) ** 2 - 1)))
