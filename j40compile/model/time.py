"""`time` mode: on-site energy from a dispatch of every hour.

This mode is the referee for the other two, so it borrows nothing from them.
"""

import linopy
import numpy as np
import xarray as xr

from j40compile.model.interventions import add_battery_choice
from j40compile.model.parameters import HOURS_PER_YEAR, Parameters
from j40compile.model.rows import Term, add_rows, scaled


def bound_onsite_energy(model: linopy.Model, parameters: Parameters) -> None:
    data = parameters.data
    add_battery_choice(model, parameters, data.battery_allowed)

    load = data.demand / HOURS_PER_YEAR * data.load_shapes.isel(load_shape=data.load_index)
    sun = data.rooftop_yield / HOURS_PER_YEAR * data.solar_shapes.isel(solar_shape=data.sun_index)

    # Flows that must be zero are left out.
    generates = (sun > 0) & (data.rooftop_limit > 0)
    stores = data.battery_allowed.broadcast_like(load)
    consumes, charges, discharges = generates & (load > 0), generates & stores, stores & (load > 0)

    def add_flow(name: str, where: xr.DataArray) -> linopy.Variable:
        return model.add_variables(0, coords=load.coords, name=name, mask=where)

    direct, charge = add_flow("direct", consumes), add_flow("charge", charges)
    discharge, soc = add_flow("discharge", discharges), add_flow("soc", stores)
    battery, duration = model["battery_kw"], parameters.settings.battery.duration_hours

    # Exports are this row's slack.
    captured: list[Term] = [(1, direct), (1, charge)]
    add_rows(model, "solar", [*captured, (-sun, model["rooftop_kw"])], "<=", 0, consumes | charges)

    delivered: list[Term] = [(1, direct), (1, discharge)]
    saved = (load * data.demand_savings, model["weatherized_share"])
    add_rows(model, "load", [*delivered, saved], "<=", load, consumes | discharges)

    step: list[Term] = [(1, soc), (-1, soc.labels.roll(hour=1)), (-1, charge), (1, discharge)]
    add_rows(model, "soc_step", step, "=", 0, stores)
    add_rows(model, "soc_max", [(1, soc), (-duration, battery)], "<=", 0, stores)
    add_rows(model, "charge_max", [(1, charge), (-1, battery)], "<=", 0, charges)
    add_rows(model, "discharge_max", [(1, discharge), (-1, battery)], "<=", 0, discharges)

    yearly = scaled(-HOURS_PER_YEAR / data.sizes["hour"], delivered)
    add_rows(model, "onsite", [(1, model["onsite_kwh"]), *yearly], "=", 0, parameters.everyone)


def hourly_size(parameters: Parameters) -> np.ndarray:
    """The rows, columns and non-zeros that the hours add, counted without building them."""
    data = parameters.data
    lit, loaded = data.solar_shapes.values > 0, data.load_shapes.values > 0
    load, sun = data.load_index.values, data.sun_index.values
    has_pv, has_battery = data.rooftop_limit.values > 0, data.battery_allowed.values
    both = (loaded.astype(float) @ lit.T).astype(int)[load, sun]
    consumes = both * (has_pv & (data.demand.values > 0))
    charges, discharges = lit.sum(1)[sun] * has_battery, loaded.sum(1)[load] * has_battery
    stores = data.sizes["hour"] * has_battery
    solar_rows, load_rows = np.maximum(consumes, charges), np.maximum(consumes, discharges)

    rows = solar_rows + load_rows + 2 * stores + charges + discharges
    columns = consumes + charges + discharges + stores
    nonzeros = 3 * consumes + 4 * charges + 5 * discharges + 3 * stores + solar_rows
    nonzeros += load_rows * (data.demand_savings.values > 0)
    nonzeros += stores * (parameters.settings.battery.duration_hours > 0)
    return np.array([rows.sum(), columns.sum(), nonzeros.sum()])
