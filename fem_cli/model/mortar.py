"""Ties between meshes that do not match, by the mortar method with dual shape functions (Wohlmuth).

On each face of one side, the follower, the other side's motion is projected by least squares. A node takes the mean of
its faces' projections, weighted by its shares of their areas. That gives u = W u_other with a sparse W, and a uniform
stress crosses a flat joint exactly. Across a gap, the other side's local rotation carries the node, so that a rigid
motion strains nothing.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array, diags_array

from fem_cli.base.arrays import (
    Bools,
    Floats,
    Ints,
    Sparse,
    cross_matrix,
    distinct,
    einsum,
    rigid_transfer,
    sum_by,
    transposed,
)
from fem_cli.base.threads import in_parallel
from fem_cli.cells.catalogue import linear
from fem_cli.model.blocks import Beams, Block, Body, Continua, blocks_of
from fem_cli.model.supports import Tie
from fem_cli.model.tie_surfaces import Surface, overlap, surfaces

# The corners of a quadratic face have no share of its area until some of the linear functions is blended in (Popp).
_BLEND = 0.4
# A node whose faces overlap the other side by less than this would follow a wild extrapolation.
_LEAST_COVER = 0.02
_ROUND_OFF = 1e-11
# The second moment of a set of points across itself, beside the usual one along, below which they lie in a line.
_IN_LINE = 1e-2


class _Projection(NamedTuple):
    """The follower's points, and for each the weights of the other side's points."""

    nodes: Ints
    arms: Floats
    weights: Sparse
    others: Ints  # the nodes of the other side's points
    other_arms: Floats
    turns: Bools  # for the follower's points
    other_turns: Bools
    area: float
    cover: float  # how much of the faces that touch is overlapped
    gap: float
    other_faces: Sequence[Ints]  # (n, a) the points of each of the other side's faces


def tie_between(
    blocks: Sequence[Block], xyz: Floats, sides: tuple[Ints, Ints], gap: float | None, origin: int, name: str
) -> Tie | None:
    """None if the two sets of elements touch nowhere."""
    parts = [
        [b for b in (block.take(np.isin(block.elements, side)) for block in blocks_of(blocks, Body)) if len(b)]
        for side in sides
    ]
    both = list(in_parallel(lambda part: surfaces(part, xyz, float(np.ptp(xyz, axis=0).max()) / 1000), parts))
    if not all(both):
        return None
    # A beam follows a shell, and a shell a solid. Of like parts, the better covered or finer follows.
    ranks = [min(3 if isinstance(block, Continua) else block.cell.dimension for block in part) for part in parts]
    ways = [way for way in ((0, 1), (1, 0)) if ranks[way[0]] <= ranks[way[1]]]
    found = []
    for first, second in sorted(ways, key=lambda way: -sum(len(one.nodes) for one in both[way[0]])):
        if one := _project(both[first], both[second], xyz, gap):
            found.append(one)
            if round(one.cover, 2) == 1 and len(one.nodes) > len(distinct(one.weights.indices)):
                break
    if not found:
        return None
    best = max(found, key=lambda one: (round(one.cover, 2), len(one.nodes)))
    on_beams = np.zeros(len(xyz), dtype=bool)
    for beams in blocks_of([*parts[0], *parts[1]], Beams):
        on_beams[beams.nodes] = True
    return _equations(best, xyz, on_beams, {"sides": sides, "gap": gap, "origin": origin, "name": name})


def _points(side: Sequence[Surface], size: float) -> tuple[Ints, Floats, Bools, list[Ints]]:
    """Each distinct point's node, arm and whether it turns; and for each surface, (n, a) its points."""
    nodes = np.concatenate([one.nodes.ravel() for one in side])
    arms = np.vstack([one.arms.reshape(-1, 3) for one in side])
    keys = np.column_stack([nodes, (arms / size).round(9) + 0.0]) if arms.any() else nodes
    _, first, index = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    turns = np.repeat([one.turns for one in side], [one.nodes.size for one in side])
    indices = np.split(index.ravel(), np.cumsum([one.nodes.size for one in side])[:-1])
    return nodes[first], arms[first], turns[first], [some.reshape(one.nodes.shape) for some, one in zip(indices, side)]


def _project(
    follower: Sequence[Surface], other: Sequence[Surface], xyz: Floats, gap: float | None
) -> _Projection | None:
    size = float(np.ptp(xyz, axis=0).max())
    (nodes, arms, turns, own), (others, other_arms, other_turns, theirs) = _points(follower, size), _points(other, size)
    shape = (len(nodes), len(others))
    sums, shares, back = csr_array(shape), np.zeros((2, len(nodes))), []
    area, covered, touching, widest = 0.0, 0.0, 0.0, 0.0
    for side, points in zip(follower, own):
        met = [
            (some, surface, at)
            for surface, at in zip(other, theirs)
            if len((some := overlap(side, surface, gap)).first)
        ]
        if not met:
            continue
        cell, count = side.cell, len(side.nodes)
        # The blended functions are N times this; it also takes their amplitudes to the nodes' motions.
        blend = np.eye(cell.size) * (1 - _BLEND)
        blend[:, : cell.corners] += _BLEND * linear(cell).values(cell.points)
        mass, cover, mixed = np.zeros((count, cell.size, cell.size)), np.zeros(count), []
        for some, surface, at in met:
            plain = cell.values(some.on_first)
            weighted = plain @ blend * (some.weights * einsum("nqa,na->nq", plain, side.depth[some.first]))[..., None]
            mass += sum_by(some.first, transposed(weighted) @ (plain @ blend), count)
            cover += np.bincount(some.first, some.weights.sum(axis=1), count)
            mixed.append((some.first, at[some.second], transposed(weighted) @ surface.cell.values(some.on_second)))
            widest = max(widest, float(some.gaps.max()))
        rows = np.flatnonzero(cover > _LEAST_COVER * side.areas)
        areas, duals = mass.sum(axis=2), np.zeros_like(mass)
        duals[rows] = areas[rows, :, None] * np.linalg.pinv(mass[rows], rcond=1e-12, hermitian=True)
        for faces_met, columns, products in mixed:
            at_rows, at_columns = np.broadcast_arrays(points[faces_met][:, :, None], columns[:, None])
            sums += coo_array(
                ((duals[faces_met] @ products).ravel(), (at_rows.ravel(), at_columns.ravel())), shape
            ).tocsr()
        whole = (areas[rows].sum(axis=1) * side.areas[rows] / cover[rows] / cell.size)[:, None].repeat(
            cell.size, axis=1
        )
        shares += [np.bincount(points[rows].ravel(), values.ravel(), len(nodes)) for values in (areas[rows], whole)]
        back.append((points[rows], blend))
        area, covered, touching = (
            area + areas[rows].sum(),
            covered + cover[rows].sum(),
            touching + side.areas[rows].sum(),
        )
    tied = shares[0] > _LEAST_COVER**2 * shares[1]
    if not tied.any():
        return None
    weights = _unblended(back, tied) @ (diags_array(1 / np.where(tied, shares[0], np.inf)) @ sums)
    weights.data[np.abs(weights.data) < _ROUND_OFF] = 0
    weights.eliminate_zeros()
    # A node that the parts share needs no tie, unless it is a hinge between them.
    kept = np.flatnonzero(tied & (~np.isin(nodes, others) | turns & arms.any(axis=1) & ~other_turns.all()))
    if not len(kept):
        return None
    weights = weights.tocsr()[kept]
    weights = diags_array(1 / weights.sum(axis=1)) @ weights
    cover_share = min(covered / touching, 1.0)
    return _Projection(
        nodes[kept],
        arms[kept],
        weights,
        others,
        other_arms,
        turns[kept],
        other_turns,
        area,
        cover_share,
        widest,
        theirs,
    )


def _unblended(parts: Sequence[tuple[Ints, Floats]], tied: Bools) -> Sparse:
    """From the blended functions' amplitudes to the points' motions. Faces that share a point agree on its row."""
    count, done = len(tied), np.zeros(len(tied), dtype=bool)
    total = csr_array((count, count))
    for points, blend in parts:
        flat, first = np.unique(points, return_index=True)
        face, slot = np.divmod(first[~done[flat]], points.shape[1])
        values = blend[slot] * tied[points[face]]
        total += csr_array((values.ravel(), (points[face, slot].repeat(len(blend)), points[face].ravel())), total.shape)
        done[flat] = True
    return total


def _equations(found: _Projection, xyz: Floats, on_beams: Bools, about: dict[str, Any]) -> Tie:
    """The points' motions, in terms of the other side's nodes; then each follower is the rigid fit to its points."""
    point, source, weight = _terms(found, xyz)
    nodes, owner = np.unique(found.nodes, return_inverse=True)
    count, turning = len(nodes), np.bincount(owner, found.turns) > 0
    both_turn = turning & bool(found.other_turns[source].all())
    share = 1 / np.bincount(owner)[owner]
    centres = sum_by(owner, found.arms * share[:, None], count)
    arms = (found.arms - centres[owner]) * turning[owner, None]
    places = xyz[found.others[source]] + found.other_arms[source]
    gaps = xyz[found.nodes] + found.arms - sum_by(point, weight[:, None] * places, len(owner))
    # A plane cell's ribbon has no true depth.
    in_plane = [1, 1, bool(np.ptp(xyz[:, 2]) or found.turns.any() and found.other_turns.any())]
    gaps = np.where(np.abs(gaps) > _ROUND_OFF * np.abs(xyz).max(), gaps, 0.0) * in_plane
    # (terms, 3, 6): a point's motion, and the other side's rotation there, for each of that side's nodes.
    carry = rigid_transfer(found.other_arms[source] * found.other_turns[source, None])[:, :3]
    motion, rotation = weight[:, None, None] * carry, weight[:, None, None] * np.eye(6)[3:]
    if gaps.any() and not found.other_turns[source].all():
        rotation = _fitted_rotation(point, np.abs(weight), places * in_plane, len(owner)) @ carry
    motion -= cross_matrix(gaps[point]) @ rotation
    # Points in a line, as through a shell's thickness, say nothing of the turn about that line.
    inertia = sum_by(owner, -cross_matrix(arms) @ cross_matrix(arms), count)
    sizes, axes = np.linalg.eigh(inertia)
    # A beam's section is no line, however slender it is.
    least = np.where(on_beams[nodes], 1e-9, 0.1)
    fixed = (sizes > least[:, None] * sizes[:, -1:]) | both_turn[:, None]
    axes[fixed.all(axis=1)] = np.eye(3)
    turn = np.linalg.pinv(inertia, rcond=least, hermitian=True)[owner[point]] @ cross_matrix(arms[point]) @ motion
    turn = np.where(both_turn[owner[point], None, None], share[point, None, None] * rotation, turn)
    slide = share[point, None, None] * motion + cross_matrix(centres[owner[point]] * turning[owner[point], None]) @ turn
    directions = np.zeros((count, 6, 6))
    directions[:, :3, :3], directions[:, 3:, 3:] = np.eye(3), transposed(axes)
    coefficients = np.concatenate([slide, directions[owner[point], 3:, 3:] @ turn], axis=1)
    keys, index = np.unique(owner[point].astype(np.int64) * len(xyz) + found.others[source], return_inverse=True)
    rows, leaders = np.divmod(keys, len(xyz))
    return Tie(
        nodes=nodes,
        directions=directions * np.column_stack([np.ones((count, 3)), fixed])[..., None],
        rows=rows,
        leaders=leaders,
        coefficients=sum_by(index, coefficients, len(keys)),
        shares=sum_by(index, weight * share[point], len(keys)),
        area=found.area,
        widest_gap=found.gap,
        **about,
    )


def _fitted_rotation(point: Ints, weight: Floats, places: Floats, count: int) -> Floats:
    """(terms, 3, 3) the rotation that best fits the motions round each point, by least squares."""
    weight = np.maximum(weight, 1e-2)
    centres = sum_by(point, weight[:, None] * places, count) / np.bincount(point, weight, count)[:, None]
    crosses = cross_matrix(places - centres[point])
    inertia = sum_by(point, -weight[:, None, None] * crosses @ crosses, count)
    return np.asarray(np.linalg.pinv(inertia, rcond=1e-9, hermitian=True)[point] @ crosses * weight[:, None, None])


def _terms(found: _Projection, xyz: Floats) -> tuple[Ints, Ints, Floats]:
    """Each weight with its two points.

    Across a gap, a point that follows one node, or nodes in a line, cannot tell how the other side turns. It is given
    the rest of their faces too, with no weight.
    """
    terms, count = found.weights.tocoo(), len(found.nodes)
    point, source, weight = terms.row, terms.col, terms.data
    if found.gap <= _ROUND_OFF * np.abs(xyz).max() or found.other_turns.all():
        return point, source, weight
    is_plane = not np.ptp(xyz[:, 2])
    places = (xyz[found.others] + found.other_arms)[source] * [1, 1, not is_plane]
    arms = places - (sum_by(point, places, count) / np.bincount(point)[:, None])[point]
    spread = np.linalg.eigvalsh(sum_by(point, arms[:, :, None] * arms[:, None], count))
    lacking = spread[:, 2 if is_plane else 1] <= _IN_LINE * np.median(spread[:, 2])
    followed, keys = abs(found.weights.tocsr()[lacking]), []
    for faces in found.other_faces:
        at = (np.arange(len(faces)).repeat(faces.shape[1]), faces.ravel())
        incidence = csr_array((np.ones(faces.size), at), (len(faces), len(found.others)))
        near = (followed @ incidence.T @ incidence).tocoo()
        keys.append(np.flatnonzero(lacking)[near.row] * len(found.others) + near.col)
    added = np.setdiff1d(np.concatenate(keys), point.astype(np.int64) * len(found.others) + source)
    more, sources = np.divmod(added, len(found.others))
    return np.append(point, more), np.append(source, sources), np.append(weight, np.zeros(len(added)))
