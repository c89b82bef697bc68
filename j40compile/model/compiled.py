"""A formulation turned into a `Problem`, with what each row and column stands for."""

import gc
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import linopy
import numpy as np
import scipy.sparse

from j40compile.errors import InputError
from j40compile.model.formulation import Formulation, block_archetypes, formulate
from j40compile.model.parameters import Parameters
from j40compile.model.problem import Problem
from j40compile.model.rows import Term, flatten
from j40compile.timing import phase


class Family(NamedTuple):
    """The rows or columns that share a name. They are consecutive in the problem."""

    name: str
    dims: tuple[str, ...]
    positions: slice
    coordinates: tuple[np.ndarray, ...]
    """For each dimension, every member's position along it."""


@dataclass(frozen=True, eq=False)
class Compiled:
    parameters: Parameters
    problem: Problem
    columns: list[Family]
    rows: list[Family]


def compile_blocks(
    parameters: Parameters, mode: str, tag: float | None = None, archetypes: int | None = None
) -> Iterator[Compiled]:
    """Build and compile a few tracts at a time, so that memory does not grow with the input."""
    for block in parameters.blocks(archetypes or block_archetypes(parameters, mode)):
        yield compile_tracts(block, mode, tag)


def compile_tracts(parameters: Parameters, mode: str, tag: float | None = None) -> Compiled:
    if parameters.data.tract_number[0] > 0:
        # The last block left small cycles that hold large arrays, which memory would grow with.
        gc.collect(1)
    formulation = formulate(parameters, mode, tag)
    compiled = compile_model(formulation)
    # A linopy model is a reference cycle. Emptied, its arrays go now and not at some collection.
    formulation.model.constraints.data.clear()
    formulation.model.variables.data.clear()
    return compiled


@phase("build")
def compile_model(formulation: Formulation) -> Compiled:
    model = formulation.model
    source = model.matrices
    plain = not (len(model.semi_continuous) or len(model.variables.sos))
    if not plain or source.indicator_A is not None or (source.var_scaling != 1).any():
        raise InputError(
            "The model has SOS, indicator, semi-continuous or scaled variables. "
            "Use plain linear rows, or solve it with linopy's own `solve`."
        )

    def vector(terms: list[Term]) -> np.ndarray:
        labels, coefficients = flatten(terms)
        result = np.zeros(len(source.vlabels))
        result[np.searchsorted(source.vlabels, labels)] = coefficients
        return result

    problem = Problem(
        scipy.sparse.csr_array(source.A),
        row_lower=np.where(source.sense == "<", -np.inf, source.b),
        row_upper=np.where(source.sense == ">", np.inf, source.b),
        lower=source.lb,
        upper=source.ub,
        is_integer=source.vtypes != "C",
        inequity=vector(formulation.totals["inequity"]),
        annual_cost=vector(formulation.totals["annual_cost"]),
    )
    columns = _families(model.variables, source.vlabels)
    rows = _families(model.constraints, source.clabels)
    return Compiled(formulation.parameters, problem, columns, rows)


def _families(items: linopy.Variables | linopy.Constraints, labels: np.ndarray) -> list[Family]:
    families = []
    for name, item in items.items():
        first = item.range[0]
        start, stop = np.searchsorted(labels, np.array(item.range, labels.dtype))
        grid = item.labels if isinstance(item, linopy.Variable) else item
        dims = tuple(str(dim) for dim in grid.dims if dim != "_term")
        members = (labels[start:stop] - first).astype(np.uint32)
        coordinates = _unravel(members, [len(item.indexes[dim]) for dim in dims[1:]])
        families.append(Family(name, dims, slice(int(start), int(stop)), coordinates))
    return families


def _unravel(members: np.ndarray, inner_sizes: list[int]) -> tuple[np.ndarray, ...]:
    """As `np.unravel_index`, which is several times slower."""
    inner: list[np.ndarray] = []
    for size in reversed(inner_sizes):
        outer = members // size
        inner.insert(0, members - outer * size)
        members = outer
    return (members, *inner)
