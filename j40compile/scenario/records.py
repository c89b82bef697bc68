"""A scenario as plain JSON values, for embedding in other files."""

from typing import Any

import numpy as np
import polars as pl

from j40compile.errors import InputError
from j40compile.scenario.boundaries import check_boundaries
from j40compile.scenario.checks import checked_scenario
from j40compile.scenario.joining import HEADER_NAMES
from j40compile.scenario.scenario import Scenario
from j40compile.scenario.settings import Settings
from j40compile.scenario.tabulating import exact_table, to_tables
from j40compile.scenario.validation import check_format, validate

RECORD_FORMAT = 1


def to_record(scenario: Scenario) -> dict[str, Any]:
    """Exact and deterministic. Columns are listed, so sorting the keys changes nothing."""
    return {
        "format": RECORD_FORMAT,
        "settings": scenario.settings.model_dump(mode="json"),
        "tables": {
            table: [{"name": name, "values": _plain(values)} for name, values in columns.items()]
            for table, columns in to_tables(scenario.data).items()
        },
        "boundaries": scenario.boundaries,
    }


def from_record(record: dict[str, Any], source: str = "stored scenario") -> Scenario:
    """The scenario that `to_record` stored, checked as a load checks it."""
    try:
        check_format(source, record["format"], RECORD_FORMAT)
        settings = validate(Settings, record["settings"], source)
        tables = {
            name: exact_table(
                f"{source}, {name}",
                {column["name"]: column["values"] for column in record["tables"][name]},
            )
            for name in HEADER_NAMES
            if name in record["tables"]
        }
        boundaries = record["boundaries"] and check_boundaries(source, record["boundaries"])
    except (KeyError, TypeError, OverflowError, pl.exceptions.PolarsError) as error:
        raise InputError(f"{source}: is damaged ({error!r}). Write it again.") from error
    return checked_scenario(source, settings, tables, boundaries)


def _plain(values: np.ndarray) -> list[Any]:
    if values.dtype.kind == "f":
        values = np.where(np.isnan(values), np.array(None), values)
    return values.tolist()
