"""A plan's sizes held fixed and dispatched hour by hour."""

import numpy as np
import xarray as xr

from j40compile.errors import InputError
from j40compile.model.parameters import HOURS_PER_YEAR, Parameters, ratio


def replay_energy(
    parameters: Parameters, demand: np.ndarray, generation: np.ndarray, has_battery: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Yearly kWh that each archetype really self-consumes and stores. Blank without profiles."""
    if "load_shapes" not in parameters.data:
        return np.full(len(demand), np.nan), np.full(len(demand), np.nan)
    from j40compile.curves.dispatch import yearly_shares

    direct, stored = yearly_shares(parameters.sites(has_battery), ratio(generation, demand))
    return direct * demand, stored * demand


def hourly_dispatch(parameters: Parameters, results: xr.Dataset, archetype: str) -> xr.Dataset:
    from j40compile.curves.dispatch import hourly_flows

    if "load_shapes" not in parameters.data:
        raise InputError(
            "There are no hours to dispatch. Give the scenario load and solar profiles."
        )
    if archetype not in results.indexes["archetype"]:
        raise InputError(
            f"The plan has no archetype '{archetype}'. "
            f"Choose one from its population, such as '{results.archetype.values[0]}'."
        )
    home, plan = parameters.data.sel(archetype=archetype), results.sel(archetype=archetype)
    flows = hourly_flows(
        home.load_shapes.values[int(home.load_index)] * float(plan.demand_kwh) / HOURS_PER_YEAR,
        home.solar_shapes.values[int(home.sun_index)] * float(plan.rooftop_kwh) / HOURS_PER_YEAR,
        float(plan.battery_kw),
        parameters.settings.battery.duration_hours,
    )
    return xr.Dataset(
        {
            name: ("hour", values, {"units": "kWh" if name == "state_of_charge" else "kW"})
            for name, values in flows.items()
        },
        coords={"hour": home.hour.values},
        attrs={"archetype": archetype},
    )
