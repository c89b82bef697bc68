"""The scenario's tables as one labelled dataset.

    (archetype)           archetype_tract, archetype_electricity_price (NaN: the tract's),
                          eligible_<intervention>, and the other columns under their own names
    (archetype, label)    labels: the user's extra columns, as text
    (tract)               the tract columns under their own names; a NaN limit is no limit
    (load_shape, hour)    load, unscaled; absent without profiles
    (solar_shape, hour)   sun, unscaled; absent without profiles

Rows keep the order of the files, and archetypes outside the population are kept.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from pandas.api.types import infer_dtype

from j40compile.scenario.settings import INTERVENTIONS

Columns = Mapping[str, Any]

ARCHETYPE_NUMBERS = (
    "households",
    "income",
    "electricity_cost",
    "gas_cost",
    "other_fuel_cost",
    "weatherization_cost",
    "weatherization_savings",
    "rooftop_max_kw",
)
TRACT_NUMBERS = (
    "electricity_price",
    "solar_yield",
    "wind_yield",
    "community_solar_max_kw",
    "community_wind_max_kw",
)


def assemble_dataset(
    archetypes: Columns, tracts: Columns, load: Columns | None = None, sun: Columns | None = None
) -> xr.Dataset:
    """Join tables that have already been checked. Each maps a column's name to its values."""
    rest = dict(archetypes)
    names = _text(rest.pop("archetype"))
    count = len(names)
    by_archetype = {
        "archetype_tract": _text(rest.pop("tract")),
        **{name: np.asarray(rest.pop(name), float) for name in ARCHETYPE_NUMBERS},
        "heating_fuel": _text(rest.pop("heating_fuel")),
        "load_profile": _text(rest.pop("load_profile", [""] * count)),
        "archetype_electricity_price": np.asarray(
            rest.pop("electricity_price", np.full(count, np.nan)), float
        ),
        **{
            f"eligible_{name}": np.asarray(rest.pop(f"eligible_{name}", np.ones(count)), bool)
            for name in INTERVENTIONS
        },
    }
    by_tract = {
        **{name: np.asarray(tracts[name], float) for name in TRACT_NUMBERS},
        "solar_profile": _text(tracts.get("solar_profile", [""] * len(tracts["tract"]))),
    }
    labels = np.array([_text(values) for values in rest.values()], object).reshape(-1, count)
    data = xr.Dataset(
        {
            **{name: ("archetype", values) for name, values in by_archetype.items()},
            **{name: ("tract", values) for name, values in by_tract.items()},
            "labels": (("archetype", "label"), labels.T),
        },
        coords={"archetype": names, "tract": _text(tracts["tract"]), "label": _text(list(rest))},
    )
    for name, dimension, shapes in (("load", "load_shape", load), ("sun", "solar_shape", sun)):
        if shapes is not None:
            values = np.array(list(shapes.values()), float)
            data[name] = xr.DataArray(
                values, {dimension: _text(list(shapes)), "hour": np.arange(values.shape[1])}
            )
    return data


def _text(values: Any) -> np.ndarray:
    is_text = isinstance(values, np.ndarray) and infer_dtype(values, skipna=False) == "string"
    return np.asarray(values if is_text else [str(value) for value in values], object)
