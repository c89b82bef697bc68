"""The dataset as plain tables again, which is how every stored form holds it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl
import xarray as xr

from j40compile.scenario.columns import ARCHETYPE_COLUMNS, TRACT_COLUMNS
from j40compile.tables.table import Table

Columns = dict[str, np.ndarray]


def archetype_columns(data: xr.Dataset) -> Columns:
    """Every declared column and every label."""
    columns = {}
    for column in ARCHETYPE_COLUMNS:
        own = f"archetype_{column.name}"
        columns[column.name] = data[own if own in data else column.name].values
    if "labels" in data:
        columns.update(zip(map(str, data.label.values), data.labels.values.T, strict=True))
    return columns


def to_tables(data: xr.Dataset) -> dict[str, Columns]:
    """Tables keyed as in [inputs], without the optional columns that say nothing."""
    tracts = {column.name: data[column.name].values for column in TRACT_COLUMNS}
    tables = {"archetypes": archetype_columns(data), "tracts": tracts}
    for name, declared in (("archetypes", ARCHETYPE_COLUMNS), ("tracts", TRACT_COLUMNS)):
        for column in declared:
            if not column.required and _is_default(tables[name][column.name]):
                del tables[name][column.name]
    for name, variable in (("load_profiles", "load"), ("solar_profiles", "sun")):
        if variable in data:
            shapes = data[variable]
            names = map(str, shapes[shapes.dims[0]].values)
            tables[name] = {
                "hour": data.hour.values,
                **dict(zip(names, shapes.values, strict=True)),
            }
    return tables


def exact_table(source: str, columns: Mapping[str, Any]) -> Table:
    """A table of values that are already numbers and text, so that it is checked as a file is."""
    cells = pl.DataFrame([_series(name, values) for name, values in columns.items()])
    return Table(source, cells, np.arange(len(cells)) + 1, is_exact=True)


def _series(name: str, values: Any) -> pl.Series:
    if not isinstance(values, pl.Series):
        is_numeric = isinstance(values, np.ndarray) and values.dtype.kind in "biuf"
        values = pl.Series(values if is_numeric else list(values), strict=False)
    if values.dtype.is_numeric():
        return values.cast(pl.Float64).fill_nan(None).alias(name)
    return values.cast(pl.String).replace("", None).alias(name)


def _is_default(values: np.ndarray) -> bool:
    if values.dtype.kind == "b":
        return bool(values.all())
    return bool((np.isnan(values) if values.dtype.kind == "f" else values == "").all())
