"""The paper's least-squares lines for self-consumed and stored energy."""

from typing import NamedTuple

import numpy as np

from j40compile.curves.dispatch import Sites, yearly_shares
from j40compile.curves.memo import remembered


class Line(NamedTuple):
    """Share of demand = slope * size + intercept, with one entry a site."""

    slope: np.ndarray
    intercept: np.ndarray


@remembered
def fit_lines(
    sites: Sites, smallest: np.ndarray, largest: np.ndarray, samples: int
) -> tuple[Line, Line]:
    """The self-consumption and storage lines through evenly spaced sizes, ends included."""
    sizes = np.linspace(smallest, largest, samples, axis=1)
    every_sample = sites.take(np.repeat(np.arange(len(sizes)), samples))
    direct, stored = yearly_shares(every_sample, sizes.ravel())
    return _fit(sizes, direct.reshape(sizes.shape)), _fit(sizes, stored.reshape(sizes.shape))


def _fit(sizes: np.ndarray, shares: np.ndarray) -> Line:
    spread = sizes - sizes.mean(axis=1, keepdims=True)
    rise = shares - shares.mean(axis=1, keepdims=True)
    slope = (spread * rise).sum(axis=1) / (spread**2).sum(axis=1)
    return Line(slope, shares.mean(axis=1) - slope * sizes.mean(axis=1))
