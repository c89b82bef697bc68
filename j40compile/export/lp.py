"""The CPLEX LP format, a term to a line, since some readers limit a line's length."""

from collections.abc import Callable

import numpy as np
import polars as pl

from j40compile.export.block import OBJECTIVE_ROW, Block
from j40compile.export.names import family_names
from j40compile.export.section import Section
from j40compile.model.objective import Limit


class LpWriter:
    def __init__(self, out: Section, new_section: Callable[[], Section], notes: list[str]) -> None:
        self._out, self._new_section = out, new_section
        self._rows, self._bounds, self._binaries = new_section(), new_section(), new_section()
        self._limits: dict[Limit, Section] = {}
        out.text("".join(f"\\ {note}\n" for note in notes))
        out.text(f"Minimize\n{OBJECTIVE_ROW}:\n")

    def add(self, block: Block) -> None:
        compiled, problem = block.compiled, block.problem
        columns = family_names(compiled.columns, compiled.parameters)

        def add_total(section: Section, coefficients: np.ndarray, listed: np.ndarray) -> None:
            section.lines(" +", coefficients[listed], columns.gather(listed))

        add_total(self._out, block.objective, block.objective_columns())
        for limit, coefficients in block.limits.items():
            if limit not in self._limits:
                self._limits[limit] = self._new_section()
            add_total(self._limits[limit], coefficients, np.flatnonzero(coefficients))
        self._add_rows(block, columns)
        bounded = block.bounded_columns()
        self._bounds.lines(" 0 <=", columns.gather(bounded), "<=", problem.upper[bounded])
        self._binaries.lines(" " + columns.gather(np.flatnonzero(problem.is_integer)))

    def finish(self, limits: list[Limit]) -> None:
        self._out.append("Subject To\n", self._rows)
        for limit in limits:
            self._out.append(f"{limit.name}:\n", self._limits[limit])
            self._out.text(f" <= {float(limit.value)!r}\n")
        self._out.append("Bounds\n", self._bounds)
        self._out.append("Binaries\n", self._binaries)
        self._out.text("End\n")

    def _add_rows(self, block: Block, columns: pl.Series) -> None:
        """Each line is a row's name if it starts one, a term, and its limit if it ends one."""
        matrix = block.problem.matrix
        first, last = matrix.indptr[:-1], matrix.indptr[1:] - 1
        row_numbers = np.arange(1, matrix.shape[0] + 1, dtype=np.uint32)

        def only_at(entries: np.ndarray, values: pl.Series) -> pl.Series:
            which = np.zeros(matrix.nnz, np.uint32)
            which[entries] = row_numbers
            blank = pl.Series([None], dtype=values.dtype)
            return pl.concat([blank, values], rechunk=True).gather(which)

        rows = family_names(block.compiled.rows, block.compiled.parameters) + ":"
        senses, limits = block.senses("<=", ">=", "=")
        magnitude = np.abs(matrix.data)
        magnitude[magnitude == 1] = np.nan
        self._rows.lines(
            only_at(first, rows),
            pl.Series(["+", "-"]).gather(np.signbit(matrix.data).astype(np.uint32)),
            pl.Series(magnitude, nan_to_null=True),
            columns.gather(matrix.indices.astype(np.uint32)),
            only_at(last, senses),
            only_at(last, pl.Series(limits)),
        )
