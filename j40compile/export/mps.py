"""Free-format MPS."""

import itertools
from collections.abc import Callable

import numpy as np
import polars as pl
import scipy.sparse

from j40compile.export.block import OBJECTIVE_ROW, Block
from j40compile.export.names import family_names
from j40compile.export.section import Section
from j40compile.model.objective import Limit


class MpsWriter:
    def __init__(self, out: Section, new_section: Callable[[], Section], notes: list[str]) -> None:
        self._out = out
        self._columns, self._limits, self._bounds = new_section(), new_section(), new_section()
        out.text("".join(f"* {note}\n" for note in notes))
        # Without FREE, CBC takes some short lines for the fixed format.
        out.text(f"NAME j40compile FREE\nROWS\n N {OBJECTIVE_ROW}\n")

    def add(self, block: Block) -> None:
        compiled, problem = block.compiled, block.problem
        rows = family_names(compiled.rows, compiled.parameters)
        # A data line must start with a space.
        columns = family_names(compiled.columns, compiled.parameters, prefix=" ")
        senses, limits = block.senses(" L", " G", " E")
        self._out.lines(senses, rows)
        self._add_entries(block, rows, columns)
        nonzero = np.flatnonzero(limits)
        self._limits.lines(" rhs", rows.gather(nonzero), limits[nonzero])
        bounded = block.bounded_columns()
        upper = problem.upper[bounded]
        kind = pl.Series([" UP bound", " FX bound"]).gather((upper == 0).astype(np.uint32))
        self._bounds.lines(kind + columns.gather(bounded), upper)
        self._bounds.lines(" UP bound" + columns.gather(np.flatnonzero(problem.is_integer)), "1")

    def finish(self, limits: list[Limit]) -> None:
        for limit in limits:
            self._out.text(f" L {limit.name}\n")
            self._limits.text(f" rhs {limit.name} {float(limit.value)!r}\n")
        self._out.append("COLUMNS\n", self._columns)
        self._out.append("RHS\n", self._limits)
        self._out.append("BOUNDS\n", self._bounds)
        self._out.text("ENDATA\n")

    def _add_entries(self, block: Block, rows: pl.Series, columns: pl.Series) -> None:
        listed = block.objective_columns()
        objective = scipy.sparse.csr_array(
            (block.objective[listed], listed, [0, len(listed)]), shape=(1, len(columns))
        )
        limits = [scipy.sparse.csr_array(row[None]) for row in block.limits.values()]
        matrix = scipy.sparse.vstack([block.problem.matrix, objective, *limits], "csr").tocsc()
        shared = pl.Series([OBJECTIVE_ROW, *(limit.name for limit in block.limits)])
        rows = pl.concat([rows, shared], rechunk=True)
        column_of = np.repeat(np.arange(len(columns), dtype=np.uint32), np.diff(matrix.indptr))

        is_integer = block.problem.is_integer
        edges = np.r_[0, np.flatnonzero(np.diff(is_integer)) + 1, len(columns)]
        for first, stop in itertools.pairwise(edges):
            entries = slice(matrix.indptr[first], matrix.indptr[stop])
            if is_integer[first]:
                self._columns.text(" marker 'MARKER' 'INTORG'\n")
            self._columns.lines(
                columns.gather(column_of[entries]),
                rows.gather(matrix.indices[entries].astype(np.uint32)),
                matrix.data[entries],
            )
            if is_integer[first]:
                self._columns.text(" marker 'MARKER' 'INTEND'\n")
