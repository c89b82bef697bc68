"""Chords under the concave curve of on-site energy against PV size."""

from typing import NamedTuple

import numpy as np

from j40compile.curves.dispatch import Sites, yearly_shares
from j40compile.curves.memo import remembered

# Every curve is flat long before this size, so it can stand in for an unbounded one.
_LARGEST_SIZE = 2.0**40
# A chord over a shorter span than this would have rounding noise for a slope.
_SHORTEST_SPAN = 1e-7


class Chords(NamedTuple):
    """Share of demand <= slope * size + intercept, as (site, chord) tables padded with NaN."""

    slope: np.ndarray
    intercept: np.ndarray
    error: np.ndarray
    """For each site, a proven limit on how far its chords lie below its curve."""


class _Intervals(NamedTuple):
    curve: np.ndarray
    left: np.ndarray
    right: np.ndarray
    left_share: np.ndarray
    right_share: np.ndarray

    def take(self, which: np.ndarray) -> "_Intervals":
        return _Intervals(*(column[which] for column in self))


@remembered
def find_chords(sites: Sites, corner: np.ndarray, reach: np.ndarray, tolerance: float) -> Chords:
    """Chords that cover each site's sizes from 0 to `reach`, and are exact there and at `corner`.

    Sites that differ only in those two sizes share a curve. Its breakpoints come from a fixed
    binary grid, so a site gets the same chords whichever others are computed with it.
    """
    reach = np.minimum(reach, _LARGEST_SIZE)
    corner = np.minimum(corner, reach)
    identity = np.column_stack([sites.load_index, sites.sun_index, sites.power])
    _, first, curve = np.unique(identity, axis=0, return_index=True, return_inverse=True)
    curve_reach = np.zeros(len(first))
    np.maximum.at(curve_reach, curve, reach)
    intervals, errors = _bisect(sites.take(first), curve_reach, tolerance)

    def by_site(column: np.ndarray) -> np.ndarray:
        return _table(intervals.curve, column, len(first))[curve]

    sizes, shares = by_site(intervals.left), by_site(intervals.left_share)
    used = sizes < reach[:, None]
    error = np.where(used, by_site(errors), 0).max(axis=1)

    # Plans mostly sit at a full roof, so those sizes get breakpoints of their own.
    ends = np.column_stack([corner, reach])
    each_twice = sites.take(np.repeat(np.arange(len(reach)), 2))
    end_shares = _onsite(each_twice, ends.ravel()).reshape(ends.shape)
    for end in ends.T:
        used &= (sizes == 0) | (np.abs(sizes - end[:, None]) > _SHORTEST_SPAN)
    ends[reach - corner <= _SHORTEST_SPAN, 0] = np.nan
    sizes = np.hstack([np.where(used, sizes, np.nan), ends])
    slope, intercept = _connect(sizes, np.hstack([shares, end_shares]))
    return Chords(slope, intercept, error)


def _onsite(sites: Sites, size: np.ndarray) -> np.ndarray:
    direct, stored = yearly_shares(sites, size)
    return direct + stored


def _bisect(curves: Sites, reach: np.ndarray, tolerance: float) -> tuple[_Intervals, np.ndarray]:
    """Halve [0, 1], [1, 2], [2, 4], ... until every chord is within the tolerance."""
    edges = np.r_[0.0, 2.0 ** np.arange(np.log2(_LARGEST_SIZE) + 1)]
    curve, step = np.nonzero(edges[:-1] < reach[:, None])
    right_share = _onsite(curves.take(curve), edges[step + 1])
    left_share = np.where(step == 0, 0.0, np.roll(right_share, 1))
    pending = _Intervals(curve, edges[step], edges[step + 1], left_share, right_share)
    finished, errors = [], []
    while len(pending.curve):
        middle = (pending.left + pending.right) / 2
        share = _onsite(curves.take(pending.curve), middle)
        # Under a concave curve, a chord's largest error is at most twice that at its midpoint.
        error = np.maximum(2 * share - pending.left_share - pending.right_share, 0)
        close = error < tolerance
        finished.append(pending.take(close))
        errors.append(error[close])
        lower = pending._replace(right=middle, right_share=share).take(~close)
        upper = pending._replace(left=middle, left_share=share).take(~close)
        pending = _join([lower, upper.take(upper.left < reach[upper.curve])])
    intervals = _join(finished)
    order = np.lexsort((intervals.left, intervals.curve))
    return intervals.take(order), np.concatenate(errors)[order]


def _join(pieces: list[_Intervals]) -> _Intervals:
    return _Intervals(*(np.concatenate(columns) for columns in zip(*pieces, strict=True)))


def _connect(sizes: np.ndarray, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The lines between each row's neighbouring points, without repeats."""
    order = np.argsort(sizes, axis=1)
    sizes, shares = np.take_along_axis(sizes, order, 1), np.take_along_axis(shares, order, 1)
    slope = np.maximum(np.diff(shares) / np.diff(sizes), 0)
    intercept = np.maximum(shares[:, :-1] - slope * sizes[:, :-1], 0)
    bends = np.abs(np.diff(slope, prepend=np.inf)) > 1e-13
    site = np.nonzero(bends)[0]
    return _table(site, slope[bends], len(sizes)), _table(site, intercept[bends], len(sizes))


def _table(row: np.ndarray, values: np.ndarray, rows: int) -> np.ndarray:
    """Spread values, sorted by their row, over a table padded with NaN."""
    column = np.arange(len(row)) - np.searchsorted(row, row)
    table = np.full((rows, column.max() + 1), np.nan)
    table[row, column] = values
    return table
