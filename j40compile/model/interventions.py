"""What a plan may build, and the energy that comes of it."""

import linopy
import xarray as xr

from j40compile.model.parameters import COMMUNITY_YIELDS, Parameters
from j40compile.model.rows import Term, add_rows


def add_decisions(model: linopy.Model, parameters: Parameters) -> None:
    """An intervention that an archetype or tract cannot have gets an upper bound of 0."""
    data = parameters.data
    model.add_variables(0, data.weatherized_limit, name="weatherized_share")
    model.add_variables(0, data.rooftop_limit, name="rooftop_kw")
    for name in COMMUNITY_YIELDS:
        model.add_variables(0, data[f"{name}_limit"], name=f"{name}_kw")


def add_battery_choice(model: linopy.Model, parameters: Parameters, allowed: xr.DataArray) -> None:
    """Battery power is a fixed multiple of PV size, or nothing."""
    per_pv_kw = parameters.settings.battery.kw_per_pv_kw
    largest = per_pv_kw * parameters.data.rooftop_limit * allowed
    battery = model.add_variables(0, largest, name="battery_kw")
    chosen = add_binary(model, "has_battery", allowed)
    shortfall: list[Term] = [(per_pv_kw, model["rooftop_kw"]), (-1, battery)]
    add_rows(model, "battery_off", [(1, battery), (-largest, chosen)], "<=", 0, allowed)
    add_rows(model, "battery_max", shortfall, ">=", 0, allowed)
    add_rows(model, "battery_min", [*shortfall, (largest, chosen)], "<=", largest, allowed)


def add_generation_cap(model: linopy.Model, parameters: Parameters) -> None:
    data = parameters.data
    terms = [
        (data.rooftop_yield, model["rooftop_kw"]),
        *community_generation(model, parameters),
        (data.demand * data.demand_savings, model["weatherized_share"]),
    ]
    add_rows(model, "generation_cap", terms, "<=", data.demand, parameters.everyone)


def community_generation(model: linopy.Model, parameters: Parameters) -> list[Term]:
    """Each household's equal share of its tract's plants, in kWh a year."""
    return [
        (
            parameters.data[f"{name}_share"],
            parameters.by_archetype(model[f"{name}_kw"].labels.values[parameters.tract_of]),
        )
        for name in COMMUNITY_YIELDS
    ]


def add_binary(model: linopy.Model, name: str, where: xr.DataArray) -> linopy.Variable:
    return model.add_variables(binary=True, coords=where.coords, name=name, mask=where)


def add_household_variable(
    model: linopy.Model, parameters: Parameters, name: str
) -> linopy.Variable:
    return model.add_variables(0, coords=parameters.everyone.coords, name=name)
