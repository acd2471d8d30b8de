"""Range search by spatial hashing, on a grid for each size of box. A k-d tree would be slow to import."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from fem_cli.base.arrays import Floats, Ints, ranges

_FEW_PAIRS, _PAIRS_AT_ONCE = 100_000, 200_000
_FINEST = 2.0**-19  # of the span, so that a grid's cells can be numbered in 63 bits


class TooCostly(Exception):
    """The search would try more pairs than it was allowed."""


def points_in_boxes(points: Floats, low: Floats, high: Floats, most: float = np.inf) -> Iterator[tuple[Ints, Ints]]:
    """Boxes and the points in them, a batch at a time. Coordinates are (axes, n)."""
    if not points.size or not low.size:
        return
    if points.shape[1] * low.shape[1] <= _FEW_PAIRS:
        within = np.all([(x >= a[:, None]) & (x <= b[:, None]) for x, a, b in zip(points, low, high)], axis=0)
        box, point = np.nonzero(within)
        yield box, point
        return
    if (low.min(axis=1) > points.max(axis=1)).any() or (high.max(axis=1) < points.min(axis=1)).any():
        return
    start = np.minimum(points.min(axis=1), low.min(axis=1))[:, None]
    span = float(max((points - start).max(), (high - start).max())) or 1.0
    levels = np.ceil(np.log2(np.maximum((high - low).max(axis=0) / span, _FINEST)) + 1e-6).astype(int)
    strides = 2 ** (21 * np.arange(len(points)))
    for level in np.flatnonzero(np.bincount(levels - levels.min())) + levels.min():
        boxes, step = np.flatnonzero(levels == level), span * 2.0**level
        # The odd shift keeps the grid's planes off those of a regular mesh.
        at, first, last = (
            ((x - start) / step + 0.381).astype(np.int64) for x in (points, low[:, boxes], high[:, boxes])
        )
        keys, corners, crosses = strides @ at, strides @ first, last > first
        order, in_order = np.argsort(keys), np.argsort(corners)
        keys, boxes, corners, crosses = keys[order], boxes[in_order], corners[in_order], crosses[:, in_order]
        for shift in product((False, True), repeat=len(points)):
            reach = crosses[list(shift)].all(axis=0)
            wanted = corners[reach] + strides @ shift
            starts = np.searchsorted(keys, wanted, "left")
            counts = np.searchsorted(keys, wanted, "right") - starts
            if (most := most - counts.sum()) < 0:
                raise TooCostly
            cuts = np.flatnonzero(np.diff(np.cumsum(counts) // _PAIRS_AT_ONCE)) + 1
            for some, begin, count in zip(*(np.split(array, cuts) for array in (boxes[reach], starts, counts))):
                box, point = np.repeat(some, count), order[ranges(begin, count)]
                for x, below, above in zip(points, low, high):
                    inside = ((place := x[point]) >= below[box]) & (place <= above[box])
                    box, point = box[inside], point[inside]
                if len(box):
                    yield box, point
