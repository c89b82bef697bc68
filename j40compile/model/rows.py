"""Constraints from lists of (coefficient, variable) terms.

linopy's operators realign their operands at every step, which costs about a second a model
whatever its size. All arrays here share the coordinates of one dataset, so the terms go straight
into linopy's sparse constraint type.
"""

from collections.abc import Hashable, Mapping, Sequence
from typing import Literal

import linopy
import numpy as np
import scipy.sparse
import xarray as xr
from linopy.csr import Grid

from j40compile.model.problem import SMALLEST_COEFFICIENT

Coefficient = float | xr.DataArray
Term = tuple[Coefficient, linopy.Variable | xr.DataArray]
"""A variable may be given as its labels, selected or shifted. Masked entries count as 0."""


def add_rows(
    model: linopy.Model,
    name: str,
    terms: Sequence[Term],
    sign: Literal["<=", ">=", "="],
    limit: Coefficient,
    where: xr.DataArray,
) -> None:
    """Add `sum(terms) sign limit` wherever `where` holds, summing over any other dimension.

    No variable may appear twice in a row.
    """
    active = np.flatnonzero(where.values)
    labels, coefficients = _entries(terms, where.sizes, active)
    present = (labels >= 0) & (np.abs(coefficients) > SMALLEST_COEFFICIENT)
    width = labels.shape[1]
    starts = np.r_[0, np.cumsum(present, dtype=np.int64)[width - 1 :: width]]
    shape = (len(active), max(variable.range[1] for _, variable in model.variables.items()))
    matrix = scipy.sparse.csr_array((coefficients[present], labels[present], starts), shape=shape)
    limits = _spread(limit, where.sizes).ravel()[active].astype(float)
    grid = Grid.from_coords(where.indexes[dimension] for dimension in where.dims)
    rows = linopy.CSRConstraint(matrix, active, limits, sign, grid, model)
    model.add_constraints(rows, name=name, freeze=True)


def flatten(terms: Sequence[Term]) -> tuple[np.ndarray, np.ndarray]:
    """The labels and coefficients of the terms' grand total."""
    labels, coefficients = _entries(terms, {}, np.zeros(1, int))
    coefficients[np.abs(coefficients) <= SMALLEST_COEFFICIENT] = 0
    return labels[labels >= 0], coefficients[labels >= 0]


def scaled(factor: Coefficient, terms: Sequence[Term]) -> list[Term]:
    return [(factor * coefficient, variable) for coefficient, variable in terms]


def _entries(
    terms: Sequence[Term], row_sizes: Mapping[Hashable, int], active: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Labels and coefficients as (row, term) tables."""
    row_count = int(np.prod(list(row_sizes.values())))
    labels, coefficients = [], []
    for coefficient, variable in terms:
        columns = variable.labels if isinstance(variable, linopy.Variable) else variable
        sizes = {**row_sizes, **columns.sizes}
        labels.append(_spread(columns, sizes).reshape(row_count, -1)[active])
        coefficients.append(_spread(coefficient, sizes).reshape(row_count, -1)[active])
    return np.hstack(labels), np.hstack(coefficients, dtype=float)


def _spread(values: Coefficient, sizes: Mapping[Hashable, int]) -> np.ndarray:
    if isinstance(values, xr.DataArray):
        return values.variable.set_dims(dict(sizes)).values
    return np.broadcast_to(values, tuple(sizes.values()))
