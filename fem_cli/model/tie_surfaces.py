"""The surfaces by which parts can be tied, and where two of them overlap.

The edge of a shell or plane cell stands for a ribbon as deep as it is thick, and a beam's end for its cross-section. So
every tie is between faces, whose points lie on rigid arms from the nodes.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fem_cli.base.arrays import Floats, Ints, axes_from, chunks, distinct, einsum, length, transposed, unit
from fem_cli.base.box_search import points_in_boxes
from fem_cli.base.records import record
from fem_cli.base.threads import cached_property, in_parallel
from fem_cli.cells.catalogue import CELLS, faces
from fem_cli.cells.cell import Cell
from fem_cli.cells.mapping import extent, inverse, normals
from fem_cli.model.blocks import SECTION, Beams, Body, blocks_of
from fem_cli.model.domains import depth, outward_normals
from fem_cli.model.faces import Faces
from fem_cli.model.heat import SIDES
from fem_cli.model.shells import Shells

_FACING = 0.5  # the least cosine between the normals of faces that can be tied
_GAP = 0.1  # of the larger face: as far as two coarse meshes of one curved surface can lie apart
_RIBBONS = {2: "quad4", 3: "quad9", 4: "quad16"}


@record()
class Surface:
    """Like faces."""

    cell: Cell
    nodes: Ints  # (n, a)
    arms: Floats  # (n, a, 3) from the nodes to the face's points
    points: Floats  # (n, a, 3)
    normals: Floats  # (n, 3)
    sizes: Floats  # (n,) a length
    reach: Floats  # (n,) how far from the face its material goes: half a shell's thickness
    depth: Floats  # (n, a) the true area for each area of the face
    turns: bool  # whether its nodes have rotations

    @cached_property
    def corners(self) -> Floats:
        """(n, 4, 3); a triangle's last is repeated."""
        return self.points[:, np.minimum(np.arange(4), self.cell.corners - 1)]

    @cached_property
    def areas(self) -> Floats:
        corners = self.corners
        return length(np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1])) / 2


def surfaces(blocks: Sequence[Body], xyz: Floats, ribbon: float) -> list[Surface]:
    """The outer faces of one part. `ribbon` is the depth given to the edges of plane cells."""
    found = [_beam_ends(block, blocks, xyz) for block in blocks_of(blocks, Beams)]
    every = Faces([block for block in blocks if block.has_cells])
    for whole, face, run in every.spans():
        if len(block := whole.take(every.outer[run])):
            found.append(_face(block, face, xyz) if block.cell.dimension == 3 else _ribbon(block, face, xyz, ribbon))
    found += [_face(block, SIDES, xyz) for block in blocks_of(blocks, Shells)]
    return [one for one in found if len(one.nodes)]


def _face(block: Body, face: int, xyz: Floats) -> Surface:
    cell, local = (block.cell, np.arange(block.cell.size)) if face == SIDES else faces(block.cell)[face]
    nodes = block.nodes[:, local]
    points, normal = xyz[nodes], outward_normals(block, xyz, face, cell.centre)[:, 0]
    reach = (
        block.of_sections("thickness") / 2 + np.abs(block.offset) if isinstance(block, Shells) else np.zeros(len(block))
    )
    return Surface(
        cell, nodes, 0 * points, points, normal, extent(points), reach, np.ones(nodes.shape), 5 in block.dofs
    )


def _ribbon(block: Body, face: int, xyz: Floats, ribbon: float) -> Surface:
    edge, local = faces(block.cell)[face]
    cell = CELLS[_RIBBONS[edge.size]]
    along = local[np.abs(cell.points[:, :1] - edge.points[:, 0]).argmin(axis=1)]
    coordinates, at = xyz[block.nodes], block.cell.points[along]
    nodes, true = block.nodes[:, along], np.broadcast_to(depth(block, coordinates, at), (len(block), cell.size))
    if isinstance(block, Shells):
        heights = block.offset[:, None] + true * cell.points[:, 1] / 2
        arms, true = heights[..., None] * unit(normals(block.cell, coordinates, at)), np.ones(true.shape)
    else:
        arms, true = np.broadcast_to(np.outer(cell.points[:, 1], [0, 0, ribbon / 2]), (*nodes.shape, 3)), true / ribbon
    normal = outward_normals(block, xyz, face, edge.centre)[:, 0]
    return Surface(
        cell, nodes, arms, xyz[nodes] + arms, normal, extent(xyz[nodes]), np.zeros(len(block)), true, 5 in block.dofs
    )


def _beam_ends(beams: Beams, part: Sequence[Body], xyz: Floats) -> Surface:
    """The rectangle with the section's radii of gyration, at each end that no other beam of the part shares."""
    uses = np.bincount(np.concatenate([block.nodes.ravel() for block in blocks_of(part, Beams)]))
    rows, end = np.nonzero(uses[beams.nodes] == 1)
    section, axes = beams.section[rows, -end], beams.axes(xyz)[rows]
    half = np.sqrt(3 * section[:, [SECTION.index("Iz"), SECTION.index("Iy")]] / np.maximum(section[:, :1], 1e-300))
    half[:, 1] = np.where(half[:, 1] > 0, half[:, 1], half[:, 0])
    cell, nodes = CELLS["quad4"], beams.nodes[rows, end, None].repeat(4, axis=1)
    arms = beams.offsets[rows, end, None] + cell.points @ (half[..., None] * axes[:, 1:])
    normal = axes[:, 0] * (2 * end - 1)[:, None]
    return Surface(
        cell, nodes, arms, xyz[nodes] + arms, normal, 2 * half.max(axis=1), 0 * half[:, 0], np.ones(nodes.shape), True
    )


class Overlap(NamedTuple):
    """Gauss points in the polygons that pairs of faces share."""

    first: Ints  # (m,) a face of each surface, for each triangle of those polygons
    second: Ints
    on_first: Floats  # (m, q, 2) reference points
    on_second: Floats
    weights: Floats  # (m, q)
    gaps: Floats  # (m,)


def overlap(first: Surface, second: Surface, gap: float | None) -> Overlap:
    """The second's faces are projected on the planes of the first's."""
    firsts, seconds, gaps = _facing(first, second, gap)
    degree = first.cell.order + max(first.cell.order, second.cell.order) + first.cell.corners + second.cell.corners - 5
    points, weights = CELLS["tri3"].rule(degree + (first.cell.corners == 4))

    def of_pairs(some: slice) -> Overlap:
        one, two, apart = firsts[some], seconds[some], gaps[some]
        corners = first.corners[one]
        axes = axes_from(first.normals[one], corners[:, 1] - corners[:, 0])[:, 1:]
        own, other = ((face - corners[:, :1]) @ transposed(axes) for face in (corners, second.corners[two]))
        meet = np.flatnonzero(
            ((own.min(axis=1) < other.max(axis=1)) & (other.min(axis=1) < own.max(axis=1))).all(axis=1)
        )
        polygons = _clipped(other[meet], own[meet])
        arms = polygons[:, 1:] - polygons[:, :1]
        areas = np.abs(arms[:, :-1, 0] * arms[:, 1:, 1] - arms[:, :-1, 1] * arms[:, 1:, 0])
        at, fan = np.nonzero(areas > 1e-10 * first.areas[one[meet], None])
        places, pair = polygons[at, :1] + points @ np.stack([arms[at, fan], arms[at, fan + 1]], axis=1), meet[at]
        on_first, on_second = (
            _inverse_map(first.cell, own[pair], places),
            _inverse_map(second.cell, other[pair], places),
        )
        return Overlap(one[pair], two[pair], on_first, on_second, areas[at, fan, None] * weights, apart[pair])

    parts = in_parallel(of_pairs, list(chunks(len(gaps), 8 * len(weights))) or [slice(0)])
    return Overlap(*map(np.concatenate, zip(*parts)))


def _facing(first: Surface, second: Surface, gap: float | None) -> tuple[Ints, Ints, Floats]:
    """Pairs of faces that are near and look at each other, and the gaps between them."""
    centres = [side.corners.mean(axis=1) for side in (first, second)]
    pairs = [np.zeros((2, 0), dtype=np.int64)]
    for turn, (side, other) in enumerate(((first, second), (second, first))):
        # Of two faces that overlap, the larger finds the smaller.
        radii = 2 * length(side.corners - centres[turn][:, None]).max(axis=1)
        radii += _GAP * side.sizes + side.reach + other.reach.max() + (gap or 0)
        own, theirs = centres[turn].T, centres[1 - turn].T
        for face, near in points_in_boxes(theirs, own - radii, own + radii):
            within = length((own[:, face] - theirs[:, near]).T) <= radii[face]
            pairs.append(np.array([face[within], near[within]])[:: 1 - 2 * turn])
    one, two = np.hstack(pairs)
    one, two = np.divmod(distinct(one * len(centres[1]) + two), len(centres[1]))
    cosines = -einsum("ni,ni->n", first.normals[one], second.normals[two])
    reach = first.reach[one] + second.reach[two]
    between = centres[1][two] - centres[0][one]
    apart = np.minimum(*(np.abs(einsum("ni,ni->n", between, n)) for n in (first.normals[one], second.normals[two])))
    allowed = _GAP * np.maximum(first.sizes[one], second.sizes[two]) if gap is None else gap + 1e-9 * first.sizes[one]
    # A shell's surface has two sides.
    kept = (np.where(reach > 0, np.abs(cosines), cosines) > _FACING) & (apart <= allowed + reach)
    return one[kept], two[kept], (apart - reach).clip(0)[kept]


def _clipped(polygons: Floats, windows: Floats) -> Floats:
    """Sutherland and Hodgman's clipping of (n, 4, 2) by (n, 4, 2) convex windows. Spare vertices repeat the last."""
    rows = np.arange(len(polygons))[:, None]
    (ax, ay), (bx, by) = (windows[:, 2] - windows[:, 0]).T, (windows[:, 3] - windows[:, 1]).T
    winding = np.sign(ax * by - ay * bx)[:, None]
    for start, end in zip(np.moveaxis(windows, 1, 0), np.moveaxis(np.roll(windows, -1, axis=1), 1, 0)):
        (dx, dy), arms = (end - start).T[..., None], polygons - start[:, None]
        inside = winding * (dx * arms[..., 1] - dy * arms[..., 0])
        ahead, following = np.roll(inside, -1, axis=1), np.roll(polygons, -1, axis=1)
        crosses = (inside < 0) != (ahead < 0)
        crossings = polygons + (inside / np.where(crosses, inside - ahead, 1))[..., None] * (following - polygons)
        size = polygons.shape[1]
        kept = np.stack([(inside >= 0) & (following != polygons).any(axis=2), crosses], axis=2).reshape(-1, 2 * size)
        slots = np.minimum(np.arange(size + 1), np.maximum(kept.sum(axis=1, keepdims=True) - 1, 0))
        order = np.argsort(~kept, axis=1, kind="stable")[rows, slots]
        polygons = np.stack([polygons, crossings], axis=2).reshape(-1, 2 * size, 2)[rows, order]
    return polygons


def _inverse_map(cell: Cell, corners: Floats, places: Floats) -> Floats:
    """(m, q, 2) by Newton's method on the straight-sided cell."""
    if cell.corners == 3:
        return (places - corners[:, :1]) @ inverse(corners[:, 1:3] - corners[:, :1])[0]
    middle, along_r, along_s, twist = np.moveaxis(
        np.array([[1, 1, 1, 1], [-1, 1, 1, -1], [-1, -1, 1, 1], [1, -1, 1, -1]]) / 4 @ corners, 1, 0
    )[:, :, None]
    found = np.zeros(places.shape)
    for _ in range(12):
        r, s = found[..., :1], found[..., 1:]
        first, second = along_r + s * twist, along_s + r * twist
        miss = places - middle - r * along_r - s * second
        crossed = [
            a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0] for a, b in ((miss, second), (first, miss), (first, second))
        ]
        step = np.stack(crossed[:2], axis=-1) / crossed[2][..., None]
        found += step
        if np.abs(step).max(initial=0) < 1e-12 or np.abs(twist).max() < 1e-12 * np.abs(along_r).max():
            break
    return found
